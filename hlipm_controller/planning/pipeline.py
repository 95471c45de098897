"""The three planners that the settings ask for."""

from collections.abc import Sequence

from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.footsteps.executor import FootstepExecutor
from hlipm_controller.planning.lateral_mpc import LateralPlanner
from hlipm_controller.planning.longitudinal.fixed_timing import FixedTimingPlanner
from hlipm_controller.planning.longitudinal.gains import nominal_gait, walking_gains
from hlipm_controller.planning.longitudinal.hybrid import HybridPlanner
from hlipm_controller.planning.plans import AxisPlan, Plans, StepPlan
from hlipm_controller.planning.swing.replanning import ReplanningSwing
from hlipm_controller.planning.swing.time_scaled import TimeScaledSwing
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import REST, Vector3, WalkState

Longitudinal = FootstepExecutor | HybridPlanner | FixedTimingPlanner


def longitudinal_planner(settings: Settings) -> Longitudinal:
    """The one that `planner.kind` names."""
    if settings.planner.kind == "fixed":
        return FixedTimingPlanner(settings, *nominal_gait(settings))
    if settings.planner.kind == "paper":
        return HybridPlanner(nominal_gait(settings)[0], *walking_gains(settings))
    return FootstepExecutor(settings, *walking_gains(settings))


def swing_planner(settings: Settings) -> TimeScaledSwing | ReplanningSwing:
    """The one that goes with `planner.kind`."""
    return (
        ReplanningSwing(settings)
        if settings.planner.kind == "adaptive"
        else TimeScaledSwing(settings)
    )


def answer(
    planner: Longitudinal, state: WalkState, request: Vector3, errands: Sequence[NavigationRequest]
) -> tuple[StepPlan, AxisPlan, list[NavigationFeedback]]:
    """Its plans for a state and what the user asks, and what has become of the errands."""
    if not isinstance(planner, FootstepExecutor):
        refused = NavigationFeedback(
            state.time, GoalStatus.REFUSED, "only the adaptive planner takes these"
        )
        return *planner.plan(state, request), [refused for one in errands if not one.cancels]
    for errand in errands:
        planner.hear(state, errand)
    return *planner.plan(state, request), planner.news()


class PlannerPipeline:
    """All three in one process, in the order in which their nodes answer.

    Attributes:
        news: Of the errands, from the last state.
    """

    def __init__(self, settings: Settings) -> None:
        self.news: list[NavigationFeedback] = []
        self._longitudinal = longitudinal_planner(settings)
        self._lateral, self._swing = LateralPlanner(settings), swing_planner(settings)

    def plan(
        self, state: WalkState, request: Vector3, errands: Sequence[NavigationRequest] = ()
    ) -> Plans:
        """Their answers to a state."""
        step, forward, self.news = answer(self._longitudinal, state, request, errands)
        lateral = self._lateral.plan(state, step)
        return Plans(step, forward, lateral, self._swing.plan(state, step, lateral))


class FallbackPlanners:
    """The torque controller's own spare set. It only stops, stands and catches pushes."""

    def __init__(self, settings: Settings) -> None:
        planner = settings.planner.model_copy(update={"kind": "adaptive"})
        settings = settings.model_copy(update={"planner": planner})
        self._longitudinal = FootstepExecutor(settings, None, None)
        self._lateral, self._swing = LateralPlanner(settings), ReplanningSwing(settings)

    def resume(self, plans: Plans) -> None:
        """Take over in the middle of a step."""
        self._longitudinal.resume(plans.step)
        self._lateral.resume(plans.lateral)
        self._swing.resume(plans.foot, plans.step.climbs)

    def plan(self, state: WalkState) -> Plans:
        """Their answers to a state."""
        step, forward = self._longitudinal.plan(state, REST)
        lateral = self._lateral.plan(state, step)
        return Plans(step, forward, lateral, self._swing.plan(state, step, lateral))
