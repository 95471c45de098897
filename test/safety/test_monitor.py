"""Which fault the monitor reports, and whether the robot can still balance with it."""

import math

import numpy as np
import pinocchio as pin
import pytest
from builders import ROMEO, robot_state, sensors, standing_robot

from hlipm_controller.safety.monitor import FaultMonitor
from hlipm_controller.signals import LEFT, Fault

ROBOT, POSE, LEGS = standing_robot()
POSTURE = POSE[7:]
JOINTS = [(LEGS[LEFT].knee, True), (ROBOT.joint_names.index("LShoulderPitch"), False)]


@pytest.fixture
def monitor():
    return FaultMonitor(ROBOT, ROMEO)


def test_a_tilt_beyond_the_setting_ends_the_balance(monitor):
    def check(tilt):
        state = robot_state(torso=pin.rpy.rpyToMatrix(0.0, tilt, 2.0))
        return monitor.check_motion(0.0, state, POSTURE)

    assert check(ROMEO.safety.max_tilt - 0.01) is None
    tilt = ROMEO.safety.max_tilt + 0.01
    assert check(tilt) == (Fault.TILT, f"the torso tilted by {tilt:.2f} rad", True)


@pytest.mark.parametrize(("joint", "vital"), JOINTS)
def test_a_runaway_is_reported_once_and_only_a_legs_ends_the_balance(monitor, joint, vital):
    state = robot_state(measured_v=40 * np.eye(ROBOT.model.nv)[6 + joint])
    reports = [monitor.check_motion(tick / 100, state, POSTURE) for tick in range(10)]
    ((fault, reason, hopeless),) = filter(None, reports)
    assert (fault, hopeless, monitor.damped) == (Fault.RUNAWAY, vital, [joint])
    assert ROBOT.joint_names[joint] in reason


@pytest.mark.parametrize(("joint", "vital"), JOINTS)
def test_an_oscillating_joint_is_damped_only_if_it_does_not_calm_down(monitor, joint, vital):
    state = robot_state()
    amplitude = ROBOT.effort_limit * np.eye(len(POSTURE))[joint]
    reports = []
    for tick in range(450):
        time = tick / 500
        monitor.oscillations.update(time, amplitude * math.sin(math.tau * 25 * time), False)
        if tick % 5 == 0 and (report := monitor.check_motion(time, state, POSTURE)):
            reports.append((*report, monitor.damped.copy()))
    name = f'joint "{ROBOT.joint_names[joint]}"'
    assert reports[0] == (Fault.OSCILLATION, f"{name} oscillated at 25 Hz", False, [])
    assert reports[-1] == (Fault.OSCILLATION, f"{name} did not calm down", vital, [joint])


def test_the_reason_names_every_frozen_sensor(monitor):
    moving = {"velocity": np.full(len(POSTURE), 0.5)}
    assert monitor.check_frozen(sensors(0.0, **moving)) == ""
    reason = monitor.check_frozen(sensors(0.3, **moving))
    assert all(name in reason for name in ("joint states", "IMU", "left wrench", "right wrench"))
