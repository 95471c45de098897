"""The link observer against its own transfer function, by SciPy."""

import numpy as np
import pytest
from helpers import settings
from scipy import signal

from hlipm_controller.estimation.link_observer import LinkObserver

TIME = np.arange(4000) / 1000


def observed(measured, acceleration, bandwidth=25):
    observer = LinkObserver(settings(estimator__link_bandwidth=bandwidth).estimator, 1.0, 4)
    rows = zip(TIME, measured, acceleration, strict=True)
    return np.array([observer.update(t, np.full(4, v), np.full(4, a))[3] for t, v, a in rows])


@pytest.mark.parametrize("frequency", [3.0, 25.0, 200.0])
def test_what_was_not_asked_for_passes_as_its_equations_say(frequency):
    w = 25.0
    _, (gain,) = signal.freqs([6 * w**2, w**3], [1, 6 * w, 6 * w**2, w**3], [frequency])
    found = observed(np.sin(frequency * TIME), 0 * TIME)
    assert np.ptp(found[1500:]) / 2 == pytest.approx(abs(gain), rel=0.1)


def test_what_was_asked_for_passes_with_no_lag():
    true = np.sin(60 * TIME)
    assert observed(true, np.diff(true, prepend=0) * 1000) == pytest.approx(true, abs=1e-9)


def test_an_acceleration_that_friction_eats_leaves_no_steady_error():
    assert observed(0 * TIME, np.full(len(TIME), 5.0))[-1] == pytest.approx(0, abs=1e-4)


def test_with_no_bandwidth_the_measurement_passes():
    assert (observed(np.sin(200 * TIME), 0 * TIME, 0) == np.sin(200 * TIME)).all()
