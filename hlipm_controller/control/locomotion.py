"""From the body's state and the plans to a command, for a robot that is under control."""

import math

from hlipm_controller.control.actuation.impedance import JointImpedance
from hlipm_controller.control.startup.foot_leveling import FootLeveler
from hlipm_controller.control.startup.stand_up import StandUp
from hlipm_controller.control.startup.suspended import SuspendedHold
from hlipm_controller.control.walking.contact_state_machine import ContactStateMachine
from hlipm_controller.control.walking.stabilizer import Stabilizer
from hlipm_controller.control.wbc.controller import WholeBodyController
from hlipm_controller.control.wbc.tasks import TorsoWeights
from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.footsteps.footstep import LEVEL
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import Law, Plans
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command, Support

_EASY = 0.65  # the fraction of the top speed from which a walk is fast
_NEAR = 0.08  # in CoM heights: a foothold this near to the nominal one has hardly moved


class Locomotion:
    """Hangs, ramps to the standing pose, or walks.

    Attributes:
        omega: The pendulum's frequency [rad/s].
        plans: The newest that may be followed.
        prelude: What comes before the walk, or None.
    """

    def __init__(self, robot: Robot, settings: Settings, pose: Array) -> None:
        """`pose` is the standing configuration."""
        self._settings, self._pose, self._learns = settings, pose, settings.learns
        legs = {side: measure_leg(robot, side, pose) for side in (LEFT, RIGHT)}
        self.omega = math.sqrt(GRAVITY / settings.gait.com_height)
        self.stepper, self.follower = (
            ContactStateMachine(settings, self.omega),
            Stabilizer(settings, legs),
        )
        self.whole_body = WholeBodyController(robot, settings, pose, list(legs.values()))
        self._impedance = None
        if settings.motors.interface == "impedance":
            self._impedance = JointImpedance(robot, settings, pose, self.whole_body.limits)
        self._plumb = FootLeveler(robot, pose)
        self._bearing, self._easy_speed = (
            TorsoWeights.RECOVERY,
            _EASY * settings.limits.forward_speed,
        )
        self._stair = LEVEL * settings.gait.com_height
        self.plans: Plans | None = None
        self.prelude: SuspendedHold | StandUp | None = None

    @property
    def hangs(self) -> bool:
        """Whether it holds the legs of a robot in the air."""
        return isinstance(self.prelude, SuspendedHold)

    def begin(self, time: float, body: StateEstimator) -> None:
        """Walk on from the settings' initial state."""
        self.plans = None
        self.follower.begin(time, body, self.stepper.stance)
        self.stepper.begin(time)

    def take_over(self, time: float, body: StateEstimator, lifted: bool = False) -> None:
        """Start again from whatever pose the robot is in."""
        if body.gantry.hangs:
            self.prelude = SuspendedHold(
                self._settings, self._pose, time, body, lifted, self._plumb
            )
        else:
            self.prelude = StandUp(self._settings, self._pose, time, body)
        self.plans = None
        self.stepper.stand(time)
        self.follower.begin(time, body, self.stepper.stance)

    def tick(self, time: float, body: StateEstimator) -> Command | None:
        """The command, or None if the QP fails."""
        if body.gantry.hangs != self.hangs and not self.stepper.ideal_switch:
            self.take_over(time, body, lifted=True)
        if isinstance(self.prelude, SuspendedHold):
            command = self.prelude.tick(time, body, self.whole_body)
            if command is None or self._impedance is None:
                return command
            return self._impedance.hold(command, self.whole_body.posture)
        if self.prelude is not None:
            command = self.prelude.tick(time, body, self.follower, self.whole_body)
            self.prelude = None if self.prelude.done else self.prelude
        else:
            command = self._walk(time, body)
        if command is None or self._impedance is None:
            return command
        phase = self.stepper.support, self.stepper.stance
        return self._impedance.follow(
            command, body.q, body.measured, self.whole_body.posture, *phase
        )

    def _walk(self, time: float, body: StateEstimator) -> Command | None:
        stepper, follower = self.stepper, self.follower
        plans = self.plans if self.plans and self.plans.step.step == stepper.step else None
        if stepper.update(time, body, plans, follower.cop):
            plans = None
        goals = follower.goals(time, body, stepper, plans)
        if plans is not None and (bearing := self._bearing_for(plans)) != self._bearing:
            self._bearing = bearing
            self.whole_body.tasks.hold(bearing)
        if self._learns:
            self._learn(time, body)
        return self.whole_body.solve(time, body.q, body.v, goals)

    def _bearing_for(self, plans: Plans) -> TorsoWeights:
        step, gait = plans.step, self._settings.gait
        if step.placed:  # a firm torso would twist the stance foot on its row
            return TorsoWeights.STAIRS if step.rise > self._stair else TorsoWeights.RECOVERY
        if abs(step.velocity[0]) > self._easy_speed:
            return TorsoWeights.FAST
        # A step that is only retimed is no recovery, and a loose torso would twist with it.
        width_change = abs(plans.lateral.foothold) - gait.step_width
        moved = math.hypot(step.landing_x - 2 * step.half_step, width_change)
        retimed = moved < _NEAR * gait.com_height < 2 * step.half_step
        if step.law == Law.GUARD or (retimed and self._bearing == TorsoWeights.NOMINAL):
            return TorsoWeights.NOMINAL
        return TorsoWeights.RECOVERY

    def _learn(self, time: float, body: StateEstimator) -> None:
        stepper, stance = self.stepper, self.stepper.stance
        if stepper.support == Support.STANDING:
            body.learn(time, self.follower.cop, 0, 0.5)
            return
        share, side = stepper.progress(time), stance if stepper.support == Support.SINGLE else None
        body.learn(time, self.follower.cop, side, share if stance == LEFT else 1 - share)
