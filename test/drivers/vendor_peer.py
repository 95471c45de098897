"""A peer with the types declared as Unitree declares them, for Cyclone DDS 0.10.2.

    vendor_peer.py DOMAIN robot|controller|arms

It uses the library's own serialiser and a bitwise CRC, and prints what it hears as lines of JSON.
"""

import json
import struct
import sys
import time
from dataclasses import astuple

from cyclonedds.domain import Domain, DomainParticipant
from cyclonedds.idl import annotations, make_idl_struct
from cyclonedds.idl.types import (
    array,
    float32,
    int16,
    int32,
    int64,
    sequence,
    uint8,
    uint16,
    uint32,
)
from cyclonedds.pub import DataWriter
from cyclonedds.sub import DataReader
from cyclonedds.topic import Topic


def declare(package, name, **fields):
    kind = make_idl_struct(name, f"unitree_{package}.msg.dds_.{name}", fields)
    return annotations.final(annotations.autoid("sequential")(kind))


def each(names, kind):
    return dict.fromkeys(names.split(), kind)


THREES = each("gyroscope accelerometer rpy", array[float32, 3])
MODES, END = each("mode_pr mode_machine", uint8), {"reserve": array[uint32, 4], "crc": uint32}
Imu = declare("hg", "IMUState_", quaternion=array[float32, 4], **THREES, temperature=int16)
MotorState = declare(
    "hg",
    "MotorState_",
    mode=uint8,
    **each("q dq ddq tau_est", float32),
    temperature=array[int16, 2],
    vol=float32,
    sensor=array[uint32, 2],
    motorstate=uint32,
    reserve=array[uint32, 4],
)
MotorCmd = declare("hg", "MotorCmd_", mode=uint8, **each("q dq tau kp kd", float32), reserve=uint32)
LowState = declare(
    "hg",
    "LowState_",
    version=array[uint32, 2],
    **MODES,
    tick=uint32,
    imu_state=Imu,
    motor_state=array[MotorState, 35],
    wireless_remote=array[uint8, 40],
    **END,
)
LowCmd = declare("hg", "LowCmd_", **MODES, motor_cmd=array[MotorCmd, 35], **END)
Bms = declare(
    "hg",
    "BmsState_",
    **each("version_high version_low fn", uint8),
    cell_vol=array[uint16, 40],
    bmsvoltage=array[uint32, 3],
    current=int32,
    **each("soc soh", uint8),
    temperature=array[int16, 12],
    **each("cycle manufacturer_date", uint16),
    bmsstate=array[uint32, 5],
    reserve=array[uint32, 3],
)
Identity = declare("api", "RequestIdentity_", id=int64, api_id=int64)
Lease = declare("api", "RequestLease_", id=int64)
Policy = declare("api", "RequestPolicy_", priority=int32, noreply=bool)
Asking = declare("api", "RequestHeader_", identity=Identity, lease=Lease, policy=Policy)
Request = declare("api", "Request_", header=Asking, parameter=str, binary=sequence[uint8])
Status = declare("api", "ResponseStatus_", code=int32)
Answering = declare("api", "ResponseHeader_", identity=Identity, status=Status)
Response = declare("api", "Response_", header=Answering, data=str, binary=sequence[uint8])

# The C structs, as the compiler pads them.
C_LAYOUTS = {
    LowState: "<2I2B2xI13fh2x" + "B3x4f2hf7I" * 35 + "40B5I",
    LowCmd: "<2B2x" + "B3x5fI" * 35 + "5I",
}


def flat(value):
    if isinstance(value, (tuple, list, bytes)):
        return [number for part in value for number in flat(part)]
    return [value]


def crc(message):
    data, register = struct.pack(C_LAYOUTS[type(message)], *flat(astuple(message))), 0xFFFFFFFF
    for (word,) in struct.iter_unpack("<I", data[:-4]):
        register ^= word
        for _ in range(32):
            register = (register << 1 & 0xFFFFFFFF) ^ (0x04C11DB7 * (register >> 31))
    return register


def signed(message):
    message.crc = crc(message)
    return message


def state(tick):
    """Of an upright G1 whose motor in slot i is at i / 1000 rad."""
    imu = Imu([1, 0, 0, 0], [0, 0, 0], [0, 0, 9.81], [0, 0, 0], 40)
    motors = [
        MotorState(1, slot / 1000, 0, 0, 0, [30, 31], 48, [0, 0], 0, [0] * 4) for slot in range(35)
    ]
    return signed(LowState([0, 0], 0, 5, tick, imu, motors, [0] * 40, [0] * 4, 0))


def move_arms(own):
    """Bend the left elbow as the vendor's examples do, with no mode and no CRC."""
    motors = [MotorCmd(0, 0, 0, 0, 60, 1.5, 0) for _ in range(35)]
    motors[18].q, motors[29].q = -0.7, 1.0
    writer = DataWriter(own, Topic(own, "rt/arm_sdk", LowCmd))
    reader = DataReader(own, Topic(own, "rt/lowstate", LowState))
    while True:
        writer.write(LowCmd(0, 0, motors, [0] * 4, 0))
        for message in reader.take():
            if isinstance(message, LowState):
                print(json.dumps({"elbow": message.motor_state[18].q}), flush=True)
        time.sleep(0.05)


def main(domain, role):
    config = '<General><Interfaces><NetworkInterface name="lo"/></Interfaces></General>'
    kept = Domain(domain, f"<CycloneDDS><Domain>{config}</Domain></CycloneDDS>")  # noqa: F841
    own, api = DomainParticipant(domain), "rt/api/motion_switcher/"
    if role == "arms":
        move_arms(own)
    ups = [Topic(own, "rt/lowstate", LowState), Topic(own, api + "response", Response)]
    downs = [Topic(own, "rt/lowcmd", LowCmd), Topic(own, api + "request", Request)]
    sent, taken = (ups, downs) if role == "robot" else (downs, ups)
    stream, talk = (DataWriter(own, topic) for topic in sent)
    readers, name = [DataReader(own, topic) for topic in taken], "ai"
    battery = DataWriter(own, Topic(own, "rt/lf/bmsstate", Bms)) if role == "robot" else None
    low = Bms(1, 2, 3, [3500] * 40, [46000] * 3, -9, 27, 99, [30] * 12, 4, 5, [0] * 5, [0] * 3)
    damping = signed(LowCmd(0, 5, [MotorCmd(1, 0, 0, 0, 0, 8, 0)] * 35, [0] * 4, 0))
    for turn in range(1, 10**9):
        if role == "robot":
            stream.write(state(2 * turn))
            battery.write(low)
        else:
            stream.write(damping)
            talk.write(Request(Asking(Identity(turn, 1001), Lease(0), Policy(0, False)), "{}", []))
        for message in (found for reader in readers for found in reader.take()):
            heard = {"type": type(message).__name__}
            if isinstance(message, Request):
                who = message.header.identity
                name = "" if who.api_id == 1003 else name
                talk.write(Response(Answering(who, Status(0)), json.dumps({"name": name}), []))
                heard["api"] = who.api_id
            elif isinstance(message, Response):
                heard |= json.loads(message.data)
            elif isinstance(message, (LowCmd, LowState)):
                heard |= {"sound": message.crc == crc(message), "variant": message.mode_machine}
            if isinstance(message, LowCmd):
                heard["knee"] = astuple(message.motor_cmd[3])
            print(json.dumps(heard), flush=True)
        time.sleep(0.02)


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
