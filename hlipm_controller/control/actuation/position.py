"""Targets for servos that take only a position.

    target = q_ref + (effort + friction(v_ref) + kd v_ref) / kp

The reference integrates TSID's acceleration, and leaks back to the measured state. A stiff servo
therefore follows the planned motion, and a soft one gives the planned torque. The friction term
makes up for the lag of a servo with much damping.
"""

import math

import numpy as np

from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.robot.friction import friction_feedforward
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.servos import ServoGains
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.control import MotorSettings
from hlipm_controller.signals import Array, Command, Support

_LONGEST_TICK = 0.02  # [s]
_SPRING_FRACTION = 0.5  # The fraction of a joint's torque limit that its reference's lead may use.


class PositionServos:
    """Turns the whole-body controller's torques into positions. See `ActuatorInterface`."""

    def __init__(
        self, robot: Robot, gains: ServoGains, motors: MotorSettings, limits: JointLimits
    ) -> None:
        self._robot = robot
        self._gains = gains
        self._limits = limits
        self._leak = motors.leak
        self._lead = motors.dead_time
        self._slack = _SPRING_FRACTION * robot.effort_limit / gains.kp
        joints = np.arange(len(robot.joint_names))
        self._held = ~np.isin(joints, robot.balancing)
        self._upper = ~np.isin(joints, robot.load_bearing)
        self._reference: Array | None = None  # Positions, velocities and accelerations.
        self._time = 0.0
        self._swing = 0

    def retune(self, settings: Settings) -> None:
        """Take a new leak. The gains are the servos' own."""
        self._leak = settings.motors.leak

    def follow(
        self,
        command: Command,
        q: Array,
        v: Array,
        posture: Array,
        support: Support,
        stance: int,
        posture_velocity: Array | None = None,
        recovering: bool = False,
    ) -> Command:
        """The command for a robot that balances."""
        assert command.acceleration is not None
        measured = np.array([q[7:], v[6:]])
        state = measured.copy()
        if self._reference is not None:
            period = min(command.time - self._time, _LONGEST_TICK)
            state = _advanced(self._reference, period)
            state -= math.expm1(-self._leak * period) * (measured - state)
            state[0] = state[0].clip(measured[0] - self._slack, measured[0] + self._slack)
        swing = -stance if support == Support.SINGLE else 0
        if self._swing and not swing:  # The impact has made that leg's reference void.
            leg = self._robot.legs[self._swing]
            state[:, leg] = measured[:, leg]
        self._swing = swing
        self._time = command.time
        self._reference = np.vstack((state, command.acceleration[6:]))

        position, velocity = _advanced(self._reference, self._lead)
        speed = 0.0 if posture_velocity is None else posture_velocity
        held = self._held if posture_velocity is None else self._upper
        position = np.where(held, posture + self._lead * speed, position)
        velocity = np.where(held, speed, velocity)
        return self._command(command, position, velocity)

    def hold(self, command: Command, posture: Array) -> Command:
        """The command for a robot that hangs on a gantry."""
        self._reference = None
        return self._command(command, posture, np.zeros(len(posture)))

    def _command(self, command: Command, position: Array, velocity: Array) -> Command:
        effort = command.effort + friction_feedforward(self._robot, velocity)
        rows = self._limits.clip(np.array([effort, position, velocity]))
        rows[1] = self._gains.target(*rows)
        effort, target, velocity = self._limits.clip(rows)
        return Command(command.time, effort, target, velocity, command.acceleration)


def _advanced(reference: Array, time: float) -> Array:
    """Return the positions and velocities after this time at constant acceleration."""
    return np.asarray(np.array([[1, time, time**2 / 2], [0, 1, time]]).dot(reference))
