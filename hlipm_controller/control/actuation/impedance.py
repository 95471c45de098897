"""Targets and gains for motors that close a loop of their own.

    torque = effort + kp (position - q) + kd (velocity - v)

The targets integrate TSID's acceleration, and leak back to the measured state. So the loop adds
nothing while the robot moves as the model says, and takes up friction and model error when not.

The command makes up for the known latency and friction. Both damp the joints, which a violent step
needs more than it needs accuracy. So a step that catches a fall leaves that damping in place.
"""

from dataclasses import replace

import numpy as np

from hlipm_controller.control.wbc.joint_limits import JointLimits
from hlipm_controller.robot.friction import friction_feedforward
from hlipm_controller.robot.inertia import mass_matrix
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.motor_gains import largest_kd, largest_kp, toppling_stiffness
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command, Support

_LEAST_KD = 0.004  # in units of m g z: it keeps a rotor from rattling in its backlash
_LEAST_SWING_KP = 0.5  # likewise
# Those two are lower for a weak leg joint, or the slap of a landing sole would jolt its motor. They
# reach its torque limit at no less than this speed [rad/s] and this error [rad].
_SATURATING_SPEED, _SATURATING_ERROR = 35.0, 0.3
_LEAST_DAMPING = 0.008  # [s] kd / kp, which must exceed the motor's own lag
_LONGEST_TICK = 0.01  # [s]
_HOLD_RATE = 20.0  # [rad/s] of a joint outside the legs
# A joint that the user commands must overcome its friction. It reaches its torque limit at this
# error [rad], unless that would make it softer.
_COMMANDED_ERROR = 0.25
_GENTLE = 0.3  # the fraction of the standing stiffness that holds the legs in the air
_RECOVERY_LEAD = 0.005  # [s] of the latency that a recovery still makes up for
_SLIDING = 1.0  # [rad/s] below which the friction is made up for only in part, or it would chatter
_SPRING_FRACTION = 0.5  # the fraction of a joint's torque limit that its spring may use


class JointImpedance:
    """Adds position and velocity targets, kp and kd to the whole-body controller's torques."""

    def __init__(self, robot: Robot, settings: Settings, pose: Array, limits: JointLimits) -> None:
        """`pose` is the standing configuration."""
        self._robot = robot
        self._pose = pose
        self._limits = limits
        self._legs = robot.legs
        self._room = _SPRING_FRACTION * robot.effort_limit
        self._target: Array | None = None  # positions, and velocities
        self._time = 0.0
        self._swing = 0
        self.retune(settings)

    def retune(self, settings: Settings) -> None:
        """Work out the gains of each phase."""
        robot = self._robot
        pose = self._pose
        motors = self._motors = settings.motors
        count = len(robot.joint_names)
        inertia = np.diag(mass_matrix(robot, pose))[6:]
        toppling = toppling_stiffness(robot, settings)
        most_kd = largest_kd(robot, settings, pose)
        in_leg, ankle = np.zeros((2, count), bool)
        for leg in robot.legs.values():
            in_leg[leg] = True
        strength = np.where(in_leg, robot.effort_limit, np.inf)
        least_kd = np.minimum(_LEAST_KD * toppling, strength / _SATURATING_SPEED)
        least_swing = np.minimum(_LEAST_SWING_KP, strength / (_SATURATING_ERROR * toppling))

        def gains(kp: Array, kd: Array) -> Array:
            kp = np.minimum(kp, largest_kp(robot, settings))
            kd = np.maximum(np.maximum(kd, least_kd), _LEAST_DAMPING * kp)
            kd = np.minimum(kd, most_kd)
            return np.array([np.minimum(kp, kd / _LEAST_DAMPING), kd])

        def spring(rate: float) -> Array:
            return gains(rate**2 * inertia, 2 * motors.damping_ratio * rate * inertia)

        def strut(fraction: Array | float) -> Array:
            kp = fraction * np.full(count, toppling)
            return gains(kp, motors.stance_damping * kp)

        in_leg[robot.load_bearing] = True
        ankle[robot.ankles] = True
        held = spring(_HOLD_RATE / settings.time_scale)
        standing = np.where(in_leg, strut(motors.standing_stiffness), held)
        # A stance ankle sets the CoP, so it must give the torque that it is told.
        stance = np.where(ankle, motors.ankle_stiffness, motors.stance_stiffness)
        stance = np.where(in_leg, strut(stance), held)
        self._standing = standing
        firm = robot.effort_limit / _COMMANDED_ERROR
        self._commanded = np.maximum(held, gains(firm, motors.stance_damping * firm))
        self._walking = {0: stance}  # by the foot in the air
        # A foot is so light that a spring sized for its inertia would not overcome the friction.
        swinging = np.maximum(spring(motors.swing_rate), strut(least_swing))
        for side in (LEFT, RIGHT):
            swings = np.isin(np.arange(count), [*{*robot.legs[side]} - {*robot.legs[-side]}])
            self._walking[side] = np.where(swings, swinging, stance)
        self._suspended = np.where(in_leg, standing * [[_GENTLE], [_GENTLE**0.5]], held)
        self._held = ~np.isin(np.arange(count), robot.balancing)
        self._upper = ~in_leg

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
        """For a robot that balances."""
        swing = -stance if support == Support.SINGLE else 0
        assert command.acceleration is not None
        measured = np.array([q[7:], v[6:]])
        acceleration = command.acceleration[6:]
        period = min(command.time - self._time, _LONGEST_TICK)
        self._time = command.time
        if self._target is None:
            self._target = measured
            period = 0.0
        if self._swing and not swing:  # the impact has made the old targets void
            leg = self._legs[self._swing]
            self._target[:, leg] = measured[:, leg]
        self._swing = swing
        kp, kd = self._standing if support == Support.STANDING else self._walking[swing]
        position, velocity = self._target + self._motors.leak * period * (measured - self._target)
        position = position + period * velocity
        velocity = velocity + period * acceleration
        slack = self._room / (kp + 1e-9)
        position = np.minimum(np.maximum(position, measured[0] - slack), measured[0] + slack)
        self._target = np.array([position, velocity])

        # The motors get this a little later, when the robot has moved on.
        lead = min(self._motors.latency, _RECOVERY_LEAD) if recovering else self._motors.latency
        speed: Array | float = 0.0
        held = self._held
        if posture_velocity is not None:
            held = self._upper
            speed = posture_velocity
            posture = posture + lead * speed
            kp, kd = np.where(held, self._commanded, (kp, kd))
        position = np.where(held, posture, position + (lead - period) * velocity)
        velocity = np.where(held, speed, velocity + (lead - period) * acceleration)
        effort = command.effort
        if self._robot.has_friction and not recovering:
            effort = effort + friction_feedforward(self._robot, velocity, _SLIDING)
        effort, position, velocity = self._limits.clip(np.array([effort, position, velocity]))
        return Command(command.time, effort, position, velocity, command.acceleration, kp, kd)

    def hold(self, command: Command, posture: Array) -> Command:
        """For a robot in the air, gently."""
        self._target = None
        kp, kd = self._suspended
        still = np.zeros(len(posture))
        effort, position, _ = self._limits.clip(np.array([command.effort, posture, still]))
        return replace(command, effort=effort, position=position, velocity=still, kp=kp, kd=kd)
