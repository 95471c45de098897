"""The tree of frames (REP 105 and 120), as messages for /tf and /tf_static."""

import math
import struct
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pinocchio as pin

from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, BaseState, FootPose, WalkState
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import nanoseconds

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot

Edge = tuple[str, str, Sequence[float]]  # parent, child, and the child's x, y, z and quaternion
_SAME = (0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0)
_COUNT = struct.Struct("<I")
_STAMP = struct.Struct("<iI")
_POSE = struct.Struct("<7d")


def frame_name(robot: "Robot", index: int) -> str:
    """Return a model frame's name in messages: the link's name, or left_sole or right_sole."""
    frame = robot.model.frames[index]
    if frame.type == pin.FrameType.BODY:
        return str(frame.name)
    name = str(frame.name).replace(" ", "_")
    return f"{name}_centre" if robot.model.existFrame(name, pin.FrameType.BODY) else name


def footprint_pose(robot: "Robot", state: WalkState, base: BaseState) -> FootPose:
    """Return base_footprint in odom: between the feet, at the lower one, with the root's yaw."""
    ahead = pin.XYZQUATToSE3(base.pose).rotation @ robot.upright[0]
    left = state.left_foot
    right = state.right_foot
    yaw = math.atan2(ahead[1], ahead[0])
    return (left[0] + right[0]) / 2, (left[1] + right[1]) / 2, min(left[2], right[2]), yaw


def encode_transforms(time: float, edges: Sequence[Edge]) -> bytes:
    """Encode a tf2_msgs/TFMessage."""
    out = bytearray(b"\0\1\0\0" + _COUNT.pack(len(edges)))
    stamp = _STAMP.pack(*divmod(nanoseconds(time), 10**9))
    for parent, child, pose in edges:
        out += stamp
        for name in (parent, child):
            text = name.encode() + b"\0"
            out += bytes(-len(out) % 4) + _COUNT.pack(len(text)) + text
        out += bytes((4 - len(out)) % 8) + _POSE.pack(*pose)
    return bytes(out)


class FrameTree:
    """The URDF's links, as robot_state_publisher gives them, and the controller's own frames.

    If a link has the same name as one of those frames, the link takes precedence.
    """

    def __init__(self, robot: "Robot", settings: Settings) -> None:
        self._robot = robot
        self._model = robot.model
        self._data = robot.model.createData()
        self._q = pin.neutral(robot.model)
        frames = robot.model.frames
        links = [i for i, frame in enumerate(frames) if frame.type == pin.FrameType.BODY]
        self._names = {index: frame_name(robot, index) for index in (*links, *robot.soles.values())}
        self._links = {self._names[index] for index in links}
        self._fixed: list[Edge] = []
        self._moving: list[tuple[int, int, int]] = []  # parent link, link, and joint
        for link in links[1:]:
            parent = self._link_above(link)
            if frames[parent].parentJoint == frames[link].parentJoint:
                self._fixed.append(self._rigid(parent, link))
            else:
                self._moving.append((parent, link, frames[link].parentJoint - 2))
        # The estimate starts where the simulation does. As children of odom, these leave its
        # parent to the user's localisation.
        origins = []
        if settings.simulated:
            origins.append(layout.WORLD_FRAME)
        if settings.dry_run:
            origins.append(layout.MARK)
        self._own = [self._rigid(self._link_above(sole), sole) for sole in robot.soles.values()]
        self._own += self._unless_links((layout.ODOM_FRAME, name, _SAME) for name in origins)

    def static(self, links: bool) -> list[Edge]:
        """Return the soles and the origins, and with `links` the URDF's fixed joints."""
        return self._own + self._fixed * links

    def joints(self, position: Array) -> list[Edge]:
        """Return the moving joints whose position is known."""
        known = np.isfinite(position)
        self._q[7:] = np.where(known, position, 0.0)
        pin.framesForwardKinematics(self._model, self._data, self._q)
        in_root = self._data.oMf
        names = self._names
        return [
            (names[parent], names[link], _pose(in_root[parent].actInv(in_root[link])))
            for parent, link, joint in self._moving
            if known[joint]
        ]

    def base(self, state: WalkState, base: BaseState) -> list[Edge]:
        """Return the root link and base_footprint."""
        root_in_odom = pin.XYZQUATToSE3(base.pose)
        root = self._robot.root_link
        *middle, yaw = footprint_pose(self._robot, state, base)
        footprint_in_odom = _level(middle, yaw)
        footprint = root, layout.FOOTPRINT_FRAME, _pose(root_in_odom.actInv(footprint_in_odom))
        return [(layout.ODOM_FRAME, root, base.pose.tolist()), *self._unless_links([footprint])]

    def step(self, state: WalkState, plan: StepPlan) -> list[Edge]:
        """Return the frame of the forward and lateral plans made from this state."""
        step_in_odom = _level(state.foot(plan.stance)[:3], plan.heading)
        return self._unless_links([(layout.ODOM_FRAME, layout.STEP_FRAME, _pose(step_in_odom))])

    def _unless_links(self, edges: Iterable[Edge]) -> list[Edge]:
        return [edge for edge in edges if edge[1] not in self._links]

    def _link_above(self, index: int) -> int:
        frames = self._model.frames
        index = frames[index].parentFrame
        while index and frames[index].type != pin.FrameType.BODY:
            index = frames[index].parentFrame
        return index

    def _rigid(self, parent: int, child: int) -> Edge:
        frames = self._model.frames
        child_in_parent = frames[parent].placement.actInv(frames[child].placement)
        return self._names[parent], self._names[child], _pose(child_in_parent)


def _level(place: Sequence[float], yaw: float) -> pin.SE3:
    return pin.SE3(pin.rpy.rpyToMatrix(0.0, 0.0, yaw), np.array(place))


def _pose(placement: pin.SE3) -> Sequence[float]:
    pose: Sequence[float] = pin.SE3ToXYZQUATtuple(placement)
    return pose
