"""The pose and twist of the root link: a contact-aided extended Kalman filter.

After Bloesch et al. (RSS 2012), with flat feet as in Rotella et al. (arXiv 1402.5450). The IMU
predicts on every tick:

    dR/dt = R [gyro - its bias]x,    dv/dt = R (accelerometer - its bias) + g,    dp/dt = v

Every 10 ms the encoders correct it, as each loaded sole must lie on its foothold. Joint speeds are
not integrated, so their offsets cannot add up. On a level floor the soles must also be level, which
shows how the IMU is mounted.
"""

import math

import numpy as np
import pinocchio as pin

from hlipm_controller.estimation.floating_base import error_covariance
from hlipm_controller.estimation.floating_base.deflection import Deflection
from hlipm_controller.estimation.floating_base.error_covariance import ErrorCovariance, Sole
from hlipm_controller.estimation.floating_base.first_pose import first_pose
from hlipm_controller.estimation.floating_base.footholds import Foothold
from hlipm_controller.estimation.ground_slope import GroundSlopeEstimator
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, Array, Sensors, Vector2

_CORRECTION_PERIOD = 0.0095  # [s] just under 10 ms, so that a 100 Hz robot's jitter skips few
_LONGEST_FLIGHT = 0.3  # [s] after which a robot with no foot down must be hanging
_LONGEST_TICK = 0.02  # [s] over which one IMU sample is believed
_FLAT = 0.03  # [rad] by which a flat sole may look tilted
_GRAVITY = np.array([0.0, 0.0, -GRAVITY])
_UP = np.array([0.0, 0.0, 1.0])
_PLACE_AND_YAW = [0, 1, 2, 5]


class ContactAidedFilter:
    """For an IMU anywhere on the robot. It starts at the origin, facing +x.

    Attributes:
        gyro_bias: In the IMU's axes [rad/s].
        accelerometer_bias: Likewise [m/s^2].
        mounting: The IMU's real axes in those of the model's IMU frame.
    """

    def __init__(
        self, robot: Robot, scale: float, floor: GroundSlopeEstimator, deflection: Deflection
    ) -> None:
        """`scale` is `robot.scale`. The caller updates `floor` and `deflection`."""
        self._robot = robot
        self._model = robot.model
        self._data = robot.model.createData()
        self._scale = scale
        self._floor = floor
        length, width, _ = robot.corners[0].tolist()
        # A line foot's frame is on the edge that it stands on.
        self._half_sole: Vector2 = length, 0.0 if robot.line_feet else width
        self._deflection = deflection
        # The root rests at the origin of this model, so that all comes out in the root's frame.
        self._q = pin.neutral(robot.model)
        self._v = np.zeros(robot.model.nv)

        # The IMU in the world.
        self._rotation: Array = np.eye(3)
        self._velocity: Array = np.zeros(3)
        self._position: Array = np.zeros(3)
        self.gyro_bias: Array = np.zeros(3)
        self.accelerometer_bias: Array = np.zeros(3)
        self.mounting: Array = np.eye(3)
        self._footholds = {side: Foothold(scale) for side in (LEFT, RIGHT)}
        self._stance = RIGHT  # the foothold from which position and yaw count
        self._covariance = ErrorCovariance(self._rotation, scale)

        self._time: float | None = None
        self._corrected = 0.0  # when it was last corrected
        self._grounded = 0.0  # when a foot was last planted
        self._velocity_change = np.zeros(3)  # by the specific force, since the last correction
        self._specific_force = [0.0, 0.0, GRAVITY]  # the last sample
        self._jump = 0.0  # from the sample before it [m/s^2]
        self._pending: tuple[pin.SE3, dict[int, float]] | None = None

    def update(self, sensors: Sensors, loads: dict[int, float]) -> tuple[pin.SE3, pin.Motion]:
        """The root link in the world, and its twist in its own frame, for this tick.

        `loads` are the fractions of the weight on each foot.
        """
        self.prepare()
        if self._time is None:
            self._start(sensors, loads)
        else:
            self._predict(sensors, sensors.time - self._time)
        self._time = sensors.time

        model = self._model
        data = self._data
        self._q[7:] = sensors.position - self._deflection.angle
        self._v[6:] = sensors.velocity
        pin.forwardKinematics(model, data, self._q, self._v)
        imu_in_root = pin.updateFramePlacement(model, data, self._robot.imu)
        from_joints = pin.getFrameVelocity(model, data, self._robot.imu, pin.LOCAL)
        axes = self._rotation.dot(self.mounting.T)
        turn_rate = self.mounting.dot(sensors.gyro - self.gyro_bias)
        imu_twist = pin.Motion(self._velocity.dot(axes), turn_rate)
        root_in_world = pin.SE3(axes, self._position) * imu_in_root.inverse()
        if sensors.time - self._corrected > _CORRECTION_PERIOD:
            self._pending = root_in_world, loads
        return root_in_world, imu_in_root.act(imu_twist - from_joints)

    def prepare(self) -> None:
        """Correct the state with the last tick's encoders, if that is due."""
        if self._pending is None or self._time is None:
            return
        root_in_world, loads = self._pending
        self._pending = None
        period = self._time - self._corrected
        self._corrected = self._time
        self._covariance.propagate(self._rotation, self._velocity_change, period)
        self._velocity_change = np.zeros(3)

        soles = self._soles(root_in_world)
        planted = self._follow_contacts(soles, loads, period)
        if planted:
            self._grounded = self._time
            self._correct_on_the_floor({side: soles[side] for side in planted}, period)
        elif self._time - self._grounded > _LONGEST_FLIGHT:
            # Nothing shows where a hanging robot is, so its foot stays where it last stood.
            error = self._footholds[self._stance].error(soles[self._stance].pose)
            self._position = self._position - error[:3]
            at_rest = self._covariance.at_rest(self._velocity, period)
            self._apply(self._covariance.update([at_rest]), soles[self._stance])

    def _start(self, sensors: Sensors, loads: dict[int, float]) -> None:
        first = first_pose(self._robot, sensors, loads)
        self._rotation = first.imu.rotation.copy()
        self._position = first.imu.translation.copy()
        self._velocity = first.velocity
        self._stance = first.stance
        self._footholds[first.stance].pose[:3] = first.sole.translation
        self._covariance = ErrorCovariance(self._rotation, self._scale)
        self._corrected = self._grounded = sensors.time

    def _predict(self, sensors: Sensors, period: float) -> None:
        if period > _LONGEST_TICK:
            gap = period - _LONGEST_TICK
            self._position = self._position + min(gap, _LONGEST_FLIGHT) * self._velocity
            self._covariance.add_gap(gap)
            period = _LONGEST_TICK
        specific_force = sensors.accelerometer.tolist()
        if specific_force == self._specific_force:
            # A slow IMU's sample is used again, although the shock that it caught may be over.
            self._covariance.add_doubt(period * self._jump)
        else:
            self._jump = math.dist(specific_force, self._specific_force)
            self._specific_force = specific_force
        self._rotation = self._rotation.dot(pin.exp3(period * (sensors.gyro - self.gyro_bias)))
        change = period * self._rotation.dot(sensors.accelerometer - self.accelerometer_bias)
        self._velocity_change += change
        self._velocity = self._velocity + change + period * _GRAVITY
        self._position = self._position + period * self._velocity

    def _soles(self, root_in_world: pin.SE3) -> dict[int, Sole]:
        """By the last tick's encoders."""
        model = self._model
        data = self._data
        pin.computeJointJacobians(model, data)
        of_imu = pin.getFrameJacobian(model, data, self._robot.imu, pin.WORLD)
        soles = {}
        for side, frame in self._robot.treads.items():
            pose = root_in_world * pin.updateFramePlacement(model, data, frame)
            pose.translation[2] -= self._rise(pose.rotation)
            # A deflection takes the links back from their encoders, and the IMU stays.
            jacobian = of_imu - pin.getFrameJacobian(model, data, frame, pin.WORLD)
            root_at_sole = pin.SE3(
                root_in_world.rotation, root_in_world.translation - pose.translation
            )
            give = root_at_sole.action.dot(jacobian[:, 6:].dot(self._deflection.basis.T))
            soles[side] = Sole(pose, pose.translation - self._position, give[_PLACE_AND_YAW])
        return soles

    def _rise(self, axes: Array) -> float:
        """Return how far a sole's centre is off the floor, if it stands on its toe or edge [m]."""
        slope_x, slope_y = self._floor.slope
        pitch, roll, _ = np.abs(np.dot((-slope_x, -slope_y, 1.0), axes)).tolist()
        length, width = self._half_sole
        return length * max(pitch - _FLAT, 0.0) + width * max(roll - _FLAT, 0.0)

    def _follow_contacts(
        self, soles: dict[int, Sole], loads: dict[int, float], period: float
    ) -> list[int]:
        """Begin, carry on or end each foothold. Returns the sides that have one."""
        stood = self._footholds[self._stance].planted
        for side, foothold in self._footholds.items():
            if not foothold.holds(loads[side], loads[-side]):
                foothold.planted = False
            elif foothold.planted:
                self._covariance.add_slip(side, foothold.drift(loads[side], period))
            else:
                foothold.plant(soles[side].pose, loads[side])
                self._covariance.plant(side, soles[side])
        planted = [side for side, foothold in self._footholds.items() if foothold.planted]
        if planted and not (stood and self._stance in planted):
            self._stance = planted[0]
            self._covariance.count_from(self._stance, soles[self._stance], self._velocity)
        return planted

    def _correct_on_the_floor(self, planted: dict[int, Sole], period: float) -> None:
        covariance = self._covariance
        measurements = [
            covariance.on_foothold(side, sole, self._footholds[side].error(sole.pose))
            for side, sole in planted.items()
        ]
        if self._floor.is_level(covariance.tilt_deviation()):
            horizontals = self._horizontals(planted)
            measurements.append(covariance.level(horizontals, len(planted), period))
        self._apply(covariance.update(measurements), planted[self._stance])

        # No measurement can tell a move of the robot and its footholds together.
        stance, other = (self._footholds[side].pose for side in (self._stance, -self._stance))
        rise = self._floor.height_error(stance[2], math.dist(stance[:2], other[:2]), period)
        self._position = self._position + rise * _UP
        for foothold in self._footholds.values():
            foothold.pose[2] += rise

    def _horizontals(self, planted: dict[int, Sole]) -> list[Array]:
        """Unit vectors that lie in the floor. A line foot gives only the one along it."""
        count = 1 if self._robot.line_feet else 2
        vectors = [axis for sole in planted.values() for axis in sole.pose.rotation.T[:count]]
        if self._robot.line_feet and len(planted) == 2:
            between = planted[LEFT].lever - planted[RIGHT].lever
            vectors.append(between / (np.linalg.norm(between) + 1e-9))
        return vectors

    def _apply(self, correction: Array, stance: Sole) -> None:
        turned = pin.exp3(correction[error_covariance.ATTITUDE]).dot(self._rotation)
        self._rotation = pin.Quaternion(turned).normalized().matrix()
        self._velocity = self._velocity + correction[error_covariance.VELOCITY]
        remounting = pin.skew(self._rotation.dot(correction[error_covariance.MOUNTING])).dot(
            stance.lever
        )
        self._position = self._position + correction[error_covariance.POSITION] + remounting
        self.gyro_bias = self.gyro_bias + correction[error_covariance.GYRO_BIAS]
        self.accelerometer_bias = (
            self.accelerometer_bias + correction[error_covariance.ACCELEROMETER_BIAS]
        )
        self.mounting = self.mounting.dot(pin.exp3(correction[error_covariance.MOUNTING]))
        self._deflection.correct(correction[error_covariance.DEFLECTION])
        for side, foothold in self._footholds.items():
            if foothold.planted:
                foothold.pose += correction[error_covariance.FOOTHOLDS[side]]
