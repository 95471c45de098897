"""Measurements, commands and run records to and from serialised ROS messages.

The nodes publish and take these bytes as they are, and bags store them. Floats and times survive
exactly. `records.py` and `trajectories.py` do the same for states and plans.
"""

import functools
import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from hlipm_controller import __version__
from hlipm_controller.settings.parameters import dump_parameters
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, BaseState, Command, Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Shape, Shapes, Template, pack, stamp
from hlipm_controller.wire.frames import frame_name
from hlipm_controller.wire.joints import JointDecoder
from hlipm_controller.wire.odometry import EXACT, sensor_errors
from hlipm_controller.wire.records import label, parse_label

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot

_NO_ORIENTATION = (-1.0, *[0.0] * 8)  # An Imu message with no orientation has this covariance.
_JOINT_FIELDS = "position", "velocity", "effort"


class Encoder:
    """Encodes the messages of one robot."""

    def __init__(self, robot: "Robot", settings: Settings | None = None) -> None:
        """With no `settings`, commands are marked as simulated, and the IMU is exact."""
        settings = settings or Settings()
        errors = sensor_errors(settings)
        mark = layout.MARK if settings.dry_run else ""
        names = tuple(robot.joint_names)
        zeros = np.zeros(len(robot.joint_names))

        def template(kind: str, *fields: str, **sample: Any) -> Template:
            return Template(kind, pack(kind, **sample), *fields)

        def covariance(noise: float, bias: float) -> Array:
            return max(noise**2 + bias**2, EXACT) * np.eye(3).ravel()

        joints = {"name": names, "position": zeros, "velocity": zeros}
        self._joints = template(layout.JOINT_STATE, "position", "velocity", **joints)
        self._with_effort = template(layout.JOINT_STATE, *_JOINT_FIELDS, effort=zeros, **joints)
        self._fields = list(_JOINT_FIELDS)
        if settings.ros.command_fields == "followed":
            followed = layout.FOLLOWED_FIELDS[settings.motors.interface]
            self._fields = [field for field in _JOINT_FIELDS if field in followed]
        filled = dict.fromkeys(self._fields, zeros)
        self._command = template(layout.JOINT_STATE, *filled, frame=mark, name=names, **filled)
        self._imu = template(
            layout.IMU_MESSAGE,
            "gyro",
            "accelerometer",
            frame=frame_name(robot, robot.imu),
            gyro_covariance=covariance(errors.gyro, errors.gyro_bias),
            accelerometer_covariance=covariance(errors.accelerometer, errors.accelerometer_bias),
            orientation=(0.0, 0.0, 0.0, 1.0),
            orientation_covariance=_NO_ORIENTATION,
        )
        self._left, self._right = (
            template(layout.WRENCH, "wrench", frame=frame_name(robot, robot.wrench_frames[side]))
            for side in (LEFT, RIGHT)
        )
        self._true_odom = template(
            layout.ODOMETRY,
            "pose",
            "twist",
            frame=layout.WORLD_FRAME,
            child=robot.root_link,
            pose_covariance=EXACT * np.eye(6).ravel(),
            twist_covariance=EXACT * np.eye(6).ravel(),
        )
        size = robot.model.nv
        text = label("Acceleration", {"time": None, "acceleration": size})
        self._acceleration = template(layout.ARRAY, "data", label=text, data=np.zeros(1 + size))

    def sensors(self, sensors: Sensors) -> tuple[bytes, ...]:
        """Encode the messages for joint_states, imu, and the two wrenches if there are any."""
        time = sensors.time
        left = sensors.left_wrench
        right = sensors.right_wrench
        if sensors.effort is None:
            joints = self._joints(time, sensors.position, sensors.velocity)
        else:
            joints = self._with_effort(time, sensors.position, sensors.velocity, sensors.effort)
        imu = self._imu(time, sensors.gyro, sensors.accelerometer)
        if left is None or right is None:
            return joints, imu
        return joints, imu, self._left(time, left), self._right(time, right)

    def command(self, command: Command) -> bytes:
        """Encode a message for joint_commands."""
        return self._command(command.time, *[getattr(command, field) for field in self._fields])

    def acceleration(self, time: float, acceleration: Array) -> bytes:
        """Encode a message for acceleration_commands."""
        return self._acceleration(time, np.concatenate(((time,), acceleration)))

    def true_odom(self, time: float, base: BaseState) -> bytes:
        """Encode a message for ground_truth/odom."""
        return self._true_odom(time, base.pose, base.twist)


class Decoder:
    """Decodes one robot's messages from any publisher. Raises `cdr.MalformedMessage`."""

    def __init__(self, joint_names: Sequence[str]) -> None:
        self.joints = JointDecoder(joint_names)
        self._commands = JointDecoder(joint_names)
        self._imu = Shapes(layout.IMU_MESSAGE)
        self._left = Shapes(layout.WRENCH)
        self._right = Shapes(layout.WRENCH)
        self._odometry = Shapes(layout.ODOMETRY)
        self._array = Shapes(layout.ARRAY)

    def sensors(
        self,
        joints: bytes,
        imu: bytes,
        left: bytes | None = None,
        right: bytes | None = None,
        base: bytes | None = None,
    ) -> Sensors:
        """Decode one tick of measurements, with the stamp of the joint states."""
        position, velocity = self.joints(joints, "position", "velocity")
        effort = self.joints(joints, "effort")[0] if self.joints.has_effort else None
        return self.around(stamp(joints), position, velocity, effort, imu, left, right, base)

    def around(
        self,
        time: float,
        position: Array,
        velocity: Array,
        effort: Array | None,
        imu: bytes,
        left: bytes | None = None,
        right: bytes | None = None,
        base: bytes | None = None,
    ) -> Sensors:
        """Decode one tick of measurements whose joint states are already decoded."""
        shape = self._imu(imu)
        return Sensors(
            time,
            position,
            velocity,
            shape.floats(imu, "gyro"),
            shape.floats(imu, "accelerometer"),
            None if left is None else self._left(left).floats(left, "wrench"),
            None if right is None else self._right(right).floats(right, "wrench"),
            None if base is None else self.base(base),
            effort,
        )

    def base(self, raw: bytes) -> BaseState:
        """Decode an Odometry."""
        shape = self._odometry(raw)
        return BaseState(shape.floats(raw, "pose"), shape.floats(raw, "twist"))

    def command(self, raw: bytes, acceleration: bytes | None = None) -> Command:
        """Decode joint_commands, and for the `ideal` plant also acceleration_commands."""
        effort, position, velocity = self._commands(raw, "effort", "position", "velocity")
        given = None if acceleration is None else self.acceleration(acceleration)
        return Command(stamp(raw), effort, position, velocity, given)

    def acceleration(self, raw: bytes) -> Array:
        """Decode a message of acceleration_commands."""
        return self._array(raw).floats(raw, "data")[1:]


def message_time(message_type: str, raw: bytes) -> float | None:
    """Return the robot time that a message carries, if it has one [s]."""
    if message_type == layout.ARRAY:
        shape = _array_shapes(len(raw))(raw)
        _, fields = parse_label(str(shape.texts["label"]))
        return float(shape.floats(raw, "data")[fields["time"][0]]) if "time" in fields else None
    return stamp(raw) if message_type in _STAMPED else None


@functools.lru_cache(maxsize=16)
def _array_shapes(size: int) -> Shapes:
    """Return the shape cache for messages of this size, since several topics alternate."""
    return Shapes(layout.ARRAY)


_STAMPED = {topic.type for topic in layout.TOPICS} - {layout.ARRAY, layout.STRING, layout.BYTES}


def encode_clock(time: float) -> bytes:
    """Encode a message for /clock."""
    return pack(layout.CLOCK_MESSAGE, time)


def encode_string(text: str) -> bytes:
    """Encode a String."""
    return pack(layout.STRING, data=text)


def decode_string(raw: bytes) -> str:
    """Return the text in a String."""
    return str(Shape(layout.STRING, raw).texts["data"])


def encode_start(settings: Settings) -> bytes:
    """Encode run/start: the layout's version, and the settings as a parameter file."""
    record = {
        "hlipm": "start",
        "layout_version": layout.LAYOUT_VERSION,
        "package_version": __version__,
        "settings": dump_parameters(settings),
    }
    return encode_string(json.dumps(record))


def encode_end(summary: Mapping[str, Any]) -> bytes:
    """Encode run/end: the part of the summary that no other topic holds."""
    keys = ("outcome", "reason", "real_time_factor", "tick_us", "route")
    record = {"hlipm": "end"} | {key: summary[key] for key in keys if key in summary}
    return encode_string(json.dumps(record))
