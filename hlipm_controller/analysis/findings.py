"""All that the analysis concludes about one run."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from hlipm_controller.analysis.certified import standing
from hlipm_controller.analysis.diagnosis.fall_causes import diagnose
from hlipm_controller.analysis.falls import judge
from hlipm_controller.analysis.loads import foot_wrenches
from hlipm_controller.analysis.metrics import planned_steps, summarise
from hlipm_controller.analysis.motion import motion
from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track


class Findings:
    """Attributes: cause: The first cause of a fall or a safety stop, if the bag shows one."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.motion = motion(run)
        ending = judge(run, self.motion)
        self.summary = summarise(run, self.motion, ending)
        self.cause, self.timeline = diagnose(run, self.motion, self.summary, ending.fall_s)
        self.steps = planned_steps(run) or self.summary["steps"]
        self.certificate = standing(run)

    @cached_property
    def wrenches(self) -> dict[int, Track]:
        """The floor's on each foot: measured, or from the joint torques."""
        return foot_wrenches(self.run)

    def result(self) -> dict[str, Any]:
        """The summary, with the diagnosis and what was wrong with the bag."""
        return self.summary | {
            "first_cause": self.cause and asdict(self.cause),
            "timeline": [asdict(event) for event in self.timeline],
            "certificate": self.certificate and asdict(self.certificate),
            "warnings": self.run.notes,
        }
