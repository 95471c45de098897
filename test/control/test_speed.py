"""A robot with no force sensors and with joint PD motors, at its top speed."""

import numpy as np
import pytest
from helpers import Trace, settings
from rig import AS_SOLD

FAULTS = {"plant__kind": "mujoco", "plant__imperfection": 1, "plant__seed": 1}


def test_at_its_top_speed_its_torso_stays_steady_and_its_steps_quicken():
    fast = settings(robot="g1").limits.forward_speed
    run = {"run__commands": [0, fast, 0, 0], "run__duration": 4.2}
    chosen = settings(robot="g1", **AS_SOLD | FAULTS | run)
    trace = Trace(chosen)
    assert trace.summary["outcome"] == "completed" and trace.summary["max_tilt_rad"] < 0.15
    assert trace.velocity(2.9, 4.2)[0] == pytest.approx(fast, rel=0.1)

    late = [truth for truth in trace.truths if truth.time > 2.9]
    assert np.ptp([truth.yaw for truth in late]) < 0.3
    landings = [truth.foot(truth.touchdown)[0] for truth in late if truth.touchdown]
    unhurried = fast * chosen.gait.step_duration
    assert np.diff(landings).mean() < min(0.95 * unhurried, 1.1 * chosen.gait.longest_step)
    assert np.mean([truth.com[2] for truth in late]) < trace.truths[0].com[2] - 0.005
