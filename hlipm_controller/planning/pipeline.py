"""Builds and runs the three planners that the settings select."""

from collections.abc import Sequence
from typing import cast

from hlipm_controller.planning.command.mux import outside_deadband
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.footsteps.executor import FootstepExecutor
from hlipm_controller.planning.interfaces import (
    LongitudinalPlanner,
    NavigatingPlanner,
    SwingPlanner,
    load_planner,
)
from hlipm_controller.planning.lateral_mpc import LateralPlanner
from hlipm_controller.planning.longitudinal.fixed_timing import FixedTimingPlanner
from hlipm_controller.planning.longitudinal.gains import nominal_gait, walking_gains
from hlipm_controller.planning.longitudinal.hybrid import HybridPlanner
from hlipm_controller.planning.plans import AxisPlan, Plans, StepPlan
from hlipm_controller.planning.swing.replanning import ReplanningSwing
from hlipm_controller.planning.swing.time_scaled import TimeScaledSwing
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Order, Vector3, WalkState


def longitudinal_planner(settings: Settings) -> LongitudinalPlanner:
    """Build the longitudinal planner that `planner.kind` names."""
    if settings.planner.is_custom:
        return load_planner(settings)
    if settings.planner.kind == "fixed":
        return FixedTimingPlanner(settings.lateral, *nominal_gait(settings))
    if settings.planner.kind == "paper":
        return HybridPlanner(nominal_gait(settings)[0], *walking_gains(settings))
    return FootstepExecutor(settings, *walking_gains(settings))


def swing_planner(settings: Settings) -> SwingPlanner:
    """Build the swing planner that matches `planner.kind`."""
    if settings.planner.switches_on_contact:
        return ReplanningSwing(settings)
    return TimeScaledSwing(settings.gait)


def navigates(planner: object) -> bool:
    """Whether this is a `NavigatingPlanner`. A reset keeps such a planner, and so its route."""
    # An isinstance check against the Protocol would take longer than planning.
    return hasattr(planner, "receive")


def retune(planner: object, settings: Settings) -> None:
    """Give a planner new settings, if it takes any. See `settings.live`."""
    if hasattr(planner, "retune"):
        planner.retune(settings)


def plan_with_requests(
    planner: LongitudinalPlanner,
    state: WalkState,
    velocity: Vector3,
    requests: Sequence[NavigationRequest],
) -> tuple[StepPlan, AxisPlan, list[NavigationFeedback]]:
    """Pass the requests to a planner, and return its plans for a state and its feedback."""
    if not navigates(planner):
        reason = "only the adaptive planner takes these"
        refused = NavigationFeedback(state.time, GoalStatus.REFUSED, reason)
        return *planner.plan(state, velocity), [refused for one in requests if not one.cancels]
    navigator = cast(NavigatingPlanner, planner)
    for request in requests:
        navigator.receive(state, request)
    return *navigator.plan(state, velocity), navigator.feedback()


class PlannerPipeline:
    """Runs all three planners in one process, in the same order as their nodes.

    Attributes:
        feedback: Feedback on the navigation requests from the last call of `plan`.
    """

    def __init__(self, settings: Settings) -> None:
        self.feedback: list[NavigationFeedback] = []
        self._settings = settings
        self._longitudinal = longitudinal_planner(settings)
        self._lateral = LateralPlanner(settings)
        self._swing = swing_planner(settings)

    def retune(self, settings: Settings) -> None:
        """Plan with these settings from the next state on."""
        self._settings = settings
        for planner in (self._longitudinal, self._lateral, self._swing):
            retune(planner, settings)

    def plan(
        self, state: WalkState, velocity: Vector3, requests: Sequence[NavigationRequest] = ()
    ) -> Plans:
        """Return the three plans for a state."""
        settings = self._settings
        if state.order == Order.RESET:
            self._lateral = LateralPlanner(settings)
            self._swing = swing_planner(settings)
            if not navigates(self._longitudinal):
                self._longitudinal = longitudinal_planner(settings)
        velocity = outside_deadband(velocity, settings.planner.deadband)
        step, forward, self.feedback = plan_with_requests(
            self._longitudinal, state, velocity, requests
        )
        lateral = self._lateral.plan(state, step)
        return Plans(step, forward, lateral, self._swing.plan(state, step, lateral))


class FallbackPlanners:
    """The torque controller's backup planners. They only stop, stand and recover from pushes."""

    def __init__(self, settings: Settings) -> None:
        planner = settings.planner.model_copy(update={"kind": "adaptive"})
        settings = settings.model_copy(update={"planner": planner})
        self._longitudinal = FootstepExecutor(settings, None, None)
        self._lateral = LateralPlanner(settings)
        self._swing = ReplanningSwing(settings)

    def resume(self, plans: Plans) -> None:
        """Take over in the middle of a step."""
        self._longitudinal.resume(plans.step)
        self._lateral.resume(plans.lateral)
        self._swing.resume(plans.foot, plans.step.climbs)

    def brake(self) -> None:
        """Stop as fast as the balance allows."""
        self._longitudinal.brake()

    def plan(self, state: WalkState) -> Plans:
        """Return the three plans for a state."""
        step, forward = self._longitudinal.plan(state, REST)
        lateral = self._lateral.plan(state, step)
        return Plans(step, forward, lateral, self._swing.plan(state, step, lateral))
