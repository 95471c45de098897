"""Holds a simulation until a page is open, shows its end, and asks for the next run.

The simulator starts once the viewer subscribes to run/end. Under `hlipm walk` the supervisor
announces the end and starts new nodes. `ros2 launch` cannot start its nodes again, so there the
simulator stays for as long as that subscription, and further runs use the direct loop.
"""

import json
from pathlib import Path

from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.bringup.progress import EndingFile
from hlipm_controller.ros.runtime.node import NodeRuntime, RawSubscription
from hlipm_controller.view.live.audience import Audience
from hlipm_controller.view.live.page import LiveView
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import decode_string

_DIRECT_NOTE = "A further run does not use the nodes, so only this page can command it."


class SimulationRuns:
    """The viewer's part in the start and the end of each run."""

    def __init__(self, runtime: NodeRuntime, robot: Robot, view: LiveView) -> None:
        self._runtime = runtime
        self._robot = robot
        self._view = view
        self._audience = Audience(view.pages, runtime.options["attended"])
        path = runtime.options["ending_file"]
        self._ending_file = EndingFile(Path(path)) if path else None
        self._endings: RawSubscription | None = None
        self._finished = False
        if self._ending_file is None:
            view.add_note(_DIRECT_NOTE)
        print(self._audience.waiting_note, flush=True)

    def update(self) -> None:
        """Call it at a steady rate."""
        if self._endings is None:
            if self._audience.has_arrived():
                self._endings = self._runtime.inbox(layout.RUN_END)
        elif self._ending_file is not None:
            self._follow_supervisor(self._ending_file)
        elif not self._finished and (raw := self._endings.take()) is not None:
            ending = json.loads(decode_string(raw))
            self._end_run(ending["outcome"], ending["reason"])
            self._stay_without_nodes()
            self._endings.close()
            self._finished = True

    def _end_run(self, outcome: str, reason: str) -> None:
        self._view.panel.end_run(outcome, reason)
        self._audience.end_run()
        if not self._audience.has_left():
            print(self._audience.staying_note, flush=True)

    def _follow_supervisor(self, ending_file: EndingFile) -> None:
        if not self._view.panel.ended:
            if (ending := ending_file.read()) is not None:
                self._end_run(*ending)
        elif self._view.panel.wants_rerun:
            self._view.clear()
            ending_file.ask_for_rerun()
        elif self._audience.has_left():
            self._runtime.running = False

    def _stay_without_nodes(self) -> None:
        from hlipm_controller.view.live.direct import DirectView  # It loads the whole controller.

        runtime = self._runtime

        def running() -> bool:
            runtime.spin_services()
            return runtime.running

        DirectView(self._view, self._robot, runtime.settings).stay(self._audience, running)
