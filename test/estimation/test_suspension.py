"""Whether a gantry carries the robot, from motions that obey Newton's law."""

import pytest
from builders import G

from hlipm_controller.estimation.suspension import SuspensionDetector

STANDING = (0.2, 1.0, 0.0)


def after(*phases, deviation=0.0):
    """Each phase is a duration [s], and the fractions of the weight on the feet and on a rope."""
    detector = SuspensionDetector()
    time = 0.0
    climb = 0.0
    for duration, load, rope in phases:
        for _ in range(round(1000 * duration)):
            time += 0.001
            climb += 0.001 * G * (load + rope - 1)
            detector.update(time, load, deviation, climb)
    return detector


@pytest.mark.parametrize(("load", "rope"), [(0.6, 0.4), (1.3, 0.2), (0.5, 0.0)])
def test_the_outside_force_is_the_ropes_however_the_robot_accelerates(load, rope):
    detector = after(STANDING, (0.25, load, rope))
    assert detector.support == pytest.approx(rope, abs=1e-3)
    assert not detector.suspended


def test_a_hoisted_robot_is_suspended_within_a_tenth_of_a_second():
    detector = after(STANDING, (0.1, 0.0, 1.0))
    assert (detector.suspended, detector.stands) == (True, False)


def test_a_robot_that_is_thrown_off_its_feet_is_not_suspended():
    assert not after(STANDING, (0.25, 0.0, 0.0)).suspended


def test_a_lowered_robot_stands_once_its_feet_keep_a_load():
    hanging = (0.5, 0.0, 1.0)
    assert after(hanging, (0.03, 0.35, 0.65)).suspended
    lowered = after(hanging, (0.5, 0.35, 0.65))
    assert (lowered.suspended, lowered.stands) == (False, True)


def test_a_load_within_its_own_error_does_not_end_a_suspension():
    assert after((0.5, 0.0, 1.0), (0.5, 0.35, 0.65), deviation=0.3).suspended


def test_rough_loads_may_vanish_for_a_moment_at_a_touchdown_but_not_for_long():
    detector = SuspensionDetector(rough_loads=True)
    for tick in range(100):
        detector.update(tick / 100, 0.0 if 50 <= tick < 60 else 1.0, 0.0, 0.0)
        assert not detector.suspended
    for tick in range(100, 125):
        detector.update(tick / 100, 0.0, 0.0, 0.0)
    assert detector.suspended


def test_a_joint_that_hits_its_stop_does_not_look_like_a_hoist():
    """The torques do not show the stop's force, so the estimated load is far below zero."""
    detector = SuspensionDetector()
    for tick in range(300):
        detector.update(tick / 1000, -20.0 if 100 <= tick < 105 else 1.0, 0.0, 0.0)
        assert not detector.suspended
