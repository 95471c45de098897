"""Walking on motors that take only a position."""

import numpy as np
import pytest
from helpers import settings
from rig import SERVOS, Rig

from hlipm_controller.errors import InputError
from hlipm_controller.options import settings_from_options
from hlipm_controller.robot.model import Robot
from hlipm_controller.simulation.direct import walk

G1 = SERVOS | {"motors__servo_kp": 300, "motors__servo_kd": 3, "plant__kind": "mujoco"}
GEARS = {"plant__drivetrain": 1, "plant__imperfection": 1}


@pytest.mark.parametrize("real_kp", [220, 400])
def test_g1_holds_its_speed_on_gears_and_servos_whose_gain_it_knows_only_roughly(real_kp):
    walking = G1 | GEARS | {"run__commands": [0, 0.4, 0, 0]}
    world = settings(robot="g1", **walking | {"motors__servo_kp": real_kp})
    rig = Rig(settings(robot="g1", **walking), world).run(2.5)
    start = rig.simulator.final_truth().com[0]
    speed = (rig.run(3.0).simulator.final_truth().com[0] - start) / 3.0
    assert speed == pytest.approx(0.4, rel=0.15) and not rig.controller.reason


def test_the_robot_gives_only_positions_speeds_and_the_imu_once_a_period():
    frames = []
    walk(settings(run__duration=0.1, motors__period=0.005, **SERVOS), [frames.append])
    sensors = [frame.sensors for frame in frames if frame.sensors]
    assert np.diff([s.time for s in sensors]) == pytest.approx([0.005] * 19)
    assert all(s.effort is s.left_wrench is s.right_wrench is None for s in sensors)


def test_the_following_error_gives_the_torques_that_the_plant_applies():
    rig = Rig(settings("stand", plant__kind="mujoco", **SERVOS)).run(1.001)
    estimated = rig.controller._estimator.state.torque
    assert np.abs(estimated).max() > 5
    assert estimated == pytest.approx(rig.simulator._motors.effort, abs=0.5)


def test_gains_may_be_listed_by_joint_in_any_order():
    names = Robot(settings()).joint_names
    listed = {"motors__servo_joints": names[::-1], "motors__servo_kp": list(range(1, 32))}
    gains = Robot(settings(**SERVOS | listed)).servos
    assert gains.kp.tolist() == list(range(31, 0, -1)) and gains.kd.tolist() == [10] * 31


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"motors__servo_kp": []}, "motors.servo_kp: position motors need"),
        ({"motors__servo_kp": 0}, "motors.servo_kp"),
        ({"motors__servo_kd": [1, 2]}, "2 values for 31 joints"),
        ({"motors__servo_joints": ["LHipYaw"]}, 'it lacks "LHipRoll"'),
        ({"motors__interface": "torque"}, "Set motors.interface=position"),
    ],
)
def test_settings_that_cannot_work_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        Robot(settings(**SERVOS | change))


def test_realistic_keeps_a_robot_on_its_servos():
    words = [f"{name.replace('__', '.')}={value}" for name, value in SERVOS.items()]
    chosen = settings_from_options(assignments=words[:3], realistic=True)
    assert (chosen.motors.interface, chosen.estimator.contact) == ("position", "wrenches")
    assert chosen.plant.drivetrain == 1
