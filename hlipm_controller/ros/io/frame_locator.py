"""Finds where a named frame is in odom: on the robot, or through /tf."""

import difflib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pinocchio as pin

from hlipm_controller.common.rotations import yaw_rotation
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Array, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.frames import frame_name
from hlipm_controller.wire.transform_buffer import TransformBuffer


class FrameMissingError(ValueError):
    """The frame cannot be located now, but the message that locates it may still arrive."""


class Location(NamedTuple):
    """A frame's pose in odom, and whether the frame moves with the robot."""

    frame_in_odom: pin.SE3
    on_robot: bool


class FrameLocator:
    """Locates frames. Those of the robot need no /tf.

    Attributes:
        robot: The model, once it is known.
    """

    def __init__(
        self, buffer: TransformBuffer | None, measure: Callable[[Robot], Array | None]
    ) -> None:
        """`buffer` is None without tf2_msgs.

        `measure` returns the robot's configuration in odom, with NaN for joints that are not known
        yet, or None.
        """
        self._buffer = buffer
        self._measure = measure
        self.robot: Robot | None = None
        self._links: dict[str, int] = {}

    def describe(self, robot: Robot) -> None:
        """From now on, locate the links and the soles of this robot."""
        self.robot = robot
        frames = robot.model.frames
        links = [index for index, frame in enumerate(frames) if frame.type == pin.FrameType.BODY]
        self._links = {frame_name(robot, index): index for index in (*links, *robot.soles.values())}

    def locate(self, frame: str, state: WalkState) -> Location:
        """Return a frame's location, or raise ValueError with the cause and the fix."""
        frame = frame.lstrip("/")
        if not frame:
            raise ValueError(f"it names no frame. Set header.frame_id, such as {layout.ODOM_FRAME}")
        odom_in = self._ancestors(layout.ODOM_FRAME)
        frame_in = self._ancestors(frame)
        for name, frame_in_ancestor in frame_in.items():
            if name in odom_in:
                frame_in_odom = odom_in[name].actInv(frame_in_ancestor)
                return Location(frame_in_odom, layout.STEP_FRAME in frame_in)
            if name == layout.WORLD_FRAME:  # Unless /tf puts it above odom, it is odom.
                return Location(frame_in_ancestor, False)
            if name == layout.FOOTPRINT_FRAME:
                return Location(_between_feet(state) * frame_in_ancestor, True)
            if name in self._links:
                return Location(self._link_in_odom(name) * frame_in_ancestor, True)
        raise self._unknown(frame)

    def _ancestors(self, frame: str) -> dict[str, pin.SE3]:
        if self._buffer is None:
            return {frame: pin.SE3.Identity()}
        return self._buffer.ancestors(frame)

    def _link_in_odom(self, name: str) -> pin.SE3:
        assert self.robot is not None
        model = self.robot.model
        index = self._links[name]
        chain = [joint + 5 for joint in model.supports[model.frames[index].parentJoint][2:]]
        q = self._measure(self.robot)
        if q is None or not np.isfinite(q[[*range(7), *chain]]).all():
            raise FrameMissingError(
                f'the link "{name}" cannot be located, as odom or joint_states is silent. Check '
                f"the robot's driver, or give the pose in {layout.FOOTPRINT_FRAME}"
            )
        data = model.createData()
        pin.forwardKinematics(model, data, np.nan_to_num(q))
        return pin.updateFramePlacement(model, data, index).copy()

    def _unknown(self, frame: str) -> ValueError:
        known = {layout.ODOM_FRAME, layout.FOOTPRINT_FRAME, *self._links}
        known |= self._buffer.frames() if self._buffer else set()
        near = difflib.get_close_matches(frame[:60], known - {frame}, 1, cutoff=0.75)
        hint = f'. Did you mean "{near[0]}"?' if near else ""
        problem = f'the frame "{frame[:60]}" is not known'
        others = f"give the pose in {layout.ODOM_FRAME}, {layout.FOOTPRINT_FRAME} or a link{hint}"
        if self._buffer is None:
            return ValueError(f"{problem}, and /tf needs tf2_msgs. Install that, or {others}")
        return FrameMissingError(
            f"{problem}: nothing on /tf or /tf_static connects it to {layout.ODOM_FRAME}. Start "
            f"the node that publishes it, such as the localisation, or {others}"
        )


def _between_feet(state: WalkState) -> pin.SE3:
    left = state.left_foot
    right = state.right_foot
    x, y, _, heading = ((a + b) / 2 for a, b in zip(left, right, strict=True))
    return pin.SE3(yaw_rotation(heading), np.array([x, y, min(left[2], right[2])]))
