"""The live view's robot: its links, its CoM and CoP, and the arrow of a push."""

import math

import numpy as np
import pinocchio as pin
import viser

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Vector3, WalkState
from hlipm_controller.view.meshes import creased
from hlipm_controller.view.robot_mesh import RobotMesh
from hlipm_controller.view.shapes import PLAIN

_TRIANGLES = 100_000
_ARROW_TIME = 1.5  # An arrow is shown for this much of the robot's time [s].
_ARROW_COLOUR = (198, 40, 40)
_ARROW_TAIL = 0.85  # Distance from the CoM, in CoM heights. Likewise the tip.
_ARROW_TIP = 0.25


class RobotScene:
    """Draws under the node /world, which is the odometry frame.

    Attributes:
        note: One sentence on all that could not be drawn, or empty.
        centre: The point of the odometry frame that is the scene's origin.
        last_push: See `Truth`. It is set by the caller.
    """

    def __init__(self, scene: viser.SceneApi, robot: Robot, settings: Settings) -> None:
        figure = RobotMesh(robot, settings, _TRIANGLES)
        self.note = figure.note
        self.centre = np.zeros(3)
        self.last_push: Vector3 = (0.0, 0.0, 0.0)
        self._model = robot.model
        self._data = robot.model.createData()
        self._poses: dict[int, pin.SE3] = {}
        self._world = scene.add_frame("/world", show_axes=False)
        self._grid = scene.add_grid("/world/floor", 8.0, 8.0, cell_size=0.1, section_size=1.0)
        self._com = scene.add_icosphere("/world/com", 0.035, (250, 200, 0))
        # A body may hide the CoM itself.
        self._com_projection = scene.add_icosphere("/world/plumb", 0.018, (250, 200, 0))
        self._cop = scene.add_icosphere("/world/cop", 0.018, (155, 77, 202))
        self._links = {}
        self._boxes = []
        for joint, parts in figure.parts.items():
            self._links[joint] = scene.add_frame(f"/world/link{joint}", show_axes=False)
            for index, part in enumerate(parts):
                mesh = creased(part)
                scene.add_mesh_simple(
                    f"/world/link{joint}/part{index}",
                    mesh.vertices,
                    mesh.faces,
                    color=part.colour or PLAIN,
                    side="double",
                    receive_shadow=False,
                )
                self._boxes.append((joint, np.array([part.vertices.min(0), part.vertices.max(0)])))
        self._add_arrow(scene, settings.gait.com_height)

    def show(self, q: Array, state: WalkState, lowest: float | None) -> None:
        """Draw a configuration. `lowest` is the height of the stairs' foot, if there are any."""
        pin.forwardKinematics(self._model, self._data, q)
        self._poses = {joint: self._data.oMi[joint].copy() for joint in self._links}
        floor = state.foot(state.stance)[2]
        # The world moves under the robot, so that it never walks out of the picture.
        self.centre += 0.1 * (np.array([*state.com[:2], floor]) - self.centre)
        self._world.position = -self.centre
        level = self.centre[2] if lowest is None else lowest
        self._grid.position = np.r_[np.round(self.centre[:2]), level - 0.002]
        for joint, handle in self._links.items():
            pose = pin.SE3ToXYZQUAT(self._poses[joint])
            handle.position = pose[:3]
            handle.wxyz = pose[[6, 3, 4, 5]]
        self._com.position = state.com
        self._com_projection.position = (*state.com[:2], floor)
        if math.isfinite(state.measured_cop[0]):
            self._cop.position = (*state.measured_cop, floor)
        self._show_arrow(state)

    def clear(self) -> None:
        """Forget the run."""
        self.centre = np.zeros(3)
        self.last_push = (0.0, 0.0, 0.0)
        self._arrow.visible = False

    def is_hit(self, origin: Array, direction: Array) -> bool:
        """Return whether a ray in the odometry frame meets the bounding box of any shape."""
        poses = self._poses
        for joint, corners in self._boxes if poses else ():
            start = poses[joint].actInv(origin)
            heading = poses[joint].rotation.T @ direction
            with np.errstate(divide="ignore", invalid="ignore"):
                enters, leaves = np.sort((corners - start) / heading, axis=0)
            if max(enters.max(), 0.0) <= leaves.min():
                return True
        return False

    def _add_arrow(self, scene: viser.SceneApi, height: float) -> None:
        self._arrow = scene.add_frame("/world/push", show_axes=False, visible=False)
        ends = height * np.array([[[-_ARROW_TAIL, 0.0, 0.0], [-_ARROW_TIP, 0.0, 0.0]]])
        scene.add_arrows(
            "/world/push/arrow",
            ends,
            _ARROW_COLOUR,
            shaft_radius=0.025 * height,
            head_radius=0.07 * height,
            head_length=0.16 * height,
        )
        above_tail = (-_ARROW_TAIL * height, 0.0, 0.15 * height)
        self._impulse = scene.add_label("/world/push/impulse", "", position=above_tail)

    def _show_arrow(self, state: WalkState) -> None:
        time, ix, iy = self.last_push
        size = math.hypot(ix, iy)
        shown = 0 < size < math.inf and state.time < time + _ARROW_TIME
        self._arrow.visible = shown
        if shown:
            yaw = math.atan2(iy, ix)
            self._arrow.position = state.com
            self._arrow.wxyz = (math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2))
            self._impulse.text = f"{size:.3g} N s"
