"""The DCM reference over footsteps, against SciPy's integrator and the periodic gait."""

import cmath

import pytest
from builders import HEIGHT, OMEGA, ROMEO, WIDTH, dcm, integrate_pendulum, walk_state
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.planning.footsteps.dcm_reference import (
    DcmReference,
    StairHeight,
    duration,
    periodic_gait_through,
)
from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel


def footsteps(length, rise=0.0, turn=0.0, count=5):
    """Return evenly spaced footsteps, from the left foot on."""
    steps = []
    for index in range(count):
        side = (-1) ** index
        place = complex(index * length, side * WIDTH / 2) * cmath.rect(1.0, index * turn)
        steps.append(Footstep(side, place.real, place.imag, index * rise, index * turn))
    return steps


def reference(feet):
    return DcmReference(ROMEO, DcmStepModel(ROMEO), feet)


def step_duration(*arguments, **named):
    return duration(ROMEO, *footsteps(*arguments, **named, count=3))


def test_each_steps_cop_carries_the_dcm_to_the_next_and_at_last_between_the_feet():
    feet = footsteps(0.15, rise=0.05, turn=0.1)
    found = reference(feet)
    for points, dcms in (
        ([cop.real for cop in found.cops], [point.real for point in found.dcms]),
        ([cop.imag for cop in found.cops], [point.imag for point in found.dcms]),
        (found.heights, found.climbs),
    ):
        for index, time in enumerate(found.durations):
            end = integrate_pendulum((dcms[index], 0), lambda *_, u=points[index]: u, 0.0, time)
            assert dcm(*end) == pytest.approx(dcms[index + 1], abs=1e-6)
    assert found.dcms[-1] == (feet[-2].place + feet[-1].place) / 2


def test_short_steps_on_a_level_floor_keep_the_com_height():
    assert reference(footsteps(0.1)).climbs == pytest.approx([HEIGHT] * 4)


@given(st.floats(0.02, 0.3), st.floats(0.25, 1.2), st.floats(0, 1))
def test_a_state_on_a_periodic_gait_gives_that_gait_back(half_step, period, phase):
    gait = Gait(HEIGHT, half_step, period)
    found = periodic_gait_through(
        HEIGHT,
        gait.reference(phase * period),
        (1 - phase) * period,
        dcm(half_step, gait.peak_speed),
    )
    assert (found.half_step, found.step_duration) == pytest.approx((half_step, period))


@pytest.mark.parametrize(("pendulum", "end"), [((0.05, -0.3), -0.15), ((0.0, 0.0), 0.0)])
def test_no_forward_gait_fits_a_walk_backwards_or_on_the_spot(pendulum, end):
    assert periodic_gait_through(HEIGHT, pendulum, 0.3, end) is None


def test_a_step_takes_longer_if_it_is_long_or_climbs_or_turns():
    nominal = ROMEO.gait.step_duration
    assert step_duration(0.05) == nominal
    assert step_duration(0.35) > 0.7 / ROMEO.limits.swing_speed > nominal
    assert step_duration(0.05, rise=0.1) > nominal < step_duration(0.05, turn=0.15)
    assert step_duration(5.0) == 4 * nominal


def test_the_height_on_stairs_has_the_velocity_and_acceleration_that_it_reports():
    found, height = reference(footsteps(0.2, rise=0.1)), StairHeight(OMEGA, walk_state(0.0))
    before, now, after = [
        height.follow(walk_state(tick / 1000), found, 0.5 - tick / 1000) for tick in range(200)
    ][-3:]
    assert now[1] > 0.01
    assert [(after[k] - before[k]) / 0.002 for k in (0, 1)] == pytest.approx(now[1:], rel=0.02)
