"""A plant with motors and sensors that does not wait for commands, to emulate a real robot."""

import math
from collections import deque

import numpy as np
import pinocchio as pin

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.settings.schema import Settings, rows
from hlipm_controller.signals import TICK, Array, Command
from hlipm_controller.simulation.hardware.model_errors import draw
from hlipm_controller.simulation.hardware.motors import Motors
from hlipm_controller.simulation.hardware.sensors import SensorSuite
from hlipm_controller.simulation.plants.factory import make_plant
from hlipm_controller.simulation.terrain import Terrain


class FreeRunningRobot:
    """A robot that follows every `plant.` setting. Unlike `Simulator`, it runs on after a fall.

    Attributes:
        posture: The joints' positions at the start, by name [rad].
        mass: Total mass, including what the settings add [kg].
    """

    def __init__(self, robot: Robot, settings: Settings, clearance: float) -> None:
        """Start in the standing pose, with the soles `clearance` above the floor [m]."""
        plant = settings.plant
        if plant.kind == "ideal":
            raise InputError(
                "plant.kind: `ideal` follows accelerations, which no motor takes. "
                "Choose mujoco or pinocchio."
            )
        q = standing_pose(robot, settings).copy()
        q[2] += Terrain(plant).height(0.0) + clearance
        faults = draw(robot, plant)
        self._robot = robot
        self._plant = make_plant(robot, plant, q, np.zeros(robot.model.nv))
        self._data = self._plant.model.createData()
        self._motors = Motors(robot, plant, faults, q)
        self._sensors = SensorSuite(robot, settings, faults)
        self.posture = dict(zip(robot.joint_names, q[7:].tolist(), strict=True))
        self.mass: float = pin.computeTotalMass(self._plant.model)
        self._torso = robot.model.frames[robot.torso].parentJoint
        self._centre = pin.SE3(np.eye(3), self._plant.model.inertias[self._torso].lever.copy())
        self._delay = round((plant.delay + faults.delay) / TICK)
        self._dropouts = rows(plant.dropouts, 2)
        self._on_the_way: deque[tuple[int, Command]] = deque()
        self._tick = 0
        self._observe()

    @property
    def pelvis(self) -> Array:
        """The root link's position and quaternion."""
        return self._plant.q[:7]

    @property
    def speed(self) -> float:
        """The horizontal speed of the root link [m/s]."""
        x, y, _ = self._data.oMi[1].rotation.dot(self._plant.v[:3])
        return math.hypot(x, y)

    def torso(self) -> tuple[Array, Array, Array, Array]:
        """Return the torso's CoM, up axis, CoM velocity and angular velocity, in the world."""
        model = self._plant.model
        data = self._data
        pose = data.oMi[self._torso] * self._centre
        twist = self._centre.actInv(data.v[self._torso])
        up = pin.updateFramePlacement(model, data, self._robot.torso).rotation[:, 2].copy()
        axes = pose.rotation
        return pose.translation.copy(), up, axes.dot(twist.linear), axes.dot(twist.angular)

    def obey(self, command: Array) -> None:
        """Queue a command, given as rows of position, velocity, effort, kp and kd."""
        position, velocity, effort, kp, kd = command
        due = self._tick + self._delay if self._tick else 0
        self._on_the_way.append((due, Command(0.0, effort, position, velocity, None, kp, kd)))

    def step(self, force: Array, torque: Array) -> None:
        """Advance one tick, with this wrench at the torso's centre of mass, in world axes."""
        plant = self._plant
        data = self._data
        while self._on_the_way and self._on_the_way[0][0] <= self._tick:
            self._motors.take(self._on_the_way.popleft()[1])
        on_joints = self._motors.torque(plant.q[7:], plant.v[6:])
        on_root = None
        if force.any():
            centre = data.oMi[self._torso].act(self._centre.translation)
            wrench = pin.SE3(np.eye(3), centre).act(pin.Force(force, torque))
            pin.computeJointJacobians(plant.model, data)
            jacobian = pin.getJointJacobian(plant.model, data, self._torso, pin.WORLD)
            on_joints = on_joints + wrench.vector.dot(jacobian[:, 6:])
            on_root = pin.SE3(np.eye(3), plant.q[:3]).actInv(wrench).vector
        plant.step(on_joints, on_root, None)
        self._tick += 1
        self._observe()

    def sense(self) -> tuple[Array, list[float]] | None:
        """Return the joint readings and the IMU reading.

        The joint rows are position, velocity and effort. The IMU reading is the quaternion w, x, y,
        z, the gyro and the accelerometer. Returns None during a dropout. It needs
        `estimator.contact=torques`.
        """
        time = self._tick * TICK
        if any(start <= time < start + length for start, length in self._dropouts):
            return None
        plant = self._plant
        data = self._data
        read = self._sensors.read(time, data, plant.wrenches, None, self._motors.effort)
        x, y, z, w = pin.Quaternion(data.oMf[self._robot.imu].rotation).coeffs().tolist()
        imu = [w, x, y, z, *read.gyro.tolist(), *read.accelerometer.tolist()]
        return np.array([read.position, read.velocity, read.effort]), imu

    def _observe(self) -> None:
        plant = self._plant
        pin.forwardKinematics(plant.model, self._data, plant.q, plant.v)
        self._sensors.follow(self._data, *self._motors.shafts(plant.q[7:], plant.v[6:]))
