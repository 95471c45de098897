"""The estimator against the plant's truth."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings

from hlipm_controller.simulation.direct import walk


@pytest.mark.parametrize("imu", ["base_link", "LWristYawLink", "RKneePitchLink"])
def test_the_estimate_follows_the_truth_wherever_the_sensors_are_mounted(imu):
    errors = []

    def compare(frame):
        if frame.base is not None:
            turn = pin.XYZQUATToSE3(frame.base.pose).actInv(pin.XYZQUATToSE3(frame.simulator.q[:7]))
            speed = frame.base.twist[:3] - frame.simulator.v[:3]
            errors.append(
                [np.linalg.norm(v) for v in (turn.translation, pin.log3(turn.rotation), speed)]
            )

    mounts = {"robot__imu": imu, "feet__left_sensor": "l_ankle", "feet__right_sensor": "r_ankle"}
    chosen = settings(plant__kind="mujoco", plant__sensor_noise=1, run__duration=1.8, **mounts)
    assert walk(chosen, [compare])["outcome"] == "completed"
    assert (np.median(errors, axis=0) < (0.01, 0.015, 0.02)).all()
