"""One trial walk, on a simulated robot with the imperfections of real hardware."""

import cmath
import math

import numpy as np

from hlipm_controller.footsteps.clearance import gap
from hlipm_controller.planning.command.velocity_limiter import ramp_time
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Fault, Support
from hlipm_controller.simulation.direct import Frame, walk

# Each limit on the velocity, with its axis and its sign.
DIRECTIONS = {
    "limits.forward_speed": (0, 1.0),
    "limits.backward_speed": (0, -1.0),
    "limits.sideways_speed": (1, 1.0),
    "limits.turn_rate": (2, 1.0),
}
_STEADY_STEPS = 8
_MEASURED_STEPS = 4
# A kind of limit is blamed once a joint spends this fraction of the time at it.
_STRAINED = {"torque": 0.03, "speed": 0.03, "range": 0.1}
# Distance that counts as at a joint stop [rad]. The controller brakes a joint before the stop.
_NEAR_STOP = 0.06
_TOLERANCE = 0.1  # Of the speed. As much again, up to 0.01, allows for its measurement.
_AT_REST = 0.03  # [m/s]
# The largest tilt in a forward walk, and in any walk [rad].
UPRIGHT = 0.28
REELING = 0.38


class SpeedTrial:
    """Starts and walks at one of the velocity limits. A forward trial also stops again.

    Attributes:
        passed: Whether the robot did all of that well.
        reached: The highest commanded speed at which it still walked well.
        shook: Whether a joint oscillated before the robot reached half of its speed.
        text: A description of the outcome.
    """

    def __init__(self, settings: Settings, urdf: str, limit: str, seed: int = 0) -> None:
        """`limit` is one of `DIRECTIONS`."""
        self._axis, sign = DIRECTIONS[limit]
        limits = settings.limits
        speed = getattr(limits, limit.partition(".")[2])
        step = settings.gait.step_duration
        x, y, turn = velocity = (sign * speed * np.eye(3)[self._axis]).tolist()
        ramp = ramp_time(settings, (x, y, turn)) + step
        end = ramp + _STEADY_STEPS * step
        stops = limit == "limits.forward_speed"
        run = {
            "run.commands": [0, *velocity, end, 0, 0, 0],
            "run.duration": end + stops * (ramp + 6 * step + 1.0),
            "plant.imperfection": settings.plant.imperfection or 1.0,
            "plant.seed": settings.plant.seed + seed,
        }
        settings = with_overrides(settings, run)
        self._robot = robot = Robot(settings, urdf)
        # Time, position and yaw at each touchdown.
        self._path: list[tuple[float, complex, float]] = []
        self._asked: list[float] = [0.0]  # The commanded speed at each step.
        self._strained = np.zeros((3, len(robot.joint_names)))  # Samples at each limit.
        self._most_tilt = UPRIGHT if stops else REELING
        self._step = 0
        self._samples = 0
        self._end = end
        self._feet = settings.feet
        self._fault = ""
        self._stands = self._rests = self._oscillated = False
        result = walk(settings, [self._watch], robot)
        tilt = result["max_tilt_rad"]
        time = result["sim_time_s"]
        # A fall begins about two steps before it shows.
        self.reached = max(self._asked[:-2], default=0.0)
        self.passed = False
        self.shook = self._oscillated and self.reached < speed / 2
        if self._fault:
            self.text = f"{self._fault} at {time:.1f} s"
        elif result["outcome"] == "interrupted" and not self._rests:
            raise KeyboardInterrupt
        elif result["outcome"] not in ("completed", "interrupted"):
            self.text = f"it {result['outcome']} at {time:.1f} s: {result['reason']}"
        else:
            held = sign * self._velocity(end)
            standing = self._rests
            tolerance = _TOLERANCE * speed + min(_TOLERANCE * speed, 0.01)
            self.passed = abs(held - speed) <= tolerance and (standing or not stops)
            ending = f" and {'stopped' if standing else 'did not stop'}" if stops else ""
            self.text = (
                f"it walked {len(result['steps'])} steps at {held:.2f} "
                f"{'rad' if self._axis == 2 else 'm'}/s{ending}, tilting by {tilt:.2f} rad at most"
            )

    def obstacle(self) -> str:
        """Describe the limit at which the legs spent the most time."""
        legs = [*self._robot.legs[LEFT], *self._robot.legs[RIGHT]]
        blame = self._strained[:, legs] / np.c_[list(_STRAINED.values())]
        kind, place = divmod(int(blame.argmax()), len(legs))
        if blame.max() <= self._samples:
            return "the size of the soles"
        return f'the {list(_STRAINED)[kind]} of "{self._robot.joint_names[legs[place]]}"'

    def _watch(self, frame: Frame) -> None:
        if frame.plans is not None and frame.plans.step.step != self._step:
            self._step = frame.plans.step.step
            self._asked.append(abs(frame.plans.step.velocity[self._axis]))
        if frame.state is not None:
            self._oscillated = frame.state.fault == Fault.OSCILLATION
            self._stands = frame.state.support == Support.STANDING and frame.time > self._end
        if (truth := frame.truth) is None:
            return
        robot = self._robot
        feet = self._feet
        if truth.max_tilt > self._most_tilt:
            self._fault = f"it tilted by {truth.max_tilt:.2f} rad"
        elif gap(truth.left_foot, truth.right_foot, feet.length, feet.width) < 0:
            self._fault = "its feet touched each other"
        self._rests = self._stands and math.hypot(*truth.com_velocity) < _AT_REST
        if self._fault or self._rests:
            raise KeyboardInterrupt  # The outcome is known, so end the walk.
        if truth.touchdown:
            yaw = (truth.left_foot[3] + truth.right_foot[3]) / 2
            self._path.append((frame.time, complex(*truth.com[:2]), yaw))
        self._samples += 1
        if frame.command is not None:
            self._strained[0] += np.abs(frame.command.effort) > 0.98 * robot.effort_limit
        self._strained[1] += np.abs(frame.simulator.v[6:]) > 0.7 * robot.model.velocityLimit[6:]
        model = robot.model
        q = frame.simulator.q
        room = np.minimum(q - model.lowerPositionLimit, model.upperPositionLimit - q)
        self._strained[2] += room[7:] < _NEAR_STOP

    def _velocity(self, end: float) -> float:
        """Return the velocity on the axis in the robot's frame, over the last full strides.

        Only touchdowns up to the time `end` count.
        """
        span = [sample for sample in self._path if sample[0] <= end][-_MEASURED_STEPS - 1 :]
        if len(span) <= _MEASURED_STEPS:
            return 0.0
        first, here, before = span[0]
        last, there, after = span[-1]
        yaw = math.fsum(sample[2] for sample in span) / len(span)
        moved = (there - here) / cmath.rect(1.0, yaw)
        return (moved.real, moved.imag, after - before)[self._axis] / (last - first)
