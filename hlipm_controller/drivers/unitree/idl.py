"""The vendor's message types, for Cyclone DDS.

Every field that the vendor declares `uint8` is a `byte` here. The bytes are the same, but a newer
Cyclone DDS announces `uint8` as a kind that the robot's 0.10.2 does not know, and that crashes it.
"""

# mypy: disable-error-code="valid-type, call-arg"

from dataclasses import dataclass
from typing import Any

from cyclonedds.idl import IdlStruct, types
from cyclonedds.idl.types import array, float32, int16, int32, int64, sequence, uint16, uint32

from hlipm_controller.drivers.unitree.packets import SLOTS

byte: Any = getattr(types, "byte", types.uint8)  # In 0.10 the two are one type.
_HG, _API = "unitree_hg.msg.dds_.", "unitree_api.msg.dds_."
_SOC = 104  # The place of that field in a serialised BmsState_.


@dataclass
class _Imu(IdlStruct, typename=_HG + "IMUState_"):
    quaternion: array[float32, 4]
    gyroscope: array[float32, 3]
    accelerometer: array[float32, 3]
    rpy: array[float32, 3]
    temperature: int16


@dataclass
class _MotorState(IdlStruct, typename=_HG + "MotorState_"):
    mode: byte
    q: float32
    dq: float32
    ddq: float32
    tau_est: float32
    temperature: array[int16, 2]
    vol: float32
    sensor: array[uint32, 2]
    motorstate: uint32
    reserve: array[uint32, 4]


@dataclass
class _MotorCmd(IdlStruct, typename=_HG + "MotorCmd_"):
    mode: byte
    q: float32
    dq: float32
    tau: float32
    kp: float32
    kd: float32
    reserve: uint32


def _serialised(kind: Any) -> Any:
    """Keep a message as bytes in `raw`, because the general serialiser takes a millisecond."""

    def wrap(raw: bytes, *_: Any, **__: Any) -> Any:
        message = kind.__new__(kind)
        message.raw = raw
        return message

    kind.deserialize = staticmethod(wrap)
    kind.serialize = lambda message, **_: message.raw
    return kind


@_serialised
@dataclass
class LowState(IdlStruct, typename=_HG + "LowState_"):
    """The message on rt/lowstate."""

    version: array[uint32, 2]
    mode_pr: byte
    mode_machine: byte
    tick: uint32
    imu_state: _Imu
    motor_state: array[_MotorState, SLOTS]
    wireless_remote: array[byte, 40]
    reserve: array[uint32, 4]
    crc: uint32


@_serialised
@dataclass
class LowCmd(IdlStruct, typename=_HG + "LowCmd_"):
    """The message on rt/lowcmd."""

    mode_pr: byte
    mode_machine: byte
    motor_cmd: array[_MotorCmd, SLOTS]
    reserve: array[uint32, 4]
    crc: uint32


@_serialised
@dataclass
class BmsState(IdlStruct, typename=_HG + "BmsState_"):
    """The message on rt/lf/bmsstate."""

    version_high: byte
    version_low: byte
    fn: byte
    cell_vol: array[uint16, 40]
    bmsvoltage: array[uint32, 3]
    current: int32
    soc: byte
    soh: byte
    temperature: array[int16, 12]
    cycle: uint16
    manufacturer_date: uint16
    bmsstate: array[uint32, 5]
    reserve: array[uint32, 3]

    @property
    def charge(self) -> int | None:
        """The field `soc` of a serialised message [%]."""
        return self.raw[_SOC] if len(self.raw) > _SOC else None


@dataclass
class _Identity(IdlStruct, typename=_API + "RequestIdentity_"):
    id: int64
    api_id: int64


@dataclass
class _Lease(IdlStruct, typename=_API + "RequestLease_"):
    id: int64


@dataclass
class _Policy(IdlStruct, typename=_API + "RequestPolicy_"):
    priority: int32
    noreply: bool


@dataclass
class _RequestHeader(IdlStruct, typename=_API + "RequestHeader_"):
    identity: _Identity
    lease: _Lease
    policy: _Policy


@dataclass
class Request(IdlStruct, typename=_API + "Request_"):
    """A call to one of the robot's services."""

    header: _RequestHeader
    parameter: str
    binary: sequence[byte]


@dataclass
class _Status(IdlStruct, typename=_API + "ResponseStatus_"):
    code: int32


@dataclass
class _ResponseHeader(IdlStruct, typename=_API + "ResponseHeader_"):
    identity: _Identity
    status: _Status


@dataclass
class Response(IdlStruct, typename=_API + "Response_"):
    """A service's response, with the identity of its request."""

    header: _ResponseHeader
    data: str
    binary: sequence[byte]


def request(number: int, api: int) -> Request:
    """Build a request with no parameters."""
    return Request(_RequestHeader(_Identity(number, api), _Lease(0), _Policy(0, False)), "{}", [])
