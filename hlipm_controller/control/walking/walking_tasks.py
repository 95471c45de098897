"""The whole-body tasks of a walk: swing foot, CoP, CoM, torso, angular momentum and posture."""

import math
from collections.abc import Collection
from dataclasses import dataclass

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
    MotionTask,
    PostureTask,
    Task,
    YawMomentumTask,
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
# These hold at robot.scale 1.
_SPINE_WEIGHT = 0.03  # In a whole QP.
# Of a sole that stays flat. In a step it gives way before the torso does. In a stand it does not,
# as the QP counts on the whole sole.
_ROLLING_WEIGHT = 0.002
_STANDING_WEIGHT = 10.0
# The stiffness [1/s^2] and the weight of the joints that swing against the legs. That of the arms
# is about a pendulum's. The waist is firmer, as it turns the head.
_ARMS = 30.0, 1.2e-4
_WAIST = 60.0, 6e-4
_SPINE = "spine"
_MOMENTUM_RATE = 5.0  # [1/s]
_CLOSED = {LEFT: frozenset({RIGHT}), RIGHT: frozenset({LEFT}), 0: frozenset({LEFT, RIGHT})}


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

        The QP holds `Robot.balancing`. A `whole` one holds every joint, swings none of them, and
        takes longer.
        """
        gains = settings.tsid
        frames = [robot.torso, robot.pelvis, *robot.treads.values()]
        frames += robot.hands.values() if whole else ()
        model = ReducedModel(robot, pose, frames, whole)
        swinging = {} if whole else robot.swinging
        self._feet = {side: _swing_tasks(model, gains, side) for side in (LEFT, RIGHT)}
        self._cop = None
        if gains.balance == "cop":
            self._cop = CopTask(model, _cop_weight(robot, settings))
        self._com = ComTask(model, gains.com_weight, height_only=self._cop is not None)
        self._torso = _torso_tasks(model, gains, swinging)
        self._postures = _posture_tasks(model, settings, swinging, whole)
        self._momentum = _momentum_task(model, settings, pose) if swinging else None
        self._arms = ArmTasks(model, settings.robot.scale) if whole else None

        tasks: list[Task] = [*self._feet[LEFT], *self._feet[RIGHT]]
        if self._cop is not None:
            tasks.append(self._cop)
        tasks += [self._com, *self._torso, *self._postures]
        if self._momentum is not None:
            tasks.append(self._momentum)
        if self._arms is not None:
            tasks += self._arms.tasks
        self._contacts = {side: _contact(model, settings, side) for side in (LEFT, RIGHT)}
        self.limits = JointLimits(robot, settings, pose, legs, model.joints, swinging)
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
        self._robot = robot
        self._area = settings.robot.scale**2
        self._stepping = False
        self._foot = tsid.TrajectorySample(12, 6)
        self._sole = pin.SE3.Identity()
        self._loads: dict[int, float] = {}
        self.set_posture(pose[7:], None)

    def retune(self, settings: Settings) -> None:
        """Take new gains and weights. Which tasks there are does not change."""
        gains = settings.tsid
        tuned: list[tuple[MotionTask, float, float]] = [(self._com, 0.0, gains.com_weight)]
        for foot in self._feet.values():
            weights = zip(foot, _swing_weights(gains), strict=True)
            tuned += [(task, gains.foot_gain, weight) for task, weight in weights]
        weights = zip(self._torso, _torso_weights(gains), strict=False)
        tuned += [(task, gains.torso_gain, weight) for task, weight in weights]
        tuned.append((self._postures[0], gains.posture_gain, gains.posture_weight))
        for task, stiffness, weight in tuned:
            task.set_stiffness(stiffness)
            self.controller.set_weight(task.name, weight)
        for task in self._postures:
            if task.name == _SPINE:
                task.set_stiffness(gains.torso_gain)
        if self._cop is not None:
            self.controller.set_weight(self._cop.name, _cop_weight(self._robot, settings))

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

    def let_heels_rise(self, stepping: bool) -> None:
        """Set whether the robot steps, and so may roll onto its toes with `gait.heel_off`."""
        if stepping == self._stepping:
            return
        self._stepping = stepping
        weight = self._area * (_ROLLING_WEIGHT if stepping else _STANDING_WEIGHT)
        for contact in self._contacts.values():
            if contact.flat is not None:
                self.controller.set_weight(contact.flat.name, weight)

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
        if self._momentum is not None:
            self._momentum.yaw_rate = rate
        turn = yaw_rotation(yaw)
        sample = tsid.TrajectorySample(12, 6)
        sample.value(pin.SE3(turn if self._lean is None else turn @ self._lean, np.zeros(3)))
        sample.derivative(np.array((0.0, 0.0, 0.0, 0.0, 0.0, rate)))
        for task in self._torso:
            task.set_reference(sample)


def _cop_weight(robot: Robot, settings: Settings) -> float:
    """Weigh the CoP's error as the CoM's acceleration that it causes."""
    return settings.tsid.cop_weight / (robot.mass * settings.gait.com_height) ** 2


def _swing_weights(gains: TsidSettings) -> tuple[float, float, float]:
    return gains.foot_weight, gains.clearance_weight, gains.sole_weight


def _torso_weights(gains: TsidSettings) -> tuple[float, float]:
    """Return the weights of the tilt and of the heading."""
    tilt = max(gains.torso_weight, gains.brace_weight)
    return tilt, max(gains.twist_share * gains.torso_weight, gains.calm_weight)


def _swing_tasks(model: ReducedModel, gains: TsidSettings, side: int) -> list[FrameTask]:
    orientation = _PITCH_AND_YAW if model.robot.line_feet else _ORIENTATION
    masks = _ALONG_FLOOR, _HEIGHT, orientation
    return [
        FrameTask(model, model.robot.treads[side], mask, gains.foot_gain, weight, side)
        for mask, weight in zip(masks, _swing_weights(gains), strict=True)
    ]


def _torso_tasks(
    model: ReducedModel, gains: TsidSettings, swinging: Collection[int]
) -> list[FrameTask]:
    """The torso's tilt, and the heading. Where the waist swings, the pelvis keeps the heading."""
    robot = model.robot
    tilt, yaw = _torso_weights(gains)
    heading = robot.pelvis if any(joint in swinging for joint in robot.spine) else robot.torso
    parts = [(robot.torso, _TILT, tilt), (heading, _YAW, yaw)]
    if (heading, yaw) == (robot.torso, tilt):
        parts = [(robot.torso, _ORIENTATION, tilt)]
    return [FrameTask(model, link, mask, gains.torso_gain, weight) for link, mask, weight in parts]


def _posture_tasks(
    model: ReducedModel, settings: Settings, swinging: Collection[int], whole: bool
) -> list[PostureTask]:
    gains = settings.tsid
    scale = settings.robot.scale
    tasks = [PostureTask(model, "posture", gains.posture_gain, gains.posture_weight)]
    # A spine that the user may command is always firm.
    firm = max(gains.spine_weight, gains.calm_weight, whole * _SPINE_WEIGHT * scale**2)
    if firm and (spine := [joint for joint in model.robot.spine if joint not in swinging]):
        tasks.append(PostureTask(model, _SPINE, gains.torso_gain, firm, spine))
    waist = [joint for joint in swinging if joint in model.robot.spine]
    arms = [joint for joint in swinging if joint not in waist]
    for name, joints, (gain, weight) in (("waist", waist, _WAIST), ("arms", arms, _ARMS)):
        if joints:
            tasks.append(PostureTask(model, name, gain / scale, weight * scale**2, joints))
    return tasks


def _momentum_task(model: ReducedModel, settings: Settings, pose: Array) -> YawMomentumTask:
    robot = model.robot
    data = robot.model.createData()
    pin.ccrba(robot.model, data, pose, np.zeros(robot.model.nv))
    weight = settings.tsid.momentum_weight / (robot.mass * settings.gait.com_height**2) ** 2
    rate = _MOMENTUM_RATE / settings.time_scale
    return YawMomentumTask(model, data.Ig.inertia[2, 2], rate, weight)


def _contact(model: ReducedModel, settings: Settings, side: int) -> FootContact:
    robot = model.robot
    # The whole sole grips the floor, though a weak ankle cannot put the load everywhere.
    width = 0 if robot.line_feet else 1
    corners = robot.corners * (1, width, 1) * (1 + settings.planner.cop_share) / 2
    corners[:, 0] -= settings.feet.tread_centre(LEFT)[0]
    gains = settings.tsid.contact_gain, settings.tsid.force_weight
    flat = _STANDING_WEIGHT * settings.robot.scale**2 if settings.lifts_heel else None
    return FootContact(model, robot.treads[side], corners, settings.feet.friction, *gains, flat)
