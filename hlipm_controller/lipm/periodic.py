"""Half step, step duration and speed of a periodic walk: any two give the third."""

import math

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.gait import GRAVITY, Gait


def require_positive(**values: float) -> None:
    """Raise InputError for the first of the named values that is not a positive number."""
    for name, value in values.items():
        if not 0.0 < value < math.inf:
            raise InputError(f"{name} is {value:g}: it must be a finite number above zero")


def periodic_gait(
    com_height: float,
    *,
    half_step: float | None = None,
    step_duration: float | None = None,
    peak_speed: float | None = None,
) -> Gait:
    """Return the forward gait from two of r [m], T [s], v [m/s]: v tanh(omega T / 2) = omega r."""
    require_positive(com_height=com_height)
    omega = math.sqrt(GRAVITY / com_height)
    if half_step is not None and step_duration is not None and peak_speed is None:
        require_positive(half_step=half_step, step_duration=step_duration)
    elif half_step is None and step_duration is not None and peak_speed is not None:
        require_positive(step_duration=step_duration, peak_speed=peak_speed)
        half_step = peak_speed * math.tanh(omega * step_duration / 2) / omega
    elif half_step is not None and step_duration is None and peak_speed is not None:
        require_positive(half_step=half_step, peak_speed=peak_speed)
        if peak_speed <= omega * half_step:
            raise InputError(
                f"peak_speed is {peak_speed:g} m/s, too slow to pass over the stance foot: "
                f"it must exceed omega * half_step = {omega * half_step:.4g} m/s"
            )
        step_duration = 2 * math.atanh(omega * half_step / peak_speed) / omega
    else:
        raise InputError("give exactly two of half_step, step_duration and peak_speed")
    return Gait(com_height, half_step, step_duration)
