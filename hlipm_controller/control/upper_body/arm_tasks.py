"""The whole-body tasks of the joints outside the legs and the spine, and of the hands."""

from collections.abc import Mapping

import numpy as np
import pinocchio as pin

from hlipm_controller.control.upper_body.hand import Hand
from hlipm_controller.control.wbc.controller import WholeBodyController
from hlipm_controller.control.wbc.model import ReducedModel, tsid
from hlipm_controller.control.wbc.tasks import FrameTask, PostureTask, Task
from hlipm_controller.signals import Array

# The weights at robot.scale 1. All are far below those of the CoP and the CoM.
_JOINT_WEIGHT = 0.03
_YIELDING_WEIGHT = 3e-4  # Of the joints of an arm whose hand has a target.
_POSITION_WEIGHT = 0.02
_ORIENTATION_WEIGHT = 5e-4
_POSITION = (1, 1, 1, 0, 0, 0)
_ORIENTATION = (0, 0, 0, 1, 1, 1)


class ArmTasks:
    """Gives joints and hands an acceleration.

    The feedback is that of the joints, whose gains suit their gears. A hand gets in the world what
    that feedback asks of its arm, so the QP keeps it still while the body accelerates.

    Attributes:
        tasks: For the QP.
    """

    def __init__(self, model: ReducedModel, scale: float) -> None:
        robot = model.robot
        self._area = scale**2
        weight = _JOINT_WEIGHT * self._area
        self._arms = {
            side: PostureTask(model, f"arm {side}", 0.0, weight, arm)
            for side, arm in robot.arms.items()
        }
        taken = {*robot.spine, *(joint for arm in robot.arms.values() for joint in arm)}
        self._joints = list(self._arms.values())
        if others := [joint for joint in robot.upper_joints.values() if joint not in taken]:
            self._joints.append(PostureTask(model, "other joints", 0.0, weight, others))
        self._hands = {
            side: [FrameTask(model, hand, mask, 0.0, 0.0) for mask in (_POSITION, _ORIENTATION)]
            for side, hand in robot.hands.items()
        }
        self.tasks: list[Task] = [*self._joints, *(t for two in self._hands.values() for t in two)]
        self._reaching: set[int] = set()
        self._sample = tsid.TrajectorySample(12, 6)
        self._sample.value(pin.SE3.Identity())

    def set_references(
        self, controller: WholeBodyController, acceleration: Array, hands: Mapping[int, Hand]
    ) -> None:
        """Take the acceleration of all the robot's joints, and the hands that have a target."""
        for task in self._joints:
            task.set_acceleration(acceleration)
        for side, hand in hands.items():
            self._sample.second_derivative(np.dot(hand.jacobian, acceleration[hand.joints]))
            for part in self._hands[side]:
                part.set_reference(self._sample)
        for side in self._reaching ^ hands.keys():
            self._weigh(controller, side, side in hands)
        self._reaching = set(hands)

    def _weigh(self, controller: WholeBodyController, side: int, reaches: bool) -> None:
        position, orientation = self._hands[side]
        joints = _YIELDING_WEIGHT if reaches else _JOINT_WEIGHT
        controller.set_weight(self._arms[side].name, self._area * joints)
        controller.set_weight(position.name, _POSITION_WEIGHT if reaches else 0.0)
        controller.set_weight(
            orientation.name, self._area * _ORIENTATION_WEIGHT if reaches else 0.0
        )
