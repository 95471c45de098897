"""The loop that the three planner nodes share."""

from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from hlipm_controller.planning.pipeline import navigates, retune
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.ros.runtime.synchronizer import TimeSynchronizer
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Order
from hlipm_controller.wire.layout import WALK_STATE, Topic

Planner = TypeVar("Planner")


def synchronized_inputs(
    runtime: NodeRuntime,
    make: Callable[[Settings], Planner],
    *plans: Topic,
    idle: Callable[[], object] = lambda: None,
) -> Iterator[tuple[Planner, list[Any]]]:
    """Yield the planner with each walk state and the earlier `plans` for it, until the node ends.

    The planner is recreated when time jumps back, as when a bag restarts. A reset recreates it too,
    unless it holds a route.
    """
    planner = make(runtime.settings)
    join = TimeSynchronizer(runtime, WALK_STATE, *plans)
    last = float("-inf")
    revision = 0
    while runtime.running:
        runtime.spin_services()
        inputs = join.take(wait=True)
        if inputs is None:
            idle()
            continue
        state = inputs[0]
        restarts = not navigates(planner) if state.order == Order.RESET else state.time < last
        if restarts:
            planner = make(runtime.settings)
            revision = 0
        if state.revision != revision and (changed := runtime.live.of_revision(state.revision)):
            retune(planner, changed)
            revision = state.revision
        last = state.time
        yield planner, inputs
