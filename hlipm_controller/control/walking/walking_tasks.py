"""The whole-body tasks of a walk: the swing foot, the CoP, the CoM, the torso and the posture."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np
import pinocchio as pin

from hlipm_controller.common.polynomials import Sample
from hlipm_controller.common.rotations import yaw_rotation
from hlipm_controller.control.upper_body.arm_tasks import ArmTasks
from hlipm_controller.control.upper_body.upper_body import UpperBody
from hlipm_controller.control.wbc.controller import WholeBodyController
from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.control.wbc.model import ReducedModel, tsid
from hlipm_controller.control.wbc.tasks import (
    LARGEST_LOAD,
    ComTask,
    CopTask,
    FootContact,
    FrameTask,
    PostureTask,
    Task,
)
from hlipm_controller.estimation.external_load import Load
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.control import TsidSettings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command, Vector2, Vector3

_ORIENTATION, _TILT, _YAW = (0, 0, 0, 1, 1, 1), (0, 0, 0, 1, 1, 0), (0, 0, 0, 0, 0, 1)
_ALONG_FLOOR, _HEIGHT, _PITCH_AND_YAW = (1, 1, 0, 0, 0, 0), (0, 0, 1, 0, 0, 0), (0, 0, 0, 0, 1, 1)
_SAME_YAW = 0.005  # [rad] and [rad/s]: a smaller change does not set the torso's reference again
_SPINE_WEIGHT = 0.03  # In a whole QP, at robot.scale 1.
_CLOSED = {LEFT: frozenset({RIGHT}), RIGHT: frozenset({LEFT}), 0: frozenset({LEFT, RIGHT})}


class TorsoWeights(Enum):
    """How firmly the upper body is held."""

    RECOVERY = auto()  # It may turn against a leg that hurries to catch a push.
    NOMINAL = auto()  # Its yaw and the spine are firm.
    FAST = auto()  # So is its tilt, as the recoil of one quick swing would add to the next.
    STAIRS = auto()  # It is halfway: it must stay up, but give way to an ankle at its stop.


@dataclass(slots=True)
class TaskReferences:
    """What the tasks should do on this tick.

    Attributes:
        com: The CoM's acceleration [m/s^2].
        cop: The point on the floor that gives a pendulum that acceleration [m].
        yaw: The torso's yaw [rad], and its rate [rad/s].
        swing: The foot in the air, LEFT or RIGHT, or 0.
        foot: Its x, y, z and yaw.
        loads: With both feet down, the most that each may carry, in weights of the robot.
        slope: dz/dx and dz/dy of the floor, which the swing foot's sole should match.
    """

    com: Vector3
    cop: Vector3
    yaw: tuple[float, float]
    swing: int
    foot: list[Sample]
    loads: dict[int, float]
    slope: Vector2 = (0.0, 0.0)


class WalkingTasks:
    """Makes the tasks and the controller that solves them, and sets their references."""

    def __init__(
        self, robot: Robot, settings: Settings, pose: Array, legs: list[Leg], whole: bool = False
    ) -> None:
        """`pose` is the standing configuration.

        The QP holds the legs and the spine. A `whole` one holds every joint, and takes longer.
        """
        gains = settings.tsid
        hands = robot.hands.values() if whole else ()
        model = ReducedModel(robot, pose, [robot.torso, *robot.treads.values(), *hands], whole)
        self._feet = {side: _swing_tasks(model, gains, side) for side in (LEFT, RIGHT)}
        self._cop = None
        if gains.balance == "cop":
            # This weighs the CoP's error as the CoM's acceleration that it causes.
            weight = gains.cop_weight / (robot.mass * settings.gait.com_height) ** 2
            self._cop = CopTask(model, weight)
        self._com = ComTask(model, gains.com_weight, height_only=self._cop is not None)
        self._torso = _torso_tasks(model, gains)
        self._postures = [PostureTask(model, "posture", gains.posture_gain, gains.posture_weight)]
        if robot.spine and (whole or gains.calm_weight):
            # A spine that the user may command is always firm.
            firm = _SPINE_WEIGHT * settings.robot.scale**2
            weight = firm if whole else gains.posture_weight
            self._postures.append(
                PostureTask(model, "spine", gains.torso_gain, weight, robot.spine)
            )
        self._arms = ArmTasks(model, settings.robot.scale) if whole else None

        tasks: list[Task] = [*self._feet[LEFT], *self._feet[RIGHT]]
        if self._cop is not None:
            tasks.append(self._cop)
        tasks += [self._com, *self._torso, *self._postures]
        if self._arms is not None:
            tasks += self._arms.tasks
        self._contacts = {side: _contact(model, settings, side) for side in (LEFT, RIGHT)}
        self.limits = JointLimits(robot, settings, pose, legs, model.joints)
        self.controller = WholeBodyController(
            model,
            tasks,
            self._contacts,
            self.limits,
            settings.motors,
            pose,
            settings.time_scale,
            settings.estimator.link_bandwidth,
        )
        self._weights = _weight_sets(gains, self._torso, [] if whole else self._postures[1:])
        self._foot = tsid.TrajectorySample(12, 6)
        self._sole = pin.SE3.Identity()
        self._loads: dict[int, float] = {}
        self.set_posture(pose[7:], None)

    def set_posture(self, posture: Array, lean: Array | None) -> None:
        """Set the joints' posture, and the torso's rotation from upright, if it has one."""
        self._lean = lean
        self._yaw = (math.inf, math.inf)
        self.controller.set_posture(posture)
        for task in self._postures:
            task.set_posture(posture)

    def follow(self, upper_body: UpperBody, q: Array, v: Array) -> None:
        """Take the references of the upper body, for a whole QP."""
        assert self._arms is not None
        self.set_posture(upper_body.posture, upper_body.torso)
        joints = upper_body.joints
        feedforward = joints.acceleration.copy()
        for hand in upper_body.hands.values():  # Its task makes up for the body's acceleration.
            feedforward[hand.joints] = 0.0
        acceleration = self.controller.following(q, v, joints.velocity, feedforward)
        self._arms.set_references(self.controller, acceleration, upper_body.hands)

    def set_torso_weights(self, weights: TorsoWeights) -> None:
        """Weigh the upper body's tasks. They start as for a recovery."""
        for name, weight in self._weights.get(weights, {}).items():
            self.controller.set_weight(name, weight)

    def solve(
        self, time: float, q: Array, v: Array, references: TaskReferences, load: Load | None = None
    ) -> Command | None:
        """The command, or None if the QP has no solution."""
        closed = _CLOSED[references.swing]
        self._com.set_acceleration(references.com)
        if self._cop is not None:
            self._cop.set_point(references.cop, closed)
        if references.swing:
            self._set_swing_foot(references)
        if not math.dist(references.yaw, self._yaw) < _SAME_YAW:
            self._set_torso(*references.yaw)
        if references.loads != self._loads:
            self._loads = references.loads
            for side, contact in self._contacts.items():
                contact.limit_load(references.loads.get(side, LARGEST_LOAD))
        return self.controller.solve(time, q, v, closed, load)

    def _set_swing_foot(self, references: TaskReferences) -> None:
        x, y, z, yaw = references.foot
        axes = yaw_rotation(yaw[0])
        if any(slope := references.slope):
            axes = pin.exp3(np.array((slope[1], -slope[0], 0.0))).dot(axes)
        self._sole.rotation = axes
        self._sole.translation = np.array((x[0], y[0], z[0]))
        self._foot.value(self._sole)
        self._foot.derivative(np.array((x[1], y[1], z[1], 0.0, 0.0, yaw[1])))
        self._foot.second_derivative(np.array((x[2], y[2], z[2], 0.0, 0.0, yaw[2])))
        for task in self._feet[references.swing]:
            task.set_reference(self._foot)

    def _set_torso(self, yaw: float, rate: float) -> None:
        self._yaw = (yaw, rate)
        turn = yaw_rotation(yaw)
        sample = tsid.TrajectorySample(12, 6)
        sample.value(pin.SE3(turn if self._lean is None else turn @ self._lean, np.zeros(3)))
        sample.derivative(np.array((0.0, 0.0, 0.0, 0.0, 0.0, rate)))
        for task in self._torso:
            task.set_reference(sample)


def _swing_tasks(model: ReducedModel, gains: TsidSettings, side: int) -> list[FrameTask]:
    orientation = _PITCH_AND_YAW if model.robot.line_feet else _ORIENTATION
    weights = {
        _ALONG_FLOOR: gains.foot_weight,
        _HEIGHT: gains.clearance_weight,
        orientation: gains.sole_weight,
    }
    return [
        FrameTask(model, model.robot.treads[side], mask, gains.foot_gain, weight, side)
        for mask, weight in weights.items()
    ]


def _torso_tasks(model: ReducedModel, gains: TsidSettings) -> list[FrameTask]:
    """The tilt and then the yaw, or one task if their weights never differ."""
    whole = gains.twist_share == 1 and not gains.calm_weight
    fractions = {_ORIENTATION: 1.0} if whole else {_TILT: 1.0, _YAW: gains.twist_share}
    return [
        FrameTask(model, model.robot.torso, mask, gains.torso_gain, fraction * gains.torso_weight)
        for mask, fraction in fractions.items()
    ]


def _contact(model: ReducedModel, settings: Settings, side: int) -> FootContact:
    robot = model.robot
    # The whole sole grips the floor, though a weak ankle cannot put the load everywhere.
    width = 0 if robot.line_feet else 1
    corners = robot.corners * (1, width, 1) * (1 + settings.planner.cop_share) / 2
    corners[:, 0] -= settings.feet.tread_centre(LEFT)[0]
    gains = settings.tsid.contact_gain, settings.tsid.force_weight
    return FootContact(model, robot.treads[side], corners, settings.feet.friction, *gains)


def _weight_sets(
    gains: TsidSettings, torso: list[FrameTask], spine: list[PostureTask]
) -> dict[TorsoWeights, dict[str, float]]:
    """The weights by task's name. There are none if the weights never change."""
    if not gains.calm_weight:
        return {}
    tilt, yaw = (task.name for task in torso)
    loose = {yaw: gains.twist_share * gains.torso_weight}
    loose |= {task.name: gains.posture_weight for task in spine}
    recovery = loose | {tilt: gains.torso_weight}
    nominal = dict.fromkeys(loose, gains.calm_weight) | {tilt: gains.torso_weight}
    fast = nominal | {tilt: gains.brace_weight} if gains.brace_weight else recovery
    return {
        TorsoWeights.RECOVERY: recovery,
        TorsoWeights.NOMINAL: nominal,
        TorsoWeights.FAST: fast,
        TorsoWeights.STAIRS: {name: math.sqrt(recovery[name] * fast[name]) for name in recovery},
    }
