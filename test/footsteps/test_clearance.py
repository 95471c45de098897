"""The gap between the soles, and between the real robot's own shapes."""

import math

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings
from hypothesis import given
from hypothesis import strategies as st
from rig import AS_SOLD
from scipy.optimize import linprog

from hlipm_controller.footsteps.clearance import gap
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.model import find_resource
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import walk

POSES = st.tuples(st.floats(-0.2, 0.2), st.floats(-0.2, 0.2), st.just(0.0), st.floats(-3, 3))


@given(POSES, POSES)
def test_the_gap_is_negative_just_when_a_point_lies_in_both_soles(one, other):
    rows, bounds = [], []
    for x, y, _, yaw in (one, other):
        for quarter, half in enumerate((0.1, 0.04, 0.1, 0.04)):
            rows.append([f(yaw + quarter * math.pi / 2) for f in (math.cos, math.sin)])
            bounds.append(half + np.dot(rows[-1], (x, y)))
    found = gap(one, other, 0.2, 0.08)
    if abs(found) > 1e-5:
        assert linprog([0, 0], rows, bounds, bounds=(None, None)).success == (found < 0)


@pytest.mark.parametrize("velocity", [(0, -3, 0), (0, 0, 3)], ids=["sideways", "turning"])
def test_at_its_limits_g1s_meshes_keep_clear_of_the_other_leg(velocity):
    quick = {"limits__acceleration": 1.0, "limits__turn_acceleration": 4.0, "run__duration": 2.2}
    world = {"plant__kind": "mujoco", "plant__imperfection": 1, "run__commands": [0, *velocity]}
    chosen = settings(robot="g1", **quick, **world, **AS_SOLD)
    robot, path = Robot(chosen), find_resource(chosen.robot.urdf)
    shapes = pin.buildGeomFromUrdf(
        robot.model, str(path), pin.GeometryType.COLLISION, package_dirs=[str(path.parents[4])]
    )
    left, right = (
        [
            i
            for i, s in enumerate(shapes.geometryObjects)
            if s.parentJoint - 2 in robot.legs[side][2:]
        ]
        for side in (LEFT, RIGHT)
    )
    for pair in ((a, b) for a in left for b in right):
        shapes.addCollisionPair(pin.CollisionPair(*pair))
    data, found, touched = robot.model.createData(), pin.GeometryData(shapes), []
    for request in found.collisionRequests:
        request.security_margin = 0.005

    def watch(frame):
        if frame.truth is not None:
            q = frame.simulator.q
            touched.append(pin.computeCollisions(robot.model, data, shapes, found, q, True))

    assert walk(chosen, [watch], robot)["outcome"] == "completed"
    assert len(shapes.collisionPairs) > 20
    assert not any(touched), f"within 5 mm on {sum(touched)} of {len(touched)} samples"
