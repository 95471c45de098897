"""Tries gaits on a robot, until it walks with one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.importer.sizing import size_gait
from hlipm_controller.importer.stance import Stance
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import from_flat, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.simulation.direct import Frame, walk

# Step duration and speed, each as a share of the first guess, in the order of trying.
_ATTEMPTS = ((1.0, 1.0), (1.0, 0.75), (1.25, 0.65), (1.25, 0.4), (1.7, 0.35), (0.85, 0.3))
_STEADY_STEPS = 6


@dataclass(frozen=True)
class Found:
    """A gait.

    Attributes:
        values: Its settings, by dotted name.
        limited_by: What holds the robot back, in words.
        trial: How its trial walk went, in words.
    """

    values: dict[str, Any]
    limited_by: list[str]
    walked: bool
    trial: str


def find_gait(
    values: dict[str, Any],
    given: dict[str, Any],
    urdf: str,
    stance: Stance,
    tell: Callable[[str], None],
) -> Found:
    """Slow the gait down until a trial walk succeeds.

    `values` are the robot's settings so far, and `given` the user's, which win over all others.
    """
    source = values["robot.urdf"]
    settings = from_flat(values | given, source)
    robot = Robot(settings, urdf)
    for attempt in _ATTEMPTS:
        gait, limiting = size_gait(robot, settings, stance, *attempt)
        gait |= given
        speed, duration = gait["limits.forward_speed"], gait["gait.step_duration"]
        tell(f"Trial walk at {speed:g} m/s, {duration:g} s a step")
        try:
            walked, trial = _trial(from_flat(values | gait, source), urdf)
        except InputError as error:  # no gains exist for this gait
            walked, trial = False, str(error)
        if walked:
            break
        tell(f"  {trial}")
    if walked and attempt != _ATTEMPTS[0]:
        limiting[0] = "faster trial walks failed, which limits the speed"
    return Found(gait, limiting, walked, trial)


def _trial(settings: Settings, urdf: str) -> tuple[bool, str]:
    """Start, walk at the top speed, and stop, on noisy sensors."""
    speed, duration = settings.limits.forward_speed, settings.gait.step_duration
    ramp = speed / settings.limits.acceleration + 2 * duration
    stop = ramp + (_STEADY_STEPS + 1) * duration
    run = {"run.commands": [0, speed, 0, 0, stop, 0, 0, 0], "run.duration": stop + ramp + 1.5}
    settings = with_overrides(settings, run | {"plant.sensor_noise": 1.0})
    places: dict[int, float] = {}

    def watch(frame: Frame) -> None:
        if frame.truth is not None:
            places[round(100 * frame.time)] = frame.truth.com[0]

    result = walk(settings, [watch], Robot(settings, urdf))
    if result["outcome"] != "completed":
        return False, f"it {result['outcome']} at {result['sim_time_s']:.1f} s: {result['reason']}"
    span = round(400 * duration)
    held = 100 * (places[round(100 * stop)] - places[round(100 * stop) - span]) / span
    tilt, standing = result["max_tilt_rad"], result["final_speed_mps"] < 0.03
    text = (
        f"it walked {len(result['steps'])} steps at {held:.2f} m/s and "
        f"{'stopped' if standing else 'did not stop'}, tilting by {tilt:.2f} rad at most"
    )
    return standing and abs(held / speed - 1) < 0.1 and tilt < 0.2, text
