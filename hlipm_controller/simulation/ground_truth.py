"""Monitors a plant for touchdowns, tilt, heading and falls."""

import math

import pinocchio as pin

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, FootPose, Vector3
from hlipm_controller.simulation.terrain import Terrain
from hlipm_controller.simulation.touchdown import TouchdownDetector
from hlipm_controller.simulation.truth import Truth

_FALLEN_TILT = 1.0  # [rad]
_FALLEN_HEIGHT = 0.55  # Lowest CoM height above the floor, as a fraction of gait.com_height.
# Largest horizontal distance from the CoM to the nearer foot, in the same unit.
_FALLEN_REACH = 0.9


class GroundTruthMonitor:
    """Evaluates the true state, in the plant's coordinates.

    Attributes:
        data: First-order forward kinematics of the last state.
        touchdown: The foot that landed on this tick, or 0.
        fall: Why the robot counts as fallen, or empty.
        weight: The robot's weight [N].
        still: Whether it stood still on both feet when last sampled.
    """

    def __init__(self, robot: Robot, settings: Settings, model: pin.Model) -> None:
        """Monitor a plant whose model is `model`."""
        self._model = model
        self.data = model.createData()
        self._torso = robot.torso
        self._soles = (robot.soles[LEFT], robot.soles[RIGHT])
        self._ahead = robot.upright[0].copy()
        self._terrain = Terrain(settings.plant)
        self._height = settings.gait.com_height
        self.weight = -pin.computeTotalMass(model) * float(model.gravity.linear[2])
        self._origin = settings.initial.position or (0.0, 0.0)
        stride = settings.starts_in_stride
        descending = stride and settings.initial_timer >= settings.gait.step_duration / 2
        self._detectors = TouchdownDetector(stride, descending), TouchdownDetector()
        self._landed: list[int] = []
        self._forces = [0.0, 0.0]
        self._yaw = self._tilt = self._max_tilt = 0.0
        self.touchdown = 0
        self.fall = ""
        self.still = False

    def follow(self, q: Array, v: Array, wrenches: Array) -> None:
        """Process the state of one tick."""
        model = self._model
        data = self.data
        pin.forwardKinematics(model, data, q, v)
        x, y, z = pin.updateFramePlacement(model, data, self._torso).rotation[:, 2].tolist()
        self._tilt = math.atan2(math.hypot(x, y), z)
        self._max_tilt = max(self._max_tilt, self._tilt)
        if self._tilt > _FALLEN_TILT:
            self.fall = f"the torso tilted by {self._tilt:.2f} rad"
        self._forces = wrenches[:, 2].tolist()
        for foot, side in enumerate((LEFT, RIGHT)):
            load = self._forces[foot] / self.weight
            height = 0.0
            if load < 0.1:
                sole = pin.updateFramePlacement(model, data, self._soles[foot])
                x, _, z = sole.translation.tolist()
                height = z - self._terrain.height(x)
            if self._detectors[foot].update(load, height):
                self._landed.append(side)
        # Of two feet that land together, one is reported a tick late.
        self.touchdown = self._landed.pop(0) if self._landed else 0

    def sample(
        self, time: float, q: Array, v: Array, max_torque_ratio: float, last_push: Vector3
    ) -> Truth:
        """Return the ground truth of the last state, and run the slower checks for a fall."""
        model = self._model
        data = self.data
        x, y, z = pin.centerOfMass(model, data, q, v).tolist()
        velocity = data.vcom[0].tolist()
        ahead = data.oMi[1].rotation.dot(self._ahead)
        self._yaw += math.remainder(math.atan2(ahead[1], ahead[0]) - self._yaw, math.tau)
        left, right = (self._foot(sole) for sole in self._soles)
        height = z - self._terrain.height(x)
        x = x + self._origin[0]
        y = y + self._origin[1]
        reach = min(math.hypot(foot[0] - x, foot[1] - y) for foot in (left, right))
        if height < _FALLEN_HEIGHT * self._height:
            self.fall = self.fall or f"the CoM sank to {height:.2f} m above the floor"
        elif reach > _FALLEN_REACH * self._height:
            self.fall = self.fall or f"the CoM is {reach:.2f} m from the nearer foot"
        self.still = math.hypot(*velocity) < 0.01 and min(self._forces) > 0.1 * self.weight
        pose = q[:7].copy()
        pose[:2] += self._origin
        return Truth(
            time=time,
            base_pose=tuple(pose.tolist()),
            base_twist=tuple(v[:6].tolist()),
            com=(x, y, z),
            com_velocity=tuple(velocity),
            yaw=self._yaw,
            tilt=self._tilt,
            left_foot=left,
            right_foot=right,
            left_force=self._forces[0],
            right_force=self._forces[1],
            max_tilt=self._max_tilt,
            max_torque_ratio=max_torque_ratio,
            touchdown=self.touchdown,
            fallen=bool(self.fall),
            last_push=last_push,
        )

    def _foot(self, sole: int) -> FootPose:
        placement = pin.updateFramePlacement(self._model, self.data, sole).homogeneous
        (cos, _, _, x), (sin, _, _, y), (_, _, _, z), _ = placement.tolist()
        yaw = self._yaw + math.remainder(math.atan2(sin, cos) - self._yaw, math.tau)
        return x + self._origin[0], y + self._origin[1], z, yaw
