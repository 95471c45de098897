"""Torques from the following error, against a servo that is integrated in fine steps."""

import numpy as np
import pytest

from hlipm_controller.estimation.servo_torque import ServoTorqueEstimator
from hlipm_controller.robot.servos import ServoGains
from hlipm_controller.signals import Command, Sensors

KP, KD, STEP = 40.0, 0.8, 1e-4


@pytest.mark.parametrize("latency", [0.0, 0.004, 0.01, 0.023])
def test_it_is_the_mean_torque_since_the_last_measurement(latency):
    gains = ServoGains(np.array([KP]), np.array([KD]))
    estimator = ServoTorqueEstimator(gains, latency, np.array([1e3]))
    targets = np.random.default_rng(0).uniform(-1, 1, 12)
    command = None
    for cycle, target in enumerate(targets):
        time = cycle / 100
        position = np.array([0.3 + 2 * time])
        found = estimator.update(Sensors(time, position, *[None] * 5), command)
        command = Command(time, None, np.array([target]), None)
        if cycle == 0:
            assert found is None
            continue
        times = np.arange(100) * STEP + time - 0.01 + STEP / 2
        acting = targets[np.maximum((100 * (times - latency)) // 1, 0).astype(int)]
        assert found[0] == pytest.approx(np.mean(KP * (acting - 0.3 - 2 * times) - KD * 2))
