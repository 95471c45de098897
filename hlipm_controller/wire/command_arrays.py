"""Commands as unnamed arrays, each for one ForwardCommandController of ros2_control."""

import difflib
from collections.abc import Callable
from functools import partial

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import Template, pack

# By the field of `Command` that it carries.
ARRAY_TOPICS = {
    field: layout.Topic(f"{field}_commands", layout.ARRAY)
    for field in layout.FOLLOWED_FIELDS["impedance"]
}


def array_encoders(
    robot: Robot, settings: Settings
) -> dict[layout.Topic, Callable[[Command], bytes]]:
    """Return an encoder for each field that the motors follow, if `ros.command_joints` is set."""
    order = np.array(command_order(robot, settings), int)
    sample = pack(layout.ARRAY, label=layout.MARK if settings.dry_run else "", data=order)
    template = Template(layout.ARRAY, sample, "data")

    def encode(field: str, command: Command) -> bytes:
        return template(0.0, np.append(getattr(command, field), 0.0)[order])

    fields = layout.FOLLOWED_FIELDS[settings.motors.interface] if len(order) else ()
    return {ARRAY_TOPICS[field]: partial(encode, field) for field in fields}


def command_order(robot: Robot, settings: Settings) -> list[int]:
    """Return the model's index of each joint in `ros.command_joints`, or -1 if it has none."""
    names = settings.ros.command_joints
    unknown = [name for name in names if name not in robot.joint_names]
    if names and (missing := [name for name in robot.joint_names if name not in names]):
        near = difflib.get_close_matches(missing[0], unknown, 1)
        hint = f'Is "{near[0]}" a misspelling of it?' if near else "List every joint of the URDF."
        raise InputError(f'ros.command_joints: it lacks "{missing[0]}". {hint}')
    if len(set(names)) != len(names):
        raise InputError("ros.command_joints: a joint is listed twice. List each once.")
    strangers = [name for name in unknown if name not in settings.robot.locked_joints]
    if strangers and robot.servos is not None:
        raise InputError(
            f'ros.command_joints: "{strangers[0]}" is no moving joint of the robot, and its servo '
            "would be sent to zero. Give it to another controller."
        )
    return [robot.joint_names.index(name) if name in robot.joint_names else -1 for name in names]
