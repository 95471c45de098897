"""Tries gaits on a robot, until it walks with one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.importer.sizing import size_gait
from hlipm_controller.importer.stance import Stance
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import from_flat, with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import Frame, walk

# Step duration and speed, each as a share of the first guess, in the order of trying.
_ATTEMPTS = ((1.0, 1.0), (1.0, 0.75), (1.25, 0.65), (1.25, 0.4), (1.7, 0.35), (0.85, 0.3))
_STEADY_STEPS = 8
_STRAINED = 0.03  # share of the time at a limit from which it is to blame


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
    obstacle = ""
    for attempt in _ATTEMPTS:
        gait, limiting = size_gait(robot, settings, stance, *attempt)
        gait |= given
        speed, duration = gait["limits.forward_speed"], gait["gait.step_duration"]
        tell(f"Trial walk at {speed:g} m/s, {duration:g} s a step")
        try:
            trial = Trial(from_flat(values | gait, source), urdf)
        except InputError as error:  # no gains exist for this gait
            walked, text = False, str(error)
        else:
            walked, text = trial.walked, trial.text
            obstacle = obstacle if walked else trial.obstacle()
        if walked:
            break
        tell(f"  {text}")
    if obstacle:
        limiting[0] = f"{obstacle} limits the speed: a faster trial walk failed"
    return Found(gait, limiting, walked, text)


class Trial:
    """Starts, walks at the top speed and stops, on a robot with a real one's faults.

    Attributes:
        walked: Whether it did all that well.
        text: How it went.
    """

    def __init__(self, settings: Settings, urdf: str) -> None:
        speed, duration = settings.limits.forward_speed, settings.gait.step_duration
        ramp = speed / settings.limits.acceleration + 2 * duration
        stop = ramp + (_STEADY_STEPS + 1) * duration
        run: dict[str, object] = {
            "run.commands": [0, speed, 0, 0, stop, 0, 0, 0],
            "run.duration": stop + ramp + 1.5,
            "plant.imperfection": settings.plant.imperfection or 1.0,
        }
        settings = with_overrides(settings, run)
        self._robot = robot = Robot(settings, urdf)
        self._places: dict[int, float] = {}
        self._strained = np.zeros((2, len(robot.joint_names)))  # samples at each limit
        result = walk(settings, [self._watch], robot)
        if result["outcome"] != "completed":
            self.walked = False
            self.text = (
                f"it {result['outcome']} at {result['sim_time_s']:.1f} s: {result['reason']}"
            )
            return
        end, span = round(100 * stop), round(400 * duration)
        held = 100 * (self._places[end] - self._places[end - span]) / span
        tilt, standing = result["max_tilt_rad"], result["final_speed_mps"] < 0.03
        self.walked = standing and abs(held / speed - 1) < 0.1 and tilt < 0.2
        self.text = (
            f"it walked {len(result['steps'])} steps at {held:.2f} m/s and "
            f"{'stopped' if standing else 'did not stop'}, tilting by {tilt:.2f} rad at most"
        )

    def obstacle(self) -> str:
        """The limit that the legs were at for longest, while the robot was still upright."""
        legs = [*self._robot.legs[LEFT], *self._robot.legs[RIGHT]]
        kind, place = divmod(int(self._strained[:, legs].argmax()), len(legs))
        if self._strained[kind, legs[place]] < _STRAINED * len(self._places):
            return "the size of the soles"
        return f'the {("torque", "speed")[kind]} of "{self._robot.joint_names[legs[place]]}"'

    def _watch(self, frame: Frame) -> None:
        if frame.truth is None:
            return
        self._places[round(100 * frame.time)] = frame.truth.com[0]
        if frame.command is not None and frame.truth.tilt < 0.15:
            robot = self._robot
            self._strained[0] += np.abs(frame.command.effort) > 0.98 * robot.effort_limit
            self._strained[1] += np.abs(frame.simulator.v[6:]) > 0.8 * robot.model.velocityLimit[6:]
