"""From a URDF to the settings of a robot that has walked with them."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.importer.anatomy import Examiner
from hlipm_controller.importer.sizing import find_stance, size_gait
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf import build_model, find_resource, read_urdf
from hlipm_controller.settings.load import from_flat, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import Frame, walk

# Step duration and speed, each as a share of the first guess, in the order of trying.
_ATTEMPTS = ((1.0, 1.0), (1.0, 0.75), (1.25, 0.65), (1.25, 0.4), (1.7, 0.35), (0.85, 0.3))
_STEADY_STEPS = 6


@dataclass(frozen=True)
class Imported:
    """Attributes: values: The robot file's settings, by dotted name."""

    values: dict[str, Any]
    warnings: list[str]
    limited_by: list[str]
    walked: bool
    trial: str


def import_robot(
    location: str,
    feet: tuple[str, str] | None = None,
    foot_size: tuple[float, float] | None = None,
    tell: Callable[[str], None] = lambda _: None,
) -> Imported:
    """Guess the settings, and slow the gait down until a trial walk succeeds."""
    urdf = read_urdf(location)
    model, warnings = build_model(urdf, location)
    examiner = Examiner(model, urdf, find_resource(location))
    body = examiner.examine(feet, foot_size)
    warnings += examiner.guesses
    values: dict[str, Any] = {
        "robot.urdf": location,
        "robot.torso": body.torso,
        "robot.imu": body.imu,
        "feet.left": body.feet[LEFT],
        "feet.right": body.feet[RIGHT],
        "feet.left_offset": _rounded(body.offsets[LEFT]),
        "feet.right_offset": _rounded(body.offsets[RIGHT]),
        "feet.length": round(body.size[0], 3),
        "feet.width": round(body.size[1], 3),
    }
    settings = from_flat(values, location)
    robot = Robot(settings, urdf)
    stance = find_stance(robot, settings, body.upright)
    posture = dict(zip(robot.joint_names, _rounded(stance.q[7:].tolist()), strict=True))
    values["robot.posture_joints"] = [name for name, position in posture.items() if position]
    values["robot.posture"] = [position for position in posture.values() if position]
    values["robot.rotor_inertia"] = float(f"{1e-3 * robot.mass * stance.height**2:.2g}")
    warnings.append(f"the rotor inertia is guessed as {values['robot.rotor_inertia']:g} kg m^2")

    for attempt in _ATTEMPTS:
        gait, limiting = size_gait(robot, settings, stance, *attempt)
        speed, duration = gait["limits.forward_speed"], gait["gait.step_duration"]
        tell(f"Trial walk at {speed:g} m/s, {duration:g} s a step")
        try:
            walked, trial = _trial(from_flat(values | gait, location), urdf)
        except InputError as error:  # no gains exist for this gait
            walked, trial = False, str(error)
        if walked:
            break
        tell(f"  {trial}")
    else:
        warnings.append(f"no trial walk succeeded. The last: {trial}")
    if walked and attempt != _ATTEMPTS[0]:
        limiting[0] = "faster trial walks failed, which limits the speed"
    return Imported(values | gait, _grouped(warnings), limiting, walked, trial)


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


def _grouped(warnings: list[str]) -> list[str]:
    """One line for all the links or joints that have the same fault."""
    groups: dict[str, list[str]] = {}
    for warning in dict.fromkeys(warnings):
        named = re.fullmatch('(link|joint) ("[^"]*")(.*)', warning)
        group = groups.setdefault(named[1] + named[3] if named else warning, [])
        group.append(named[2] if named and group else warning)
    return [
        f"{first}. So too {', '.join(rest)}" if rest else first for first, *rest in groups.values()
    ]


def _rounded(values: list[float]) -> list[float]:
    return [round(value, 4) + 0.0 for value in values]
