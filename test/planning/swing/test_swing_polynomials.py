"""The polynomials of a swing, against finite differences."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hlipm_controller.common.polynomials import lift, quintic

SAMPLES = st.tuples(*[st.floats(-2, 2)] * 3)


@given(SAMPLES, SAMPLES, st.floats(0.1, 2), st.floats(0, 1))
def test_polynomials_meet_their_ends_and_their_derivatives_fit(start, end, length, part):
    assert quintic(start, end, length, 0.0) == pytest.approx(start, abs=1e-9)
    assert quintic(start, end, length, length) == pytest.approx(end, abs=1e-8)
    assert lift(0.05, length, length / 2)[:2] == pytest.approx((0.05, 0.0))
    for curve in (lambda t: quintic(start, end, length, t), lambda t: lift(0.05, length, t)):
        slope = np.subtract(curve(part * length + 1e-6), curve(part * length - 1e-6)) / 2e-6
        assert slope[:2] == pytest.approx(curve(part * length)[1:], abs=1e-4, rel=1e-5)
