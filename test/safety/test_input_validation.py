"""Which measurements and plans may reach the controller."""

import math
from dataclasses import replace

import numpy as np
import pytest
from builders import ROMEO, plans, sensors
from helpers import settings

from hlipm_controller.safety.validation import invalid_part, usable
from hlipm_controller.signals import BaseState

SOUND = sensors()
BY_TORQUES = settings(estimator__contact="torques").estimator
BY_ODOMETRY = settings(estimator__source="odometry").estimator
POSE = np.array([5.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0])


@pytest.mark.parametrize(
    "field", ["position", "velocity", "gyro", "accelerometer", "left_wrench", "right_wrench"]
)
def test_one_corrupt_value_names_its_measurement(field):
    for value in (math.nan, -math.inf, 1e30, 1e308):
        spoilt = replace(SOUND, **{field: np.r_[getattr(SOUND, field)[:-1], value]})
        assert invalid_part(spoilt, ROMEO.estimator) == field.replace("_", " ")


def test_only_the_measurements_that_the_estimator_uses_must_be_there():
    no_wrenches = replace(SOUND, left_wrench=None, right_wrench=None, effort=SOUND.velocity)
    assert [invalid_part(SOUND, ROMEO.estimator), invalid_part(no_wrenches, BY_TORQUES)] == ["", ""]
    assert invalid_part(no_wrenches, ROMEO.estimator) == "left wrench"
    assert invalid_part(SOUND, BY_TORQUES) == "effort"
    assert invalid_part(SOUND, BY_ODOMETRY) == "odometry"


@pytest.mark.parametrize(
    ("pose", "speed", "part"),
    [
        (POSE, 1.0, ""),
        (0 * POSE, 1.0, "odometry"),
        (np.r_[math.nan, POSE[1:]], 1.0, "odometry"),
        (POSE, math.inf, "odometry"),
    ],
)
def test_odometry_needs_a_unit_quaternion_and_finite_values(pose, speed, part):
    assert (
        invalid_part(replace(SOUND, base=BaseState(pose, np.full(6, speed))), BY_ODOMETRY) == part
    )


def spoil(part, field, value):
    sound = plans()
    return replace(sound, **{part: replace(getattr(sound, part), **{field: value})})


@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_a_value_that_is_not_finite_in_anything_that_is_sampled_makes_the_plans_unusable(value):
    changes = [
        ("step", field, value) for field in ("heading", "residual_time", "half_step", "rise")
    ]
    changes += [("step", "height", (0.0, value, 0.0)), ("foot", "times", (value,))]
    for field in ("positions", "velocities", "accelerations"):
        changes.append(("foot", field, ((0.0, 0.0, 0.0, value),)))
    for axis in ("forward", "lateral"):
        changes += [
            (axis, field, (value,)) for field in ("times", "positions", "velocities", "cops")
        ]
        changes += [
            (axis, field, value) for field in ("k_position", "k_velocity", "cop_min", "cop_max")
        ]
    assert usable(plans())
    assert [change for change in changes if usable(spoil(*change))] == []


@pytest.mark.parametrize(
    "change", [("step", "stance", 0), ("forward", "times", ()), ("lateral", "times", (-1e9,))]
)
def test_plans_need_a_stance_foot_and_a_first_knot_that_is_near(change):
    assert not usable(spoil(*change))
