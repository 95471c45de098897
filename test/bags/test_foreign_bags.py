"""Other stacks' bags: their clocks, their drivers, their topics, and their falls."""

import random
from dataclasses import replace

import numpy as np
import pytest
from helpers import hlipm, record, settings
from scipy.spatial.transform import Rotation
from test_bags import STORE, messages, write

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.bags.replay import replay
from hlipm_controller.bags.run import load_run
from hlipm_controller.bags.topics import parse_choices
from hlipm_controller.errors import InputError

pytestmark = pytest.mark.xdist_group("bags")
JOINTS, IMU = "/joint_states", "/imu"
SENSORS = (JOINTS, IMU, "/left_foot/wrench", "/right_foot/wrench")
DATE = 1_700_000_000


def only(rows, *topics):
    return [row for row in rows if row[0] in topics]


def restamped(rows, topic, clock):
    """`clock` gives the stamp for a true time, both in nanoseconds."""

    def stamp(time):
        return np.array(divmod(round(clock(time)), 10**9), "<i4").tobytes()

    return [
        (t, kind, time, raw[:4] + stamp(time) + raw[12:] if t == topic else raw)
        for t, kind, time, raw in rows
    ]


def edited(rows, topic, edit, every=1):
    """`edit` turns a message and its tick into pairs of a topic and a message."""
    out = []
    for name, kind, time, raw in rows:
        if name != topic:
            out.append((name, kind, time, raw))
        elif (tick := round(time / 1e6)) % every == 0:
            pairs = edit(STORE.deserialize_cdr(raw, kind), tick)
            out += [(to, kind, time, bytes(STORE.serialize_cdr(new, kind))) for to, new in pairs]
    return out


def turned(message, turn):
    """What an IMU that is mounted another way would measure."""
    for v in (message.angular_velocity, message.linear_acceleration):
        v.x, v.y, v.z = turn.apply([v.x, v.y, v.z])
    return message


@pytest.fixture(scope="module")
def walk(clean):
    return messages(clean[0])


@pytest.fixture(scope="module")
def fall(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fall") / "bag"
    chosen = settings(plant__kind="mujoco", plant__sensor_noise=1, run__pushes=[0.3, -70, 50])
    assert record(folder, chosen)["outcome"] == "fell"
    return messages(folder), load_run(folder).truth


@pytest.fixture
def load(tmp_path_factory):
    def load_rows(rows, robot="romeo", **options):
        return load_run(write(tmp_path_factory.mktemp("foreign") / "bag", rows), robot, **options)

    return load_rows


def difference(run, until=1.0):
    run.joints.time = run.joints.time[run.joints.time < until]
    return replay(run, run.settings, lambda _: None)["max_torque_difference_nm"]


@pytest.mark.parametrize(
    ("topic", "clock"),
    [
        (IMU, lambda t: t + 86_400e9),
        (IMU, lambda t: t - 0.05e9),
        (IMU, lambda t: (t + 900e9) * (t % 7e6 > 0)),
        (IMU, lambda t: 1.02 * t + DATE * 1e9),
        (IMU, lambda t: t + (37e9 if t < 0.7e9 else 1e9)),
        (JOINTS, lambda t: t + 500e9),
    ],
    ids=["uptime", "50 ms", "some unstamped", "drift", "set back", "the joints"],
)
def test_a_sensor_on_its_own_clock_is_aligned_by_a_recorder_that_jitters(walk, load, topic, clock):
    jitter, rows = random.Random(0), restamped(only(walk, *SENSORS), topic, clock)
    run = load([(t, k, DATE * 10**9 + at + jitter.randrange(10**6), raw) for t, k, at, raw in rows])
    for track in (run.joints, run.imu, *run.wrenches.values()):
        assert track.time == pytest.approx(np.arange(1500) / 1000, abs=1e-3)
    assert any("clock of its own" in note for note in run.notes)


def test_topics_on_one_clock_stay_put_however_slowly_they_were_recorded(walk, load):
    slow = [
        (t, k, int(3e9 * (at / 1e9) ** 1.5) + 4_000_000 * (t == IMU), raw) for t, k, at, raw in walk
    ]
    run = load(slow, None)
    assert run.notes == []
    assert np.array_equal(run.imu.time, np.arange(1500) / 1000)


@pytest.mark.parametrize("late", [SENSORS[1:], SENSORS[:1]])
def test_stamps_microseconds_apart_replay_exactly(walk, load, late):
    jitter = random.Random(0)
    for topic in late:
        walk = restamped(walk, topic, lambda t: t + jitter.randrange(1000, 90_000))
    assert difference(load(walk, None, exact=True), 0.3) == 0


@pytest.mark.parametrize("topics", [[JOINTS] * 3, ["/left/states", "/right/states", "/arms"]])
def test_three_drivers_at_their_own_rates_make_one_robot(walk, load, topics):
    def split(message, tick):
        for part, (topic, every) in enumerate(zip(topics, (1, 4, 20), strict=True)):
            own = [k for k, name in enumerate(message.name) if "LR".find(name[0]) % 3 == part]
            names, position = [message.name[k] for k in own], message.position[own]
            if tick % every == 0:
                yield topic, replace(message, name=names, position=position, velocity=np.zeros(0))

    rows = only(walk, *SENSORS)
    whole, run = load(rows), load(edited(rows, JOINTS, split))
    assert run.notes == []
    between = slice(-19)  # after the slowest driver's last sample, there is nothing to interpolate
    assert run.joints["position"][between] == pytest.approx(
        whole.joints["position"][between], abs=0.005
    )
    assert run.wrenches.keys() == whole.wrenches.keys()
    found, wanted = (Findings(each).summary for each in (run, whole))
    assert (found["outcome"], len(found["steps"])) == ("completed", len(wanted["steps"]))


def test_joints_with_no_velocities_replay_nearly_alike(walk, load):
    rows = edited(walk, JOINTS, lambda m, _: [(JOINTS, replace(m, velocity=np.zeros(0)))])
    run = load(rows, None, exact=True)
    assert "no velocities" in run.notes[0]
    assert difference(run) < 0.01


@pytest.mark.parametrize(
    ("first", "second", "frame"),
    [(IMU, "/a", None), ("/xsens/data", IMU, "other"), ("/body/data", "/camera/imu", None)],
)
def test_of_two_imus_the_robots_is_read_unless_the_user_chooses(walk, load, first, second, frame):
    def twice(message, tick):
        if tick:  # so that the other has more messages
            yield first, message
        message.header.frame_id = frame or message.header.frame_id
        yield second, turned(message, Rotation.from_euler("z", 1.0))

    rows = edited(only(walk[:500], JOINTS, IMU), IMU, twice)
    run = load(rows)
    assert run.imu.topic == first
    assert f"not from {second}. To choose, give --topic imu={second}" in run.notes[0]
    assert load(rows, topics=parse_choices([f"imu:={second}"])).imu.topic == second
    with pytest.raises(InputError, match=f"on /imv. Choose from .*{second}"):
        load(rows, topics=parse_choices(["imu=imv"]))


def test_a_wrong_role_lists_the_roles(clean):
    assert "joint_states, imu" in hlipm("replay", clean[0], "--topic=gyro=/imu", code=2)


def imu_as(kind, rows):
    """The joint states and an IMU of this kind, at 200 Hz."""
    poses = [STORE.deserialize_cdr(r[3], r[1]) for r in only(rows, "/ground_truth/odom")]

    def edit(message, tick):
        q = message.orientation
        if kind in ("identity", "orientation", "z down"):
            message.orientation_covariance = np.zeros(9)
        if kind in ("orientation", "z down"):
            true = poses[min(tick // 10, len(poses) - 1)].pose.pose.orientation
            world = Rotation.from_euler("xz", [np.pi * (kind == "z down"), 2.0])
            q.x, q.y, q.z, q.w = (
                world * Rotation.from_quat([true.x, true.y, true.z, true.w])
            ).as_quat()
        if kind == "biased":
            message.angular_velocity.x += 0.02
        mount = Rotation.from_euler("x", np.pi * (kind == "upside down"))
        return [(IMU, turned(message, mount))]

    return edited(only(rows, JOINTS, IMU), IMU, edit, every=5)


KINDS = ["raw", "biased", "identity", "orientation", "z down"]


@pytest.mark.parametrize("kind", [*KINDS, "upside down"])
def test_a_good_walk_is_completed_whatever_the_imu(clean, walk, load, kind):
    summary = Findings(load(imu_as(kind, walk))).summary
    assert (summary["outcome"], len(summary["steps"])) == ("completed", len(clean[1]["steps"]))
    assert summary["max_tilt_rad"] < 0.1


@pytest.mark.parametrize("kind", KINDS)
def test_a_fall_is_seen_from_joints_and_an_imu_alone(fall, load, kind):
    summary = Findings(load(imu_as(kind, fall[0]))).summary
    assert summary["outcome"] == "fell"
    assert summary["max_tilt_rad"] == pytest.approx(fall[1]["tilt"].max(), abs=0.15)


def test_a_collapse_with_an_upright_torso_is_a_fall(load, tmp_path):
    truth = record(tmp_path / "bag", settings(plant__kind="mujoco", plant__motor_strength=0.05))
    assert (truth["outcome"], truth["max_tilt_rad"] < 0.35) == ("fell", True)
    for topics in ((JOINTS,), (JOINTS, IMU)):
        assert (
            Findings(load(only(messages(tmp_path / "bag"), *topics))).summary["outcome"] == "fell"
        )


def test_where_the_data_cannot_tell_the_outcome_is_unknown(walk, fall, load):
    def planar(message, _):
        q = message.pose.pose.orientation
        q.x, q.y, q.z, q.w = 0.0, 0.0, 0.0, 1.0
        return [("/odom", message)]

    tipping = 1e9 * fall[1].time[(fall[1]["tilt"] > 0.4).argmax()]
    for rows, reason in (
        (only(walk, JOINTS), "no IMU"),
        (edited(only(walk, JOINTS, "/odom"), "/odom", planar), "no IMU"),
        (only(walk, JOINTS) + only(walk[: len(walk) // 2], IMU), "in the last 0.7"),
        ([row for row in only(fall[0], JOINTS, IMU) if row[2] < tipping], "neither upright"),
    ):
        summary = Findings(load(rows)).summary
        assert (summary["outcome"], reason in summary["reason"]) == ("unknown", True)


def test_the_footprints_odometry_is_not_taken_for_the_roots(walk, load):
    rows = only(walk[:500], JOINTS, "/odom")
    footprint = [("/odom/base_footprint", *row[1:]) for row in rows if row[0] == "/odom"]
    run = load(footprint + rows)
    assert run.odom.topic == "/odom"
    assert not any("base_footprint" in note for note in run.notes)
