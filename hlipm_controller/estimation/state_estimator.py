"""From one tick's measurements to the `RobotState` that the controller acts on."""

import math
from dataclasses import replace

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import Wrenches, yaw_of
from hlipm_controller.estimation.com_bias import ComBiasEstimator
from hlipm_controller.estimation.external_load import LoadEstimator
from hlipm_controller.estimation.floating_base.deflection import Deflection
from hlipm_controller.estimation.floating_base.external_odometry import ExternalOdometry
from hlipm_controller.estimation.floating_base.interface import BaseEstimator
from hlipm_controller.estimation.floating_base.kalman_filter import ContactAidedFilter
from hlipm_controller.estimation.ground_slope import GroundSlopeEstimator
from hlipm_controller.estimation.link_observer import LinkObserver
from hlipm_controller.estimation.momentum_observer import MomentumObserver
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.estimation.servo_torque import ServoTorqueEstimator
from hlipm_controller.estimation.suspension import SuspensionDetector
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import (
    LEFT,
    RIGHT,
    STATE_PERIOD,
    TICK,
    Array,
    Command,
    FootPose,
    Sensors,
    Vector2,
    Vector3,
)

_EXACT = {LEFT: 0.0, RIGHT: 0.0}
_BY_ENCODERS = 0.4  # The encoders' weight in the CoM's velocity. At 0, G1 can shake at 25 Hz.


class StateEstimator:
    """Runs the base's estimator and the observers in their order.

    Attributes:
        state: The newest state, or None before the first.
        time_offset: It is added to the stamps, so that the filters' time never goes back [s].
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        self._weight = robot.mass * GRAVITY
        height = settings.gait.com_height
        self._ground = GroundSlopeEstimator(robot, height)
        self.deflection = Deflection(robot)
        self.base: BaseEstimator = ExternalOdometry()
        if settings.estimator.source == "sensors":
            scale = settings.robot.scale
            self.base = ContactAidedFilter(robot, scale, self._ground, self.deflection)
        self.links = LinkObserver(settings.estimator, settings.time_scale, robot.model.nv)
        self._rotors_are_damped = settings.motors.interface == "impedance"
        self._suspension = SuspensionDetector(settings.estimator.contact == "positions")
        self._momentum_observer = None
        self._measures_torque = settings.estimator.contact == "torques"
        self._servo_torques = None
        if robot.servos is not None:
            latency = settings.motors.latency
            self._servo_torques = ServoTorqueEstimator(robot.servos, latency, robot.effort_limit)
        if settings.estimator.contact != "wrenches":
            self._momentum_observer = MomentumObserver(robot, height)
        self._com_bias = ComBiasEstimator(height)
        self._estimates_com_bias = settings.adapts(settings.adaptation.com_bias)
        self._follows_slope = settings.adapts(settings.adaptation.ground_slope)
        self._per_height = 1 / height if settings.tsid.balance == "cop" else 0.0
        self.loads = LoadEstimator(robot, height, settings.estimator.contact != "positions")
        # The paper's plant has no torques, and its planners cannot stand.
        self._estimates_loads = settings.planner.switches_on_contact and settings.adapts(
            settings.adaptation.external_load
        )

        posture = np.r_[pin.neutral(robot.model)[:7], robot.posture]
        pin.framesForwardKinematics(robot.model, self._data, posture)
        self._sensor_mounts = {
            side: self._data.oMf[robot.treads[side]].actInv(self._data.oMf[frame]).dualAction
            for side, frame in robot.wrench_frames.items()
            if frame != robot.treads[side]
        }
        self._torque: Array = np.zeros(len(robot.joint_names))
        self._torque_is_known = True  # Until we command servos, their targets are not.
        self._wrenches: Wrenches = {LEFT: [0.0] * 6, RIGHT: [0.0] * 6}
        self._com_error: Vector2 = (0.0, 0.0)
        self._slope: Vector2 = (0.0, 0.0)
        self._ground_time = -math.inf
        self._yaw = 0.0
        self.time_offset = 0.0
        self._imu_mounting = robot.imu_mounting
        self.state: RobotState | None = None

    def update(self, sensors: Sensors, command: Command | None = None) -> RobotState:
        """Take one tick of valid measurements, and the last command that was sent."""
        self.prepare()
        if self.time_offset:
            sensors = replace(sensors, time=sensors.time + self.time_offset)
        if (turn := self._imu_mounting) is not None:
            force = turn @ sensors.accelerometer
            sensors = replace(sensors, gyro=turn @ sensors.gyro, accelerometer=force)
        self._read_forces(sensors, command)
        self.deflection.update(sensors.time, self._torque)
        root_in_world, root_twist = self.base.update(sensors, self._loads())
        q = np.concatenate((pin.SE3ToXYZQUAT(root_in_world), sensors.position))
        measured_v = np.concatenate((root_twist.vector, sensors.velocity))
        # Nothing says what the legs of a hanging robot will meet.
        acceleration = (
            None if command is None or self._suspension.suspended else command.acceleration
        )
        v = self.links.update(sensors.time, measured_v, acceleration)
        if self._rotors_are_damped:
            v = self._with_steady_com(q, v, measured_v, root_in_world.rotation)
        deviations = _EXACT
        if (observer := self._momentum_observer) is not None and self._torque_is_known:
            # It needs the base, so the base's filter makes do with the last tick's wrenches.
            self._wrenches = observer.update(sensors.time, q, measured_v, self._torque)
            deviations = observer.load_deviations

        # Over the mass, the centroidal momentum is the CoM's velocity and a spin [m^2/s].
        model = self._robot.model
        data = self._data
        momentum = pin.computeCentroidalMomentum(model, data, q, v) / self._robot.mass
        vx, vy, vz, about_x, about_y, _ = momentum.vector.tolist()
        x, y, z = data.com[0].tolist()
        self._follow_support(sensors.time, q, max(deviations.values()), vz)
        if self._suspension.suspended:
            self.loads.forget()
        if (load := self.loads.load) is not None:
            x += load.com_shift[0]
            y += load.com_shift[1]
        self.state = RobotState(
            q=q,
            v=v,
            measured_v=measured_v,
            torque=self._torque,
            com=(x + self._com_error[0], y + self._com_error[1], z),
            com_velocity=(vx, vy, vz),
            alip_velocity=(vx + self._per_height * about_y, vy - self._per_height * about_x),
            torso=pin.updateFramePlacement(model, data, self._robot.torso).rotation,
            feet={side: self._foot_pose(side) for side in (LEFT, RIGHT)},
            foot_velocities={side: self._foot_velocity(side) for side in (LEFT, RIGHT)},
            wrenches=self._wrenches,
            load_deviations=deviations,
            weight=self._weight,
            slope=self._slope,
            suspended=self._suspension.suspended,
            outside_support=self._suspension.support,
            floor_force=self._floor_force(),
        )
        return self.state

    def prepare(self) -> None:
        """Do now what the next `update` would do first."""
        if self._momentum_observer is not None:
            self._momentum_observer.prepare()
        self.base.prepare()

    def follow_upper_body(self, height: float, holds_a_hand: bool) -> None:
        """Take the pendulum's height [m], and whether a hand has a target."""
        self._com_bias.keeps_still = holds_a_hand
        self._com_bias.height = height
        self._per_height = 1 / height if self._per_height else 0.0

    def adapt(self, time: float, cop: Vector2, side: int | None, left_fraction: float) -> None:
        """Update the load, the CoM's bias and the slope, once this tick's CoP is planned.

        `side` is the stance foot, 0 for both feet, or None while they change. `left_fraction` is
        that of the weight on the left foot.
        """
        state = self.state
        assert state is not None
        if self._estimates_loads:
            self.loads.update(time, state)
        if self._estimates_com_bias:
            yaw = (state.feet[LEFT][3] + state.feet[RIGHT][3]) / 2
            if side is None:
                self._com_bias.pause()
            else:
                lean = complex(*state.com[:2]) - complex(*cop)
                self._com_bias.update(time, lean, complex(*state.alip_velocity), yaw, side)
            self._com_error = self._com_bias.error(left_fraction, yaw)
        if self._follows_slope and (slope := self._ground.slope) != self._slope:
            self._slope = slope
            self.state = replace(state, slope=slope)

    def _with_steady_com(self, q: Array, links: Array, encoders: Array, axes: Array) -> Array:
        """Return the links' velocity, with the root's corrected so that the CoM does not shake.

        A pelvis that rattles between its gears moves the IMU, and not the CoM. The filtered joint
        speeds miss the motion that cancels it, and the rotors' speeds overdo it.
        """
        model = self._robot.model
        pin.centerOfMass(model, self._data, q, encoders - links, compute_subtree_coms=False)
        steady = links.copy()
        steady[:3] += _BY_ENCODERS * self._data.vcom[0][:2].dot(axes[:2])
        return steady

    def _read_forces(self, sensors: Sensors, command: Command | None) -> None:
        if self._measures_torque:
            assert sensors.effort is not None
            self._torque = sensors.effort
        elif self._servo_torques is not None:
            torque = self._servo_torques.update(sensors, command)
            self._torque_is_known = torque is not None
            self._torque = self._torque if torque is None else torque
        elif command is not None:
            self._torque = command.torque(sensors.position, sensors.velocity)
        if self._momentum_observer is not None:
            if not self._torque_is_known:
                # Taking over a hanging robot as if it stood is harmless, and the reverse is not.
                half = [0.0, 0.0, self._weight / 2, 0.0, 0.0, 0.0]
                self._wrenches = {LEFT: half, RIGHT: half}
            return
        self._wrenches = {}
        for side, wrench in ((LEFT, sensors.left_wrench), (RIGHT, sensors.right_wrench)):
            assert wrench is not None
            mount = self._sensor_mounts.get(side)
            self._wrenches[side] = (wrench if mount is None else mount.dot(wrench)).tolist()

    def _follow_support(self, time: float, q: Array, load_deviation: float, climb: float) -> None:
        """Find whether a gantry carries the robot, and if not, how the floor lies."""
        suspension = self._suspension
        load = (self._wrenches[LEFT][2] + self._wrenches[RIGHT][2]) / self._weight
        deviation = 0.0 if suspension.stands else load_deviation / self._weight
        suspension.update(time, load, deviation, climb)
        if time - self._ground_time > STATE_PERIOD - TICK / 2 and not suspension.suspended:
            self._ground_time = time
            links = np.concatenate((q[:7], q[7:] - self.deflection.angle))
            self._ground.update(links, self._loads(), STATE_PERIOD)

    def _loads(self) -> dict[int, float]:
        return {side: wrench[2] / self._weight for side, wrench in self._wrenches.items()}

    def _floor_force(self) -> Vector3:
        """Call it once the soles are placed."""
        left, right = (
            self._data.oMf[self._robot.treads[side]].rotation.dot(self._wrenches[side][:3])
            for side in (LEFT, RIGHT)
        )
        x, y, z = (left + right).tolist()
        return x, y, z

    def _foot_pose(self, side: int) -> FootPose:
        frame = self._robot.treads[side]
        sole = pin.updateFramePlacement(self._robot.model, self._data, frame).homogeneous
        self._yaw += math.remainder(yaw_of(sole) - self._yaw, math.tau)
        return sole.item(0, 3), sole.item(1, 3), sole.item(2, 3), self._yaw

    def _foot_velocity(self, side: int) -> Vector3:
        frame = self._robot.treads[side]
        motion = pin.getFrameVelocity(self._robot.model, self._data, frame, pin.LOCAL_WORLD_ALIGNED)
        vx, vy, vz = motion.linear.tolist()
        return vx, vy, vz
