"""The targets and gains of motors with their own loop, against motions in closed form."""

import numpy as np
import pytest
from builders import standing_robot
from helpers import settings

from hlipm_controller.control.actuation.impedance import JointImpedance
from hlipm_controller.control.actuation.torque import TorqueMotors
from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.signals import LEFT, RIGHT, Command, Support

CHOSEN = settings(robot="g1", motors__interface="impedance")
ROBOT, POSE, LEGS = standing_robot("g1")
POSTURE = POSE[7:]
KNEE = LEGS[LEFT].knee
UNIT = np.eye(len(POSTURE))[KNEE]
ZEROS = 0 * UNIT


def new_motors():
    limits = JointLimits(ROBOT, CHOSEN, POSE, [], np.arange(len(POSTURE)))
    return JointImpedance(ROBOT, CHOSEN, POSE, limits)


def follow(motors, time, acceleration, offset=0.0, speed=0.0, support=Support.SINGLE):
    """Return the command for the left knee's planned acceleration and its measured motion."""
    command = Command(time, ZEROS, POSTURE, ZEROS, np.r_[np.zeros(6), acceleration * UNIT])
    q = POSE + np.r_[np.zeros(7), offset * UNIT]
    return motors.follow(command, q, np.r_[np.zeros(6), speed * UNIT], POSTURE, support, RIGHT)


def test_a_joint_that_moves_as_planned_gets_targets_that_lead_by_the_latency():
    motors = new_motors()
    for time in np.arange(100) / 1000:
        command = follow(motors, time, 4.0, 2.0 * time**2, 4.0 * time)
    later = time + CHOSEN.motors.latency
    assert command.position[KNEE] - POSTURE[KNEE] == pytest.approx(2.0 * later**2, abs=6e-4)
    assert command.velocity[KNEE] == pytest.approx(4.0 * later, abs=6e-3)


def test_the_targets_of_a_stuck_joint_settle_where_the_leak_balances_the_acceleration():
    motors = new_motors()
    leak = CHOSEN.motors.leak
    for time in np.arange(0.0, 10 / leak, 0.001):
        command = follow(motors, time, 1.0)
    assert command.velocity[KNEE] == pytest.approx(1 / leak + CHOSEN.motors.latency, rel=0.05)
    assert command.position[KNEE] - POSTURE[KNEE] == pytest.approx(1 / leak**2, rel=0.15)


@pytest.mark.parametrize(
    ("recovering", "lead", "friction"), [(False, 0.02, 2.0), (True, 0.005, 0.0)]
)
def test_friction_and_a_long_latency_are_made_up_for_except_in_a_recovery(
    recovering, lead, friction
):
    knee = {"robot.friction_joints": [ROBOT.joint_names[KNEE]], "robot.joint_friction": [2.0]}
    chosen = with_overrides(CHOSEN, knee | {"motors.latency": 0.02})
    limits = JointLimits(ROBOT, chosen, POSE, [], np.arange(len(POSTURE)))
    motors = JointImpedance(Robot(chosen), chosen, POSE, limits)
    coasting = Command(0.0, ZEROS, POSTURE, ZEROS, np.zeros(len(POSE) - 1))
    v = np.r_[np.zeros(6), 5.0 * UNIT]
    command = motors.follow(coasting, POSE, v, POSTURE, Support.SINGLE, RIGHT, None, recovering)
    assert command.position[KNEE] - POSTURE[KNEE] == pytest.approx(5.0 * lead)
    assert command.effort == pytest.approx(friction * UNIT, abs=1e-3)


def test_a_spring_never_takes_more_than_half_of_the_torque_limit():
    motors = new_motors()
    follow(motors, 0.0, 0.0)
    command = follow(motors, 0.001, 0.0, offset=1.8)
    spring = command.kp[KNEE] * (command.position[KNEE] - POSTURE[KNEE] - 1.8)
    assert spring == pytest.approx(-ROBOT.effort_limit[KNEE] / 2)


def test_at_touchdown_the_targets_of_the_landing_leg_start_again_from_its_state():
    motors = new_motors()
    for time in np.arange(50) / 1000:
        swinging = follow(motors, time, 20.0)
    landed = follow(motors, 0.05, 0.0, support=Support.TRANSFER)
    assert swinging.torque(POSTURE, ZEROS)[KNEE] > 1
    assert landed.torque(POSTURE, ZEROS) == pytest.approx(ZEROS)


def test_a_stance_ankle_is_softer_in_a_walk_and_a_suspended_leg_is_softer_than_a_standing_one():
    standing = follow(new_motors(), 0.0, 0.0, support=Support.STANDING)
    walking = follow(new_motors(), 0.0, 0.0, support=Support.TRANSFER)
    held = new_motors().hold(standing, POSTURE + 0.01)
    assert (walking.kp[ROBOT.ankles] < standing.kp[ROBOT.ankles]).all()
    assert 0 < held.kp[KNEE] < standing.kp[KNEE]
    assert held.torque(POSTURE, ZEROS) == pytest.approx(0.01 * held.kp)


def test_torque_motors_get_the_command_unchanged():
    command = Command(0.0, UNIT, POSTURE, ZEROS)
    motors = TorqueMotors()
    assert motors.follow(command, POSE, ZEROS, POSTURE, Support.SINGLE, LEFT) is command
    assert motors.hold(command, POSTURE) is command
