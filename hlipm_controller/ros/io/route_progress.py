"""Publishes how far a route still leads."""

import math
from collections.abc import Callable, Sequence

from hlipm_controller.planning.command.request import GoalStatus, NavigationFeedback
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.signals import NEVER
from hlipm_controller.wire.navigation import encode_distance

_PERIOD = 0.1  # [s]


class RouteProgress:
    """Publishes the distance remaining while a route runs, and zero on arrival."""

    def __init__(self, publish: Callable[[bytes], None]) -> None:
        self._publish = publish
        self._published = NEVER

    def update(self, plan: StepPlan, feedback: Sequence[NavigationFeedback]) -> None:
        """Take each plan, with the feedback that came with it."""
        if any(one.status == GoalStatus.ARRIVED for one in feedback):
            self._publish(encode_distance(0.0))
        elif (
            math.isfinite(plan.distance_left) and abs(plan.time - self._published) > _PERIOD - 1e-6
        ):
            self._published = plan.time
            self._publish(encode_distance(plan.distance_left))
