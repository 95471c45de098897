"""Which constant readings are a frozen sensor, and how soon that is noticed."""

from dataclasses import replace

import numpy as np
import pytest
from builders import ROMEO, sensors

from hlipm_controller.safety.frozen_sensor import FreezeDetector

STILL = sensors()
FIELDS = ("position", "velocity", "gyro", "accelerometer", "left_wrench", "right_wrench")
IMU = ("gyro", "accelerometer")
FREEZE = 50  # The sample at which a sensor freezes. There are 100 in a second.


def first_report(fields=(), renewed=lambda sample: sample < FREEZE, noise=1e-3, start=STILL):
    """Return the first sample that is reported, and its names. `fields` change only if renewed."""
    detector = FreezeDetector(ROMEO.estimator)
    random = np.random.default_rng(0)
    readings = start
    for sample in range(100):
        live = [field for field in FIELDS if field not in fields or renewed(sample)]
        values = {field: random.normal(getattr(start, field), noise) for field in live}
        readings = replace(readings, time=sample / 100, **values)
        if names := detector.update(readings):
            return sample, names
    return None


@pytest.mark.parametrize(
    ("fields", "name"),
    [(FIELDS[:2], "joint states"), (IMU, "IMU"), (["right_wrench"], "right wrench")],
)
def test_a_noisy_sensor_that_freezes_is_named_within_50_ms(fields, name):
    sample, names = first_report(fields)
    assert FREEZE < sample < FREEZE + 5
    assert names == [name]


def test_live_sensors_and_a_noiseless_robot_at_rest_are_not_frozen():
    assert first_report() is None
    assert first_report(noise=0.0) is None


def test_a_slow_sensor_is_judged_by_its_own_rate():
    assert first_report(IMU, lambda sample: sample % 10 == 0) is None
    sample, _ = first_report(IMU, lambda sample: sample % 10 == 0 and sample <= FREEZE)
    assert FREEZE + 30 < sample <= FREEZE + 40


def test_one_constant_field_is_frozen_only_in_fast_motion():
    moving = replace(STILL, velocity=STILL.velocity + 2.0)
    assert first_report(["gyro"]) is None
    assert first_report(["gyro"], start=moving)[1] == ["IMU's gyro"]


def test_a_foot_in_the_air_may_read_exactly_zero():
    lifted = replace(STILL, velocity=STILL.velocity + 2.0, left_wrench=np.zeros(6))
    assert first_report(["left_wrench"], lambda _: False, start=lifted) is None
