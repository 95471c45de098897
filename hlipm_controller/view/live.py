"""The robot live in a browser, with controls to drive and push it. It serves this host only."""

import contextlib
import math
import queue
import sys
import time
from collections import deque
from typing import TYPE_CHECKING, Any

import numpy as np
import pinocchio as pin
import trimesh
import viser

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Order, Vector2, Vector3, WalkState
from hlipm_controller.view.skeleton import bones

if TYPE_CHECKING:
    from hlipm_controller.simulation.direct import Frame

FRAME_PERIOD = 0.05  # [s] of wall time
_COLOURS = {LEFT: (217, 95, 2), RIGHT: (27, 158, 119), 0: (70, 120, 190)}
_FOOTPRINTS = 40


class LiveView:
    """A viser scene.

    Attributes:
        events: What the user has clicked: an `Order`, or an impulse in the world frame [N s].
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot, self._data = robot, robot.model.createData()
        self._sole = (settings.feet.length, settings.feet.width, 0.003)
        with contextlib.redirect_stdout(None):  # stdout is for the result alone
            self._server = viser.ViserServer(host="127.0.0.1", label="hlipm", verbose=False)
        self.url = f"http://127.0.0.1:{self._server.get_port()}"
        self.invitation = f"Open {self.url} to see the robot."
        self._server.gui.configure_theme(show_share_button=False)  # it would open a public tunnel
        self.events: queue.SimpleQueue[Order | Vector2] = queue.SimpleQueue()
        self._driving, self._yaw, self._step = False, 0.0, 0
        self._prints: deque[Any] = deque()
        self._centre = np.zeros(3)
        self._add_robot()
        self._add_controls(settings)

        @self._server.on_client_connect
        def _(client: viser.ClientHandle) -> None:
            height = settings.gait.com_height
            client.camera.position = height * np.array([2.0, -2.4, 1.6])
            client.camera.look_at = (0.0, 0.0, height)

    def command(self) -> Vector3 | None:
        """The sliders, once someone has moved them and for as long as a page is open."""
        if not (self._driving and self._server.get_clients()):
            return None
        vx, vy, wz = (float(slider.value) for slider in self._sliders)
        return vx, vy, wz

    def show(self, q: Array, state: WalkState) -> None:
        """Draw a configuration and a walk state, both in the odometry frame."""
        pin.forwardKinematics(self._robot.model, self._data, q)
        self._yaw = (state.left_foot[3] + state.right_foot[3]) / 2
        floor = state.foot(state.stance)[2]
        with self._server.atomic():
            # The world moves under the robot, so that it never walks out of the picture.
            self._centre += 0.1 * (np.array([*state.com[:2], floor]) - self._centre)
            self._world.position = -self._centre
            self._grid.position = (*np.round(self._centre[:2]), self._centre[2] - 0.002)
            for joint, handle in self._links.items():
                pose = pin.SE3ToXYZQUAT(self._data.oMi[joint])
                handle.position, handle.wxyz = pose[:3], pose[[6, 3, 4, 5]]
            self._com.position = state.com
            if math.isfinite(state.measured_cop[0]):
                self._cop.position = (*state.measured_cop, floor)
            if state.step != self._step:
                self._step = state.step
                self._add_footprint(state)
        fault = f", **{state.fault.name.lower()}**" if state.fault else ""
        self._status.content = (
            f"{state.time:.1f} s, step {state.step}, x = {state.com[0]:.2f} m, "
            f"{state.mode.name.lower()}{fault}\n\nYellow: CoM. Purple: CoP."
        )

    def close(self) -> None:
        """Stop the server."""
        with contextlib.redirect_stdout(None):
            self._server.stop()

    def _add_robot(self) -> None:
        scene = self._server.scene
        self._world = scene.add_frame("/world", show_axes=False)
        self._grid = scene.add_grid("/world/floor", 8.0, 8.0, cell_size=0.1, section_size=1.0)
        self._com = scene.add_icosphere("/world/com", 0.035, (250, 200, 0))
        self._cop = scene.add_icosphere("/world/cop", 0.018, (155, 77, 202))
        self._links, figure = {}, bones(self._robot)
        for joint, side in {bone.joint: bone.side for bone in figure}.items():
            parts = []
            for bone in (bone for bone in figure if bone.joint == joint):
                along = bone.ends[1] - bone.ends[0]
                place = trimesh.geometry.align_vectors((0, 0, 1), along)
                place[:3, 3] = bone.ends.mean(axis=0)
                length = float(np.linalg.norm(along))
                parts.append(trimesh.creation.capsule(length, bone.radius, (8, 8), place))
            mesh: Any = trimesh.util.concatenate(parts)
            self._links[joint] = scene.add_mesh_simple(
                f"/world/link{joint}", mesh.vertices, mesh.faces, color=_COLOURS[side], opacity=0.85
            )

    def _add_footprint(self, state: WalkState) -> None:
        x, y, z, yaw = state.foot(state.stance)
        self._prints.append(
            self._server.scene.add_box(
                f"/world/step{state.step}",
                _COLOURS[state.stance],
                self._sole,
                opacity=0.35,
                position=(x, y, z),
                wxyz=(math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)),
            )
        )
        if len(self._prints) > _FOOTPRINTS:
            self._prints.popleft().remove()

    def _add_controls(self, settings: Settings) -> None:
        gui, limits = self._server.gui, settings.limits
        self._status = gui.add_markdown("Waiting for the robot.")
        with gui.add_folder("Drive"):
            self._sliders = [
                gui.add_slider(name, -low, high, 0.01, 0.0)
                for name, low, high in (
                    ("Forward [m/s]", limits.backward_speed, limits.forward_speed),
                    ("Left [m/s]", limits.sideways_speed, limits.sideways_speed),
                    ("Turn [rad/s]", limits.turn_rate, limits.turn_rate),
                )
            ]
            for slider in self._sliders:
                slider.on_update(lambda _: setattr(self, "_driving", True))
            orders = {"Start": Order.START, "Stop": Order.STOP, "Reset": Order.RESET}
            group = gui.add_button_group("Walk", tuple(orders))
            group.on_click(lambda _: self.events.put(orders[group.value]))
            stop = gui.add_button("Emergency stop", color="red")
            stop.on_click(lambda _: self.events.put(Order.EMERGENCY_STOP))
        if settings.simulated:
            with gui.add_folder("Push"):
                size = gui.add_slider(
                    "Impulse [N s]", 0, round(self._robot.mass), 1, round(self._robot.mass / 4)
                )
                ways = {"Ahead": 1, "Back": -1, "Left": 1j, "Right": -1j}
                pushes = gui.add_button_group("Towards", tuple(ways))

                @pushes.on_click
                def _(_: object) -> None:
                    impulse = size.value * ways[pushes.value] * np.exp(1j * self._yaw)
                    self.events.put((float(impulse.real), float(impulse.imag)))


class DirectView:
    """An observer of the direct loop that shows it, and keeps it to real time."""

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self.view, self._pace = LiveView(robot, settings), settings.run.pace
        print(self.view.invitation, file=sys.stderr, flush=True)
        self._zero: float | None = None
        self._shown = -math.inf

    def __call__(self, frame: "Frame") -> None:
        if frame.state is None or frame.base is None or frame.sensors is None:
            return
        now = time.monotonic()
        if self._pace:
            self._zero = max(self._zero or 0.0, now - frame.time / self._pace - FRAME_PERIOD)
            time.sleep(max(self._zero + frame.time / self._pace - now, 0.0))
        if (command := self.view.command()) is not None:
            frame.walker.pilot.hear(frame.time, command)
        while not self.view.events.empty():
            event = self.view.events.get()
            if isinstance(event, Order):
                frame.walker.controller.order(event)
            else:
                frame.simulator.push(*event)
        if now - self._shown > FRAME_PERIOD:
            self._shown = now
            self.view.show(np.r_[frame.base.pose, frame.sensors.position], frame.state)

    def close(self) -> None:
        """Stop the server."""
        self.view.close()
