"""The Kalman filter's measurement models, against finite differences and closed forms."""

import numpy as np
import pinocchio as pin
import pytest
from builders import G, derivative

from hlipm_controller.common.rotations import yaw_of
from hlipm_controller.estimation.floating_base.error_covariance import (
    ATTITUDE,
    DEFLECTION,
    FOOTHOLDS,
    MOUNTING,
    POSITION,
    VELOCITY,
    ErrorCovariance,
    Sole,
)
from hlipm_controller.signals import LEFT

ROTATION = pin.rpy.rpyToMatrix(0.3, -0.2, 1.0)
LEVER = np.array([0.05, 0.1, -0.8])
SOLE = Sole(pin.SE3.Identity(), LEVER, np.random.default_rng(0).normal(0, 0.3, (4, 2)))
SIZE = DEFLECTION.stop


def planted():
    """Return the covariance a tenth of a second after the left foot has landed."""
    covariance = ErrorCovariance(ROTATION, 1.0)
    covariance.plant(LEFT, SOLE)
    for _ in range(10):
        covariance.propagate(ROTATION, np.array([0.0, 0.0, G / 100]), 0.01)
    return covariance


def jacobian_of(function):
    return np.transpose(
        [derivative(lambda s, u=unit: function(s * u), 0.0) for unit in np.eye(SIZE)]
    )


def test_the_footholds_jacobian_is_the_derivative_of_the_soles_error():
    def error(change):
        turn = pin.exp3(change[ATTITUDE])
        sole = np.r_[change[POSITION] + turn @ LEVER, yaw_of(turn)]
        return sole + SOLE.give @ change[DEFLECTION] - change[FOOTHOLDS[LEFT]]

    measurement = planted().on_foothold(LEFT, SOLE, np.zeros(4))
    assert measurement.jacobian == pytest.approx(jacobian_of(error), abs=1e-7)


def test_the_level_floors_jacobian_is_the_derivative_of_the_vectors_heights():
    vectors = pin.rpy.rpyToMatrix(0.02, -0.01, 0.7).T[:2]

    def heights(change):
        imu = pin.exp3(change[ATTITUDE]) @ ROTATION
        link = imu @ pin.exp3(change[MOUNTING]).T
        return (link @ ROTATION.T @ vectors.T)[2]

    measurement = planted().level(list(vectors), 2, 0.01)
    assert measurement.jacobian == pytest.approx(jacobian_of(heights), abs=1e-7)
    assert measurement.residual == pytest.approx(-vectors[:, 2])


def test_independent_measurements_give_the_same_result_together_or_in_turn():
    together = planted()
    in_turn = planted()
    first = together.on_foothold(LEFT, SOLE, np.array([1e-3, -2e-3, 1e-3, 3e-3]))
    second = together.at_rest(np.array([0.1, 0.0, -0.05]), 0.01)
    correction = in_turn.update([first])
    remaining = second._replace(residual=second.residual - second.jacobian @ correction)
    correction = correction + in_turn.update([remaining])
    assert together.update([first, second]) == pytest.approx(correction, abs=1e-10)
    assert together.tilt_deviation() == pytest.approx(in_turn.tilt_deviation())


def test_equal_prior_and_measurement_variances_give_the_mean_of_both():
    covariance = ErrorCovariance(ROTATION, 1.0)
    velocity = np.array([0.1, -0.2, 0.3])
    # At the start, and as a mean over one second, the standard deviation is 0.03 m/s.
    assert covariance.update([covariance.at_rest(velocity, 1.0)])[VELOCITY] == pytest.approx(
        -velocity / 2
    )


def test_a_false_forward_velocity_is_put_down_to_a_pitch_that_lets_gravity_in():
    covariance = planted()
    correction = covariance.update([covariance.at_rest(np.array([0.1, 0.0, 0.0]), 1.0)])
    assert (pin.exp3(correction[ATTITUDE]) @ (0.0, 0.0, G))[0] < -0.01


def test_a_slip_moves_the_foothold_and_hardly_the_robot():
    covariance = planted()
    slip = np.array([0.5, 0.0, 0.0, 0.0])
    correction = covariance.update([covariance.on_foothold(LEFT, SOLE, slip)])
    assert correction[FOOTHOLDS[LEFT]][0] == pytest.approx(0.5, abs=0.03)
    assert abs(correction[POSITION][0]) < 0.03


def test_no_measurement_moves_the_foothold_that_positions_count_from():
    covariance = planted()
    covariance.count_from(LEFT, SOLE, np.zeros(3))
    correction = covariance.update([covariance.at_rest(np.array([0.1, 0.2, 0.0]), 1.0)])
    assert correction[FOOTHOLDS[LEFT]] == pytest.approx(np.zeros(4), abs=1e-12)
    assert np.linalg.norm(correction[POSITION]) > 1e-3
