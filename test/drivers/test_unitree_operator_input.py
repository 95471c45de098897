"""What the remote and a motor's health may order."""

import numpy as np
import pytest

pytest.importorskip("cyclonedds")

from unitree_bench import L2, SELECT, START, A, B

from hlipm_controller.drivers.command_gate import Phase
from hlipm_controller.signals import Intent, Mode, Order


def test_the_sticks_steer_only_between_a_and_b(driving):
    limits = driving.settings.limits
    driving.hold(left_y=1.0)
    assert not driving.run(0.2).velocities
    driving.press(A)
    driving.hold(left_x=-1.0, right_x=1.0, left_y=1.0)
    full = limits.forward_speed, limits.sideways_speed, -limits.turn_rate
    assert driving.run(0.1).velocities[-1] == pytest.approx(np.multiply(full, 0.5))
    driving.hold(left_x=np.nan, right_x=0.05)
    assert driving.run(0.2).velocities.count((0, 0, 0)) == 1  # and then cmd_vel is free for others
    driving.press(B)
    driving.hold(left_y=1.0)
    assert driving.run(0.2).velocities[-1] == (0, 0, 0)
    assert driving.orders == [Order.START, Order.STOP]


def test_a_waits_for_the_end_of_the_ramp_unless_the_robot_is_lifted(driving):
    for between, intent in (([Mode.HANGING], Intent.FOLLOW), ([], Intent.MARCH)):
        driving.controller.mode = Mode.RAMPING
        driving.press(A)
        assert driving.controller.intent == Intent.FOLLOW
        for driving.controller.mode in between:
            driving.run(0.1)
        driving.controller.mode = Mode.ACTIVE
        assert driving.run(0.1).controller.intent == intent


@pytest.mark.parametrize("buttons", [SELECT, L2 | B])
def test_the_remote_damps_at_once_and_start_stands_again(driving, buttons):
    driving.hold(buttons)
    assert driving.only_damps(0.01)
    driving.hold()
    assert driving.only_damps()
    driving.press(START)
    assert driving.gate.phase == Phase.DRIVING


def test_l2_and_a_belong_to_the_robot_and_start_no_walk(driving):
    driving.press(L2 | A)
    assert not driving.orders and "diagnostic pose" in driving.operator.notice


def test_a_lost_remote_stops_the_walk(driving):
    driving.press(A)
    driving.hold(left_y=1.0)
    driving.run(0.1).fields["wireless_remote"] = 0
    assert driving.run(0.01).velocities[-1] == (0, 0, 0)
    assert driving.run(3.1).controller.intent == Intent.HOLD and "lost" in driving.operator.notice
    driving.hold(left_y=1.0)
    assert driving.run(0.5).velocities[-1] == (0, 0, 0) and driving.gate.phase == Phase.DRIVING


@pytest.mark.parametrize(
    ("field", "value", "why"),
    [
        ("temperature", (72, 35), "casing"),
        ("temperature", (35, 101), "winding"),
        ("motorstate", 512, "0x200"),
    ],
)
def test_a_hot_or_faulty_motor_makes_the_robot_stand_until_it_is_well(driving, field, value, why):
    driving.press(A)
    driving.motors[field][4] = value
    driving.press(A)
    assert driving.controller.intent == Intent.HOLD and driving.gate.phase == Phase.DRIVING
    assert "left_ankle_pitch_joint" in driving.operator.start_refusal()
    assert why in driving.operator.start_refusal()
    driving.motors[field][4] = 0
    assert driving.run(0.2).controller.intent == Intent.HOLD
    driving.press(A)
    assert driving.controller.intent == Intent.MARCH
