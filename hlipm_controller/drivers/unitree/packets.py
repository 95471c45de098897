"""LowState_ and LowCmd_ as bytes. Each lives in one buffer, laid out as the vendor's C struct.

The CRC covers that struct. CDR differs from it in one place: it does not align the first motor, so
that motor's mode comes two bytes earlier, and all that follows four bytes earlier.
"""

import zlib
from typing import Any

import numpy as np

from hlipm_controller.signals import Array

SLOTS = 35
_CDR = b"\0\1\0\0"  # The CDR header for little-endian data.
_MIRRORED = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def _struct(**fields: object) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


_F, _U, _THREE = "<f4", "<u4", ("<f4", 3)
_IMU = _struct(
    quaternion=(_F, 4), gyroscope=_THREE, accelerometer=_THREE, rpy=_THREE, temperature="<i2"
)
_MOTOR_STATE = _struct(
    mode="u1",
    q=_F,
    dq=_F,
    ddq=_F,
    tau_est=_F,
    temperature=("<i2", 2),
    vol=_F,
    sensor=(_U, 2),
    motorstate=_U,
    reserve=(_U, 4),
)
_MOTOR_COMMAND = _struct(mode="u1", q=_F, dq=_F, tau=_F, kp=_F, kd=_F, reserve=_U)
STATE = _struct(
    version=(_U, 2),
    mode_pr="u1",
    mode_machine="u1",
    tick=_U,
    imu_state=_IMU,
    motor_state=(_MOTOR_STATE, SLOTS),
    wireless_remote=("u1", 40),
    reserve=(_U, 4),
    crc=_U,
)
COMMAND = _struct(
    mode_pr="u1", mode_machine="u1", motor_cmd=(_MOTOR_COMMAND, SLOTS), reserve=(_U, 4), crc=_U
)


def crc(words: Array) -> int:
    """CRC-32 of 32-bit words, top bit first: polynomial 0x04c11db7, from ones, no final XOR.

    zlib's is the mirror image of it, with a final XOR.
    """
    mirrored = zlib.crc32(words.byteswap().tobytes().translate(_MIRRORED)) ^ 0xFFFFFFFF
    return int.from_bytes(mirrored.to_bytes(4, "big").translate(_MIRRORED), "little")


def tick_of(raw: bytes) -> int:
    """Return the tick of a serialised LowState_, which has not been checked."""
    return int.from_bytes(raw[16:20], "little")


def _fill(fields: Array) -> None:
    for name in fields.dtype.names or ():
        _fill(fields[name])
    if not fields.dtype.names:
        fields.view(f"u{fields.itemsize}")[...] = 256**fields.itemsize - 1


class Packet:
    """A reusable buffer for one message.

    Attributes:
        fields: The fields, by the vendor's names. Views of them stay valid.
        words: The same memory as 32-bit words. The last word is the CRC.
    """

    def __init__(self, kind: np.dtype) -> None:
        self._bytes = bytearray(kind.itemsize)
        self.fields: Array = np.frombuffer(self._bytes, kind).reshape(())
        self.words: Array = np.frombuffer(self._bytes, _U)
        self._covered = self.words[:-1]
        offsets: Any = kind.fields
        self._motor = offsets["motor_state" if kind == STATE else "motor_cmd"][1]
        _fill(self.fields)
        self._no_padding = self.words.copy()
        self.words[:] = 0

    def read(self, raw: bytes) -> bool:
        """Load a serialised message. If it is of another kind, change nothing and return False."""
        own = self._bytes
        motor = self._motor
        if len(raw) != len(own) or raw[:2] != _CDR[:2]:
            return False
        own[: motor - 2], own[motor] = raw[4 : motor + 2], raw[motor + 2]
        own[motor + 4 :] = raw[motor + 4 :]
        self.words &= self._no_padding  # A sender may leave anything in the padding.
        return True

    def intact(self) -> bool:
        """Return whether the CRC is correct."""
        return crc(self._covered) == int(self.words[-1])

    def write(self) -> bytes:
        """Set the CRC, and serialise."""
        own = self._bytes
        motor = self._motor
        self.words[-1] = crc(self._covered)
        return b"".join((_CDR, own[: motor - 2], own[motor : motor + 2], own[motor + 4 :]))
