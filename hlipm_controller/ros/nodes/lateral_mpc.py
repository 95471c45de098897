"""The node that plans the lateral foothold and motion."""

import sys

from hlipm_controller.planning.lateral_mpc import LateralPlanner
from hlipm_controller.ros.runtime.node import NodeRuntime, run_node
from hlipm_controller.ros.runtime.planner_loop import synchronized_inputs
from hlipm_controller.wire import layout, trajectories


def _run(runtime: NodeRuntime) -> None:
    runtime.require_sole_publisher(layout.LATERAL_PLAN, "another controller")
    publish = runtime.create_raw_publisher(layout.LATERAL_PLAN)
    for planner, inputs in synchronized_inputs(runtime, LateralPlanner, layout.STEP_PLAN):
        publish(trajectories.encode_axis_plan(planner.plan(*inputs), trajectories.LATERAL))


def main() -> int:
    """Run the node."""
    return run_node("lateral_mpc", _run)


if __name__ == "__main__":
    sys.exit(main())
