"""The forward feedback gains, either designed and certified or given in the settings."""

from hlipm_controller.lipm.cache import certified_gains
from hlipm_controller.lipm.certificate import Certificate, printed_certificate
from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.settings.schema import Settings

_DESIGN_DELAY = 0.005  # Delay assumed in the design [s]. The controller does not know the real one.


def nominal_gait(settings: Settings) -> tuple[Gait, float]:
    """Return the gait in the settings, and its forward CoP limit [m]."""
    gait = settings.gait
    cop_limit = settings.planner.cop_share * settings.feet.tread_length / 2
    return Gait(gait.com_height, gait.half_step, gait.step_duration), cop_limit


def walking_gains(settings: Settings) -> tuple[Feedback, Certificate | None]:
    """Return the forward feedback and its certificate, if any. A first design takes seconds."""
    gait, cop_limit = nominal_gait(settings)
    if not settings.planner.gains:
        found = certified_gains(gait, cop_limit, _DESIGN_DELAY, max_pole=settings.planner.max_pole)
        return found.feedback, found
    printed = printed_certificate()
    k_position, k_velocity = settings.planner.gains
    if (k_position, k_velocity, cop_limit, gait.omega) == (
        *printed.K,
        printed.cop_limit,
        printed.gait.omega,
    ):
        return printed.feedback, printed
    return Feedback(k_position, k_velocity, cop_limit), None
