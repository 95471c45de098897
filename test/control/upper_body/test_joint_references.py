"""From joint targets and trajectories to a reference within the limits."""

import numpy as np
import pytest
from builders import standing_robot
from scipy.interpolate import CubicHermiteSpline

from hlipm_controller.control.upper_body.joint_goals import JointGoals
from hlipm_controller.control.upper_body.limited_motion import LimitedMotion
from hlipm_controller.robot.upper_body_requests import JointRequest

ROBOT = standing_robot()[0]
NAMES = ("NeckYaw", "LElbowRoll")
NECK, ELBOW = (ROBOT.joint_names.index(name) for name in NAMES)
ZERO = np.zeros(len(ROBOT.joint_names))
ONE = np.ones(1)


def goals():
    return JointGoals(ROBOT, ZERO, ZERO + 4.0)


def motion():
    return LimitedMotion(0 * ONE, -ONE, ONE, 4 * ONE, 30 * ONE, 30.0)


@pytest.mark.parametrize("period", [0.001, 0.01])
def test_random_goals_never_break_a_limit(period):
    random = np.random.default_rng(0)
    moving = motion()
    path = []
    for _ in range(30):
        goal, speed = random.uniform(-3, 3, 1), random.choice([0.0, 20.0, -20.0])
        for _ in range(round(random.uniform(0.02, 0.4) / period)):
            wanted = moving.velocity_towards(goal, speed, period)
            moving.advance(wanted.clip(*moving.velocity_range(period)), period)
            path.append(moving.position[0])
    assert 0.99 < np.abs(path).max() <= 1
    assert 3.9 < np.abs(np.diff(path)).max() / period < 4 + 1e-9
    assert np.abs(np.diff(path, 2)).max() / period**2 < 30 + 1e-6


def test_a_jump_is_followed_at_half_the_speed_limit_with_no_overshoot():
    moving = motion()
    path = [moving.follow(0.8 * ONE, 0.001) or moving.position[0] for _ in range(1000)]
    assert max(path) < 0.802 and path[-1] == pytest.approx(0.8, abs=1e-3)
    assert 1000 * np.diff(path).max() == pytest.approx(2.0, rel=0.01)


def test_a_trajectory_with_velocities_is_scipys_spline_from_where_the_joint_is():
    random = np.random.default_rng(1)
    times = np.cumsum(random.uniform(0.1, 0.5, 5))
    positions, velocities = random.uniform(-1, 1, (2, 5, 2))
    rows = (tuple(map(tuple, values)) for values in (positions, velocities))
    found = goals()
    found.receive(10.0, JointRequest(NAMES, next(rows), tuple(times), next(rows)), ZERO + 0.3)
    spline = CubicHermiteSpline(
        np.r_[0, times], np.r_[[[0.3, 0.3]], positions], np.r_[[[0, 0]], velocities]
    )
    for time in np.linspace(0, times[-1], 50, endpoint=False):
        found.update(10.0 + time)
        assert found.position[[NECK, ELBOW]] == pytest.approx(spline(time))
        assert found.velocity[[NECK, ELBOW]] == pytest.approx(spline(time, 1), abs=1e-9)
    found.update(20.0)
    assert found.position[[NECK, ELBOW]] == pytest.approx(positions[-1])
    assert not found.velocity.any()


def test_a_new_request_takes_only_its_own_joints_and_an_empty_one_stops_all():
    found = goals()
    found.receive(0.0, JointRequest(NAMES, ((1.0, 1.0),), (2.0,)), ZERO)
    found.receive(0.5, JointRequest(NAMES[:1], ((-0.4,),)), ZERO)
    found.update(1.0)
    assert found.position[[NECK, ELBOW]] == pytest.approx((-0.4, 0.5))
    found.receive(1.0, JointRequest((), ()), found.position)
    found.update(3.0)
    assert found.position[[NECK, ELBOW]] == pytest.approx((-0.4, 0.5))


@pytest.mark.parametrize("rate", [10, 50, 250])
def test_a_stream_at_any_rate_gives_its_speed_and_then_holds_its_last_target(rate):
    found = goals()
    speeds = []
    for tick in range(1500):
        if tick <= 1000 and tick % (1000 // rate) == 0:
            found.receive(tick / 1000, JointRequest(NAMES[:1], ((tick / 1000,),)), ZERO)
        found.update(tick / 1000)
        speeds.append(found.velocity[NECK])
        assert found.position[NECK] <= min(tick / 1000, 1.0) + 1e-12
    assert np.percentile(speeds[300:1000], (5, 95)) == pytest.approx(1.0, rel=0.02)
    assert found.position[NECK] == 1.0
