"""A longitudinal planner of your own: fixed step times, and footholds from the capture point.

    hlipm walk --planner examples.own_planner:Planner

docs/extending.md has the contract.
"""

import math

from hlipm_controller.planning.plans import Action, AxisPlan, Law, StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import RIGHT, Intent, Support, Vector3, WalkState

GAIN = 3.0  # shift of the CoP for an error of the DCM
SHIFT_TIME = 0.35  # [s] for the weight to reach the first stance foot


class Planner:
    """Walks along x at the commanded speed. Once started, it never stands again."""

    def __init__(self, settings: Settings) -> None:
        self.duration = settings.gait.step_duration
        self.limits = settings.limits
        self.omega = math.sqrt(9.81 / settings.gait.com_height)
        self.cop_limit = settings.planner.cop_share * settings.feet.length / 2
        self.stood_since = 0.0

    def plan(self, state: WalkState, request: Vector3) -> tuple[StepPlan, AxisPlan]:
        """The step, and the forward motion from the stance foot."""
        speed = min(max(request[0], -self.limits.backward_speed), self.limits.forward_speed)
        if state.intent == Intent.HOLD:
            speed = 0.0
        if state.support == Support.STANDING:
            if not speed:
                self.stood_since = state.time
            stance, timer = RIGHT, state.time - self.stood_since
            action = Action.STEP if timer > SHIFT_TIME else Action.SHIFT if speed else Action.STAND
        else:
            stance, timer = state.stance, state.time - state.step_start - state.transfer_time / 2
            action = Action.STEP
        time_remaining = self.duration - timer

        # The DCM, x + v / omega, runs away from the stance foot as exp(omega t).
        position = state.pendulum[0] - state.foot(stance)[0]
        dcm = position + state.pendulum[2] / self.omega
        length = speed * self.duration
        lead = length / math.expm1(self.omega * self.duration)  # of the DCM, at a foot switch
        growth = math.exp(self.omega * max(time_remaining, 0.0))
        wanted = 0.0 if state.support == Support.STANDING else (length + lead) / growth
        # The CoP corrects what it can, and the foothold takes the rest.
        error = (dcm - wanted) * growth
        spare = 0.5 * self.cop_limit * (growth - 1) + 0.01
        landing = length + error - min(max(error, -spare), spare)
        landing = min(max(landing, -self.limits.step_backward), self.limits.step_forward)

        step = StepPlan(
            time=state.time,
            step=state.step,
            action=action,
            law=Law.CLOCK,
            stance=stance,
            heading=0.0,
            timer=timer,
            residual_time=time_remaining,
            half_step=length / 2,
            landing_x=landing,
            landing_yaw=0.0,
            request=request,
            velocity=(speed, 0.0, 0.0),
            lyapunov=math.nan,
            certified=False,
        )
        forward = AxisPlan(
            time=state.time,
            step=state.step,
            times=(0.0,),
            positions=(position,),
            velocities=(self.omega * (wanted - position),),
            cops=(0.0,),
            k_position=GAIN,
            k_velocity=GAIN / self.omega,
            cop_min=-self.cop_limit,
            cop_max=self.cop_limit,
            foothold=landing,
        )
        return step, forward
