"""The results of analysing one run."""

from dataclasses import asdict
from functools import cached_property
from typing import Any

from hlipm_controller.analysis.certified import check_certificate
from hlipm_controller.analysis.diagnosis.fall_causes import diagnose
from hlipm_controller.analysis.falls import detect_fall
from hlipm_controller.analysis.loads import foot_wrenches
from hlipm_controller.analysis.metrics import planned_steps, summarise
from hlipm_controller.analysis.motion import motion
from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track


class Findings:
    """The analysis of a run. `cause` is the first cause of a fall or a safety stop, if any."""

    def __init__(self, run: Run) -> None:
        self.run = run
        self.motion = motion(run)
        ending = detect_fall(run, self.motion)
        self.summary = summarise(run, self.motion, ending)
        self.cause, self.timeline = diagnose(run, self.motion, self.summary, ending.fall_s)
        self.steps = planned_steps(run) or self.summary["steps"]
        self.certificate = check_certificate(run)

    @cached_property
    def wrenches(self) -> dict[int, Track]:
        """The ground reaction wrench on each foot, measured or estimated from joint torques."""
        return foot_wrenches(self.run)

    def result(self) -> dict[str, Any]:
        """Return the summary, with the diagnosis and the warnings about the bag."""
        return self.summary | {
            "first_cause": self.cause and asdict(self.cause),
            "timeline": [asdict(event) for event in self.timeline],
            "certificate": self.certificate and asdict(self.certificate),
            "warnings": self.run.notes,
        }
