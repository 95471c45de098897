"""The summary of a run, accumulated from the simulator's ground truth."""

import math
from typing import Any

from hlipm_controller.planning.command.request import GoalStatus, NavigationFeedback
from hlipm_controller.signals import LEFT, Vector3
from hlipm_controller.simulation.truth import Truth


def verdict(fall: str, fault: str, interrupted: bool) -> tuple[str, str]:
    """Return the outcome and its reason, given the causes of a fall and of a latched fault."""
    if fall:
        return "fell", "; then ".join(filter(None, (fault, fall)))
    if fault:
        return "stopped", fault
    return ("interrupted", "interrupted by the user") if interrupted else ("completed", "")


class Summary:
    """Keeps the touchdowns and the last sample.

    Attributes:
        steps: One entry per touchdown.
        last: The newest sample, if any.
        route: The latest feedback on a goal or a footstep sequence, if there was one.
    """

    def __init__(self) -> None:
        """Start with no samples."""
        self.steps: list[dict[str, Any]] = []
        self.last: Truth | None = None
        self.route: NavigationFeedback | None = None

    def receive_feedback(self, feedback: NavigationFeedback) -> NavigationFeedback:
        """Record navigation feedback and return `route`. A refusal never replaces feedback."""
        if self.route is None or feedback.status != GoalStatus.REFUSED:
            self.route = feedback
        return self.route

    def add(self, truth: Truth) -> None:
        """Add the next sample. The last one of a run may be added twice."""
        if truth.touchdown and not (self.steps and self.steps[-1]["time_s"] == truth.time):
            self.steps.append(
                {
                    "time_s": truth.time,
                    "foot": "left" if truth.touchdown == LEFT else "right",
                    "position_m": list(truth.foot(truth.touchdown)[:2]),
                }
            )
        self.last = truth

    def result(
        self, outcome: str, real_time_factor: float | None, tick_us: Vector3, reason: str = ""
    ) -> dict[str, Any]:
        """Return the summary.

        `tick_us` is p50, p99 and max. With no sample, the final values are None.
        """
        last = self.last
        route = self.route
        if (
            outcome == "completed"
            and route
            and route.status in (GoalStatus.REFUSED, GoalStatus.ABANDONED)
        ):
            outcome = "stopped"
            reason = str(route)
        extra = route and {
            "status": route.status.value,
            "reason": route.reason,
            "time_s": route.time,
        }
        return {
            "outcome": outcome,
            "reason": reason,
            "sim_time_s": last.time if last else 0.0,
            "real_time_factor": real_time_factor,
            "steps": list(self.steps),
            "final_com_m": list(last.com) if last else None,
            "final_yaw_rad": last.yaw if last else None,
            "final_speed_mps": math.hypot(*last.com_velocity) if last else None,
            "max_tilt_rad": last.max_tilt if last else None,
            "max_torque_ratio": last.max_torque_ratio if last else None,
            "tick_us": dict(zip(("p50", "p99", "max"), tick_us, strict=True)),
        } | ({"route": extra} if extra else {})
