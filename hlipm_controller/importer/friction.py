"""Reads the joints' friction and damping from the model, where they are plausible."""

from typing import Any

from hlipm_controller.robot.inertia import rated_torque
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.model import mjcf_origin
from hlipm_controller.robot.urdf_joints import joint_losses
from hlipm_controller.robot.xml_tree import parse_xml

SETTINGS = "robot.friction_joints", "robot.joint_friction", "robot.joint_damping"
# Fractions of the rated torque, for damping at 1 rad/s. A larger value is probably a servo gain or
# a placeholder.
_MOST_FRICTION = 0.05
_MOST_DAMPING = 0.01
_LARGEST = 100.0  # The largest value that the settings accept.


def declared_friction(robot: Robot, warnings: list[str]) -> dict[str, Any]:
    """Return the friction settings by name.

    All values of an MJCF model are kept, because the trials simulate that model.
    """
    losses = joint_losses(parse_xml(robot.urdf, "the URDF"))
    simulated = bool(mjcf_origin(robot.urdf))
    kept = {}
    doubtful = []
    for name, torque in zip(robot.joint_names, rated_torque(robot), strict=True):
        if name not in losses:
            continue
        friction, damping = losses[name]
        plausible = friction <= _MOST_FRICTION * torque and damping <= _MOST_DAMPING * torque
        if not plausible:
            doubtful.append(name)
        if plausible or simulated:
            kept[name] = [float(f"{min(value, _LARGEST):.4g}") for value in (friction, damping)]
    if doubtful:
        action = "It is made up for, which would shake a robot that lacks it"
        warnings.append(
            f'the friction or damping of {len(doubtful)} joints, such as "{doubtful[0]}", is more '
            f"than gears have. {action if simulated else 'It is left out'}. "
            "robot.joint_friction and robot.joint_damping should hold the real joints' own"
        )
    columns = list(kept), [row[0] for row in kept.values()], [row[1] for row in kept.values()]
    return dict(zip(SETTINGS, columns, strict=True))
