"""The state from exact odometry, against Pinocchio and finite differences."""

import numpy as np
import pinocchio as pin
import pytest
from builders import HEIGHT, derivative, sensors, standing_robot
from helpers import settings

from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT, RIGHT, BaseState

EXACT = settings(estimator__source="odometry", tsid__balance="cop")
ROBOT, POSE, _ = standing_robot()
MODEL = ROBOT.model


def reading(q, v, time=0.0):
    return sensors(time, position=q[7:], velocity=v[6:], base=BaseState(q[:7], v[:6]))


def random_motion(seed):
    """Return a state's estimate, and Pinocchio's data as a function of time along its velocity."""
    random = np.random.default_rng(seed)
    q = pin.integrate(MODEL, POSE, random.normal(0, 0.2, MODEL.nv))
    v = random.normal(0, 0.5, MODEL.nv)

    def data_at(time):
        data = MODEL.createData()
        moved = pin.integrate(MODEL, q, time * v)
        pin.centerOfMass(MODEL, data, moved, v)
        pin.framesForwardKinematics(MODEL, data, moved)
        return data

    return StateEstimator(ROBOT, EXACT).update(reading(q, v)), data_at


@pytest.mark.parametrize("seed", range(3))
def test_the_velocities_are_the_derivatives_of_the_positions(seed):
    state, data_at = random_motion(seed)

    def points(time):
        data = data_at(time)
        return np.array([data.com[0], *(data.oMf[ROBOT.treads[s]].translation for s in state.feet)])

    assert np.allclose([state.com, *(foot[:3] for foot in state.feet.values())], points(0.0))
    velocities = [state.com_velocity, *(state.foot_velocities[side] for side in state.feet)]
    assert np.allclose(velocities, derivative(points, 0.0), atol=1e-6)


@pytest.mark.parametrize("seed", range(3))
def test_the_alip_velocity_is_the_links_angular_momentum_about_the_floor(seed):
    state, data_at = random_motion(seed)
    data = data_at(0.0)
    momentum = pin.Force.Zero()
    for link in range(1, MODEL.njoints):
        momentum += data.oMi[link].act(MODEL.inertias[link] * data.v[link])
    floor = data.com[0] - (0.0, 0.0, HEIGHT)
    x, y, _ = (momentum.angular - np.cross(floor, momentum.linear)) / (ROBOT.mass * HEIGHT)
    assert state.alip_velocity == pytest.approx((y, -x))


def test_the_yaw_of_the_feet_goes_on_past_half_a_turn():
    estimator = StateEstimator(ROBOT, EXACT)
    v = np.eye(MODEL.nv)[5] * 10
    for tick in range(50):
        q = pin.integrate(MODEL, POSE, v * tick / 100)
        state = estimator.update(reading(q, v, tick / 100))
    assert (state.feet[LEFT][3], state.feet[RIGHT][3]) == pytest.approx((4.9, 4.9), abs=1e-3)


def test_a_wrench_that_is_measured_at_the_ankle_is_moved_to_the_sole():
    chosen = settings(feet__left_sensor="l_ankle", feet__right_sensor="r_ankle")
    robot = Robot(chosen)
    data = robot.model.createData()
    pin.framesForwardKinematics(robot.model, data, POSE)
    sensor = data.oMf[robot.wrench_frames[LEFT]]
    lever = data.oMf[robot.treads[LEFT]].translation - sensor.translation
    force = np.array([40.0, -20.0, 200.0])
    wrench = np.r_[force @ sensor.rotation, np.cross(lever, force) @ sensor.rotation]
    state = StateEstimator(robot, chosen).update(sensors(left_wrench=wrench))
    assert np.linalg.norm(lever) > 0.05
    assert state.wrenches[LEFT] == pytest.approx([*force, 0, 0, 0], abs=0.01)


def test_preparing_between_ticks_changes_no_result():
    chosen = settings(estimator__contact="torques")
    eager = StateEstimator(ROBOT, chosen)
    lazy = StateEstimator(ROBOT, chosen)
    random = np.random.default_rng(0)
    for tick in range(30):
        effort = random.normal(0, 20, MODEL.nv - 6)
        measured = sensors(tick / 500, gyro=random.normal(0, 0.1, 3), effort=effort)
        first = eager.update(measured)
        second = lazy.update(measured)
        eager.prepare()
    assert np.array_equal(first.q, second.q)
    assert first.wrenches == second.wrenches
