"""The stabilizer's references, on a point mass."""

import cmath
from dataclasses import replace

import numpy as np
import pytest
from builders import HEIGHT, OMEGA, ROMEO, WIDTH, G, axis_plan, plans, robot_state, standing_robot
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.signals import LEFT, RIGHT, TICK, Support

ROBOT, _, LEGS = standing_robot()
FEEDBACK = axis_plan(0.0, k_position=3.0, k_velocity=1.0)


def begun(state):
    stabilizer = Stabilizer(ROBOT, ROMEO, LEGS)
    stabilizer.begin(0.0, state, RIGHT)
    return stabilizer


def references(state, planned, support=Support.SINGLE):
    contacts = ContactStateMachine(ROMEO, OMEGA)
    contacts.support = support
    return begun(state).references(0.0, state, contacts, planned)


@given(st.complex_numbers(max_magnitude=0.05), st.floats(-4, 4))
def test_the_cop_is_the_saturated_feedback_in_the_frame_of_the_step(error, heading):
    origin = 2 - 1j
    turn = cmath.rect(1.0, heading)
    com = origin + error * turn
    foot = (origin.real, origin.imag, 0.0, heading)
    state = robot_state((com.real, com.imag, 0.0, 0.0), feet={LEFT: foot, RIGHT: foot})
    planned = replace(plans(0.0, heading=heading), forward=FEEDBACK, lateral=FEEDBACK)
    expected = complex(*np.clip([3 * error.real, 3 * error.imag], -0.05, 0.05))
    cop = complex(*references(state, planned).cop[:2])
    assert (cop - origin) / turn == pytest.approx(expected, abs=1e-9)


@given(st.floats(-0.05, 0.05), st.floats(-0.5, 0.5))
def test_the_floors_force_points_from_the_cop_to_the_com_at_any_height(height_error, climb):
    state = robot_state(com=(0.04, 0.07, HEIGHT + height_error), com_velocity=(0.0, 0.0, climb))
    found = references(state, plans(0.0))
    force = np.add(found.com, (0.0, 0.0, G))
    assert np.cross(np.subtract(state.com, found.cop), force) == pytest.approx([0, 0, 0], abs=1e-3)
    assert force[2] > G / 2


def test_until_the_first_plans_the_cop_is_at_the_dcm_or_at_the_edge_of_the_sole():
    found = references(robot_state((0.01, 0.2, 0.1, 0.0)), None)
    assert found.cop[:2] == pytest.approx((0.01 + 0.1 / OMEGA, ROMEO.feet.tread_width / 2))


def test_standing_the_cop_moves_no_faster_than_in_a_double_support():
    found = references(robot_state(), plans(0.0), Support.STANDING)
    assert WIDTH / 2 - found.cop[1] == pytest.approx(TICK * WIDTH / ROMEO.gait.double_support)


def test_on_a_slope_the_cop_lies_in_the_floor():
    planned = replace(plans(0.0), forward=axis_plan(0.0, cops=(0.04,)))
    assert references(robot_state(slope=(0.1, 0.2)), planned).cop == pytest.approx((0.04, 0, 0.004))


def test_the_swing_foot_gets_its_planned_path():
    found = references(robot_state(), plans(0.0, landing_x=0.2))
    assert found.swing == LEFT
    assert [axis[0] for axis in found.foot] == pytest.approx([0.2, WIDTH, 0, 0])


@pytest.mark.parametrize("payload", [0.0, 0.15])
def test_balancing_brings_a_mass_to_rest_over_the_target_whatever_its_payload(payload):
    state = robot_state()
    stabilizer = begun(state)
    position = np.array([0.03, 0.1, HEIGHT - 0.03])
    velocity = np.array([0.1, -0.1, 0.0])
    for tick in range(800):
        state = replace(state, com=position, com_velocity=velocity, alip_velocity=velocity[:2])
        force = np.add(stabilizer.balance(tick / 200, state, (0.01, 0.12)).com, (0.0, 0.0, G))
        velocity = velocity + (force / (1 + payload) - (0.0, 0.0, G)) / 200
        position = position + velocity / 200
    assert position == pytest.approx((0.01, 0.12, HEIGHT), abs=2e-4)


@given(st.floats(0, 1))
def test_on_two_stairs_the_cops_height_asks_for_the_same_loads_as_its_place(front_load):
    rear, front = np.array([0.0, WIDTH, 0.0]), np.array([0.28, 0.0, -0.11])
    cop = rear + front_load * (front - rear)
    state = robot_state((*cop[:2], 0.0, 0.0), feet={LEFT: (*rear, 0.0), RIGHT: (*front, 0.0)})
    walking = references(state, None, Support.STANDING)
    starting = begun(state).balance(0.0, state, tuple(cop[:2]))
    assert walking.cop == pytest.approx(cop)
    assert starting.cop == pytest.approx(cop)
