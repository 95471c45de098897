"""The model of the legs and the spine, against the full one."""

import numpy as np
import pinocchio as pin
import pytest
from builders import standing_robot

from hlipm_controller.control.wbc.model import ReducedModel


@pytest.mark.parametrize("name", ["romeo", "g1"])
def test_it_has_the_full_models_dynamics_and_frames_with_the_other_joints_held(name):
    robot, pose, _ = standing_robot(name)
    frames = [robot.torso, *robot.treads.values()]
    reduced = ReducedModel(robot, pose, frames)
    full = robot.model
    kept = np.r_[:6, 6 + reduced.joints]
    change, v, a = np.random.default_rng(0).normal(0, 0.5, (3, full.nv)) * np.isin(
        range(full.nv), kept
    )
    q = pin.integrate(full, pose, change)
    reduced_q = q[np.r_[:7, 7 + reduced.joints]]
    data = full.createData()
    reduced_data = reduced.model.createData()

    assert len(kept) < full.nv
    torques = pin.rnea(reduced.model, reduced_data, reduced_q, v[kept], a[kept])
    assert torques == pytest.approx(pin.rnea(full, data, q, v, a)[kept])
    pin.framesForwardKinematics(full, data, q)
    pin.framesForwardKinematics(reduced.model, reduced_data, reduced_q)
    for frame in frames:
        index = reduced.model.getFrameId(reduced.frame_name(frame))
        assert reduced_data.oMf[index].isApprox(data.oMf[frame])
