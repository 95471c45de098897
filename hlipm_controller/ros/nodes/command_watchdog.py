"""The node that removes the torque if tsid_controller dies, as a driver may hold it forever."""

import sys
import time

from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.wire import layout

_DEAD = 0.5  # The controller counts as dead after this much wall time without a walk state [s].
_PERIOD = 0.02  # [s]


class CommandWatchdog:
    """Repeats the controller's fail-safe commands for as long as it is silent."""

    def __init__(self, runtime: NodeRuntime) -> None:
        self._runtime = runtime
        self._states = runtime.listen(layout.WALK_STATE)
        self._heard = time.monotonic()
        self._routes = [
            (runtime.inbox(failsafe), runtime.create_raw_publisher(topic))
            for topic, failsafe in topics.FAILSAFE_TOPICS.items()
        ]
        self._commands: list[bytes | None] = [None] * len(self._routes)

    def check(self) -> None:
        """Publish the fail-safe commands if they are due. Call this every few milliseconds."""
        if self._states.newest() is not None:
            self._heard = time.monotonic()
            self._runtime.status(DiagnosticStatus.OK, "")
        silent = time.monotonic() - self._heard >= _DEAD
        for index, (subscription, publish) in enumerate(self._routes):
            command = self._commands[index] = subscription.newest() or self._commands[index]
            if silent and command is not None:
                publish(command)
                self._runtime.status(DiagnosticStatus.ERROR, "tsid_controller is dead: no torque")


def _run(runtime: NodeRuntime) -> None:
    watchdog = CommandWatchdog(runtime)
    while runtime.running:
        runtime.spin_services()
        watchdog.check()
        time.sleep(_PERIOD)


def main() -> int:
    """Run the node."""
    return run_node("command_watchdog", _run)


if __name__ == "__main__":
    sys.exit(main())
