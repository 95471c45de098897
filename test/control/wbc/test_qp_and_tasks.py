"""Each task and constraint of the QP, against Pinocchio and closed forms."""

import numpy as np
import pinocchio as pin
import pytest
from builders import G, standing_robot

from hlipm_controller.control.wbc.model import ReducedModel, tsid
from hlipm_controller.control.wbc.qp import DaqpProblem
from hlipm_controller.control.wbc.tasks import ComTask, CopTask, FootContact, FrameTask, PostureTask
from hlipm_controller.signals import LEFT, RIGHT

ROBOT, POSE, LEGS = standing_robot()
REDUCED = ReducedModel(ROBOT, POSE, list(ROBOT.soles.values()))
MODEL = REDUCED.model
Q = POSE[np.r_[:7, 7 + REDUCED.joints]]
COUNT = len(REDUCED.joints)
KNEE = list(REDUCED.joints).index(LEGS[LEFT].knee)
SOLES = {side: MODEL.getFrameId(REDUCED.frame_name(sole)) for side, sole in ROBOT.soles.items()}
REST = np.zeros(MODEL.nv)


def problem(tasks, sides=(LEFT, RIGHT), friction=0.8, limit=1e4):
    """Return a QP of these tasks. A faint posture task makes its solution unique."""
    posture = PostureTask(REDUCED, "rest", 0.0, 1e-8)
    posture.set_posture(POSE[7:])
    contacts = {
        side: FootContact(REDUCED, ROBOT.soles[side], ROBOT.corners, friction, 25.0, 1e-10)
        for side in sides
    }
    return DaqpProblem(REDUCED, [*tasks, posture], contacts, np.full(COUNT, limit))


def solve(qp, v=REST, most=1e4):
    """Return the accelerations, each foot's four corner forces, and the torques."""
    solution, torques = qp.solve(0.0, Q, v, np.full((2, COUNT), most))
    return solution[: MODEL.nv], solution[MODEL.nv :].reshape(-1, 4, 3), torques


def com_task(acceleration):
    task = ComTask(REDUCED, 1.0, height_only=False)
    task.set_acceleration(acceleration)
    return task


def kinematics(acceleration, v=REST):
    data = MODEL.createData()
    pin.forwardKinematics(MODEL, data, Q, v, acceleration)
    pin.updateFramePlacements(MODEL, data)
    return data


def test_the_corner_forces_give_the_com_its_acceleration():
    _, forces, _ = solve(problem([com_task((0.3, -0.2, 1.0))]))
    assert forces.sum(axis=(0, 1)) / ROBOT.mass == pytest.approx((0.3, -0.2, 1.0 + G), abs=0.01)


@pytest.mark.parametrize("wanted", [(20.0, 0.0, 0.0), (20.0, -20.0, 0.0), (0.0, 0.0, -30.0)])
def test_no_corner_pulls_or_leaves_its_friction_cone(wanted):
    _, forces, _ = solve(problem([com_task(wanted)], friction=0.3))
    assert (np.linalg.norm(forces[..., :2], axis=-1) <= 0.3 * forces[..., 2] + 1e-4).all()


def test_a_jump_takes_a_motor_to_its_limit_and_no_further():
    _, _, torques = solve(problem([com_task((0.0, 0.0, 30.0))], limit=50.0))
    assert np.abs(torques).max() == pytest.approx(50.0)


def test_the_joints_keep_to_the_bounds_on_their_accelerations():
    acceleration, _, _ = solve(problem([com_task((0.0, 0.0, 5.0))]), most=2.0)
    assert np.abs(acceleration[6:]).max() == pytest.approx(2.0)


def test_bounds_that_the_motors_cannot_keep_are_dropped_and_the_torque_limits_stay():
    acceleration, _, torques = solve(problem([com_task((0.0, 0.0, 0.0))], limit=1.0), most=0.01)
    assert np.abs(acceleration[6:]).max() > 0.01
    assert np.abs(torques).max() <= 1.0 + 1e-4


def test_a_sliding_contact_is_damped_to_rest():
    v = 0.01 * np.eye(MODEL.nv)[0]
    data = kinematics(solve(problem([]), v)[0], v)
    speed = pin.getFrameVelocity(MODEL, data, SOLES[LEFT]).linear
    found = pin.getFrameClassicalAcceleration(MODEL, data, SOLES[LEFT]).linear
    assert found == pytest.approx(-2 * np.sqrt(25.0) * speed, abs=1e-6)


def test_the_cop_task_puts_the_mean_of_the_corner_loads_on_its_point():
    task = CopTask(REDUCED, 1.0)
    qp = problem([task, com_task((0.0, 0.0, 0.0))])
    task.set_point((0.03, 0.05, 0.0), frozenset({LEFT, RIGHT}))
    _, forces, _ = solve(qp)
    soles = kinematics(REST).oMf
    corners = [soles[SOLES[side]] * corner for side in (LEFT, RIGHT) for corner in ROBOT.corners]
    cop = np.average(corners, axis=0, weights=forces[..., 2].ravel())
    assert cop[:2] == pytest.approx((0.03, 0.05), abs=1e-3)


def test_a_posture_task_is_a_critically_damped_spring_on_its_own_joints():
    task = PostureTask(REDUCED, "knee", 100.0, 1.0, [LEGS[LEFT].knee])
    task.set_posture(POSE[7:] + 0.05)
    v = 0.1 * np.eye(MODEL.nv)[6 + KNEE]
    acceleration, _, _ = solve(problem([task], [RIGHT]), v)
    assert acceleration[6 + KNEE] == pytest.approx(100 * 0.05 - 20 * 0.1, abs=1e-3)


@pytest.mark.parametrize(("sides", "expected"), [([RIGHT], 100 * 0.01), ([LEFT, RIGHT], 0.0)])
def test_a_frame_task_lifts_a_foot_unless_its_contact_is_closed(sides, expected):
    task = FrameTask(REDUCED, ROBOT.soles[LEFT], (0, 0, 1, 0, 0, 0), 100.0, 1.0, LEFT)
    sample = tsid.TrajectorySample(12, 6)
    sample.value(kinematics(REST).oMf[SOLES[LEFT]] * pin.SE3(np.eye(3), np.array([0.5, 0.0, 0.01])))
    task.set_reference(sample)
    data = kinematics(solve(problem([task], sides))[0])
    x, _, z = pin.getFrameClassicalAcceleration(MODEL, data, SOLES[LEFT]).linear
    assert z == pytest.approx(expected, abs=1e-3)
    assert abs(x) < 15  # Without the mask, it would be 50 m/s^2.
