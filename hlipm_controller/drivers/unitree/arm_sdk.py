"""Serves rt/arm_sdk, on which the vendor's teleoperation commands the waist and the arms.

    target = (1 - weight) posture + weight q

The sender's gains and torques are ignored, as the whole-body controller has its own. So is the
CRC, which the vendor's C++ examples leave at zero.
"""

import numpy as np

from hlipm_controller.drivers.unitree.packets import COMMAND, Packet
from hlipm_controller.drivers.unitree.variants import Variant
from hlipm_controller.robot.model import Robot


class ArmSdk:
    """Turns LowCmd_ messages into targets for the model's joints outside the legs."""

    def __init__(self, robot: Robot, variant: Variant) -> None:
        self._names = list(robot.upper_joints)
        joints = list(robot.upper_joints.values())
        self._slots = [variant.slots[joint] for joint in joints]
        self._posture = robot.posture[joints]
        self._weight_slot = len(variant.motors)  # The first slot that has no motor.
        self._packet = Packet(COMMAND)
        self._weight = 0.0

    def targets(self, raw: bytes) -> dict[str, float]:
        """Return the targets [rad]. There are none for a bad message, or while the weight is 0."""
        if not self._packet.read(raw):
            return {}
        positions = self._packet.fields["motor_cmd"]["q"].astype(float)
        if not np.isfinite(positions[[*self._slots, self._weight_slot]]).all():
            return {}
        before = self._weight
        self._weight = weight = min(max(float(positions[self._weight_slot]), 0.0), 1.0)
        if not (weight or before):  # A sender at rest leaves the arms to others.
            return {}
        blend = (1 - weight) * self._posture + weight * positions[self._slots]
        return dict(zip(self._names, blend.tolist(), strict=True))
