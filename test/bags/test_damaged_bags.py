"""Power cuts, holes, other writers and packing by hand: what is read is what was written."""

import bz2
import gzip
import lzma
import random
import shutil
import struct
import zlib

import lz4.frame
import pytest
from rosbags.rosbag2 import CompressionMode
from test_bags import SQLITE, messages, storage, write

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.bags.run import load_run
from hlipm_controller.bags.storage import read_messages
from hlipm_controller.common.zstd import zstd

pytestmark = pytest.mark.xdist_group("bags")


def other_writer(rows, method=b"lz4", pack=lz4.frame.compress):
    """By the MCAP specification: no profile, short type names, CRCs, and no summary."""

    def record(kind, *parts):
        return struct.pack("<BQ", kind, sum(map(len, parts))) + b"".join(parts)

    def text(words):
        return struct.pack("<I", len(words)) + words.encode()

    out, keys = [b"\x89MCAP0\r\n", record(1, text(""), text("other"))], {}
    for key, (topic, kind) in enumerate(dict.fromkeys(row[:2] for row in rows), 1):
        keys[topic], name = struct.pack("<H", key), text(kind.replace("/msg/", "/"))
        out.append(record(3, keys[topic], name, text("ros2msg"), text("")))
        out.append(record(4, keys[topic] * 2, text(topic), text("cdr"), bytes(4)))
    for start in range(0, len(rows), 500):
        plain = b"".join(
            record(5, keys[topic], struct.pack("<IQQ", 0, time, time), raw)
            for topic, _, time, raw in rows[start : start + 500]
        )
        sizes, packed = (
            struct.pack("<16xQII", len(plain), zlib.crc32(plain), len(method)),
            pack(plain),
        )
        out.append(record(6, sizes, method, struct.pack("<Q", len(packed)), packed))
    return b"".join([*out, record(15, bytes(4)), record(2, bytes(20)), out[0]])


@pytest.fixture(scope="module")
def rows(clean):
    return messages(clean[0])


@pytest.fixture(scope="module")
def files(clean, rows, tmp_path_factory):
    to = tmp_path_factory.mktemp("forms")
    return {
        "mcap": storage(clean[0]).read_bytes(),
        "zstd chunks": storage(
            write(to / "a", rows, compression=CompressionMode.STORAGE)
        ).read_bytes(),
        "lz4 chunks": other_writer(rows),
        "checked chunks": other_writer(rows, b"", bytes),
        "sqlite3": storage(write(to / "b", rows, SQLITE)).read_bytes(),
        "gzip": gzip.compress(storage(clean[0]).read_bytes(), 1),
    }


def read(path):
    notes = []
    return list(read_messages(path, notes, lambda _: None)), notes


def test_an_mcap_of_another_writer_with_no_profile_is_read_whole(rows, files, tmp_path):
    (tmp_path / "a.mcap").write_bytes(files["lz4 chunks"])
    assert read(tmp_path) == (rows, [])


def halves(compress):
    """Parallel packers write several streams in a row."""
    return lambda data: compress(data[:1000]) + compress(data[1000:])


PACKERS = {
    "zst": halves(zstd.compress),
    "gz": halves(gzip.compress),
    "xz": halves(lzma.compress),
    "bz2": halves(bz2.compress),
    "lz4": halves(lz4.frame.compress),
}


@pytest.mark.parametrize("suffix", [*PACKERS, "zip", "gztar"])
def test_a_file_packed_by_hand_is_read_once(rows, tmp_path, suffix):
    file = storage(write(tmp_path / "plain", rows[:300], *[SQLITE] * (suffix == "xz")))
    wanted = read(file)
    if suffix in PACKERS:
        file.with_name(f"{file.name}.{suffix}").write_bytes(PACKERS[suffix](file.read_bytes()))
    else:
        shutil.move(shutil.make_archive(tmp_path / "all", suffix, file.parent), file.parent)
    assert read(file.parent) == wanted
    file.unlink()
    assert read(file.parent) == wanted
    assert len(wanted[0]) == 300


FORMS = ["mcap", "zstd chunks", "lz4 chunks", "checked chunks", "sqlite3"]


@pytest.mark.parametrize("form", [*FORMS, "gzip"])
@pytest.mark.parametrize("share", [0.53, 0.6, 0.81])
def test_a_tail_of_zeros_gives_the_start_and_nothing_false(rows, files, tmp_path, form, share):
    data, file = files[form], tmp_path / "a.mcap"
    file.write_bytes(data[: int(share * len(data))].ljust(len(data), b"\0"))
    found, notes = read(file)
    assert set(found) <= set(rows)
    assert len(found) / len(rows) == pytest.approx(share, abs=0.13)
    assert notes == ["a.mcap was cut short: what it holds is used"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("offset", [0, 1536, 3584])
def test_reading_goes_on_after_a_hole(rows, files, tmp_path, form, offset):
    data, file = bytearray(files[form]), tmp_path / "a.mcap"
    draw = random.Random(offset)
    size = draw.randrange(4096, 30_000)
    at = int(draw.uniform(0.1, 0.8) * len(data)) // 4096 * 4096 + offset
    data[at : at + size] = bytes(size)
    file.write_bytes(data)
    found, notes = read(file)
    assert set(found) <= set(rows)
    assert len(found) > 0.6 * len(rows)
    assert found[-1][2] == rows[-1][2]
    assert len(notes) == (len(found) < len(rows))


def test_a_foreign_bag_that_lost_its_end_is_not_completed(rows, tmp_path):
    file = storage(write(tmp_path / "bag", [r for r in rows if r[0] in ("/joint_states", "/imu")]))
    data = file.read_bytes()
    file.write_bytes(data[: int(0.6 * len(data))].ljust(len(data), b"\0"))
    summary = Findings(load_run(file, "romeo")).summary
    assert summary["outcome"] == "interrupted"
    assert summary["sim_time_s"] == pytest.approx(0.9, abs=0.05)
