"""Each bit of a fault word, a disabled motor, heat and the battery are judged for what they are."""

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from unitree_bench import START, A, Bench

from hlipm_controller.drivers.command_gate import Phase
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.signals import Intent

WRIST, ELBOW, KNEE = 20, 18, 3
UNCOMMANDED, LOST_LINK = 0x40040000, 1 << 31


@pytest.fixture
def walking(driving):
    driving.motors["mode"][:29] = 1
    driving.press(A)
    assert driving.controller.intent == Intent.MARCH
    return driving


def test_a_motor_that_nobody_commands_yet_does_not_block_the_take_over(g1):
    bench = Bench(g1)
    bench.motors["motorstate"][:29] = UNCOMMANDED
    bench.run(8).press(START)
    assert bench.run(3).gate.phase == Phase.DRIVING and not bench.operator.start_refusal()
    assert "gets no commands" in bench.run(3).operator.start_refusal()


@pytest.mark.parametrize(("slot", "harmless", "too_long"), [(WRIST, 0.4, 0.6), (KNEE, 0.06, 0.2)])
def test_a_lost_link_stops_the_walk_only_if_it_lasts(walking, slot, harmless, too_long):
    for length, intent in ((harmless, Intent.MARCH),) * 3 + ((too_long, Intent.HOLD),):
        walking.motors["motorstate"][slot] = 0
        walking.run(0.1).motors["motorstate"][slot] = LOST_LINK
        assert walking.run(length).controller.intent == intent
    assert "a lost link" in walking.operator.start_refusal()


@pytest.mark.parametrize(
    ("bit", "name"), [(0, "overcurrent"), (9, "winding"), (12, "encoder"), (25, "unknown bit 25")]
)
def test_any_other_bit_counts_at_once_and_is_named(walking, bit, name):
    walking.motors["motorstate"][WRIST] = 1 << bit
    assert name in walking.run(0.01).operator.start_refusal()


def test_a_disabled_arm_motor_stops_the_walk_and_a_disabled_leg_motor_damps(walking):
    walking.motors["mode"][WRIST] = 0
    assert walking.run(0.7).controller.intent == Intent.HOLD
    assert walking.gate.phase == Phase.DRIVING
    walking.motors["mode"][KNEE] = 0
    assert walking.run(0.15).only_damps()
    assert "left_knee_joint has switched itself off" in walking.gate.reason


@pytest.mark.parametrize("temperature", [0, 35])
def test_a_locked_joint_may_have_no_motor_in_a_simulator(g1, temperature):
    settings = with_overrides(g1[1], {"robot.locked_joints": ["left_elbow_joint"]})
    bench = Bench((Robot(settings), settings))
    bench.motors["mode"][:29] = np.arange(29) != ELBOW
    bench.motors["temperature"][ELBOW] = temperature
    bench.run(1.5).press(START)
    assert bench.run(3).gate.phase == Phase.DRIVING
    assert ("switched itself off" in bench.operator.health.problem) == bool(temperature)


def test_the_battery_warns_and_then_stops_the_walk(walking):
    walking.charge = 29
    assert "battery" in walking.run(0.1).operator.health.warning
    assert walking.controller.intent == Intent.MARCH
    walking.charge = 19
    assert walking.run(0.2).controller.intent == Intent.HOLD
    assert "change the battery" in walking.operator.start_refusal()


def test_a_warming_motor_is_announced_with_the_time_that_is_left(walking):
    def warm(first, last):  # At 0.1 C a second.
        for degrees in range(first, last):
            walking.motors["temperature"][4, 1] = degrees
            walking.run(10, step=50)
        return walking.operator.health

    assert not warm(66, 75).warning
    assert "stops the walk in about 2 minutes" in warm(75, 86).warning
    assert "120 C, which it reaches in about 3 minutes" in warm(86, 101).problem
    assert "lift the robot" in walking.operator.start_refusal()
