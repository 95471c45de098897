"""On gears with backlash: the motors' gains, friction, and oscillations."""

import re

import numpy as np
import pytest
from helpers import record, settings
from rig import AS_SOLD, Rig

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.bags.run import load_run
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Fault, Mode, Order, Support
from hlipm_controller.simulation.direct import walk

GEARED = AS_SOLD | {"robot": "g1", "plant__drivetrain": 1, "plant__imperfection": 1}
G1 = Robot(settings(robot="g1"))


@pytest.mark.parametrize(("plant", "seed"), [("pinocchio", 5), ("mujoco", 6)])
def test_it_walks_quietly_with_the_vendors_gains(plant, seed):
    rig = Rig(settings(**GEARED, plant__kind=plant, plant__seed=seed, run__commands=[0, 0.4, 0, 0]))
    start, commands = rig.run(2.5).simulator.final_truth(), []
    end = rig.run(2.3, wire=lambda one: commands.append(one) or one).simulator.final_truth()
    assert rig.controller.fault == Fault.NONE
    assert np.subtract(end.com, start.com)[:2] / 2.3 == pytest.approx([0.4, 0], abs=0.05)
    for _ in range(2):
        rig.controller.order(Order.EMERGENCY_STOP)
    commands.append(rig.run(0.01).command)  # damping keeps to them too
    assert max(one.kp.max() for one in commands) <= 300
    assert max(one.kd.max() for one in commands) <= 6.5


def test_a_pelvis_that_rattles_between_its_gears_does_not_shake_the_first_step():
    slow = {"plant__kind": "mujoco", "plant__seed": 29, "run__commands": [0, 0.305, 0, 0]}
    rig = Rig(settings(**GEARED, **slow)).run(0.45)
    commands = []
    rig.run(0.2, wire=lambda one: commands.append(one) or one)
    hips = [leg[0] for leg in G1.legs.values()]
    assert np.abs([one.effort[hips] for one in commands]).max() < 20


def test_the_motors_gains_keep_to_their_settings():
    rig = Rig(settings(**GEARED, motors__max_kp=80, motors__max_kd=2)).run(0.01)
    assert (rig.command.kp.max(), rig.command.kd.max()) == (80, 2)


def test_a_heavy_robots_swinging_ankle_gets_gains_that_suit_its_own_strength():
    chosen = settings(**AS_SOLD, robot="talos", run__commands=[0, 0.2, 0, 0])
    robot = Robot(chosen)
    rig = Rig(chosen).run(0.01)
    while rig.state.support != Support.SINGLE and rig.state.time < 3:
        rig.run(0.02)
    roll = robot.legs[-rig.state.stance][-1]
    assert rig.command.kp[roll] == pytest.approx(robot.effort_limit[roll] / 0.3)


def test_declared_friction_and_damping_are_made_up_for():
    legs = G1.joint_names[:12]
    losses = {"robot__friction_joints": legs, "robot__joint_friction": [1.5] * 12}
    losses["robot__joint_damping"] = [1.0] * 12
    walking = {"robot": "g1", "plant__kind": "mujoco", "run__commands": [0, 0.3, 0, 0]}
    world = settings(**walking, **losses)

    def swing_error(chosen, plant):
        rig, errors = Rig(chosen), []
        rig.simulator = Rig(plant).simulator
        for _ in range(150):
            plans = rig.run(0.01).controller._locomotion.plans
            current = plans and plans.step.step == rig.state.step
            if current and plans.foot.times and plans.foot.times[0] <= 0:
                wanted = [axis[0] for axis in plans.foot.sample(rig.state.time)[:3]]
                errors.append(np.subtract(wanted, rig.state.foot(-rig.state.stance)[:3]))
        return np.sqrt(np.mean(np.square(errors)))

    smooth = settings(**walking)
    best = swing_error(smooth, smooth)
    assert swing_error(world, world) - best < 0.4 * (swing_error(smooth, world) - best)


def test_raw_speeds_shake_the_gears_and_the_latch_calms_them():
    chosen = settings(**GEARED, plant__kind="mujoco", estimator__link_bandwidth=0)
    rig = Rig(chosen).run(5)  # The shaking leaves it swaying for up to 4 s.
    assert (rig.controller.fault, rig.controller.mode) == (Fault.OSCILLATION, Mode.STOPPING)
    assert rig.stands()


def test_an_oscillation_that_does_not_calm_ends_in_damping_and_the_report_names_it(tmp_path):
    unstable = {"tsid__torso_gain": 10_000, "tsid__torso_weight": 10, "run__commands": []}
    unstable |= {"plant__kind": "mujoco", "plant__delay": 0.006, "run__duration": 3}
    summary = record(tmp_path / "bag", settings(**GEARED | unstable))
    cause = Findings(load_run(tmp_path / "bag")).cause
    assert "did not calm down" in summary["reason"]
    assert (cause.kind, cause.time_s < 0.35) == ("oscillation", True)
    assert re.fullmatch(r'joint "\w+" oscillated at \d+ Hz', cause.text)


def test_an_elbow_that_holds_a_posture_on_a_torque_motor_does_not_shake_its_gear():
    faults = {"plant.drivetrain": 1, "plant.imperfection": 1, "plant.seed": 1}
    run = {"run.duration": 6, "run.commands": [[0, 0, 0.28, 0], [3, 0, -0.28, 0]]}
    result = walk(settings(robot="talos", plant__kind="mujoco", **faults, **run))
    assert result["outcome"] == "completed", result["reason"]
