"""Which feet carry the robot, and when that changes."""

import math

from hlipm_controller.common.step_frame import StepFrame
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.estimation.touchdown import TouchdownDetector
from hlipm_controller.planning.plans import Action, Law, Plans
from hlipm_controller.planning.stepping.nominal_step import nominal_duration_and_width
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import RIGHT, Support, Vector2

_LANDING_PART = 0.6  # the fraction of the flight after which a contact is no longer a scuff
_HURRIED_TRANSFER, _UNLOADING = 0.012, 0.004  # [s] in all, and from now, when the robot falls
_LONGEST_TRANSFER = 2.0  # in nominal ones, after an early touchdown
_STAIR_TRANSFER = (
    0.65  # the same on stairs, which are never quite as planned, in units of 1 / omega
)
_OVER_TREAD = 0.065  # in CoM heights, from its foothold, within which a foot can land on a stair
_SHORTEST_STEP = 0.1  # [s] after a foot that lands short, the guard would hold again at once


class ContactStateMachine:
    """Switches between standing, double support (`Support.TRANSFER`) and single support.

    Attributes:
        omega: The pendulum's frequency, which a squat changes [rad/s].
        step: Counts the changes of stance.
        start: When this step began [s].
        transfer_time: How long its double support lasts [s].
        ideal_switch: Whether feet switch at once on the guard or the clock, as in the paper,
            and not on measured contact with a double support.
    """

    def __init__(self, settings: Settings, omega: float) -> None:
        self._settings = settings
        self.omega = omega
        self._nominal_omega = omega
        self.transfer_time = self._nominal = settings.gait.double_support
        self.ideal_switch = not settings.planner.switches_on_contact
        self.step = 0
        self.start = 0.0
        self.stance = RIGHT
        self.support = Support.STANDING
        self._shift: Vector2 = (0.0, 0.0)  # of the CoP during the transfer
        self._landed = self._on_rows = False
        self._offset: Vector2 = (0.0, 0.0)  # of xi from the new foot, in a steady walk
        self._retimes = settings.adapts(settings.adaptation.retimed_double_support)
        self._touchdown = TouchdownDetector(settings.gait, settings.estimator)

    def retune(self, settings: Settings) -> None:
        """Take new settings. The double support under way keeps its duration."""
        self._settings = settings
        self._nominal = settings.gait.double_support
        self._touchdown.gait = settings.gait

    def begin(self, time: float) -> None:
        """Start standing, or in mid-stride if the settings say so."""
        self.start = time
        if self._settings.starts_in_stride:
            self.start = time - self._settings.initial_timer
            self.support = Support.SINGLE

    def stand(self, time: float) -> None:
        """Forget the step that was under way."""
        if self.support != Support.STANDING:
            self.step += 1  # so that its plans no longer count
        self.start = time
        self.support = Support.STANDING
        self.ideal_switch = False
        self._landed = False

    def update(self, time: float, state: RobotState, plans: Plans | None, cop: Vector2) -> bool:
        """Take a tick, with this step's plans and the last CoP. True when a new step begins."""
        if self.support == Support.TRANSFER:
            hurried = max(time - self.start + _UNLOADING, _HURRIED_TRANSFER)
            if hurried < self.transfer_time and self._falling(state):
                self.transfer_time = hurried
            if time - self.start > self.transfer_time - 1e-9:
                self.support = Support.SINGLE
        if plans is None:
            return False
        step = plans.step
        self._on_rows = step.climbs or step.row > 0
        if self.support == Support.STANDING:
            if step.action < Action.STEP:
                return False
            self._offset = (0.0, 0.0)
            self._switch(time, state, step.stance, Support.TRANSFER, cop, self._nominal)
            self._landed = False
            return True
        if self.support == Support.TRANSFER or not self._lands(time, state, plans):
            return False
        support = Support.STANDING if step.action == Action.LAST_STEP else Support.TRANSFER
        old = state.feet[self.stance]
        transfer = self._nominal
        if (self._retimes or step.climbs) and support == Support.TRANSFER:
            # The pendulum switches in the middle of the transfer, which so stays at its time.
            time_remaining = step.time + step.residual_time - time
            longest = _LONGEST_TRANSFER * transfer
            if step.climbs:
                longest = max(longest, _STAIR_TRANSFER / self.omega)
            transfer = min(max(2 * time_remaining, _HURRIED_TRANSFER), longest)
            duration, _ = nominal_duration_and_width(self._settings, step.velocity)
            duration *= self._nominal_omega / self.omega
            lead = duration / math.expm1(self.omega * duration)
            self._offset = lead * step.velocity[0], lead * step.velocity[1]
        support = Support.SINGLE if self.ideal_switch else support
        self._switch(time, state, -self.stance, support, old, transfer)
        self._landed = True
        return True

    def progress(self, time: float) -> float:
        """How far the weight has moved since the step began, from 0 to 1."""
        if self.support == Support.SINGLE or not self.step:
            return 1.0
        return min((time - self.start) / self.transfer_time, 1.0)

    def loads(self, time: float) -> dict[int, float]:
        """The most that each foot may carry, so that forces rise and fall without a jump."""
        progress = self.progress(time)
        if progress >= 1.0:
            return {}
        loads = {self.stance: 0.05 + 2 * progress} if self._landed else {}
        if self.support == Support.TRANSFER:
            loads[-self.stance] = 2 * (1 - progress) + 1e-3
        return loads

    def cop_offset(self, time: float) -> Vector2:
        """From the pendulum's CoP back to the real one, which is still on its way [m]."""
        fraction = 1 - self.progress(time) if self.support == Support.TRANSFER else 0.0
        return -fraction * self._shift[0], -fraction * self._shift[1]

    def pendulum(self, time: float, state: RobotState) -> tuple[float, float, float, float]:
        """The state that, on the stance foot alone, ends the transfer where the CoM will."""
        x, y, _ = state.com
        vx, vy = state.alip_velocity
        if self.support != Support.TRANSFER:
            return x, y, vx, vy
        phase = self.omega * (self.start + self.transfer_time - time)
        place = (math.sinh(phase) - phase) / (self.omega * self.transfer_time)
        speed = (1 - math.cosh(phase)) / self.transfer_time
        dx, dy = self._shift
        return x - dx * place, y - dy * place, vx - dx * speed, vy - dy * speed

    def _lands(self, time: float, state: RobotState, plans: Plans) -> bool:
        step = plans.step
        switch = step.time + step.residual_time
        if not self.ideal_switch:
            lift_off = self.start + self.transfer_time
            flight = switch - self.transfer_time / 2 - lift_off
            if step.climbs and time < switch and plans.foot.times:
                # On the way, a load is a riser, or the leg's own effort.
                away = math.dist(state.feet[-self.stance][:2], plans.foot.positions[-1][:2])
                if away > _OVER_TREAD * self._settings.gait.com_height:
                    return False
            return time > lift_off + _LANDING_PART * flight and self._touchdown.update(
                time, state, -self.stance, (time - lift_off) / max(flight, 1e-6), step.rise
            )
        if step.law == Law.CLOCK:
            return time > switch - 1e-6
        com_x = StepFrame(state.feet[self.stance], step.heading).point(*state.com[:2])[0]
        shortest = _SHORTEST_STEP * self._settings.time_scale
        return com_x >= step.half_step and time - self.start > shortest

    def _switch(
        self,
        time: float,
        state: RobotState,
        stance: int,
        support: Support,
        origin: tuple[float, ...],
        transfer: float,
    ) -> None:
        self.step = self.step + 1
        self.start = time
        self.stance = stance
        self.support = support
        self.transfer_time = transfer
        if support == Support.TRANSFER and self._falling(state):
            self.transfer_time = min(self.transfer_time, _HURRIED_TRANSFER)
        self._shift = state.feet[stance][0] - origin[0], state.feet[stance][1] - origin[1]

    def _falling(self, state: RobotState) -> bool:
        """Whether xi is past the new foot already, so that the old one is needed elsewhere."""
        if self._on_rows:  # on given footsteps it has no other place to go
            return False
        foot = state.feet[self.stance]
        feet = self._settings.feet
        dcm = (state.com[axis] + state.alip_velocity[axis] / self.omega for axis in (0, 1))
        x, y = StepFrame(foot, foot[3]).point(*dcm)
        x = x - self._offset[0]
        y = y - self._offset[1]
        return abs(x) > feet.tread_length / 2 or self.stance * y > -0.2 * feet.tread_width
