"""Settings that change while the robot walks."""

import numpy as np
import pytest
from helpers import settings
from rig import AS_SOLD, Rig

from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.replay import replay
from hlipm_controller.bags.run import load_run
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.live import LIVE, LiveSettings, value_of
from hlipm_controller.settings.load import load_settings, with_overrides
from hlipm_controller.settings.yaml_writer import tuned_robot_file
from hlipm_controller.signals import Support
from hlipm_controller.simulation.direct import walk


def test_a_change_at_the_start_walks_as_a_file_with_it_does():
    """So no part keeps an old value. The step width also sets the pose in which a run starts."""
    start = settings(run__commands=[0, 0.3, 0.05, 0.2], planner__gains=[8.0, 2.5], **AS_SOLD)
    names = [name for name in LIVE if name != "gait.step_width"]
    changes = {name: np.multiply(value_of(start, name), 0.93).tolist() for name in names}
    changes |= {"gait.briskness": 0.3, "gait.turn_out": 0.2, "gait.longest_step": 0.07}
    from_file = Rig(with_overrides(start, changes))
    live = Rig(start)
    live.walker.change_settings(changes)
    # The first tick has the old settings, and its command must not set the two apart.
    first = from_file.run(0.001).command
    live.run(0.001, wire=lambda _: first)
    assert live.run(1.6).state.step >= 3
    assert live.simulator.q == pytest.approx(from_file.run(1.6).simulator.q, abs=2e-5)


def test_a_change_waits_for_a_touchdown_and_replays_exactly(tmp_path):
    chosen = settings(run__duration=2.2, run__commands=[0, 0.2, 0, 0], plant__kind="mujoco")
    states, heights = [], []

    def tune(frame):
        if frame.simulator.tick == 1050:
            frame.walker.change_settings({"gait.step_height": 0.04, "tsid.foot_gain": 800})
        if frame.state is not None:
            states.append(frame.state)
            heights.append(max(frame.state.left_foot[2], frame.state.right_foot[2]))

    recorder = BagRecorder(tmp_path / "bag", Robot(chosen), chosen)
    recorder.close(walk(chosen, [recorder, tune]))
    row = next(row for row, state in enumerate(states) if state.revision)
    assert states[row].support == Support.TRANSFER and states[row].step == states[row - 1].step + 1
    assert max(heights[:row]) < 0.03 and 0.036 < max(heights[row:]) < 0.046
    run = load_run(tmp_path / "bag", exact=True)
    assert replay(run, run.settings, lambda _: None)["max_torque_difference_nm"] == 0


@pytest.mark.parametrize(
    ("changes", "why"),
    [
        ({"gait.com_height": 0.6}, "cannot change while the controller runs"),
        ({"gait.step_hieght": 0.03}, 'Did you mean "gait.step_height"'),
        ({"gait.step_height": float("nan")}, "not finite"),
        ({"gait.step_height": 5}, "out of range"),
        ({"limits.min_width": 0.5}, "must not exceed"),
        ({"tsid.foot_gain": 700, "planner.gains": []}, "Give two numbers"),
    ],
)
def test_a_bad_change_is_refused_whole_with_its_reason(changes, why):
    live = LiveSettings(settings())
    with pytest.raises(InputError, match=why):
        live.request(changes)
    assert not live.waiting


def test_a_real_robot_takes_only_small_changes_and_any_slowing_down():
    live = LiveSettings(settings(run__hardware=True))
    live.request({"tsid.foot_gain": 800, "limits.forward_speed": 0})
    for changes in ({"tsid.foot_gain": 900}, {"limits.turn_rate": 1}, {"gait.briskness": 0.1}):
        with pytest.raises(InputError, match="on a real robot"):
            live.request(changes)
    live.commit(0.0)
    live.request({"tsid.foot_gain": 900})


def test_the_saved_file_holds_the_change_and_no_certificate_of_the_old_settings(tmp_path):
    live = LiveSettings(settings(run__hardware=True))
    live.request({"gait.step_height": 0.03})
    live.commit(0.0)
    (tmp_path / "tuned.yaml").write_text(tuned_robot_file(live.current))
    expected = settings(gait__step_height=0.03, bounds__speed=0)
    assert load_settings(tmp_path / "tuned.yaml") == expected
