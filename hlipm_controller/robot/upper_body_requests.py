"""What a user may ask of the joints outside the legs, the hands and the body."""

import difflib
import math
from dataclasses import dataclass
from itertools import pairwise

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import SIDE_NAMES

ODOM = "odom"
FOOTPRINT = "base_footprint"
MOST_POSITIONS = 3000  # In a trajectory. Reading a longer one would hold up the controller.
_LARGEST = 1e6  # No position, speed or time of a request is as large, in SI units.
_UNIT_TOLERANCE = 0.1  # Of a quaternion's length.

Rows = tuple[tuple[float, ...], ...]


@dataclass(frozen=True, slots=True)
class JointRequest:
    """Positions for some joints [rad], as a row for each time and a column for each name.

    Attributes:
        times: From the request's arrival [s]. Empty: one row of targets, to be reached at once.
        velocities: Empty, or like `positions` [rad/s].
    """

    names: tuple[str, ...]
    positions: Rows
    times: tuple[float, ...] = ()
    velocities: Rows = ()

    def check(self, robot: Robot) -> None:
        """Raise `InputError` if this robot cannot take it."""
        for name in self.names:
            _check_joint(name, robot)
        if len(set(self.names)) < len(self.names):
            raise InputError("A joint is named twice. Name each one once.")
        if len(self.positions) > (most := MOST_POSITIONS // max(len(self.names), 1)):
            raise InputError(
                f"The trajectory has {len(self.positions)} points. Send {most} at most for "
                f"{len(self.names)} joints."
            )
        for row in (*self.positions, *self.velocities):
            if len(row) != len(self.names):
                raise InputError(
                    f"There are {len(row)} values for {len(self.names)} joints. Give one for each."
                )
            _check_numbers(row, "A joint's position or velocity")
        if len(self.positions) != (len(self.times) or min(len(self.positions), 1)) or (
            len(self.velocities) not in (0, len(self.times))
        ):
            raise InputError("Each point of a trajectory needs one time, and one row of positions.")
        _check_numbers(self.times, "A time_from_start")
        if any(time < 0 for time in self.times) or any(a >= b for a, b in pairwise(self.times)):
            raise InputError("The points' time_from_start must rise, from zero or later.")


@dataclass(frozen=True, slots=True)
class HandRequest:
    """A pose for a hand: x, y, z and a quaternion x, y, z, w. None lets go."""

    side: int
    pose: tuple[float, ...] | None
    frame: str = ODOM

    def check(self, robot: Robot) -> None:
        """Raise `InputError` if this robot cannot take it."""
        if self.side not in SIDE_NAMES:
            raise InputError('A hand\'s side is LEFT (1) or RIGHT (-1), or "left" or "right".')
        if self.side not in robot.hands:
            raise InputError(
                f"The robot file names no such hand. Set hands.{SIDE_NAMES[self.side]} to its link."
            )
        if self.pose is None:
            return
        if self.frame not in (ODOM, FOOTPRINT):
            raise InputError(
                f'A hand\'s target is in the frame "{self.frame[:80]}". Use {ODOM} or {FOOTPRINT}.'
            )
        if len(self.pose) != 7:
            raise InputError("A hand's pose is seven numbers: x, y, z and a quaternion x, y, z, w.")
        _check_numbers(self.pose, "A hand's pose")
        check_quaternion(self.pose[3:])


@dataclass(frozen=True, slots=True)
class BodyRequest:
    """The pelvis's height [m], and the torso's pitch and yaw [rad], from the standing pose."""

    height: float = 0.0
    pitch: float = 0.0
    yaw: float = 0.0

    def check(self, _: Robot) -> None:
        """Raise `InputError` if it is not finite."""
        _check_numbers((self.height, self.pitch, self.yaw), "The body's offset")


UpperBodyRequest = JointRequest | HandRequest | BodyRequest


def check_quaternion(quaternion: tuple[float, ...]) -> None:
    """Raise `InputError` unless its length is about 1."""
    if not abs(math.hypot(*quaternion) - 1) < _UNIT_TOLERANCE:
        raise InputError("The orientation is not a unit quaternion. For no rotation, set w to 1.")


def _check_joint(name: str, robot: Robot) -> None:
    if name in robot.upper_joints:
        return
    if name in robot.joint_names:
        raise InputError(f'Joint "{name}" is in a leg, which the balance needs. Leave it out.')
    nearest = difflib.get_close_matches(name[:80], list(robot.upper_joints), 1, cutoff=0.0)
    advice = f'Did you mean "{nearest[0]}"?' if nearest else "It has none outside its legs."
    raise InputError(f'The robot has no moving joint "{name[:80]}". {advice}')


def _check_numbers(values: tuple[float, ...], what: str) -> None:
    if not all(abs(value) < _LARGEST for value in values):
        raise InputError(f"{what} is NaN, infinite or absurd. Send finite numbers in SI units.")
