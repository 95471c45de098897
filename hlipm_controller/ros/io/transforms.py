"""Publishes the controller's frames on /tf. The links are left to robot_state_publisher."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.signals import BaseState, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.frames import FrameTree, encode_transforms


class Transforms:
    """Publishes transforms, unless tf2_msgs is not installed or `ros.publish_tf` is off."""

    def __init__(self, runtime: NodeRuntime, robot: Robot) -> None:
        self._tree = FrameTree(robot, runtime.settings)
        # The recent states, for which a plan may still arrive.
        self._states: deque[WalkState] = deque(maxlen=20)
        self._publish: Callable[[bytes], None] | None = None
        if runtime.settings.ros.publish_tf:
            with suppress(ImportError):
                self._publish = runtime.create_raw_publisher(layout.TF)
                static = self._tree.static(links=False)
                runtime.create_raw_publisher(layout.TF_STATIC)(encode_transforms(0.0, static))

    def base(self, state: WalkState, base: BaseState) -> None:
        """Publish the root link and base_footprint."""
        if self._publish is not None:
            self._states.append(state)
            self._publish(encode_transforms(state.time, self._tree.base(state, base)))

    def step(self, plan: StepPlan) -> None:
        """Publish the frame of the plans."""
        state = next((state for state in reversed(self._states) if state.time == plan.time), None)
        if self._publish is not None and state is not None:
            self._publish(encode_transforms(state.time, self._tree.step(state, plan)))
