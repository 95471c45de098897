"""The plants with no controller, against the laws of mechanics."""

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings

from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.signals import LEFT, RIGHT, Command
from hlipm_controller.simulation.plants.factory import make_plant
from hlipm_controller.simulation.simulator import Simulator

ROBOT = Robot(settings())
POSE, WEIGHT = standing_pose(ROBOT, settings()), ROBOT.mass * 9.81
STILL = np.zeros(ROBOT.model.nv)
both_plants = pytest.mark.parametrize("kind", ["pinocchio", "mujoco"])


def hold(plant, pose=POSE):
    """Stiff joints."""
    stiffness = np.full(len(pose) - 7, 60.0)
    stiffness[ROBOT.legs[LEFT] + ROBOT.legs[RIGHT] + ROBOT.spine] = 1500.0
    return stiffness * (pose[7:] - plant.q[7:]) - stiffness / 120 * plant.v[6:]


def torques(value):
    effort = np.full(len(ROBOT.joint_names), value)
    return Command(0.0, effort, 0 * effort, 0 * effort)


@both_plants
def test_with_no_torque_the_robot_falls_and_its_joints_stay_at_their_stops(kind):
    simulator = Simulator(ROBOT, settings(plant__kind=kind))
    while not simulator.done:
        simulator.step(torques(0.0))
        assert (simulator.q[7:] > ROBOT.model.lowerPositionLimit[7:] - 0.03).all()
        assert (simulator.q[7:] < ROBOT.model.upperPositionLimit[7:] + 0.03).all()
    assert simulator.final_truth().fallen
    assert simulator.time < 1.5


@both_plants
def test_in_flight_momentum_follows_gravity_and_the_push_alone(kind):
    random, q = np.random.default_rng(0), POSE + np.eye(len(POSE))[2]
    plant = make_plant(
        ROBOT, settings(plant__kind=kind).plant, q, random.normal(0, 0.2, len(STILL))
    )
    data = ROBOT.model.createData()
    before = pin.computeCentroidalMomentum(ROBOT.model, data, plant.q, plant.v).vector.copy()
    for tick in range(200):
        plant.step(hold(plant) * 0.01 + np.sin(tick / 20), None, None)
    change = pin.computeCentroidalMomentum(ROBOT.model, data, plant.q, plant.v).vector - before
    assert change == pytest.approx([0, 0, -0.2 * WEIGHT, 0, 0, 0], abs=0.03)
    for _ in range(100):
        plant.step(hold(plant) * 0.01, np.array([50.0, 0, 0, 0, 0, 0]), None)
    change = pin.computeCentroidalMomentum(ROBOT.model, data, plant.q, plant.v).vector - before
    assert change[0] == pytest.approx(5.0, abs=0.05)


@both_plants
def test_standing_the_contact_forces_add_up_to_the_weight_with_the_load(kind):
    plant = make_plant(ROBOT, settings(plant__kind=kind, plant__added_mass=4).plant, POSE, STILL)
    loads = []
    for _ in range(600):
        plant.step(hold(plant), None, None)
        loads.append(plant.wrenches[:, 2].sum())
    assert min(loads) >= 0
    assert np.mean(loads[300:]) == pytest.approx(WEIGHT + 4 * 9.81, rel=0.005)


@both_plants
@pytest.mark.parametrize("angle", [0.0, 0.8])
@pytest.mark.parametrize("share", [0.8, 1.15])
def test_the_feet_slip_exactly_when_the_friction_cone_says_so(kind, angle, share):
    friction, direction = 0.04, np.array([np.cos(angle), np.sin(angle), 0.0])  # too low to tip
    plant = make_plant(
        ROBOT, settings(plant__kind=kind, plant__friction=friction).plant, POSE, STILL
    )
    data, speeds = ROBOT.model.createData(), []
    for tick in range(1100):
        force = direction * share * friction * WEIGHT * min(tick / 700, 1)
        plant.step(hold(plant), np.r_[force, 0, 0, 0], None)
        pin.forwardKinematics(ROBOT.model, data, plant.q, plant.v)
        grip = np.linalg.norm(plant.wrenches[:, :2], axis=1)
        assert (grip <= 1.05 * friction * plant.wrenches[:, 2] + 1e-6).all()
        soles = [pin.getFrameVelocity(ROBOT.model, data, f).linear for f in ROBOT.soles.values()]
        speeds.append(np.mean(soles, axis=0) @ direction)
    if share < 1:
        assert abs(np.mean(speeds[-100:])) < 1e-3
    else:
        assert np.mean(speeds[-100:]) > 0.005
        sliding = np.linalg.norm(plant.wrenches[:, :2], axis=1) / plant.wrenches[:, 2]
        assert sliding == pytest.approx(friction, rel=0.05)


def test_motors_give_no_more_than_their_limit_and_the_summary_shows_what_was_asked():
    runs = [Simulator(ROBOT, settings()) for _ in range(2)]
    for simulator, scale in zip(runs, (1.0, 3.0), strict=True):
        simulator.step(torques(scale * ROBOT.effort_limit))
    assert np.array_equal(runs[0].v, runs[1].v)
    assert runs[1].final_truth().max_torque_ratio == pytest.approx(3.0)
