"""When a walk state is reported, and what it holds."""

import pytest
from builders import FEET, ROMEO, WIDTH, robot_state, standing_robot

from hlipm_controller.control.locomotion import Locomotion
from hlipm_controller.control.state_reporter import StateReporter
from hlipm_controller.safety.modes import Modes
from hlipm_controller.signals import LEFT, RIGHT, Intent, Order, Support

ROBOT, POSE, _ = standing_robot()
STATE = robot_state(loads=(0.25, 0.75), foot_velocities={LEFT: (1, 2, 3), RIGHT: (4, 5, 6)})


@pytest.fixture
def locomotion():
    return Locomotion(ROBOT, ROMEO, POSE)


@pytest.fixture
def reporter(locomotion):
    return StateReporter(Modes(), locomotion, 1.0)


def report(reporter, tick):
    return reporter.report(tick / 1000, STATE, Intent.FOLLOW)


@pytest.mark.parametrize("start", [0, 86_400_003])
def test_it_reports_on_every_tenth_tick(reporter, start):
    assert [tick for tick in range(45) if report(reporter, start + tick)] == [0, 10, 20, 30, 40]


def test_an_order_a_new_step_and_a_request_are_each_reported_at_once(reporter, locomotion):
    report(reporter, 0)
    reporter.order = Order.STOP
    assert report(reporter, 1).order == Order.STOP
    locomotion.contacts.step += 1
    assert report(reporter, 2).order == Order.NONE
    reporter.request_report()
    assert report(reporter, 3) is not None
    assert report(reporter, 4) is None


def test_reports_go_on_after_the_time_has_gone_back(reporter):
    report(reporter, 5000)
    assert [tick for tick in range(25) if report(reporter, tick)] == [10, 20]


def test_the_state_has_the_measured_cop_and_a_swing_only_on_one_foot(reporter, locomotion):
    standing = report(reporter, 0)
    assert (standing.left_foot, standing.right_foot) == (FEET[LEFT], FEET[RIGHT])
    assert standing.measured_cop == pytest.approx((0, WIDTH / 4))
    assert standing.swing_velocity == (0, 0)
    locomotion.contacts.support = Support.SINGLE
    assert report(reporter, 10).swing_velocity == (1, 2)
