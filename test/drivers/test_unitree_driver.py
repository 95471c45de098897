"""The driver takes the robot over, and damps it on a bad command or a lost link."""

from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from unitree_bench import L2, R2, SELECT, START, A, Bench, damps

from hlipm_controller.drivers.command_gate import DAMPED, LATCHED, TRANSITIONS, Event, Phase
from hlipm_controller.signals import Command, Mode, Order


def test_only_a_reset_leads_out_of_a_latch_and_only_a_command_to_driving():
    assert set(TRANSITIONS) == set(Phase)
    for phase, row in TRANSITIONS.items():
        for event, after in row.items():
            assert phase not in LATCHED or after in LATCHED or event == Event.RESET
            assert (after == Phase.DRIVING) == (event == Event.COMMAND)
            assert event != Event.RIVAL or after not in (*DAMPED, Phase.DRIVING)


@pytest.mark.parametrize("by_remote", [False, True])
def test_the_built_in_controller_is_released_only_after_the_confirmation(g1, by_remote):
    bench = Bench(g1, built_in="ai").run(3)
    for buttons in (START, A, SELECT, L2 | R2):  # they mean other things to the built-in controller
        bench.press(buttons)
    assert set(bench.calls) == {1001} and not bench.sent and not bench.orders
    assert "Support the robot" in bench.operator.start_refusal()
    bench.hold((L2 | R2) * by_remote)
    bench.run(0.95).operator.supported = not by_remote
    assert 1003 not in bench.calls
    bench.run(0.9)
    assert 1003 in bench.calls and not bench.sent
    bench.run(1)
    assert bench.gate.phase == Phase.DRIVING
    assert bench.orders == [Order.START] and bench.sent[-1]["mode_machine"] == 5


def test_nothing_is_sent_beside_another_program_even_when_confirmed(g1):
    bench = Bench(g1)
    bench.crowded = bench.operator.supported = True
    bench.run(5).driver.close()
    assert not bench.sent and not bench.orders


def test_a_second_commander_gets_the_robot_and_leaves_it_damped(driving):
    driving.crowded = True
    driving.sent.clear()
    assert len(driving.run(2).sent) <= 1 and "another program" in driving.gate.reason
    driving.crowded = False
    assert driving.run(1.1).only_damps()


def test_a_stall_is_ridden_out_on_the_last_command_and_then_damped(driving):
    limit, last = driving.settings.stall_time, driving.sent[-1]
    driving.answering = False
    driving.sent.clear()
    driving.run(limit - 0.004, step=2)
    assert driving.sent and all(command == last for command in driving.sent)
    driving.answering = True
    assert driving.run(0.1, step=2).gate.phase == Phase.DRIVING
    driving.answering = False
    assert damps(driving.run(limit + 0.004, step=2).sent[-1])
    driving.answering = True
    assert driving.only_damps() and "no command" in driving.gate.reason


def spoil(name, value):
    def edit(command):
        values = getattr(command, name).copy()
        values[3] = value
        return replace(command, **{name: values})

    return edit


@pytest.mark.parametrize(
    ("edit", "why"),
    [
        *[
            (spoil(name, value), f"the {name} of left_knee_joint")
            for name in ("effort", "position", "velocity", "kp", "kd")
            for value in (np.nan, np.inf, -1e3)
        ],
        (spoil("effort", 140.0), "is 140"),
        (lambda command: replace(command, kp=None), "no gains"),
        (lambda command: replace(command, time=command.time - 1), "no recent state"),
        (lambda command: replace(command, time=command.time + 0.01), "no recent state"),
        (None, "marked as simulated"),
    ],
)
def test_a_bad_command_never_reaches_a_motor(driving, edit, why):
    driving.edit, driving.marked = edit or driving.edit, edit is None
    assert driving.only_damps(0.1) and why in driving.gate.reason


def test_a_first_command_far_from_the_pose_is_refused_with_nothing_sent(g1):
    bench = Bench(g1).run(1.5)
    bench.edit = spoil("position", 2.0)
    bench.press(START)
    assert "would throw left_knee_joint" in bench.gate.reason and not bench.sent


def test_the_link_is_blamed_if_the_controller_gives_up_on_it_first(driving):
    driver, stall = driving.driver, driving.settings.stall_time
    position = driver.states.sensors().position
    driving.tamper = lambda raw: raw[:100] + bytes([raw[100] ^ 1]) + raw[101:]
    driving.run(stall - 0.01)
    ones = np.ones(len(position))
    late = Command(driver.states.time + stall, ones, position, 0 * ones, None, ones, ones)
    driver.command(late, False, driving.wall)
    assert "wrong CRC" in driving.gate.reason


def test_the_link_is_blamed_too_if_a_state_comes_just_as_the_controller_gives_up(driving):
    driver, gap = driving.driver, round(1000 * driving.settings.stall_time) - 2
    driving.tick += gap
    position = driver.sense(driving.wall).position
    ones = np.ones(len(position))
    late = Command(driver.states.time + 0.002, ones, position, 0 * ones, None, ones, ones)
    driver.command(late, False, driving.wall)
    assert driving.gate.reason == f"no state for {gap} ms"


@pytest.mark.parametrize("mishap", ["no state", "wrong CRC", "tick stands still", "went back"])
def test_a_lost_link_latches_until_reset_and_start(driving, mishap):
    frozen = driving.state()
    driving.plugged, driving.tick = mishap != "no state", driving.tick - 500 * ("back" in mishap)
    driving.tamper = {
        "wrong CRC": lambda raw: raw[:100] + bytes([raw[100] ^ 1]) + raw[101:],
        "tick stands still": lambda raw: frozen,
    }.get(mishap, bytes)
    driving.run(driving.settings.stall_time + 0.02)
    assert mishap in driving.gate.reason
    driving.plugged, driving.tamper = True, bytes
    driving.press(START)
    assert driving.only_damps() and driving.controller.mode == Mode.DAMPING
    driving.call(Order.RESET)
    assert driving.only_damps() and not driving.gate.reason
    driving.press(START)
    assert driving.gate.phase == Phase.DRIVING


def test_one_damaged_state_and_the_ticks_overflow_do_no_harm(g1):
    bench = Bench(g1, tick=2**32 - 2000).run(1.5)
    bench.press(START)
    bench.tamper = lambda raw: raw[:-4] + bytes(4)
    bench.run(0.01).tamper = bytes
    assert bench.run(1).gate.phase == Phase.DRIVING and bench.driver.states.rejects == 1


def test_it_damps_on_its_way_out(driving):
    driving.sent.clear()
    driving.driver.close()
    assert len(driving.sent) > 10 and all(map(damps, driving.sent))
