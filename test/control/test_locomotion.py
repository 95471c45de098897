"""Which controller has the robot: the suspended hold, the stand-up or the walk."""

from dataclasses import replace

import pytest
from builders import ROMEO, plans, pose_state, standing_robot
from helpers import settings

from hlipm_controller.control.locomotion import Locomotion
from hlipm_controller.control.startup.stand_up import StandUp
from hlipm_controller.signals import Support

ROBOT, POSE, _ = standing_robot()
STANDING = pose_state()


def begun(chosen=ROMEO):
    locomotion = Locomotion(ROBOT, chosen, POSE)
    locomotion.begin(0.0, STANDING)
    return locomotion


def test_lifted_in_a_step_it_is_suspended_and_lowered_it_stands_up():
    locomotion = begun()
    locomotion.plans = plans(0.0, step=0)
    locomotion.tick(0.0, STANDING)
    assert locomotion.contacts.support == Support.TRANSFER
    locomotion.tick(0.1, replace(STANDING, suspended=True))
    assert (locomotion.suspended, locomotion.plans) == (True, None)
    assert locomotion.contacts.support == Support.STANDING
    locomotion.tick(1.0, STANDING)
    assert isinstance(locomotion.startup, StandUp)
    locomotion.tick(1.001 + ROMEO.safety.ramp_time, STANDING)
    assert locomotion.startup is None


@pytest.mark.parametrize("interface", ["torque", "impedance"])
@pytest.mark.parametrize("suspended", [False, True])
def test_only_motors_with_their_own_loop_get_gains(interface, suspended):
    locomotion = begun(settings(motors__interface=interface))
    command = locomotion.tick(0.0, replace(STANDING, suspended=suspended))
    assert (command.kp is not None) == (command.kd is not None) == (interface == "impedance")
