"""Romeo on position servos, through the five nodes."""

import numpy as np
import pytest
from helpers import hlipm, record, settings
from rig import SERVOS, Rig

from hlipm_controller.analysis.loads import asked_torques
from hlipm_controller.bags.run import load_run

pytestmark = pytest.mark.xdist_group("ros")
WORDS = [f"--set={name.replace('__', '.')}={value}" for name, value in SERVOS.items()]
WORDS += ["--set=ros.command_fields=followed", "--plant=mujoco", "--duration=2.5"]


def standing_knee_torque():
    rig = Rig(settings("stand")).run(0.05)
    return rig.command.effort[rig.robot.joint_names.index("LKneePitch")]


def test_it_walks_as_in_the_direct_loop_and_its_bag_is_analysed_and_replayed(tmp_path):
    walked = hlipm("walk", *WORDS, f"--out={tmp_path / 'run'}")
    assert walked["outcome"] == "completed" and len(walked["steps"]) >= 2
    assert walked["final_com_m"] == hlipm("walk", "--direct", *WORDS)["final_com_m"]
    assert (tmp_path / "run/report.html").stat().st_size > 1e5
    asked = asked_torques(load_run(tmp_path / "run/bag"))
    knee = np.abs(asked["effort"][:10, asked.names.index("LKneePitch")])
    assert knee == pytest.approx(abs(standing_knee_torque()), rel=0.2)
    replayed = hlipm("replay", tmp_path / "run/bag")
    assert replayed["ticks"] >= 249 and replayed["max_differences"] == {"position": 0.0}


def test_a_replay_with_other_gains_shows_in_the_targets(tmp_path):
    record(tmp_path / "bag", settings(run__duration=0.2, **SERVOS))
    replayed = hlipm("replay", tmp_path / "bag", "--set=motors.servo_kp=500", code=1)
    assert (replayed["first_difference_s"], replayed["first_difference_field"]) == (0, "position")
