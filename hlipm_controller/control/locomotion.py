"""From the robot's state and the plans to a command, for a robot that is under control."""

import math
from dataclasses import replace

import numpy as np

from hlipm_controller.control.actuation.impedance import JointImpedance
from hlipm_controller.control.actuation.interface import ActuatorInterface
from hlipm_controller.control.actuation.position import PositionServos
from hlipm_controller.control.actuation.torque import TorqueMotors
from hlipm_controller.control.startup.foot_leveling import FootLeveler
from hlipm_controller.control.startup.stand_up import StandUp
from hlipm_controller.control.startup.suspended import SuspendedHold
from hlipm_controller.control.upper_body.upper_body import UpperBody
from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.control.walking.stance_keeper import StanceKeeper
from hlipm_controller.control.walking.walking_tasks import WalkingTasks
from hlipm_controller.estimation.external_load import Load
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import Action, Plans
from hlipm_controller.robot.legs import HEEL_OFF_MARGIN, KNEE_MARGIN, measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, REST, RIGHT, Array, Command, Support, Vector3

_NEAR = 0.08  # in CoM heights: a foothold this near to the nominal one has hardly moved


class Locomotion:
    """Holds a hanging robot, moves it to the standing pose, or walks it.

    Attributes:
        height: The pendulum's height, which a squat or a long step lowers [m].
        omega: The pendulum's frequency [rad/s].
        tasks: The QP in use. It holds every joint once the user moves one.
        load: The estimate of what else acts on the robot, or None.
        marches: Whether the robot is told to step on the spot.
        plans: The newest that may be followed.
        startup: What comes before the walk, or None.
    """

    def __init__(self, robot: Robot, settings: Settings, pose: Array) -> None:
        """`pose` is the standing configuration."""
        self.settings = settings
        self._pose = pose
        margin = HEEL_OFF_MARGIN if settings.lifts_heel else KNEE_MARGIN
        legs = {side: measure_leg(robot, side, pose, margin) for side in (LEFT, RIGHT)}
        self.height = settings.gait.com_height
        self.omega = math.sqrt(GRAVITY / self.height)
        self.contacts = ContactStateMachine(settings, self.omega)
        self.stabilizer = Stabilizer(robot, settings, legs)
        self._leg_tasks = WalkingTasks(robot, settings, pose, list(legs.values()))
        self._whole_tasks = WalkingTasks(robot, settings, pose, list(legs.values()), whole=True)
        self.tasks = self._leg_tasks
        self.upper_body = UpperBody(robot, settings, pose, legs)
        self.load: Load | None = None
        self.marches = False
        self._foothold_moved = False
        self._motors: ActuatorInterface = TorqueMotors()
        if settings.motors.interface == "impedance":
            self._motors = JointImpedance(robot, settings, pose, self.tasks.limits)
        elif robot.servos is not None:
            self._motors = PositionServos(robot, robot.servos, settings.motors, self.tasks.limits)
        self._foot_leveler = FootLeveler(robot, pose)
        self._stance_keeper = StanceKeeper(robot, settings.gait.com_height)
        self.plans: Plans | None = None
        self.startup: SuspendedHold | StandUp | None = None

    @property
    def suspended(self) -> bool:
        """Whether it holds the legs of a robot in the air."""
        return isinstance(self.startup, SuspendedHold)

    def retune(self, settings: Settings) -> None:
        """Take new settings, between two steps."""
        self.settings = settings
        self.contacts.retune(settings)
        self.stabilizer.retune(settings)
        self._leg_tasks.retune(settings)
        self._whole_tasks.retune(settings)
        self._motors.retune(settings)
        self.upper_body.retune(settings)

    def begin(self, time: float, state: RobotState) -> None:
        """Walk on from the settings' initial state."""
        self.plans = None
        self.stabilizer.begin(time, state, self.contacts.stance)
        self.contacts.begin(time)

    def take_over(self, time: float, state: RobotState, lifted: bool = False) -> None:
        """Start again from whatever pose the robot is in."""
        if state.suspended:
            self.startup = SuspendedHold(
                self.settings.safety, self._pose, time, state, lifted, self._foot_leveler
            )
        else:
            self.startup = StandUp(
                self.settings.gait, self.settings.safety, self._pose, time, state
            )
        self.plans = None
        self.contacts.stand(time)
        self._stance_keeper.forget()
        self.upper_body.reset()
        self.load = None
        self.tasks = self._leg_tasks
        self.tasks.let_heels_rise(False)
        self.stabilizer.begin(time, state, self.contacts.stance)
        self._follow_height()

    def tick(self, time: float, state: RobotState) -> Command | None:
        """The command, or None if the QP fails."""
        if state.suspended != self.suspended and not self.contacts.ideal_switch:
            self.take_over(time, state, lifted=True)
        if self.upper_body.engaged:
            self._move_upper_body(time, state)
        self._follow_height()
        whole_body = self.tasks.controller
        if isinstance(self.startup, SuspendedHold):
            command = self.startup.tick(time, state, self.tasks)
            return command and self._motors.hold(command, whole_body.posture)
        if self.startup is not None:
            command = self.startup.tick(time, state, self.stabilizer, self.tasks)
            self.startup = None if self.startup.done else self.startup
        else:
            command = self._walk(time, state)
        phase = self.contacts.support, self.contacts.stance
        speeds = self.upper_body.joints.velocity if self.upper_body.holds_joints else None
        recovering = self._foothold_moved and self.contacts.support != Support.STANDING
        return command and self._motors.follow(
            command, state.q, state.measured_v, whole_body.posture, *phase, speeds, recovering
        )

    def _move_upper_body(self, time: float, state: RobotState) -> None:
        upper_body = self.upper_body
        upper_body.update(time, state, self._walking_velocity())
        if upper_body.holds_joints:
            self.tasks = self._whole_tasks
            self.tasks.follow(upper_body, state.q, state.v)
        else:
            self.tasks.set_posture(upper_body.posture, upper_body.torso)

    def _walking_velocity(self) -> Vector3 | None:
        """The velocity of a robot that walks or is about to, or else None."""
        steps = self.marches or self.contacts.support != Support.STANDING
        if self.plans is None:
            return REST if steps else None
        step = self.plans.step
        starts = step.action != Action.STAND or step.request != REST or step.routed
        return step.velocity if steps or starts else None

    def _follow_height(self) -> None:
        body = self.upper_body.body.motion
        offset = body.position.item(0), body.velocity.item(0), body.acceleration.item(0)
        depth = self.stabilizer.com_height.pendulum_depth
        self.height = self.settings.gait.com_height + offset[0] - depth
        self.omega = math.sqrt(GRAVITY / self.height)
        self.contacts.omega = self.omega
        self.stabilizer.set_squat(offset, self.omega)

    def _walk(self, time: float, state: RobotState) -> Command | None:
        contacts = self.contacts
        stabilizer = self.stabilizer
        plans = self.plans if self.plans and self.plans.step.step == contacts.step else None
        if contacts.update(time, state, plans, stabilizer.cop):
            plans = None
        references = stabilizer.references(time, state, contacts, plans)
        if plans is not None:
            self._judge_foothold(plans)
        self.tasks.let_heels_rise(contacts.support != Support.STANDING)
        command = self.tasks.solve(time, state.q, state.v, references, self.load)
        if command is None or contacts.support != Support.STANDING:
            return command
        if (torque := self._stance_keeper.torque(time, state, contacts.step)) is None:
            return command
        limit = self.tasks.limits.effort
        return replace(command, effort=np.clip(command.effort + torque, -limit, limit))

    def _judge_foothold(self, plans: Plans) -> None:
        """Find whether the step is far from a straight walk's, and whether a disturbance did it."""
        gait = self.settings.gait
        longer = plans.step.landing_x - 2 * plans.step.half_step
        wider = abs(plans.lateral.foothold) - gait.step_width
        excess = math.hypot(longer, wider) - _NEAR * gait.com_height
        self.tasks.limits.keep_reserve(excess < 0)
        self._foothold_moved = excess > abs(plans.step.velocity[1]) * gait.step_duration

    def adapt(self, time: float, estimator: StateEstimator) -> None:
        """Tell the estimator of the CoP that this tick planned, and of the feet that carry it."""
        contacts = self.contacts
        estimator.follow_upper_body(self.height, bool(self.upper_body.hands))
        self.load = estimator.loads.load
        if contacts.support == Support.STANDING:
            estimator.adapt(time, self.stabilizer.cop, 0, 0.5)
            return
        fraction = contacts.progress(time)
        side = contacts.stance if contacts.support == Support.SINGLE else None
        left_fraction = fraction if contacts.stance == LEFT else 1 - fraction
        estimator.adapt(time, self.stabilizer.cop, side, left_fraction)
