"""How far each link of a leg lags behind its encoder, which sits on the motor's side of the gear.

    encoder - link = flex u + backlash / 2 tanh(u / u0),    u = torque / torque limit

All joints of the legs share the two figures. The base's Kalman filter estimates them, as the IMU
moves with the links and not with the encoders.
"""

import math

import numpy as np

from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array

_ENGAGED = 0.04  # u0: under so little load, friction may leave a rotor anywhere in its gap
_RATE = 200.0  # [1/s] at which a gear follows its motor's torque
_LARGEST = np.array([0.1, 0.05])  # [rad] of flex and of backlash


class Deflection:
    """It is zero for rigid joints.

    Attributes:
        parameters: The flex at the torque limit, and the backlash from end to end [rad].
        basis: Each joint's deflection for a unit of each parameter, shape (2, joints).
        angle: Encoder less link, for each joint [rad].
    """

    def __init__(self, robot: Robot) -> None:
        count = len(robot.joint_names)
        in_leg = np.isin(np.arange(count), robot.legs[LEFT] + robot.legs[RIGHT])
        self._per_torque = in_leg / rated_torque(robot)
        self.parameters = np.zeros(2)
        self.basis = np.zeros((2, count))
        self.angle = np.zeros(count)
        self._time = -math.inf

    def update(self, time: float, torque: Array) -> None:
        """Take the motors' torques [N m]."""
        period = time - self._time
        self._time = time
        load = self._per_torque * torque
        settled = np.array([load, 0.5 * np.tanh(load / _ENGAGED)])
        self.basis = self.basis - math.expm1(-_RATE * period) * (settled - self.basis)
        self.angle = self.parameters.dot(self.basis)

    def correct(self, correction: Array) -> None:
        """Change the parameters by the filter's correction."""
        self.parameters = np.minimum(np.maximum(self.parameters + correction, 0.0), _LARGEST)
