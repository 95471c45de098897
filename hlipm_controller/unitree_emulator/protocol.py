"""The robot's side of the protocol: its topics, and the bytes on them."""

import struct
import time
import zlib
from typing import Any

import numpy as np
from cyclonedds.core import DDSStatus, Policy, Qos, WaitSet
from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import make_idl_struct, types
from cyclonedds.idl.types import array, float32, int16, int32, int64, sequence, uint16, uint32
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic
from numpy.typing import NDArray

byte: Any = getattr(types, "byte", types.uint8)  # Cyclone DDS 0.10 has only the second.
MOTORS = 35
_HEADER = bytes([0, 1, 0, 0])
_REVERSED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little").tobytes()


def _type(name: str, **fields: Any) -> Any:
    package, _, kind = name.partition("/")
    return make_idl_struct(kind, f"unitree_{package}.msg.dds_.{kind}_", fields)


def _unparsed(kind: Any) -> Any:
    """Make the type's samples keep their serialised bytes, in `raw`."""

    def wrap(raw: bytes, *_: Any, **__: Any) -> Any:
        sample = object.__new__(kind)
        sample.raw = raw
        return sample

    kind.deserialize = staticmethod(wrap)
    kind.serialize = lambda sample, **_: sample.raw
    return kind


def _floats(names: str, kind: Any = float32) -> dict[str, Any]:
    return dict.fromkeys(names.split(), kind)


_MODES, _END = {"mode_pr": byte, "mode_machine": byte}, {"reserve": array[uint32, 4], "crc": uint32}
_IMU = _type(
    "hg/IMUState",
    quaternion=array[float32, 4],
    **_floats("gyroscope accelerometer rpy", array[float32, 3]),
    temperature=int16,
)
_MOTOR = _type(
    "hg/MotorState",
    mode=byte,
    **_floats("q dq ddq tau_est"),
    temperature=array[int16, 2],
    vol=float32,
    sensor=array[uint32, 2],
    motorstate=uint32,
    reserve=array[uint32, 4],
)
_ORDER = _type("hg/MotorCmd", mode=byte, **_floats("q dq tau kp kd"), reserve=uint32)
_STATE = _type(
    "hg/LowState",
    version=array[uint32, 2],
    **_MODES,
    tick=uint32,
    imu_state=_IMU,
    motor_state=array[_MOTOR, MOTORS],
    wireless_remote=array[byte, 40],
    **_END,
)
_COMMAND = _type("hg/LowCmd", **_MODES, motor_cmd=array[_ORDER, MOTORS], **_END)
_unparsed(_STATE), _unparsed(_COMMAND)
_BATTERY = _type(
    "hg/BmsState",
    **_floats("version_high version_low fn", byte),
    cell_vol=array[uint16, 40],
    bmsvoltage=array[uint32, 3],
    current=int32,
    **_floats("soc soh", byte),
    temperature=array[int16, 12],
    **_floats("cycle manufacturer_date", uint16),
    bmsstate=array[uint32, 5],
    reserve=array[uint32, 3],
)
_WHO, _CODE = (
    _type("api/RequestIdentity", id=int64, api_id=int64),
    _type("api/ResponseStatus", code=int32),
)
_CALL = _type(
    "api/RequestHeader",
    identity=_WHO,
    lease=_type("api/RequestLease", id=int64),
    policy=_type("api/RequestPolicy", priority=int32, noreply=bool),
)
_REPLY = _type("api/ResponseHeader", identity=_WHO, status=_CODE)
_REQUEST = _type("api/Request", header=_CALL, parameter=str, binary=sequence[byte])
_RESPONSE = _type("api/Response", header=_REPLY, data=str, binary=sequence[byte])


def _checksum(data: bytes) -> bytes:
    """The vendor's CRC takes each word from its top bit. zlib takes each byte from its lowest."""
    words = np.frombuffer(data, "<u4").astype(">u4").tobytes()
    register = zlib.crc32(words.translate(_REVERSED)) ^ 0xFFFFFFFF
    return struct.pack(">I", register).translate(_REVERSED)


class Port:
    """The robot's network socket.

    Attributes:
        motors: MotorState_ for each slot, as 14 words.
        refused: Commands with a wrong CRC, variant or size, which the motors never saw.
        sent: Time at which the last state was published [s].
        taken: Time at which the last command was received [s].
    """

    def __init__(self, domain: int, config: str, variant: int) -> None:
        self._domain = Domain(domain, config)
        self.variant = variant
        own = DomainParticipant(domain)
        others = Qos(Policy.IgnoreLocal.Participant)
        states = Topic(own, "rt/lowstate", _STATE)
        commands = Topic(own, "rt/lowcmd", _COMMAND)
        self._twins = DataReader(own, states, others)
        self._states = DataWriter(own, states)
        self._batteries = DataWriter(own, Topic(own, "rt/lf/bmsstate", _BATTERY))
        self._own_commands = DataWriter(own, commands)
        self._commands = DataReader(own, commands, others)
        calls = Topic(own, "rt/api/motion_switcher/request", _REQUEST)
        self._calls = DataReader(own, calls, Qos(Policy.History.KeepLast(8)))
        self._replies = DataWriter(own, Topic(own, "rt/api/motion_switcher/response", _RESPONSE))
        self._commands.set_status_mask(DDSStatus.DataAvailable)
        self._arrival = WaitSet(own)
        self._arrival.attach(self._commands)
        self.motors: NDArray[Any] = np.zeros((MOTORS, 14), "<u4")
        self._state: Any = None
        self.refused = 0
        self.sent = 0.0
        self.taken = 0.0

    def hears_a_robot(self) -> bool:
        """Return whether another program publishes states."""
        return bool(self._twins.take())

    def publish(self, tick: int, imu: list[float], remote: bytes, corrupt: bool) -> None:
        """Send a state. `imu` is the quaternion, the gyroscope and the accelerometer."""
        head = struct.pack("<8xBB2xI10f12xh", 0, self.variant, tick % 2**32, *imu, 40)
        motors = self.motors.tobytes()
        tail = remote + bytes(16)
        crc = b"oops" if corrupt else _checksum(head + bytes(2) + motors + tail)
        self._state = _STATE.deserialize(_HEADER + head + motors[:2] + motors[4:] + tail + crc)
        self.sent = time.perf_counter()
        self.repeat()

    def repeat(self) -> None:
        """Send the last state again."""
        self._states.write(self._state)

    def publish_battery(self, charge: int) -> None:
        """Send the battery's charge [%]."""
        cells = [3700] * 13 + [0] * 27
        fields = cells, [48100, 0, 0], -2000, charge, 100, [30] * 12, 0, 0, [0] * 5, [0] * 3
        self._batteries.write(_BATTERY(1, 0, 0, *fields))

    def command(self, timeout: float) -> NDArray[Any] | None:
        """Return q, dq, tau, kp and kd by slot, if a valid command arrives within `timeout` [s]."""
        if timeout > 0:
            self._arrival.wait(int(timeout * 1e9))
        for sample in self._commands.take():
            if raw := getattr(sample, "raw", b""):
                self.taken = time.perf_counter()
                padded = raw[4:6] + bytes(2) + raw[6:7] + bytes(3) + raw[8:-4]
                sound = len(raw) == 1004 and _checksum(padded) == raw[-4:]
                if sound and raw[4:6] == bytes([0, self.variant]):
                    words = np.frombuffer(padded, "<f4", 7 * MOTORS, 4).reshape(MOTORS, 7)
                    return words[:, 1:6] * (words.view("<u4")[:, :1] == 1)
                self.refused += 1
        return None

    def announce(self, command: NDArray[Any]) -> None:
        """Publish a command of the robot's own, as its built-in controller does."""
        motors = b"".join(struct.pack("<B3x5f4x", 1, *row) for row in command.tolist()) + bytes(16)
        modes = bytes([0, self.variant])
        crc = _checksum(modes + bytes(2) + motors)
        raw = _HEADER + modes + motors[:2] + motors[4:] + crc
        self._own_commands.write(_COMMAND.deserialize(raw))

    def serve(self, controller: str) -> bool:
        """Serve the motion switcher's calls. Return whether one of them releases the controller."""
        released = False
        for call in self._calls.take(8):
            if isinstance(call, _REQUEST):
                who = call.header.identity
                released |= who.api_id == 1003
                data = f'{{"form":"0","name":"{controller}"}}' if who.api_id == 1001 else ""
                code = _CODE(0 if who.api_id in (1001, 1003) else 3203)
                self._replies.write(_RESPONSE(_REPLY(who, code), data, []))
        return released
