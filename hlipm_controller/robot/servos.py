"""Motors that take only a position, and close a PD loop of their own.

torque = kp (target - q) - kd v
"""

import difflib
from dataclasses import dataclass

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.settings.sections.control import MotorSettings
from hlipm_controller.signals import Array


@dataclass(frozen=True)
class ServoGains:
    """Each joint's kp [N m/rad] and kd [N m s/rad]."""

    kp: Array
    kd: Array

    def torque(self, target: Array, position: Array, velocity: Array) -> Array:
        """Return the torques that the servos give [N m]."""
        return np.asarray(self.kp * (target - position) - self.kd * velocity)

    def target(self, torque: Array, position: Array, velocity: Array) -> Array:
        """Return the targets at which they give these torques [rad]."""
        return np.asarray(position + (torque + self.kd * velocity) / self.kp)


def servo_gains(motors: MotorSettings, joints: list[str]) -> ServoGains:
    """Return the gains in the settings, in the order of `joints`."""
    if not motors.servo_kp:
        raise InputError(
            "motors.servo_kp: position motors need their stiffness [N m/rad]. Give a rough value, "
            "as one number or a list by joint."
        )
    names = list(motors.servo_joints or joints)
    if missing := [joint for joint in joints if joint not in names]:
        near = difflib.get_close_matches(missing[0], set(names) - set(joints), 1)
        hint = f'Is "{near[0]}" a misspelling of it?' if near else "List every moving joint."
        raise InputError(f'motors.servo_joints: it lacks "{missing[0]}". {hint}')
    order = [names.index(joint) for joint in joints]
    columns = []
    for setting, values in (("servo_kp", motors.servo_kp), ("servo_kd", motors.servo_kd or (0.0,))):
        if len(values) not in (1, len(names)):
            raise InputError(
                f"motors.{setting}: it has {len(values)} values for {len(names)} joints. Give one "
                "number, or one for each of motors.servo_joints."
            )
        columns.append(np.broadcast_to(values, len(names))[order])
    return ServoGains(*columns)
