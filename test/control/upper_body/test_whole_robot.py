"""Arms, hands, squats and loads, judged by the truth of a plant with gears."""

import math
from functools import cache

import numpy as np
import pinocchio as pin
import pytest
from helpers import settings
from rig import AS_SOLD, SERVOS, Rig

from hlipm_controller.errors import InputError
from hlipm_controller.planning.plans import Law
from hlipm_controller.signals import LEFT, RIGHT, Fault, Mode, Order, Support

GEARED = AS_SOLD | {"plant__imperfection": 1, "plant__drivetrain": 1, "plant__kind": "mujoco"}
LEVEL = (0.0, 0.0, 0.0, 1.0)


def rig(robot="g1", speed=0.0, **changes):
    return Rig(settings("stand", robot, run__commands=[0, speed, 0, 0], **GEARED | changes))


def hand(robot, side=LEFT):
    model = robot.robot.model
    data = model.createData()
    pin.framesForwardKinematics(model, data, robot.simulator.q)
    return data.oMf[robot.robot.hands[side]].copy()


def joint(robot, name):
    return robot.simulator.q[7 + robot.robot.joint_names.index(name)]


def speed_over(robot, seconds, each=lambda: None):
    start = robot.simulator.final_truth().com[0]
    for _ in range(round(100 * seconds)):
        each()
        robot.run(0.01)
    assert robot.controller.fault == Fault.NONE and not robot.simulator.fall
    return (robot.simulator.final_truth().com[0] - start) / seconds


def test_the_arms_and_the_waist_follow_a_stream_while_it_walks():
    robot = rig(speed=0.4).run(1.5)
    errors = []

    def wave():
        lift = (1 - math.cos(3 * (robot.simulator.time - 1.5))) / 2
        targets = {"left_shoulder_pitch_joint": -1.5 * lift, "waist_yaw_joint": 0.3 * lift}
        robot.walker.set_joint_targets(targets)
        errors.append([joint(robot, name) - target for name, target in targets.items()])

    assert speed_over(robot, 2.2, wave) == pytest.approx(0.4, abs=0.06)
    assert np.sqrt(np.mean(np.square(errors), axis=0)).max() < 0.04


@pytest.mark.parametrize(("name", "bent"), [("g1", {}), ("talos", {"arm_left_4_joint": -1.3})])
def test_a_hand_stays_in_the_world_while_the_robot_squats_and_steps(name, bent):
    robot = rig(name)
    robot.walker.set_joint_targets(bent)
    robot.run(1.2)
    start = pin.SE3ToXYZQUAT(hand(robot))
    start[:3] += robot.controller.base.pose[:3] - robot.simulator.q[:3] + (0.05, 0.0, 0.03)
    robot.walker.set_hand_target("left", start)
    held = hand(robot.run(1.2)).translation
    height = robot.simulator.q[2]
    errors = []

    def measure():
        errors.append(np.linalg.norm(hand(robot).translation - held))

    robot.walker.set_body_offset(height=-0.1)
    speed_over(robot, 1.2, measure)
    assert height - robot.simulator.q[2] == pytest.approx(0.1, abs=0.015)
    assert max(errors) < 0.01
    robot.controller.order(Order.START)
    speed_over(robot, 1.8, measure)
    assert robot.state.step >= 3 and max(errors) < 0.02


def test_the_body_helps_a_hand_and_an_unreachable_target_gives_the_nearest_pose():
    robot = rig().run(0.3)
    low = np.array([0.35, -0.15, 0.4])
    robot.walker.set_hand_target(RIGHT, (*low, *LEVEL), "base_footprint")
    speed_over(robot, 3.5)
    feet = np.add(robot.simulator.final_truth().left_foot, robot.simulator.final_truth().right_foot)
    assert math.dist(hand(robot, RIGHT).translation - feet[:3] / 2, low) < 0.03
    assert robot.simulator.q[2] < 0.62 and robot.simulator.final_truth().tilt > 0.15

    far = np.array([3.0, -0.15, 0.9])
    robot.walker.set_hand_target(RIGHT, (*far, *LEVEL))
    speed_over(robot, 2.5)
    reached = hand(robot, RIGHT).translation
    assert reached[0] > 0.4 and robot.state.step == 0
    assert robot.state.right_hand_error == pytest.approx(far - reached, abs=0.08)


def test_it_rises_from_a_deep_squat_before_it_walks_and_walks_low_on_the_papers_law():
    robot = rig().run(0.3)
    standing = robot.simulator.q[2]
    robot.walker.set_body_offset(height=-1.0)
    speed_over(robot, 1.8)
    assert standing - robot.simulator.q[2] > 0.25 and robot.state.too_low_to_walk
    laws = set()

    def drive():
        robot.walker.pilot.receive_velocity(robot.simulator.time, (0.3, 0.0, 0.0))
        assert robot.state.support == Support.STANDING or not robot.state.too_low_to_walk
        laws.add(robot.controller._locomotion.plans.step.law)

    speed_over(robot, 2.0, drive)
    assert speed_over(robot, 1.3, drive) == pytest.approx(0.3, abs=0.08)
    assert standing - robot.simulator.q[2] > 0.17 and Law.GUARD in laws
    assert robot.state.pendulum_height == pytest.approx(robot.state.com[2], abs=0.03)


@pytest.mark.parametrize("plant", ["pinocchio", "mujoco"])
def test_loads_are_estimated_and_carried_and_a_latch_does_not_drop_them(plant):
    loads = {"plant__hand_loads": [0.3, 2.0, 1.0], "plant__force": [0.3, -40.0, 0.0, 0.0]}
    robot = rig(speed=0.3, plant__kind=plant, **loads).run(2.5)
    pulls = []

    def measure():
        state = robot.state
        on_hands = np.add(state.left_hand_force, state.right_hand_force)
        pulls.append(state.body_force[:2] + on_hands[:2])

    assert speed_over(robot, 1.5, measure) == pytest.approx(0.3, abs=0.07)
    state = robot.state
    forces = state.left_hand_force[2], state.right_hand_force[2]
    assert forces == pytest.approx((-2 * 9.81, -9.81), rel=0.25)
    assert np.mean(pulls[-100:], axis=0) == pytest.approx((-40, 0), abs=10)
    assert abs(joint(robot, "left_elbow_joint")) < 0.05

    robot.walker.set_joint_targets({"left_elbow_joint": -0.9})
    robot.run(0.15).controller.order(Order.EMERGENCY_STOP)
    assert not robot.walker.set_joint_targets({"left_elbow_joint": 1.0})
    robot.run(1.5)
    assert robot.controller.mode == Mode.STOPPING
    assert -0.6 < joint(robot, "left_elbow_joint") < -0.15


def test_a_load_at_full_stretch_makes_the_arms_sink_before_the_waist_gives_way():
    robot = rig(plant__hand_loads=[2.0, 2.25, 2.25]).run(0.1)
    for side in (LEFT, RIGHT):
        robot.walker.set_hand_target(side, (0.45, 0.15 * side, 0.72, *LEVEL))
    speed_over(robot, 3.6)
    assert robot.simulator.final_truth().max_tilt < 0.5


def test_a_robot_with_weak_knees_squats_only_while_it_stands():
    robot = Rig(settings("stand", plant__kind="mujoco", run__commands=[1.0, 0.15, 0, 0]))
    standing = robot.simulator.q[2]
    robot.walker.set_body_offset(height=-0.08)
    assert standing - robot.run(1.0).simulator.q[2] > 0.06
    speed_over(robot, 2.8)
    assert robot.state.step > 3 and standing - robot.simulator.q[2] < 0.02


def test_a_push_is_no_steady_force():
    robot = rig(speed=0.3, run__pushes=[1.0, 20.0, 0.0]).run(0.5)
    forces = []
    speed_over(robot, 1.5, lambda: forces.append(math.hypot(*robot.state.body_force[:2])))
    # The push is 200 N. The quick steps that catch it read as a force for a moment.
    assert max(forces) < 20 and max(forces[-len(forces) // 10 :]) < 5


@pytest.mark.parametrize("motors", [{}, SERVOS], ids=["torque", "servos"])
def test_romeo_reaches_on_other_motors_and_lets_go_to_hanging_arms(motors):
    robot = Rig(settings("stand", plant__kind="mujoco", **motors)).run(0.1)
    hanging = hand(robot).translation
    assert hanging[2] < 0.7 and abs(hanging[0]) < 0.1
    target = pin.SE3ToXYZQUAT(hand(robot))
    target[:3] += robot.controller.base.pose[:3] - robot.simulator.q[:3] + (0.12, 0.0, 0.08)
    robot.walker.set_hand_target(LEFT, target)
    assert math.dist(hand(robot.run(1.3)).translation, np.add(hanging, (0.12, 0.0, 0.08))) < 0.01
    robot.walker.set_hand_target(LEFT, None)
    assert math.dist(hand(robot.run(1.3)).translation, hanging) < 0.03


@cache
def idle_walker():
    return rig().walker


@pytest.mark.parametrize(
    ("method", "arguments", "words"),
    [
        ("set_joint_targets", [{"left_knee_joint": 1}], "is in a leg"),
        ("set_joint_targets", [{"left_elbow": 1}], 'Did you mean "left_elbow_joint"'),
        ("set_joint_targets", [{"left_elbow_joint": math.nan}], "NaN"),
        ("set_joint_targets", [{"left_elbow_joint": "up"}], "not a number"),
        ("set_hand_target", ["middle", None], "LEFT"),
        ("set_hand_target", [LEFT, (0, 0, 1)], "seven numbers"),
        ("set_hand_target", [LEFT, (0, 0, 1, 0, 0, 0, 0)], "unit quaternion"),
        ("set_hand_target", [LEFT, (0, 0, 1, *LEVEL), "map"], "odom or base_footprint"),
        ("set_body_offset", [-math.inf], "infinite"),
    ],
)
def test_a_bad_request_is_refused_with_its_reason(method, arguments, words):
    with pytest.raises(InputError, match=words):
        getattr(idle_walker(), method)(*arguments)
