"""Checks before the start that the sensors agree with each other and with the model."""

import math
from collections import deque
from collections.abc import Iterator

import numpy as np
import pinocchio as pin

from hlipm_controller.estimation.momentum_observer import MomentumObserver
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Sensors

_SAMPLES = 60  # Number of samples kept, one every 10 ms.
_SMOOTHED = 5  # Length of the moving average that filters the noise of the joint speeds.
_PAST_STOP = 0.1  # [rad]
_MAX_TILT_ERROR = (
    0.2  # Largest angle between two estimates of the vertical, or tilt of a loaded sole [rad].
)
_LOADED = 0.2  # A foot counts as loaded above this fraction of the weight.
_NAMES = {LEFT: "left", RIGHT: "right"}


class PreflightCheck:
    """Keeps the latest measurements and checks them on request. The robot must be nearly still."""

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot = robot
        self._settings = settings
        self._data = robot.model.createData()
        self.seen: deque[Sensors] = deque(maxlen=_SAMPLES)

    def add(self, sensors: Sensors) -> None:
        """Store a valid set of measurements."""
        if self.seen and not 0 < sensors.time - self.seen[-1].time < 0.5:
            self.seen.clear()
        self.seen.append(sensors.copy())

    def findings(self) -> list[str]:
        """List the problems, each with its likely fix. Later checks rely on the earlier ones."""
        return list(self._joints()) or list(self._gravity()) or list(self._agreement())

    def _mean(self, name: str) -> Array:
        return np.asarray(np.mean([getattr(sensors, name) for sensors in self.seen], axis=0))

    def _joints(self) -> Iterator[str]:
        model = self._robot.model
        position = self.seen[-1].position
        lower = model.lowerPositionLimit[7:]
        upper = model.upperPositionLimit[7:]
        for joint in np.flatnonzero(np.maximum(lower - position, position - upper) > _PAST_STOP):
            yield (
                f'joint "{self._robot.joint_names[joint]}" reads {position[joint]:.2f} rad, beyond '
                f"its stops at {lower[joint]:.2f} and {upper[joint]:.2f}. Check its zero, its "
                "sign, and that it is in radians"
            )
            return
        times, positions = (
            np.array([getattr(s, n) for s in self.seen]) for n in ("time", "position")
        )
        speeds = np.array([sensors.velocity for sensors in self.seen])
        travelled = np.cumsum(np.diff(times)[:, None] * (speeds[1:] + speeds[:-1]) / 2, axis=0)
        moved = positions[1:] - positions[0]
        wrong = np.abs(travelled - moved) > 0.05 + np.abs(moved).max(axis=0, initial=0.0)
        for joint in np.flatnonzero(wrong.any(axis=0))[:1]:
            yield (
                f'the velocity of joint "{self._robot.joint_names[joint]}" does not fit how its '
                "position changes. Check its sign, and that it is in rad/s"
            )

    def _gravity(self) -> Iterator[str]:
        robot = self._robot
        force = self._mean("accelerometer")
        size = float(np.linalg.norm(force))
        if not 0.8 < size / GRAVITY < 1.2:
            hint = "Send m/s^2, and not g" if 0.8 < size < 1.2 else "Send m/s^2, gravity included"
            yield f"the IMU's accelerometer reads {size:.3g}, and not 9.81 m/s^2. {hint}"
            return
        q = self._configuration()
        pin.framesForwardKinematics(robot.model, self._data, q)
        if (tilt := _tilt(self._data.oMf[robot.torso])) > self._settings.safety.max_tilt:
            yield (
                f"by the IMU, the torso is tilted by {tilt:.2f} rad. If it is upright, check the "
                f'IMU\'s axes against those of "{robot.model.frames[robot.imu].name}" (robot.imu), '
                "and that it reads +9.81 m/s^2 upwards"
            )

    def _configuration(self) -> Array:
        """Return the mean joint positions, with the root oriented by the accelerometer."""
        robot = self._robot
        q = pin.neutral(self._robot.model)
        q[7:] = self._mean("position")
        pin.framesForwardKinematics(robot.model, self._data, q)
        up_in_root = self._data.oMf[robot.imu].rotation @ self._mean("accelerometer")
        q[3:7] = pin.Quaternion.FromTwoVectors(up_in_root, np.array([0.0, 0.0, 1.0])).coeffs()
        return np.asarray(q)

    def _agreement(self) -> Iterator[str]:
        robot = self._robot
        last = self.seen[-1]
        q = self._configuration()
        pin.framesForwardKinematics(robot.model, self._data, q)
        by_torques = None
        load_std = dict.fromkeys(_NAMES, 0.0)
        if last.effort is not None and 0 < np.abs(effort := self._mean("effort")).max() < np.inf:
            observer = MomentumObserver(robot, self._settings.gait.com_height)
            found = observer.update(0.0, q, np.zeros(robot.model.nv), effort)
            by_torques = {side: np.array(wrench) for side, wrench in found.items()}
        if self._settings.estimator.contact == "positions":  # No load shows before the start.
            yield from self._motion(q, 0)
            return
        if self._settings.estimator.contact == "torques":
            wrenches = by_torques or dict.fromkeys(_NAMES, np.zeros(6))
            # The load on a straight leg is not observable from its torques.
            load_std = observer.load_deviations if by_torques else load_std
            problems = list(self._loads(wrenches, "load by the joint torques", None))
        else:
            wrenches = {}
            placed = self._data.oMf
            for side, name in _NAMES.items():
                mount = placed[robot.soles[side]].actInv(placed[robot.wrench_frames[side]])
                wrenches[side] = mount.dualAction @ self._mean(f"{name}_wrench")
            problems = list(self._loads(wrenches, "wrench", by_torques))
        yield from problems
        stance = max(wrenches, key=lambda side: wrenches[side][2])
        if problems or wrenches[stance][2] - load_std[stance] < _LOADED * robot.mass * GRAVITY:
            stance = 0
        elif (tilt := self._sole_tilt(stance)) > _MAX_TILT_ERROR:
            yield (
                f"by the IMU and the joints, the {_NAMES[stance]} sole is tilted by {tilt:.2f} "
                "rad. Stand the robot on level ground, and check robot.imu and the joints' zeros"
            )
        yield from self._motion(q, stance)

    def _sole_tilt(self, side: int) -> float:
        sole = self._data.oMf[self._robot.soles[side]]
        return abs(math.asin(sole.rotation[2, 0])) if self._robot.line_feet else _tilt(sole)

    def _loads(
        self, wrenches: dict[int, Array], source: str, by_torques: dict[int, Array] | None
    ) -> Iterator[str]:
        weight = self._robot.mass * GRAVITY
        feet = self._settings.feet
        hint = "Send the floor's wrench on the foot, in N and N m, with z up"
        if source != "wrench":
            hint = "Check the sign of the efforts, and that they are in N m"
        for side, (x, y, load, roll, pitch, _) in wrenches.items():
            said = f"the {_NAMES[side]} foot's {source} is {load:.0f} N upwards"
            other = load if by_torques is None else by_torques[side][2]
            if not -0.15 * weight < load < 1.5 * weight:
                yield f"{said}, on a robot of {weight:.0f} N. {hint}"
            elif math.hypot(x, y) > 0.2 * weight + max(load, 0.0):
                yield f"{said}, and {math.hypot(x, y):.0f} N along the floor. {hint}"
            elif math.hypot(roll, pitch) > feet.length * (0.2 * weight + max(load, 0.0)):
                yield f"{said}, with a torque of {math.hypot(roll, pitch):.0f} N m. {hint}"
            elif abs(load - other) > 0.1 * weight + 0.35 * max(load, other):
                yield f"{said}, where the joint torques say {other:.0f} N. {hint}"
        if (total := sum(wrench[2] for wrench in wrenches.values())) > 1.5 * weight:
            yield f"the feet's {source} adds up to {total / weight:.1f} times the weight. {hint}"

    def _motion(self, q: Array, stance: int) -> Iterator[str]:
        """Check the gyro and the odometry against the motion that the stance leg implies."""
        robot = self._robot
        seen = list(self.seen)
        gyro = np.array([sensors.gyro for sensors in seen])
        expected = root_twist = np.zeros((len(seen), 6))
        if stance:
            sole, imu = (
                pin.computeFrameJacobian(robot.model, self._data, q, frame, pin.LOCAL)
                for frame in (robot.soles[stance], robot.imu)
            )
            speeds = np.array([sensors.velocity for sensors in seen])
            root_twist = -speeds @ np.linalg.solve(sole[:, :6], sole[:, 6:]).T
            expected = np.c_[root_twist, speeds] @ imu.T
        by_legs = _smoothed(expected[:, 3:])
        by_imu = _smoothed(gyro)
        too_quick = _size(gyro) > (0.1 if stance else 0.25) + 3 * _size(by_legs)
        if too_quick or _size(by_imu - by_legs) > (0.0 if stance else 0.25) + 0.05 + 0.7 * _size(
            by_legs
        ):
            yield (
                f"the IMU's gyro reads {_size(gyro):.2f} rad/s, where the legs say "
                f"{_size(by_legs):.2f}. Let the robot come to rest, and check the gyro's axes and "
                "that it is in rad/s, not degrees"
            )
        if self._settings.estimator.source != "sensors":
            yield from self._odometry(q, root_twist if stance else None)

    def _odometry(self, q: Array, root_twist: Array | None) -> Iterator[str]:
        bases = [sensors.base for sensors in self.seen if sensors.base is not None]
        hint = f'It must give the pose of "{self._robot.root_link}", and its twist in that frame'
        given, felt = (
            pin.Quaternion(pose[3:7].copy()).normalized() for pose in (bases[-1].pose, q)
        )
        angle = math.acos(min(given.matrix()[2] @ felt.matrix()[2], 1.0))
        if angle > _MAX_TILT_ERROR:
            yield f"the odometry and the IMU disagree by {angle:.2f} rad on which way is up. {hint}"
        elif root_twist is not None:
            by_legs = _smoothed(root_twist)
            twist = _smoothed(np.array([b.twist for b in bases]))
            if (error := _size(twist - by_legs)) > 0.1 + _size(by_legs):
                yield f"the odometry's twist is off from the legs' by {error:.2f}. {hint}"


def _tilt(frame: pin.SE3) -> float:
    return math.acos(min(max(frame.rotation[2, 2], -1.0), 1.0))


def _smoothed(rows: Array) -> Array:
    count = min(_SMOOTHED, len(rows))
    return np.asarray(np.lib.stride_tricks.sliding_window_view(rows, count, axis=0).mean(axis=-1))


def _size(rows: Array) -> float:
    """Return the root mean square of the norms of the rows."""
    return math.sqrt((rows**2).sum(axis=1).mean())
