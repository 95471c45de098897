"""The ground truth of a simulation."""

from dataclasses import dataclass

from hlipm_controller.signals import LEFT, FootPose, Vector3


@dataclass(frozen=True, slots=True)
class Truth:
    """One sample in the world frame: at 100 Hz, on each touchdown, on a fall and at the end.

    Attributes:
        base_pose: Position and quaternion (x, y, z, w) of the root link.
        base_twist: Its linear, then angular velocity in its own axes.
        yaw: Unwrapped yaw of the pelvis [rad].
        tilt: Angle of the torso from the vertical [rad].
        left_force: Force of the floor on the left foot, normal to its sole [N].
        max_tilt: The largest tilt on any tick so far.
        max_torque_ratio: The largest ratio of a commanded torque to its URDF limit so far.
        touchdown: The foot that has just landed: LEFT, RIGHT or 0.
        last_push: Start [s] and impulse in x and y [N s] of the latest push. Zero before the first.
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
    last_push: Vector3 = (0.0, 0.0, 0.0)

    def foot(self, side: int) -> FootPose:
        """Return the pose of the LEFT or RIGHT foot."""
        return self.left_foot if side == LEFT else self.right_foot
