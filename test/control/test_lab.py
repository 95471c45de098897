"""A lab's mishaps, and the ordinary things that must not be taken for one."""

import math
from dataclasses import replace

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings
from rig import AS_SOLD, Rig

from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import BaseState, Fault, Mode, Order, Support

NOISY = {"robot": "g1", "plant__kind": "mujoco", "plant__sensor_noise": 1}
WALKING = NOISY | {"initial__timer": 0.15, "gait__half_step": 0.05, "run__commands": [0, 0.3, 0, 0]}
STANDING = NOISY | {"run__commands": []}
PARTS = ("position", "velocity", "gyro", "accelerometer", "left_wrench", "right_wrench")


def held(parts, period=math.inf):
    """These readings are renewed only every `period` seconds."""
    kept = {}

    def spoil(sensors):
        if not kept or sensors.time - kept["time"] >= period - 1e-9:
            kept.update({part: getattr(sensors, part) for part in (*parts, "time")})
        return replace(sensors, **{part: kept[part] for part in parts})

    return spoil


@pytest.mark.parametrize("kind", [{}, AS_SOLD], ids=["foot sensors", "no force sensors"])
def test_lifted_it_holds_its_legs_and_lowered_it_stands_and_waits_for_start(kind):
    rig = Rig(settings(**WALKING, **kind, safety__ramp_time=0.5)).run(0.35)
    start = rig.simulator.q[:3]
    rig.hook = start + np.array([0, 0, 0.15])
    assert rig.run(0.9).controller.mode == Mode.HANGING
    assert np.abs(rig.simulator.v[6:]).max() < 1
    assert not rig.controller.order(Order.START)[0]
    for drop in np.linspace(0.15, -0.12, 60):
        rig.hook = start + np.array([0, 0, drop])
        rig.run(0.02)
    rig.hook = None
    while not rig.run(0.7).stands():  # it hung askew, and may need a step to catch itself
        assert rig.simulator.time < 5
    steps = rig.state.step
    assert (rig.controller.mode, rig.controller.fault) == (Mode.ACTIVE, Fault.NONE)
    assert rig.run(0.2).state.step == steps, "cmd_vel is still being sent"
    assert rig.controller.order(Order.START)[0]
    assert rig.run(0.5).state.step > steps


@pytest.mark.parametrize("doing", [WALKING, STANDING], ids=["walking", "standing"])
@pytest.mark.parametrize("parts", [PARTS, PARTS[:2], PARTS[2:4], PARTS[5:]])
def test_readings_that_freeze_under_new_stamps_latch(doing, parts):
    rig = Rig(settings(**doing)).run(0.06)
    assert rig.run(0.08, held(parts)).controller.fault == Fault.FROZEN_STATE
    assert ("IMU" in rig.controller.reason) == ("gyro" in parts)


@pytest.mark.parametrize(
    ("part", "name"),
    [("position", "positions"), ("velocity", "speeds"), ("gyro", "gyro"), (PARTS[3], PARTS[3])],
)
def test_one_field_of_a_sensor_that_freezes_in_a_walk_latches(part, name):
    rig = Rig(settings(**WALKING)).run(0.06).run(0.08, held([part]))
    assert rig.controller.fault == Fault.FROZEN_STATE
    assert rig.controller.reason.endswith(f"{name} froze")


def test_a_gyro_that_reads_nothing_latches_once_the_robot_walks():
    rig = Rig(settings(**WALKING)).run(0.4, lambda sensors: replace(sensors, gyro=np.zeros(3)))
    assert rig.controller.reason.startswith("the readings of the IMU's gyro froze")


def test_constants_may_stand_in_for_sensors_that_are_not_used():
    rig = Rig(settings(**WALKING, estimator__source="odometry"))
    fixed = {"gyro": np.zeros(3), "accelerometer": np.array([0, 0, 9.81])}
    fixed["effort"] = np.ones(len(rig.robot.joint_names))
    assert rig.run(0.6, lambda sensors: replace(sensors, **fixed)).controller.fault == Fault.NONE


def test_coarse_encoders_and_a_coarse_imu_are_ordinary_at_rest_and_in_a_walk():
    def coarse(sensors):
        steps = {"position": math.tau / 4096, "gyro": 0.03}
        return replace(
            sensors, **{k: v * np.rint(getattr(sensors, k) / v) for k, v in steps.items()}
        )

    rig = Rig(settings(**STANDING | {"run__commands": [0, 0, 0, 0, 0.7, 0.3, 0, 0]}))
    assert rig.run(1.6, coarse).controller.fault == Fault.NONE
    assert rig.state.step > 1


@pytest.mark.parametrize("parts", [PARTS, ["velocity"]], ids=["all", "alone"])
def test_frozen_speeds_are_not_damped_against(parts):
    rig = Rig(settings(**WALKING)).run(0.06).run(0.2, held(parts))
    assert rig.controller.mode == Mode.DAMPING
    assert not rig.command.effort.any()


@pytest.mark.parametrize("sideways", [4, 8])
def test_slow_sensors_no_noise_and_a_hard_push_are_ordinary(sideways):
    slow_imu, slow_feet = held(PARTS[2:4], 0.005), held(PARTS[4:], 0.02)
    rig = Rig(settings(**STANDING | {"plant__sensor_noise": 0}))
    rig.run(0.6, lambda sensors: slow_imu(held(PARTS[4:], 0.1)(sensors)))
    rig.simulator.push(-22, sideways)
    modes = {rig.run(0.02, lambda s: slow_imu(slow_feet(s))).controller.mode for _ in range(60)}
    assert modes == {Mode.ACTIVE}
    assert rig.state.step > 0


def test_an_arm_that_runs_away_is_damped_and_the_robot_stands():
    rig = Rig(settings(**STANDING))
    joint = rig.robot.joint_names.index("left_shoulder_yaw_joint")
    chosen = np.arange(len(rig.robot.joint_names)) == joint

    def reversed_motor(command):
        return replace(command, effort=np.where(chosen, 0.3 - command.effort, command.effort))

    while rig.controller.fault == Fault.NONE and rig.simulator.time < 1:
        rig.run(0.01, wire=reversed_motor)
    assert (rig.controller.fault, rig.controller.mode) == (Fault.RUNAWAY, Mode.STOPPING)
    assert "left_shoulder_yaw_joint" in rig.controller.reason
    assert rig.run(0.001).command.effort[joint] * rig.simulator.v[6 + joint] <= 0
    assert abs(rig.run(0.5).simulator.v[6 + joint]) < 1


@pytest.mark.parametrize("kind", [{}, AS_SOLD], ids=["foot sensors", "no force sensors"])
@pytest.mark.parametrize("lowest", [0.0, -math.pi, 3 * math.pi])
def test_a_continuous_joint_may_wrap(kind, lowest):
    chosen = settings(**STANDING, **kind)
    name = "left_wrist_roll_joint"
    urdf = Robot(chosen).urdf.replace(f'"{name}" type="revolute"', f'"{name}" type="continuous"')
    rig = Rig(chosen, urdf=urdf)
    wraps = np.array(rig.robot.joint_names) == name

    def spoil(sensors):
        turned = (sensors.position - 1e-4 - lowest) % math.tau + lowest
        return replace(sensors, position=np.where(wraps, turned, sensors.position))

    assert abs(rig.run(0.15, spoil).simulator.q[7:][wraps][0]) < 0.02


def test_a_jump_in_odometry_moves_the_world_and_not_the_robot():
    chosen = settings(**WALKING, estimator__source="odometry")
    jump = pin.SE3(pin.rpy.rpyToMatrix(0, 0, 2.0), np.array([3.0, -1.0, 0.2]))

    def jumped(sensors):
        pose = pin.SE3ToXYZQUAT(jump * pin.XYZQUATToSE3(sensors.base.pose))
        return replace(sensors, base=BaseState(pose, sensors.base.twist))

    plain, spoilt = Rig(chosen).run(0.5), Rig(chosen).run(0.1).run(0.4, jumped)
    assert spoilt.simulator.q[:3] == pytest.approx(plain.simulator.q[:3], abs=1e-3)
    assert spoilt.controller.base.pose[:3] == pytest.approx(plain.simulator.q[:3], abs=2e-3)


def test_the_motors_own_loop_keeps_the_robot_standing_through_a_late_command():
    rig = Rig(settings(**STANDING, **AS_SOLD, plant__imperfection=1)).run(0.5)
    rig.simulator.push(2, 1)
    for _ in range(1000):
        rig.simulator.step(None)
    truth = rig.simulator.final_truth()
    assert truth.tilt < 0.06
    assert truth.com[2] > 0.6


@pytest.mark.parametrize("plant", ["pinocchio", "mujoco"])
def test_realistic_and_imperfect_it_holds_its_speed_and_its_heading(plant):
    faults = {"plant__imperfection": 1, "plant__seed": 3, "plant__kind": plant}
    rig = Rig(settings(robot="g1", run__commands=[0, 0.4, 0, 0], **AS_SOLD, **faults)).run(2.5)
    landings = []
    while len(landings) < 5:
        if (truth := rig.run(0.001).simulator.truth()) and truth.touchdown:
            landings.append(truth)
    first, last = landings[0], landings[-1]
    speed = np.subtract(last.com, first.com)[:2] / (last.time - first.time)
    assert speed == pytest.approx([0.4, 0.0], abs=0.035)
    assert abs(last.left_foot[3] + last.right_foot[3]) / 2 < 0.05
    assert (rig.controller.fault, rig.state.support != Support.STANDING) == (Fault.NONE, True)
