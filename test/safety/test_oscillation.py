"""The oscillation detector, on torques whose frequency is known."""

import numpy as np
import pytest
from builders import standing_robot

from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.safety.oscillation import OscillationDetector

G1 = standing_robot("g1")[0]


def first_found(torque, standing=False):
    detector = OscillationDetector(G1, 1.0)
    for tick, load in enumerate(torque):
        detector.update(tick / 1000, load * rated_torque(G1) * (np.arange(29) == 3), standing)
        if found := detector.take():
            return tick / 1000, found
    return None


@pytest.mark.parametrize("seed", range(8))
def test_a_sustained_oscillation_is_named_within_0_3_s(seed):
    random, time = np.random.default_rng(seed), np.arange(1000) / 1000
    frequency, size = random.uniform(14, 120), random.uniform(0.2, 1)
    torque = size * np.sin(2 * np.pi * frequency * time) + random.uniform(-0.3, 0.3)
    noticed, found = first_found(torque + random.normal(0, 0.003, 1000))
    assert noticed <= 0.3
    assert (found.joint, found.frequency) == (3, pytest.approx(frequency, rel=0.15))


def test_ringing_noise_and_a_walks_own_rhythm_are_no_oscillation():
    time = np.arange(2000) / 1000
    assert not first_found(np.exp(-(time % 0.4) / 0.06) * np.sin(250 * time))
    assert not first_found(np.random.default_rng(0).normal(0, 0.02, 2000))
    assert not first_found(np.sin(2 * np.pi * 6 * time))
    assert first_found(np.sin(2 * np.pi * 6 * time), standing=True)
