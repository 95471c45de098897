"""The gains of an MJCF file's position actuators."""

from types import SimpleNamespace

import pytest

from hlipm_controller.errors import InputError
from hlipm_controller.importer.servos import declared_servos
from hlipm_controller.robot.urdf.model import read_urdf

POSITION = {"motors.interface": "position"}
MODEL = """<mujoco><worldbody><body><freejoint/><geom size="0.1"/>
<body><joint name="a"/><geom size="0.1"/><body><joint name="b"/><geom size="0.1"/>
</body></body></body></worldbody><actuator>{}</actuator></mujoco>"""
FIRST = '<position joint="a" kp="20" kv="0.5"/>'


@pytest.fixture
def declared(tmp_path):
    def run(actuators, given):
        (tmp_path / "arm.xml").write_text(MODEL.format(actuators))
        urdf = read_urdf(str(tmp_path / "arm.xml"))
        couplings = SimpleNamespace(pairs=[])
        robot = SimpleNamespace(urdf=urdf, joint_names=["a", "b"], couplings=couplings)
        warnings = []
        return declared_servos(robot, given, warnings), warnings

    return run


def test_gains_are_those_at_the_joint_and_equal_ones_become_one_number(declared):
    geared = declared(FIRST + '<position joint="b" kp="5" kv="0.125" gear="-2"/>', POSITION)[0]
    assert geared == {"motors.servo_kp": [20], "motors.servo_kd": [0.5]}
    mixed = declared(FIRST + '<position joint="b" kp="7"/>', POSITION)[0]
    assert (mixed["motors.servo_joints"], mixed["motors.servo_kp"]) == (["a", "b"], [20, 7])


def test_a_joint_with_no_servo_needs_the_users_gains(declared):
    with pytest.raises(InputError, match='joint "b" has no position actuator'):
        declared(FIRST + '<motor joint="b"/>', POSITION)
    assert declared(FIRST + '<motor joint="b"/>', POSITION | {"motors.servo_kp": [3]}) == ({}, [])


def test_servos_that_are_tried_as_torque_motors_are_pointed_out(declared):
    found, warnings = declared(FIRST + '<position joint="b" kp="7"/>', {})
    assert not found and "--set motors.interface=position" in warnings[0]
