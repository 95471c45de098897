"""Bags as people have them give the result of the clean one, or say why not."""

import hashlib
import random
import shutil
import sqlite3
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from helpers import hlipm
from hypothesis import given
from hypothesis import settings as hypothesis_settings
from hypothesis import strategies as st
from rosbags.rosbag2 import CompressionFormat, CompressionMode, Reader, StoragePlugin, Writer
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.report.panels import PANELS
from hlipm_controller.bags.replay import replay
from hlipm_controller.bags.run import load_run
from hlipm_controller.bags.time_series import read_contents
from hlipm_controller.errors import InputError

pytestmark = pytest.mark.xdist_group("bags")
STORE = get_typestore(Stores.ROS2_JAZZY)
STORE.register(get_types_from_msg("int32 value", "acme_msgs/msg/Secret"))
STAMPED = ("JointState", "Imu", "WrenchStamped", "Odometry")


def messages(folder):
    with Reader(folder) as reader:
        return [(c.topic, c.msgtype, time, bytes(raw)) for c, time, raw in reader.messages()]


def write(folder, rows, plugin=StoragePlugin.MCAP, compression=None):
    writer = Writer(folder, version=8, storage_plugin=plugin)
    if compression is not None:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        connections = {}
        for topic, kind, time, raw in rows:
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], time, raw)
    return folder


def storage(folder):
    return next(path for path in folder.iterdir() if path.name != "metadata.yaml")


def split(folder, rows):
    folder.mkdir()
    for index, part in enumerate(np.array_split(np.arange(len(rows)), 11)):
        piece = write(folder.with_name(f"piece{index}"), [rows[k] for k in part])
        shutil.move(storage(piece), folder / f"run_{index}.mcap")
    return folder


def without_metadata(folder):
    (folder / "metadata.yaml").unlink()
    return folder


def shuffled(rows):
    """Neighbours swap places, and the recorder's time is the wall's."""
    lottery = random.Random(0)
    order = sorted(range(len(rows)), key=lambda index: index + lottery.uniform(0, 40))
    return [(*rows[k][:2], 17 * 10**17 + 10**5 * at, rows[k][3]) for at, k in enumerate(order)]


def unstamped(rows):
    return [
        (t, k, at, raw[:4] + bytes(8) + raw[12:] if k.endswith(STAMPED) else raw)
        for t, k, at, raw in rows
    ]


RENAMED = {"/joint_states": "/a", "/joint_commands": "/b", "/imu": "/c", "/walk_state": "/d"}
SQLITE = StoragePlugin.SQLITE3
FORMS = {
    "bare file": lambda to, rows: storage(write(to, rows)),
    "sqlite3": lambda to, rows: write(to, rows, SQLITE),
    "bare sqlite3": lambda to, rows: storage(write(to, rows, SQLITE)),
    "split": split,
    "compressed file": lambda to, rows: write(to, rows, SQLITE, CompressionMode.FILE),
    "compressed chunks": lambda to, rows: write(to, rows, compression=CompressionMode.STORAGE),
    "compressed messages, no metadata": lambda to, rows: without_metadata(
        write(to, rows, SQLITE, CompressionMode.MESSAGE)
    ),
    "no metadata": lambda to, rows: without_metadata(write(to, rows)),
    "namespace": lambda to, rows: write(to, [(f"/left_robot{t}", *rest) for t, *rest in rows]),
    "remapped": lambda to, rows: write(to, [(RENAMED.get(t, t), *rest) for t, *rest in rows]),
    "unknown type": lambda to, rows: write(
        to, [("/x", "acme_msgs/msg/Secret", 0, b"\0\1\0\0abcd"), *rows]
    ),
    "out of order": lambda to, rows: write(to, shuffled(rows)),
    "zero stamps": lambda to, rows: write(to, unstamped(rows)),
}


def fingerprint(folder):
    files = sorted(path for path in folder.rglob("*") if path.is_file())
    return [(path, hashlib.sha256(path.read_bytes()).digest()) for path in files]


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_runs_own_summary_and_signals_and_is_not_written_to(
    clean, tmp_path, form
):
    bag = FORMS[form](tmp_path / "bag", messages(clean[0]))
    bag = bag.rename(bag.with_name(f"a #1?{bag.suffix}"))
    before, run, wanted = fingerprint(tmp_path), load_run(bag), load_run(clean[0])
    assert Findings(run).summary == clean[1]
    assert Findings(run).steps == Findings(wanted).steps
    for name, column in (("joints", "position"), ("commands", "effort"), ("imu", "gyro")):
        assert np.array_equal(getattr(run, name)[column], getattr(wanted, name)[column])
        assert getattr(run, name).time == pytest.approx(getattr(wanted, name).time)
    assert np.array_equal(run.wrenches[-1]["wrench"], wanted.wrenches[-1]["wrench"])
    assert fingerprint(tmp_path) == before


@pytest.mark.parametrize("form", ["no metadata", "sqlite3", "compressed file", "compressed chunks"])
def test_a_bag_cut_short_gives_what_is_there_and_says_how_much(clean, tmp_path, form):
    file = storage(FORMS[form](tmp_path / "bag", messages(clean[0])))
    file.write_bytes(file.read_bytes()[: int(0.8 * file.stat().st_size)])
    result = Findings(load_run(file.parent)).result()
    assert result["outcome"] == "interrupted"
    assert 0.9 < result["sim_time_s"] < 1.5
    assert result["steps"] == [s for s in clean[1]["steps"] if s["time_s"] <= result["sim_time_s"]]
    assert "cut short" in result["warnings"][0]
    assert "messages could be read, up to" in result["warnings"][-1]


def test_what_a_crash_left_in_the_write_ahead_log_is_read(clean, tmp_path):
    file = storage(write(tmp_path / "live", messages(clean[0]), SQLITE))
    database = sqlite3.connect(file, isolation_level=None)
    last = database.execute("SELECT * FROM messages WHERE timestamp > 1e9").fetchall()
    database.executescript(
        "DELETE FROM messages WHERE timestamp > 1e9; PRAGMA journal_mode = WAL; BEGIN"
    )
    database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", last).execute("COMMIT")
    shutil.copytree(file.parent, tmp_path / "crashed")
    database.close()
    assert Findings(load_run(tmp_path / "crashed")).summary == clean[1]


@hypothesis_settings(max_examples=12)
@given(st.floats(0, 1), st.binary(min_size=1, max_size=30))
def test_damage_anywhere_gives_a_result_or_a_message(clean, tmp_path_factory, place, junk):
    content, file = storage(clean[0]).read_bytes(), tmp_path_factory.mktemp("damaged") / "a.mcap"
    at = int(place * len(content))
    file.write_bytes(content[:at] + junk + content[at + len(junk) :])
    try:
        assert Findings(load_run(file)).summary["outcome"] in ("completed", "interrupted")
    except InputError as error:
        assert "a.mcap" in str(error)


@pytest.mark.parametrize("topics", [("/joint_states", "/odom"), ("/joint_states", "/imu")])
def test_a_bag_from_another_stack_gets_the_panels_that_its_data_allows(clean, tmp_path, topics):
    bag = write(tmp_path / "bag", [row for row in messages(clean[0]) if row[0] in topics])
    with pytest.raises(InputError, match="Give --robot"):
        load_run(bag)
    found = Findings(load_run(bag, "romeo"))
    assert found.summary["final_com_m"] == pytest.approx(clean[1]["final_com_m"], abs=0.03)
    times = [[step["time_s"] for step in s["steps"]] for s in (found.summary, clean[1])]
    assert times[0] == pytest.approx(times[1], abs=0.06)
    assert [title.split()[0] for title, make in PANELS.items() if make(found)] == [
        "Footsteps",
        "Centre",
        "Tilt",
        "Timing",
    ]


def test_a_bag_with_nothing_usable_lists_what_it_has_and_what_is_needed(tmp_path):
    bag = write(tmp_path / "bag", [("/x", "acme_msgs/msg/Secret", 0, b"\0\1\0\0abcd")])
    message = hlipm("analyze", bag, "--out", tmp_path, code=2)
    assert "Found: /x (acme_msgs/msg/Secret). Needed: joint_states" in message
    assert "inside the bag" in hlipm("analyze", bag, "--out", bag / "report", code=2)


def test_a_newer_layout_is_refused_with_the_mend(clean, tmp_path):
    rows = [
        (*row[:3], row[3].replace(b'"layout_version": 1', b'"layout_version": 9'))
        for row in messages(clean[0])
    ]
    with pytest.raises(InputError, match="version 9.*Upgrade"):
        load_run(write(tmp_path / "bag", rows))


def test_replay_gives_the_recorded_torques_and_finds_where_another_gain_differs(clean):
    run = load_run(clean[0], exact=True)
    same = replay(run, run.settings, lambda _: None)
    assert (same["ticks"], same["max_torque_difference_nm"], same["first_difference_s"]) == (
        1500,
        0,
        None,
    )
    other = hlipm("replay", clean[0], "--set=tsid.foot_gain=200", code=1)
    lift_off = run.states.time[run.states["support"] == 2][0]
    assert other["first_difference_s"] == pytest.approx(lift_off, abs=0.011)


def test_a_bag_of_layout_version_1_still_opens_whole():
    """Never record this file again: users' bags do not change either."""
    found = Findings(load_run(Path(__file__).with_name("layout_1.mcap.zstd")))
    assert (found.summary["outcome"], found.summary["sim_time_s"]) == ("completed", 0.06)
    assert [step["foot"] for step in found.summary["steps"]] == ["left"]
    assert (found.run.notes, found.run.settings.gait.step_duration) == ([], 0.4)
    assert [title for title, make in PANELS.items() if not make(found)] == [
        "Margins of the certified push",
        "Commanded and measured torques",
        "Hands and loads",
    ]


def test_ten_minutes_of_the_fast_topics_fit_in_half_a_gigabyte(clean):
    """Scaled up from 30 s, less what does not grow with the bag."""
    rows = messages(clean[0])

    def peak(laps):
        def later():
            for lap in range(laps):
                for topic, kind, time, raw in rows:
                    if kind.endswith(STAMPED):
                        seconds = int.from_bytes(raw[4:8], "little") + 2 * lap
                        yield topic, kind, time, raw[:4] + seconds.to_bytes(4, "little") + raw[8:]

        tracemalloc.start()
        read_contents(later(), [], exact=False)
        found = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return found

    assert (peak(20) - peak(10)) / 15 * 600 < 500e6
