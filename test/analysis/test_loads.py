"""Bags of a robot with no foot sensors, whose motors close their own loop."""

import csv
from dataclasses import replace

import numpy as np
import pytest
from helpers import record, settings

from hlipm_controller.analysis.export import write_signals
from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.loads import given_torques
from hlipm_controller.analysis.report.page import write_report
from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.replay import replay
from hlipm_controller.bags.run import load_run
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.hardware.motors import Motors
from hlipm_controller.simulation.simulator import Simulator

REALISTIC_INTERFACES = {
    "robot": "g1",
    "plant__kind": "mujoco",
    "estimator__contact": "torques",
    "motors__interface": "impedance",
    "plant__imperfection": 1,
    "run__commands": [0, 0.3, 0, 0],
}


def realistic(**changes):
    return settings(**REALISTIC_INTERFACES | changes)


@pytest.fixture(scope="module")
def bag(tmp_path_factory):
    folder = tmp_path_factory.mktemp("realistic") / "bag"
    assert len(record(folder, realistic(run__duration=1.4))["steps"]) >= 2
    return folder


def test_a_replay_is_exact_and_sees_other_gains(bag):
    run = load_run(bag, exact=True)
    assert not run.notes
    assert not [name for name in run.contents.topics if "wrench" in name]
    same = replay(run, run.settings, lambda _: None)
    assert same["ticks"] == 1400
    assert same["max_differences"] == dict.fromkeys(
        ("effort", "position", "velocity", "kp", "kd"), 0
    )

    run.joints.time = run.joints.time[:40]
    run.gains["velocity"][30, run.gains.names.index("left_knee_joint/gains")] += 0.5
    other = replay(run, run.settings, lambda _: None)
    first = [other[f"first_difference_{key}"] for key in ("s", "joint", "field")]
    assert first == [0.03, "left_knee_joint", "kd"]
    assert other["max_torque_difference_nm"] == 0
    with pytest.raises(InputError, match="left_foot/wrench"):
        replay(run, with_overrides(run.settings, {"estimator.contact": "wrenches"}), print)


def test_the_report_and_the_csv_have_the_true_foot_loads_and_the_measured_torques(bag, tmp_path):
    found = Findings(run := load_run(bag))
    write_report([found], tmp_path / "report.html")
    assert "load by torques" in (tmp_path / "report.html").read_text()
    write_signals(found, tmp_path / "signals.csv")
    with (tmp_path / "signals.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    load, knee = (
        np.array([float(r[n]) for r in rows]) for n in ("left_fz", "left_knee_joint/effort")
    )
    true = run.truth["left_force"][run.truth.index(run.joints.time)]
    assert np.median(np.abs(load - true)) < 0.06 * 9.81 * run.robot.mass
    measured = run.joints["effort"][:, run.joints.names.index("left_knee_joint")]
    np.testing.assert_allclose(knee, measured, rtol=1e-5)


def test_with_no_measured_torques_the_gains_tell_what_the_motors_gave(tmp_path):
    chosen = realistic(estimator__contact="wrenches", plant__imperfection=0, plant__delay=0)
    chosen = with_overrides(chosen, {"run.duration": 0.7})
    robot, true = Robot(chosen), []
    recorder = BagRecorder(tmp_path / "bag", robot, chosen)
    watch = lambda frame: true.append(frame.simulator._motors.effort)  # noqa: E731
    recorder.close(walk(chosen, [recorder, watch], robot))
    run = load_run(tmp_path / "bag")
    np.testing.assert_allclose(run.joint_values(given_torques(run), "effort"), true[1:], atol=0.01)
    assert np.abs(run.joint_values(run.commands, "effort") - true[1:]).max() > 0.2


def freeze(monkeypatch):
    sense, kept = Simulator.sense, {}

    def frozen(self):
        sensors = sense(self)
        if self.time <= 1.0:
            kept.update(gyro=sensors.gyro, accelerometer=sensors.accelerometer)
        return replace(sensors, **kept)

    monkeypatch.setattr(Simulator, "sense", frozen)


def run_away(monkeypatch):
    torque = Motors.torque
    arm = Robot(realistic()).joint_names.index("left_shoulder_pitch_joint")

    def stuck(self, position, velocity):
        given = torque(self, position, velocity)
        if self._command.time >= 0.3:
            given[arm] = self._limit[arm]
        return given

    monkeypatch.setattr(Motors, "torque", stuck)


def lift(monkeypatch):
    mass = Robot(realistic()).mass

    def rope(self):
        pull = 9.81 + 60 * (0.9 - self.q[2]) - 15 * self.v[2]
        return np.array([0, 0, mass * pull, 0, 0, 0]) if self.time >= 1.0 else None

    monkeypatch.setattr(Simulator, "_push_force", rope)


@pytest.mark.parametrize(
    ("kind", "when", "words", "trouble", "spoil"),
    [
        ("push", 1.0, "push", {"run__pushes": [1.0, 0, -70]}, None),
        ("slip", None, "slipped", {"plant__friction": 0.03}, None),
        ("saturation", None, "gave only", {"plant__motor_strength": 0.15}, None),
        ("frozen", 1.0, "IMU froze", {"run__duration": 1.3}, freeze),
        ("runaway", None, "left_shoulder_pitch", {"run__duration": 0.6}, run_away),
        ("lift", 1.0, "lifted", {}, lift),
    ],
    ids=["push", "ice", "weak motors", "frozen", "runaway", "lift"],
)
def test_the_first_cause_without_foot_sensors(
    tmp_path, monkeypatch, kind, when, words, trouble, spoil
):
    if spoil:
        spoil(monkeypatch)
    record(tmp_path / "bag", realistic(**{"run__duration": 4} | trouble), stored=realistic())
    found = Findings(load_run(tmp_path / "bag"))
    assert found.cause, found.summary
    assert found.cause.kind == kind, found.timeline
    assert words in found.cause.text
    assert when is None or found.cause.time_s == pytest.approx(when, abs=0.06)
