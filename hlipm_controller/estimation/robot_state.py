"""What the state estimator knows of the robot on one tick."""

import math
from dataclasses import dataclass

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import Wrenches, yaw_rotation
from hlipm_controller.signals import Array, BaseState, FootPose, Vector2, Vector3


@dataclass(frozen=True, slots=True)
class RobotState:
    """The robot in the odometry frame. Each dictionary has an entry for LEFT and for RIGHT.

    Attributes:
        q: The configuration, with the joints as their encoders read.
        v: The links' velocity, from the link observer.
        measured_v: The same with the gyro's and the encoders' own readings.
        torque: Of each motor: measured, or else what the last command asks in this state [N m].
        com: The centre of mass, moved by its estimated bias and by any load [m].
        alip_velocity: The pendulum's velocity along the floor [m/s]. With the CoP task it is the
            angular momentum about the floor over mass times height, which a swinging leg does not
            disturb (ALIP: Gong and Grizzle, arXiv 2105.08170). Otherwise it is the CoM's.
        torso: The torso's rotation.
        feet: The pose of each sole, with its yaw unwrapped.
        foot_velocities: The velocity of each sole [m/s].
        wrenches: Force, then torque of the floor on each foot, in its sole's frame.
        load_deviations: The standard deviation of each foot's normal force [N].
        weight: Of the model [N].
        slope: dz/dx and dz/dy of the floor.
        suspended: Whether the robot hangs on a gantry.
        outside_support: The fraction of the weight that something other than the feet carries.
        floor_force: The sum of the forces on both feet, in world axes [N].
    """

    q: Array
    v: Array
    measured_v: Array
    torque: Array
    com: Vector3
    com_velocity: Vector3
    alip_velocity: Vector2
    torso: Array
    feet: dict[int, FootPose]
    foot_velocities: dict[int, Vector3]
    wrenches: Wrenches
    load_deviations: dict[int, float]
    weight: float
    slope: Vector2
    suspended: bool
    outside_support: float
    floor_force: Vector3 = (0.0, 0.0, 0.0)

    def base(self) -> BaseState:
        """The pose and the twist of the root link."""
        return BaseState(self.q[:7].copy(), self.measured_v[:6].copy())

    def tilt(self) -> float:
        """The torso's angle from the vertical [rad]."""
        return math.acos(min(max(self.torso[2, 2], -1.0), 1.0))

    def load(self, side: int) -> float:
        """The fraction of the weight on a foot."""
        return self.wrenches[side][2] / self.weight

    def load_deviation(self, side: int) -> float:
        """The standard deviation of `load`."""
        return self.load_deviations[side] / self.weight

    def centre_of_pressure(self, wrenches: Wrenches) -> Vector2:
        """The CoP of wrenches in the soles' frames. It is NaN if they carry next to nothing."""
        total = pin.Force.Zero()
        for side, wrench in wrenches.items():
            x, y, _, yaw = self.feet[side]
            sole = pin.SE3(yaw_rotation(yaw), np.array([x, y, 0.0]))
            total += sole.act(pin.Force(np.array(wrench)))
        _, _, load, about_x, about_y, _ = total.vector.tolist()
        if load < 0.05 * self.weight:
            return math.nan, math.nan
        return -about_y / load, about_x / load
