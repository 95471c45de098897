"""The node that plans the swing foot trajectory."""

import sys

from hlipm_controller.planning.pipeline import swing_planner
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.planner_loop import synchronized_inputs
from hlipm_controller.wire import layout, trajectories


def _run(runtime: NodeRuntime) -> None:
    runtime.require_sole_publisher(layout.FOOT_PLAN, "another controller")
    publish = runtime.create_raw_publisher(layout.FOOT_PLAN)
    for planner, inputs in synchronized_inputs(
        runtime, swing_planner, layout.STEP_PLAN, layout.LATERAL_PLAN
    ):
        publish(trajectories.encode_foot_plan(planner.plan(*inputs)))


def main() -> int:
    """Run the node."""
    return run_node("swing_foot", _run)


if __name__ == "__main__":
    sys.exit(main())
