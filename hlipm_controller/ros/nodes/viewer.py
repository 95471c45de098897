"""The node that shows the walk: in a browser, as RViz markers, or both."""

import contextlib
import sys
import time

from visualization_msgs.msg import MarkerArray

from hlipm_controller.ros import topics
from hlipm_controller.ros.io.markers import walk_markers
from hlipm_controller.ros.runtime.description import load_robot
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.signals import WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.records import RecordCodec

_PERIOD = 0.05  # [s]
_STATES = 50  # The panel follows every state, as only one of them shows a service call.


def _run(runtime: NodeRuntime) -> None:
    inbox = runtime.listen(layout.WALK_STATE, _STATES)
    codec = RecordCodec(WalkState)
    markers = runtime.node.create_publisher(MarkerArray, topics.MARKERS.name, 10)
    with contextlib.ExitStack() as cleanup:
        browser = None
        runs = None
        if runtime.options["browser"] and (robot := load_robot(runtime)) is not None:
            # viser is an extra.
            from hlipm_controller.ros.view.browser import Browser
            from hlipm_controller.ros.view.simulation_runs import SimulationRuns
            from hlipm_controller.view.live.page import LiveView

            view = cleanup.enter_context(contextlib.closing(LiveView(robot, runtime.settings)))
            browser = Browser(runtime, robot, view)
            # The user sees a node's stdout but not its stderr.
            print(view.invitation, flush=True)
            if runtime.options["holds_simulator"]:
                runs = SimulationRuns(runtime, robot, view)
        while runtime.running:
            time.sleep(_PERIOD)
            runtime.spin_services()
            states = [codec.decode(raw) for raw in iter(inbox.take, None)]
            if browser is not None:
                browser.update(states)
            if runs is not None:
                runs.update()
            if states and runtime.options["markers"]:
                markers.publish(walk_markers(states[-1], runtime.settings.feet))


def main() -> int:
    """Run the node."""
    waiting = {"holds_simulator": False, "attended": False, "ending_file": ""}
    return run_node("viewer", _run, browser=False, markers=True, **waiting)


if __name__ == "__main__":
    sys.exit(main())
