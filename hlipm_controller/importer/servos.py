"""Reads the gains of position servos from the model."""

from collections.abc import Mapping
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.xml_tree import parse_xml


def declared_servos(robot: Robot, given: Mapping[str, Any], warnings: list[str]) -> dict[str, Any]:
    """Return the settings of the servos that the user's `given` ones leave open."""
    gains = {}
    for joint in parse_xml(robot.urdf, "the URDF").iterfind("joint[servo]"):
        servo = joint.findall("servo")[0]
        gains[joint.get("name")] = [servo.get("kp"), servo.get("kd", "0")]
    followers = {robot.joint_names[pair[0]] for pair in robot.couplings.pairs}
    lacking = [name for name in robot.joint_names if name not in gains and name not in followers]
    if given.get("motors.interface") != "position":
        if not lacking and "motors.interface" not in given:
            warnings.append(
                "the model's actuators are position servos, but it was tried on motors that take "
                "torques. If the robot takes only positions, add --set motors.interface=position"
            )
        return {}
    if given.get("motors.servo_kp"):
        return {}
    if lacking:
        raise InputError(
            f'joint "{lacking[0]}" has no position actuator in the model. Give the servos\' gains '
            "with --set motors.servo_kp=... and --set motors.servo_kd=..."
        )
    # No motor reads the gains of a joint that follows another.
    kp, kd = zip(*(gains.get(name, ("1", "0")) for name in robot.joint_names), strict=True)
    found = {"motors.servo_kp": _rounded(kp), "motors.servo_kd": _rounded(kd)}
    by_joint = any(len(values) > 1 for values in found.values())
    return found | ({"motors.servo_joints": robot.joint_names} if by_joint else {})


def _rounded(texts: tuple[Any, ...]) -> list[float]:
    """Return the numbers, or one of them if all are equal."""
    try:
        values = [float(f"{float(text):.4g}") for text in texts]
    except (TypeError, ValueError):
        raise InputError("a <servo> of the model has a gain that is no number. Fix it.") from None
    return values[:1] if len(set(values)) == 1 else values
