"""The tasks and the contacts of the whole-body QP, on the tsid library.

To add a task, write a class with `add_to`, and put it into the list in `walking/walking_tasks.py`.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import pinocchio as pin

from hlipm_controller.control.wbc.model import ReducedModel, tsid
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.signals import Array, Vector3

LARGEST_LOAD = 3.0  # on one foot, in weights of the robot
_COST = 1  # tsid's level of the weighted tasks. Level 0 holds the constraints.
_UP = 2
_ROLL = 3
_PITCH = 4


class Task(Protocol):
    """A cost of the QP. Whoever makes a task also sets its reference, before each solve."""

    def add_to(self, formulation: Any, contacts: Collection[int]) -> None:
        """Add it to the tsid formulation in which these contacts are closed, if it applies."""


@runtime_checkable
class RowTask(Task, Protocol):
    """A task that tsid does not have. It costs (row acceleration - target)^2 / 2."""

    def row(self, q: Array, v: Array) -> tuple[Array, float]:
        """Return the row and the target, in this state of the QP's model."""


class MotionTask:
    """Tracks a reference with a critically damped acceleration.

    Attributes:
        name: By this, `WholeBodyController.set_weight` finds it.
    """

    def __init__(self, task: Any, stiffness: float, weight: float, size: int) -> None:
        """`task` is tsid's, with `size` gains. The stiffness is in 1/s^2."""
        self.name: str = task.name
        self._task = _with_gains(task, stiffness, size)
        self._size = size
        self._weight = weight

    def set_stiffness(self, stiffness: float) -> None:
        """Change the stiffness [1/s^2], and the damping with it."""
        _with_gains(self._task, stiffness, self._size)

    def add_to(self, formulation: Any, contacts: Collection[int]) -> None:
        """See `Task`."""
        formulation.addMotionTask(self._task, self._weight, _COST, 0.0)

    def set_reference(self, sample: Any) -> None:
        """Take a `tsid.TrajectorySample`."""
        self._task.setReference(sample)


class ComTask(MotionTask):
    """Gives the CoM an acceleration. It has no feedback of its own."""

    def __init__(self, model: ReducedModel, weight: float, height_only: bool) -> None:
        super().__init__(tsid.TaskComEquality("com", model.wrapper), 0.0, weight, 3)
        if height_only:
            self._task.setMask(np.array([0.0, 0.0, 1.0]))
        self._sample = tsid.TrajectorySample(3, 3)

    def set_acceleration(self, acceleration: Vector3) -> None:
        """Take it in world axes [m/s^2]."""
        self._sample.second_derivative(np.array(acceleration))
        self.set_reference(self._sample)


class FrameTask(MotionTask):
    """Moves a frame along the axes of a mask: x, y, z, roll, pitch and yaw, in its own axes."""

    def __init__(
        self,
        model: ReducedModel,
        frame: int,
        mask: Sequence[int],
        stiffness: float,
        weight: float,
        unless_contact: int | None = None,
    ) -> None:
        """The task is left out while the contact `unless_contact` is closed."""
        name = model.frame_name(frame)
        task = tsid.TaskSE3Equality(f"{name} {tuple(mask)}", model.wrapper, name)
        task.setMask(np.array(mask, float))
        super().__init__(task, stiffness, weight, 6)
        self._unless_contact = unless_contact

    def add_to(self, formulation: Any, contacts: Collection[int]) -> None:
        """See `Task`."""
        if self._unless_contact not in contacts:
            super().add_to(formulation, contacts)


class PostureTask(MotionTask):
    """Draws joints to a posture."""

    def __init__(
        self,
        model: ReducedModel,
        name: str,
        stiffness: float,
        weight: float,
        joints: Sequence[int] | None = None,
    ) -> None:
        """`joints` are indices among the robot's. By default, it has all that the QP moves."""
        task = tsid.TaskJointPosture(name, model.wrapper)
        if joints is not None:
            task.setMask(np.isin(model.joints, joints).astype(float))
        super().__init__(task, stiffness, weight, len(model.joints))
        self._joints = model.joints
        self._sample = tsid.TrajectorySample(len(model.joints), len(model.joints))

    def set_posture(self, posture: Array) -> None:
        """Take the positions of all the robot's joints [rad]."""
        self._sample.value(posture[self._joints])
        self.set_reference(self._sample)

    def set_acceleration(self, acceleration: Array) -> None:
        """Take the feedforward accelerations of all the robot's joints [rad/s^2]."""
        self._sample.second_derivative(acceleration[self._joints])
        self.set_reference(self._sample)


class CopTask:
    """Places the centre of pressure (CoP, or ZMP) of the closed contacts. Its error is a torque."""

    name = "cop"

    def __init__(self, model: ReducedModel, weight: float) -> None:
        self._wrapper = model.wrapper
        self._weight = weight
        self._tasks: dict[frozenset[int], Any] = {}  # tsid ties each to its formulation's contacts

    def add_to(self, formulation: Any, contacts: Collection[int]) -> None:
        """See `Task`."""
        task = self._tasks[frozenset(contacts)] = tsid.TaskCopEquality(self.name, self._wrapper)
        formulation.addForceTask(task, self._weight, _COST, 0.0)

    def set_point(self, point: Vector3, contacts: frozenset[int]) -> None:
        """Take the CoP in the world [m], for the QP with these contacts."""
        self._tasks[contacts].setReference(np.array(point))


class YawMomentumTask:
    """Damps the angular momentum L about the vertical through the CoM.

        dL/dt = rate (I yaw_rate - L)

    Only the friction of a sole can change L, and it bears little torque. So the arms and the waist
    take up the recoil of the swing leg. tsid's `TaskAMEquality` cannot leave out roll and pitch,
    which belong to the pendulum.

    Attributes:
        yaw_rate: The reference [rad/s].
    """

    def __init__(self, model: ReducedModel, inertia: float, rate: float, weight: float) -> None:
        """`inertia` is the robot's I [kg m^2], and `rate` is in 1/s."""
        self._model = model.model
        self._data = model.model.createData()
        self._inertia = inertia
        self._rate = rate
        self._scale = math.sqrt(weight)
        self.yaw_rate = 0.0

    def add_to(self, formulation: Any, contacts: Collection[int]) -> None:
        """See `Task`. The QP finds this one by its `row`."""

    def row(self, q: Array, v: Array) -> tuple[Array, float]:
        """See `RowTask`."""
        # tsid has these too, but gives Python only a slow copy of its data.
        drift = pin.dccrba(self._model, self._data, q, v)[5].dot(v)
        row = self._data.Ag[5]
        wanted = self._rate * (self._inertia * self.yaw_rate - row.dot(v))
        return self._scale * row, self._scale * (wanted - drift)


class FootContact:
    """A sole that stays where it came to rest, with a friction cone at each corner.

    Attributes:
        free_axes: Those of x, y, z, roll, pitch and yaw that no constraint holds.
        flat: The task that keeps it flat, if no constraint does.
        pivot: Turns the sole's six accelerations into those of the point that stays on the floor.
    """

    def __init__(
        self,
        model: ReducedModel,
        frame: int,
        corners: Array,
        friction: float,
        stiffness: float,
        force_weight: float,
        flat_weight: float | None = None,
    ) -> None:
        """`corners` are in the sole's frame, shape (4, 3). The stiffness sets only a damping.

        With a `flat_weight`, a task keeps the sole flat, and not a constraint. An ankle at its
        stop, or a straight knee, then lifts the heel, and does not hold back the whole body.
        """
        name = model.frame_name(frame)
        line_foot = model.robot.line_feet  # It always rolls freely.
        self.free_axes = [_ROLL] if line_foot else []
        self.pivot = np.eye(6)
        self.flat: MotionTask | None = None
        if flat_weight is not None:
            self.free_axes = [_ROLL, _PITCH]
            self.pivot[_UP, _PITCH] = -corners[:, 0].max()  # The toe.
            task = tsid.TaskSE3Equality(f"{name} flat", model.wrapper, name)
            task.setMask(np.array([0, 0, 0, not line_foot, 1, 0], float))
            self.flat = MotionTask(task, stiffness, flat_weight, 6)
            task.setKp(np.zeros(6))
            task.useLocalFrame(True)
            task.setReference(_at_rest())
        self._robot_weight = model.robot.mass * GRAVITY
        self._force_weight = force_weight
        contact = tsid.Contact6d(
            f"{name} contact",
            model.wrapper,
            name,
            corners.T.copy(),
            np.array([0.0, 0.0, 1.0]),
            friction / np.sqrt(2),  # tsid's pyramid then lies inside the cone
            0.0,
            LARGEST_LOAD * model.robot.mass * GRAVITY,
        )
        self._contact = _with_gains(contact, stiffness, 6)
        contact.setKp(np.zeros(6))
        contact.setReference(pin.SE3.Identity())
        self._generator = contact.getForceGeneratorMatrix.copy()

    def add_to(self, formulation: Any) -> None:
        """Close it in this tsid formulation."""
        formulation.addRigidContact(self._contact, self._force_weight, 1.0, 0)
        if self.flat is not None:
            self.flat.add_to(formulation, ())

    def limit_load(self, load: float) -> None:
        """Set the most that it may carry, in weights of the robot."""
        self._contact.setMaxNormalForce(load * self._robot_weight)

    def wrench(self, corner_forces: Array) -> list[float]:
        """The force and the torque, in the sole's frame, of the QP's twelve forces."""
        return list(self._generator.dot(corner_forces).tolist())


def _at_rest() -> Any:
    sample = tsid.TrajectorySample(12, 6)
    sample.value(pin.SE3.Identity())
    return sample


def _with_gains(task: Any, stiffness: float, size: int) -> Any:
    task.setKp(np.full(size, stiffness))
    task.setKd(np.full(size, 2 * np.sqrt(stiffness)))
    return task
