"""What really happened, as the simulator sees it."""

from dataclasses import dataclass

from hlipm_controller.signals import LEFT, FootPose, Vector3


@dataclass(frozen=True, slots=True)
class Truth:
    """One sample in the world frame: at 100 Hz, on each touchdown, on a fall and at the end.

    Attributes:
        base_pose: Position and quaternion (x, y, z, w) of the root link.
        base_twist: Its linear, then angular velocity in its own axes.
        yaw: Of the pelvis, unwrapped [rad].
        tilt: Of the torso from the vertical [rad].
        left_force: Of the floor on the left foot, normal to its sole [N].
        max_tilt: The largest tilt on any tick so far.
        max_torque_ratio: The largest commanded torque over its URDF limit so far.
        touchdown: The foot that has just landed: LEFT, RIGHT or 0.
    """

    time: float
    base_pose: tuple[float, float, float, float, float, float, float]
    base_twist: tuple[float, float, float, float, float, float]
    com: Vector3
    com_velocity: Vector3
    yaw: float
    tilt: float
    left_foot: FootPose
    right_foot: FootPose
    left_force: float
    right_force: float
    max_tilt: float
    max_torque_ratio: float
    touchdown: int
    fallen: bool

    def foot(self, side: int) -> FootPose:
        """The pose of the LEFT or RIGHT foot."""
        return self.left_foot if side == LEFT else self.right_foot
