"""The live view's rules that need no browser."""

from dataclasses import replace

import numpy as np
import pytest
from builders import walk_state
from helpers import settings

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.report.animation import film
from hlipm_controller.analysis.report.panels import packed
from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.run import load_run
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.bringup import graph
from hlipm_controller.signals import Fault, Order
from hlipm_controller.simulation.direct import walk
from hlipm_controller.view.live.audience import LONGEST_STAY, LONGEST_WAIT, Audience
from hlipm_controller.view.live.emergency_stop import EmergencyStopFilter


def state(time, fault=Fault.NONE, order=Order.NONE):
    return replace(walk_state(time), fault=fault, order=order)


@pytest.mark.parametrize(
    ("states", "admitted"),
    [
        ([], False),
        ([state(0.0), state(0.1)], False),
        ([state(0.0, Fault.EMERGENCY_STOP), state(9.0, Fault.EMERGENCY_STOP)], False),
        ([state(0.0, Fault.STALE_PLAN), state(9.0, Fault.STALE_PLAN)], False),
        ([state(0.0, Fault.EMERGENCY_STOP), state(0.1)], True),
        ([state(0.0), state(2.0)], True),
    ],
    ids=["double click", "in transit", "latched", "other fault", "reset elsewhere", "call lost"],
)
def test_a_second_click_on_emergency_stop_is_sent_only_if_it_cannot_damp(states, admitted):
    clicks = EmergencyStopFilter()
    assert clicks.admit()
    for each in states:
        clicks.follow(each)
    assert clicks.admit() == admitted


@pytest.mark.parametrize("order", [Order.NONE, Order.EMERGENCY_STOP])
def test_a_first_click_during_another_fault_is_sent_unless_someone_else_has_called(order):
    clicks = EmergencyStopFilter()
    clicks.follow(state(0.0, Fault.STALE_PLAN, order))
    assert clicks.admit() == (order == Order.NONE)


@pytest.mark.parametrize("attended", [True, False])
def test_only_a_person_is_waited_for_without_end(attended):
    now, pages = [0.0], [0]
    audience = Audience(lambda: pages[0], attended, lambda: now[0])
    assert not audience.has_arrived()
    now[0] += LONGEST_WAIT
    assert audience.has_arrived() != attended
    pages[0] = 1
    audience.has_arrived()
    now[0] += 2.0
    assert audience.has_arrived()

    audience.end_run()
    assert not audience.has_left()
    now[0] += LONGEST_STAY
    assert audience.has_left() != attended


def test_a_real_robot_neither_waits_for_its_page_nor_ends_with_it():
    viewer = graph.describe(settings(run__hardware=True), view=True)[-1]
    assert viewer == graph.NodeSpec("viewer", {"browser": True, "markers": False}, vital=False)


def test_the_report_has_an_arrow_for_a_scripted_push_and_for_one_from_the_page(tmp_path):
    chosen = settings("stand", run__duration=0.1, run__pace=0, run__pushes=[0.02, 1, 0])
    robot = Robot(chosen)
    recorder = BagRecorder(tmp_path / "bag", robot, chosen)

    def push(frame):
        if frame.time == 0.055:
            frame.simulator.push(0.0, -2.0)

    recorder.close(walk(chosen, [recorder, push], robot))
    arrows = film(Findings(load_run(tmp_path / "bag")))["pushes"]
    assert arrows == packed(np.array([[0.02, 1, 0], [0.055, 0, -2]]))
