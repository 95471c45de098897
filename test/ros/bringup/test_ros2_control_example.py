"""The example's scenario, controllers and <ros2_control> tag agree, for each kind of motor."""

from xml.etree.ElementTree import fromstring

import numpy as np
import pytest
import yaml
from helpers import settings
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState
from std_msgs.msg import Float64MultiArray

from hlipm_controller.errors import InputError
from hlipm_controller.resources import share_dir
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.model import read_urdf
from hlipm_controller.signals import Command
from hlipm_controller.wire.command_arrays import array_encoders
from hlipm_controller.wire.messages import Encoder

FOLDER = share_dir() / "config/ros2_control"
CONTROLLERS = {
    name: node["ros__parameters"]
    for name, node in yaml.safe_load((FOLDER / "controllers.yaml").read_text()).items()
}
EFFORT, POSITION, VELOCITY, KP, KD = np.random.default_rng(0).random((5, 31))
COMMAND = Command(1.0, EFFORT, POSITION, VELOCITY, None, KP, KD)


@pytest.mark.parametrize("motors", ["effort", "position", "impedance"])
def test_every_command_interface_gets_its_own_joints_value(motors):
    chosen = settings(FOLDER / f"romeo_{motors}.yaml")
    urdf = read_urdf(str(FOLDER / "romeo.urdf.xacro"), [f"motors:={motors}"])
    robot = Robot(chosen, urdf)
    written = {}
    for topic, encode in array_encoders(robot, chosen).items():
        name = topic.name.replace("_commands", "_controller")
        assert CONTROLLERS["controller_manager"][name]["type"].endswith("/ForwardCommandController")
        own = CONTROLLERS[name]
        message = deserialize_message(encode(COMMAND), Float64MultiArray)
        assert message.layout.dim[0].label == "simulation"
        for joint, value in zip(own["joints"], message.data, strict=True):
            written[joint, own["interface_name"]] = value
    expected = {}
    for joint in fromstring(urdf).iterfind("ros2_control/joint"):
        index = robot.joint_names.index(joint.get("name"))
        for interface in joint.iterfind("command_interface"):
            field = interface.get("name")
            expected[joint.get("name"), field] = getattr(COMMAND, field)[index]
    assert written == expected and len(written) >= 31


def test_the_servos_settings_fit_the_controller_managers_cycle():
    motors = settings(FOLDER / "romeo_position.yaml").motors
    manager = yaml.safe_load((FOLDER / "servo_rate.yaml").read_text())["controller_manager"]
    assert manager["ros__parameters"]["update_rate"] == 1 / motors.period
    assert motors.latency >= motors.period
    assert CONTROLLERS["controller_manager"]["enforce_command_limits"] is False


def test_the_broadcasters_name_sensors_and_links_that_the_robot_has():
    root = fromstring(read_urdf(str(FOLDER / "romeo.urdf.xacro")))
    for name, count in (("imu_broadcaster", 10), ("left_foot", 6), ("right_foot", 6)):
        own = CONTROLLERS[name]
        assert len(root.find(f"ros2_control/sensor[@name='{own['sensor_name']}']")) == count
        assert root.find(f"link[@name='{own['frame_id']}']") is not None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda names: [n.replace("LKneePit", "LKneePi") for n in names], '"LKneePich" a misspell'),
        (lambda names: [*names, names[0]], "listed twice"),
        (lambda names: [*names, "gripper"], '"gripper" .* would be sent to zero'),
    ],
)
def test_a_wrong_list_of_joints_is_refused(change, message):
    names = change(CONTROLLERS["position_controller"]["joints"])
    chosen = settings(FOLDER / "romeo_position.yaml", ros__command_joints=names)
    with pytest.raises(InputError, match=message):
        array_encoders(Robot(chosen), chosen)


@pytest.mark.parametrize(
    ("motors", "fields", "lengths"),
    [
        ("effort", "all", [31, 31, 31]),
        ("effort", "followed", [0, 0, 31]),
        ("position", "followed", [31, 0, 0]),
        ("impedance", "followed", [31, 31, 31]),
    ],
)
def test_joint_commands_can_fill_only_what_the_motors_follow(motors, fields, lengths):
    chosen = settings(FOLDER / f"romeo_{motors}.yaml", ros__command_fields=fields)
    message = deserialize_message(Encoder(Robot(chosen), chosen).command(COMMAND), JointState)
    for field, length in zip(("position", "velocity", "effort"), lengths, strict=True):
        assert list(getattr(message, field)) == list(getattr(COMMAND, field)[:length])
