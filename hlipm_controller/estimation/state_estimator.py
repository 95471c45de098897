"""What the controller needs to know about the body on each tick, worked out once."""

import math
from dataclasses import replace

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import Wrenches, yaw_of, yaw_rotation
from hlipm_controller.estimation.com_bias import ComBiasEstimator
from hlipm_controller.estimation.floating_base.deflection import Deflection
from hlipm_controller.estimation.floating_base.external_odometry import ExternalOdometry
from hlipm_controller.estimation.floating_base.kalman_filter import ContactAidedFilter
from hlipm_controller.estimation.ground_slope import GroundSlopeEstimator
from hlipm_controller.estimation.link_observer import LinkObserver
from hlipm_controller.estimation.momentum_observer import MomentumObserver
from hlipm_controller.estimation.suspension import SuspensionDetector
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.legs import Leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import (
    LEFT,
    RIGHT,
    STATE_PERIOD,
    TICK,
    Array,
    BaseState,
    Command,
    FootPose,
    Sensors,
    Vector2,
    Vector3,
)


class StateEstimator:
    """The state of the robot in the odometry frame.

    Attributes:
        q: The configuration, with the joints as their encoders read.
        v: The links' velocity. `measured` has the gyro's and the encoders' in its place.
        torque: Of each motor: measured, or else as the last command asks in this state [N m].
        time_offset: Added to the stamps, so that the filters' time never goes back [s].
        com: With what has been learned of its error.
        slope: dz/dx and dz/dy of the floor, as far as it has been learned.
        feet: Each side's sole, with its yaw unwrapped.
        wrenches: Force, then torque of the floor on each foot, in its sole's frame.
        sway: The pendulum's velocity along the floor [m/s]. With the CoP task it is the
            angular momentum about the floor over mass times height, which a swinging leg does not
            disturb (Gong and Grizzle, arXiv 2105.08170). Otherwise it is the CoM's.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot = robot
        self._model = robot.model
        self.data = robot.model.createData()
        estimates = settings.estimator.source == "sensors"
        self._floor = GroundSlopeEstimator(robot, settings.gait.com_height)
        self.deflection = Deflection(robot)
        self._estimator = None
        if estimates:
            self._estimator = ContactAidedFilter(
                robot, settings.robot.scale, self._floor, self.deflection
            )
        self.links = LinkObserver(settings, robot.model.nv)
        self._given = ExternalOdometry()
        self.gantry = SuspensionDetector()
        height = settings.gait.com_height
        feels = settings.estimator.contact == "torques"
        self._observer = MomentumObserver(robot, height) if feels else None
        self._learner = ComBiasEstimator(height)
        self._com_error = (0.0, 0.0)
        self.slope: Vector2 = (0.0, 0.0)
        self._floor_time = -math.inf
        self.time_offset = 0.0
        self.weight = robot.mass * GRAVITY
        self.q = pin.neutral(robot.model)
        self.v = np.zeros(robot.model.nv)
        self.measured = np.zeros(robot.model.nv)
        self.torque = np.zeros(len(robot.joint_names))
        pin.framesForwardKinematics(self._model, self.data, np.r_[self.q[:7], robot.posture])
        self._mounts = {
            side: self.data.oMf[robot.treads[side]].actInv(self.data.oMf[frame]).dualAction
            for side, frame in robot.wrench_frames.items()
            if frame != robot.treads[side]
        }
        self.com: Vector3 = (0.0, 0.0, 0.0)
        self.com_velocity: Vector3 = (0.0, 0.0, 0.0)
        self.alip_velocity: Vector2 = (0.0, 0.0)
        by_cop = settings.tsid.balance == "cop"
        self._per_height = by_cop / settings.gait.com_height
        self.feet: dict[int, FootPose] = {}
        self.wrenches: Wrenches = {LEFT: [0.0] * 6, RIGHT: [0.0] * 6}
        self._yaw = 0.0

    def update(self, sensors: Sensors, command: Command | None = None) -> None:
        """Take one tick of valid measurements, and the last command that was sent."""
        self.prepare()
        if self.time_offset:
            sensors = replace(sensors, time=sensors.time + self.time_offset)
        model = self._model
        data = self.data
        if self._observer is not None:
            assert sensors.effort is not None
            self.torque = sensors.effort
        elif command is not None:
            self.torque = command.torque(sensors.position, sensors.velocity)
        if self._observer is None:
            for side, wrench in ((LEFT, sensors.left_wrench), (RIGHT, sensors.right_wrench)):
                assert wrench is not None
                mount = self._mounts.get(side)
                self.wrenches[side] = (wrench if mount is None else mount.dot(wrench)).tolist()
        if self._estimator is not None:
            self.deflection.update(sensors.time, self.torque)
            root_in_world, root_twist = self._estimator.update(sensors, self._loads())
        else:
            assert sensors.base is not None
            root_in_world, root_twist = self._given.update(sensors.time, sensors.base)
        self.q[:7] = pin.SE3ToXYZQUAT(root_in_world)
        self.q[7:] = sensors.position
        self.measured[:6] = root_twist.vector
        self.measured[6:] = sensors.velocity
        # Nothing says what the legs of a hanging robot will meet.
        acceleration = None if command is None or self.gantry.hangs else command.acceleration
        self.v = self.links.update(sensors.time, self.measured, acceleration)
        if self._observer is not None:  # it needs the base, which makes do with the last wrenches
            self.wrenches = self._observer.update(sensors.time, self.q, self.measured, self.torque)

        # Over the mass, the centroidal momentum is the CoM's velocity and a spin [m^2/s].
        momentum = pin.computeCentroidalMomentum(model, data, self.q, self.v) / self._robot.mass
        vx, vy, vz, about_x, about_y, _ = momentum.vector.tolist()
        x, y, z = data.com[0].tolist()
        dx, dy = self._com_error
        self.com = (x + dx, y + dy, z)
        self.com_velocity = (vx, vy, vz)
        self.alip_velocity = vx + self._per_height * about_y, vy - self._per_height * about_x
        for side, frame in self._robot.treads.items():
            sole = pin.updateFramePlacement(model, data, frame).homogeneous
            self._yaw += math.remainder(yaw_of(sole) - self._yaw, math.tau)
            self.feet[side] = sole.item(0, 3), sole.item(1, 3), sole.item(2, 3), self._yaw
        load = (self.wrenches[LEFT][2] + self.wrenches[RIGHT][2]) / self.weight
        doubt = 0.0 if self.gantry.stands else max(self.doubt(LEFT), self.doubt(RIGHT))
        self.gantry.update(sensors.time, load, doubt, vz)
        if sensors.time - self._floor_time > STATE_PERIOD - TICK / 2 and not self.gantry.hangs:
            self._floor_time = sensors.time
            links = np.concatenate((self.q[:7], sensors.position - self.deflection.angle))
            self._floor.update(links, self._loads(), STATE_PERIOD)

    def prepare(self) -> None:
        """Do now what the next `update` would do first."""
        if self._observer is not None:
            self._observer.prepare()
        if self._estimator is not None:
            self._estimator.prepare()

    def learn(self, time: float, cop: Vector2, side: int | None, left_share: float) -> None:
        """Learn from the CoP planned on `side`: 0 for both feet, None while they change."""
        yaw = (self.feet[LEFT][3] + self.feet[RIGHT][3]) / 2
        if side is None:
            self._learner.pause()
        else:
            lean = complex(*self.com[:2]) - complex(*cop)
            self._learner.learn(time, lean, complex(*self.alip_velocity), yaw, side)
        self._com_error = self._learner.error(left_share, yaw)
        self.slope = self._floor.slope

    def base(self) -> BaseState | None:
        """The root link, from the source that `estimator.source` names."""
        return BaseState(self.q[:7].copy(), self.measured[:6].copy()) if self.feet else None

    def torso(self) -> Array:
        """The torso's rotation."""
        return np.array(
            pin.updateFramePlacement(self._model, self.data, self._robot.torso).rotation
        )

    def tilt(self) -> float:
        """Of the torso from the vertical [rad]."""
        return math.acos(min(max(self.torso()[2, 2], -1.0), 1.0))

    def load(self, side: int) -> float:
        """The share of the weight on a foot."""
        return self.wrenches[side][2] / self.weight

    def _loads(self) -> dict[int, float]:
        return {LEFT: self.load(LEFT), RIGHT: self.load(RIGHT)}

    def doubt(self, side: int) -> float:
        """How wrong `load` may be. Torques say less, the larger they are."""
        return 0.0 if self._observer is None else self._observer.doubt[side] / self.weight

    def foot_velocity(self, side: int) -> Vector3:
        """Of a sole [m/s]."""
        frame = self._robot.treads[side]
        motion = pin.getFrameVelocity(self._model, self.data, frame, pin.LOCAL_WORLD_ALIGNED)
        vx, vy, vz = motion.linear.tolist()
        return vx, vy, vz

    def hip_over_ankle(self, leg: Leg) -> Vector3:
        """From a leg's ankle to its hip [m]."""
        joints = self.data.oMi
        x, y, z = (joints[leg.hip].translation - joints[leg.ankle].translation).tolist()
        return x, y, z

    def centre_of_pressure(self, wrenches: Wrenches) -> Vector2:
        """Of wrenches in the soles' frames. NaN if they carry next to nothing."""
        total = pin.Force.Zero()
        for side, wrench in wrenches.items():
            x, y, _, yaw = self.feet[side]
            total += pin.SE3(yaw_rotation(yaw), np.array([x, y, 0.0])).act(
                pin.Force(np.array(wrench))
            )
        _, _, load, about_x, about_y, _ = total.vector.tolist()
        if load < 0.05 * self.weight:
            return math.nan, math.nan
        return -about_y / load, about_x / load
