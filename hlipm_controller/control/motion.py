"""From the body's state and the plans to a command, for a robot that balances."""

import math

from hlipm_controller.control.follower import Follower
from hlipm_controller.control.ramp import Ramp
from hlipm_controller.control.stepper import Stepper
from hlipm_controller.control.whole_body import WholeBody
from hlipm_controller.estimation.body import Body
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.plans import Plans
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Command


class Motion:
    """The ramp to the standing pose, and after it the walk.

    Attributes:
        omega: The pendulum's frequency [rad/s].
        plans: The newest that may be followed.
        ramp: None but during the ramp.
    """

    def __init__(self, robot: Robot, settings: Settings, pose: Array) -> None:
        """`pose` is the standing configuration."""
        self._settings, self._pose = settings, pose
        legs = {side: measure_leg(robot, side, pose) for side in (LEFT, RIGHT)}
        self.omega = math.sqrt(GRAVITY / settings.gait.com_height)
        self.stepper, self.follower = Stepper(settings, self.omega), Follower(settings, legs)
        self.whole_body = WholeBody(robot, settings, pose, list(legs.values()))
        self.plans: Plans | None = None
        self.ramp: Ramp | None = None

    def begin(self, time: float, body: Body) -> None:
        """Walk on from the settings' initial state."""
        self.plans = None
        self.follower.begin(time, body, self.stepper.stance)
        self.stepper.begin(time)

    def take_over(self, time: float, body: Body) -> None:
        """Ramp from whatever pose the robot is in."""
        self.plans, self.ramp = None, Ramp(self._settings, self._pose, body)
        self.follower.begin(time, body, self.stepper.stance)
        self.stepper = Stepper(self._settings, self.omega)
        self.stepper.start, self.stepper.ideal_switch = time, False

    def tick(self, time: float, body: Body) -> Command | None:
        """The command, or None if the QP fails."""
        stepper, follower = self.stepper, self.follower
        if self.ramp is not None:
            command = self.ramp.tick(time, body, follower, self.whole_body)
            self.ramp = None if self.ramp.done else self.ramp
            return command
        plans = self.plans if self.plans and self.plans.step.step == stepper.step else None
        if stepper.update(time, body, plans, follower.cop):
            plans = None
        goals = follower.goals(time, body, stepper, plans)
        return self.whole_body.solve(time, body.q, body.v, goals)
