"""The DCM model of a step, against SciPy's integrator and the swing foot's limits."""

import cmath
import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from builders import OMEGA, ROMEO, WIDTH, dcm, follow, integrate_pendulum, walk_state
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.planning.lipm_mpc import reference_dcm
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.signals import LEFT, RIGHT

MODEL = DcmStepModel(ROMEO)
LIMITS, DURATION = ROMEO.limits, ROMEO.gait.step_duration
G1_MODELS = [DcmStepModel(settings(robot="g1", gait__longest_step=most)) for most in (0.0, 0.45)]
VELOCITY = (0.2, 0.0, 0.0)
FORWARD, LATERAL = MODEL.axes(walk_state(), RIGHT, StepFrame((0.0, 0.0), 0.0), VELOCITY)


def coast(start, cop, duration):
    """Return the DCM after this time with a constant CoP."""
    return dcm(*integrate_pendulum((start, 0.0), lambda *_: cop, 0.0, duration))


def test_the_forward_offset_repeats_from_one_nominal_step_to_the_next():
    assert FORWARD.nominal == pytest.approx(0.2 * DURATION)
    assert coast(FORWARD.offset, 0.0, DURATION) - FORWARD.nominal == pytest.approx(FORWARD.offset)


def test_a_pendulum_on_its_periodic_walk_keeps_the_nominal_foothold():
    axis = replace(FORWARD, dcm=FORWARD.offset)
    foothold, error, _ = MODEL.footholds(axis, np.array([DURATION]), 0.0)
    assert (foothold[0], error[0]) == pytest.approx((FORWARD.nominal, 0.0))


@pytest.mark.parametrize("start", [-0.04, 0.0, 0.05, 0.09])
def test_with_no_error_reported_a_cop_in_the_sole_restores_the_periodic_walk(start):
    foothold, error, _ = MODEL.footholds(replace(FORWARD, dcm=start), np.array([DURATION]), 0.0)
    furthest, nearest = (coast(start, cop, DURATION) - FORWARD.offset for cop in FORWARD.cops)
    spare = MODEL.spare
    assert error[0] == 0
    assert nearest - spare <= foothold[0] <= furthest + spare


def test_beyond_the_swing_foots_reach_the_reported_error_grows_as_the_dcm_does():
    near, far = (
        MODEL.footholds(replace(FORWARD, dcm=start), np.array([DURATION]), 0.0)
        for start in (0.3, 0.4)
    )
    assert near[0] == far[0] <= LIMITS.step_forward
    assert far[1] - near[1] == pytest.approx(coast(0.1, 0.0, DURATION))


@given(st.floats(-2, 2), st.floats(0.03, 0.7), st.floats(0, 0.1))
def test_a_reachable_foothold_asks_no_more_than_the_swing_foot_can_do(wanted, time, wait):
    travel = abs(MODEL.reachable(FORWARD, wanted, np.array([time]), wait)[0])
    flight = max(time - ROMEO.gait.double_support / 2 - wait, 0.0)
    assert travel <= LIMITS.swing_speed * flight + 1e-12
    # From rest to rest, a bounded acceleration a covers a t^2 / 4.
    assert travel <= LIMITS.swing_acceleration * flight**2 / 4 + MODEL.spare


@given(st.floats(0, 1), st.floats(0, 0.6))
def test_the_window_is_never_empty_and_allows_no_step_below_the_shortest(elapsed, planned):
    soonest, latest = MODEL.window(DURATION, elapsed, planned)
    assert ROMEO.gait.double_support / 2 < soonest <= latest
    assert elapsed + soonest >= LIMITS.min_step_duration - 1e-12


@given(st.complex_numbers(max_magnitude=50), st.floats(-7, 7))
def test_the_axes_are_the_same_wherever_the_robot_is_and_faces(origin, yaw):
    def axes(origin, yaw):
        def turned(x, y, shift=0j):
            point = shift + complex(x, y) * cmath.rect(1.0, yaw)
            return point.real, point.imag

        state = walk_state(
            pendulum=(*turned(0.02, 0.08, origin), *turned(0.3, -0.1)),
            left_foot=(*turned(-0.05, WIDTH, origin), 0.0, yaw),
            right_foot=(*turned(0.0, 0.0, origin), 0.0, yaw),
            swing_velocity=turned(0.5, 0.1),
            push=turned(0.2, 0.4),
        )
        found = MODEL.axes(state, RIGHT, StepFrame(state.right_foot, yaw), VELOCITY)
        return np.hstack([value for axis in found for value in astuple(axis)[:-1]])

    assert axes(origin, yaw) == pytest.approx(axes(0j, 0.0), abs=1e-9)


def test_a_small_dcm_error_decays_at_twice_omega():
    plan = MODEL.dcm_tracking_plan(walk_state(0.0), 0.01, 0.03, 0.1)
    error = dcm(*follow(plan, (0.01, OMEGA * 0.03), 0.0, 0.2)) - coast(0.03, 0.0, 0.2)
    assert error == pytest.approx(0.01 * math.exp(-2 * OMEGA * 0.2), rel=1e-4)


@pytest.mark.parametrize("speed", [0.0, 0.05, -0.05])
def test_sideways_offset_starts_a_periodic_walk(speed):
    model, duration = DcmStepModel(ROMEO), ROMEO.gait.step_duration
    stances, place, side = [], 0.0, LEFT
    for index in range(30):
        stances.append((index * duration, place, -side * model.inset))
        place, side = place + model.sideways_step(side, (0, speed, 0)), -side
    assert place / (30 * duration) == pytest.approx(speed, abs=1e-12)
    assert reference_dcm(stances, model.omega) == pytest.approx(
        model.sideways_offset(LEFT, (0, speed, 0))
    )


@given(st.floats(-3, 3))
def test_a_walk_takes_quicker_steps_only_where_they_would_be_too_long(speed):
    free, short = (model.duration((speed, 0.0, 0.0)) for model in G1_MODELS)
    assert abs(speed) * short == pytest.approx(min(abs(speed) * free, 0.45))
    assert 0 < short <= free
