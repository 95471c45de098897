"""Our bytes and CRC, against the library's serialiser on the vendor's types and a bitwise CRC."""

from dataclasses import asdict

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

import vendor_peer as vendor

from hlipm_controller.drivers.unitree import idl
from hlipm_controller.drivers.unitree.packets import COMMAND, STATE, Packet

KINDS = [(STATE, vendor.LowState), (COMMAND, vendor.LowCmd)]


def scramble(fields, random):
    for name in fields.dtype.names or ():
        scramble(fields[name], random)
    if fields.dtype.kind == "f":
        fields[...] = random.normal(0, 50, fields.shape)
    elif not fields.dtype.names:
        span = np.iinfo(fields.dtype)
        fields[...] = random.integers(span.min, span.max, fields.shape, endpoint=True)


def same(fields, theirs):
    if isinstance(theirs, dict):
        assert fields.dtype.names == tuple(theirs)
        return all(same(fields[name], value) for name, value in theirs.items())
    if isinstance(theirs, (list, bytes)):
        return all(same(ours, value) for ours, value in zip(fields, theirs, strict=True))
    return fields == theirs


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("kind", "theirs"), KINDS)
def test_random_messages_have_the_vendors_bytes_and_crc(kind, theirs, seed):
    packet, copy = Packet(kind), Packet(kind)
    scramble(packet.fields, np.random.default_rng(seed))
    raw = packet.write()
    message = theirs.deserialize(raw)
    assert same(packet.fields, asdict(message))
    assert message.crc == vendor.crc(message)
    assert message.serialize() == raw
    assert copy.read(raw) and copy.intact() and (copy.words == packet.words).all()


def test_every_byte_counts_but_the_padding():
    raw, packet, unnoticed = vendor.state(2).serialize(), Packet(STATE), 0
    for place in range(4, len(raw)):
        assert packet.read(raw[:place] + bytes([raw[place] ^ 0x10]) + raw[place + 1 :])
        unnoticed += packet.intact()
    assert unnoticed == 2 + 1 + 34 * 3  # after the modes, and after each motor's mode


def test_another_layout_is_not_read():
    raw = vendor.state(2).serialize()
    assert not any(map(Packet(STATE).read, (b"", raw[:-4], raw + bytes(4), bytes(2) + raw[2:])))


def test_a_request_has_the_vendors_bytes():
    header = vendor.Asking(vendor.Identity(2**62, 1003), vendor.Lease(0), vendor.Policy(0, False))
    assert idl.request(2**62, 1003).serialize() == vendor.Request(header, "{}", []).serialize()
