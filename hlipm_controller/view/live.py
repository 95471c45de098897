"""The robot live in a browser, with controls to drive and push it. It serves this host only."""

import contextlib
import html
import math
import queue
import sys
import time
from typing import TYPE_CHECKING, Any

import numpy as np
import pinocchio as pin
import viser

from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Order, Vector2, Vector3, WalkState
from hlipm_controller.view.meshes import creased
from hlipm_controller.view.robot_mesh import RobotMesh
from hlipm_controller.view.route import NOTE_STYLE, RouteView
from hlipm_controller.view.shapes import PLAIN

if TYPE_CHECKING:
    from hlipm_controller.simulation.direct import Frame

FRAME_PERIOD = 0.05  # [s] of wall time
_TRIANGLES = 100_000


class LiveView:
    """A viser scene.

    Attributes:
        events: What the user has clicked: an `Order`, a goal, or an impulse in the world [N s].
        route: Draws the navigation requests and their feedback.
        margin: The certified margin of the newest step plan, set by the caller.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot = robot
        self._data = robot.model.createData()
        figure = RobotMesh(robot, settings, _TRIANGLES)
        with contextlib.redirect_stdout(None):  # stdout is for the result alone
            self._server = viser.ViserServer(host="127.0.0.1", label="hlipm", verbose=False)
        self.url = f"http://127.0.0.1:{self._server.get_port()}"
        self.invitation = f"Open {self.url} to see the robot."
        self._server.gui.configure_theme(show_share_button=False)  # it would open a public tunnel
        self.events: queue.SimpleQueue[Order | NavigationRequest | Vector2] = queue.SimpleQueue()
        self._driving = False
        self._yaw = 0.0
        self._centre = np.zeros(3)
        self.margin: Vector2 = (math.nan, math.nan)
        self._add_robot(figure)
        self._add_controls(settings)
        self.route = RouteView(self._server, settings, self._go_to)
        if figure.note:
            self.invitation += f"\nNote: {figure.note}."
            # Not as Markdown, which viser would run as code.
            note = f"Note: {html.escape(figure.note)}."
            self._server.gui.add_html(f'<p style="{NOTE_STYLE}">{note}</p>')
        camera = self._server.initial_camera
        height = settings.gait.com_height
        camera.position = height * np.array([1.5, -1.8, 1.5])
        camera.look_at = (0.0, 0.0, height)

    def command(self) -> Vector3 | None:
        """Return the sliders' velocity, or None if they are untouched or no page is open."""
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
            level = self._centre[2] if self.route.lowest is None else self.route.lowest
            self._grid.position = np.r_[np.round(self._centre[:2]), level - 0.002]
            for joint, handle in self._links.items():
                pose = pin.SE3ToXYZQUAT(self._data.oMi[joint])
                handle.position = pose[:3]
                handle.wxyz = pose[[6, 3, 4, 5]]
            self._com.position = state.com
            self._com_projection.position = (
                *state.com[:2],
                floor,
            )  # a body may hide the CoM itself
            if math.isfinite(state.measured_cop[0]):
                self._cop.position = (*state.measured_cop, floor)
            self.route.show(state, self._centre)
        fault = f", **{state.fault.name.lower()}**" if state.fault else ""
        margins = ""
        if math.isfinite(sum(self.margin)):
            where = "Inside" if min(self.margin) >= 0 else "**Outside**"
            forward, sideways = (100 * value for value in self.margin)
            margins = (
                f"{where} the certified set: {forward:.0f} cm forward, "
                f"{sideways:.0f} cm sideways.\n\n"
            )
        self._status.content = (
            f"{state.time:.1f} s, step {state.step}, x = {state.com[0]:.2f} m, "
            f"{state.mode.name.lower()}{fault}\n\n{margins}"
            "Yellow: CoM, and the point below it. Purple: CoP."
        )

    def close(self) -> None:
        """Stop the server."""
        with contextlib.redirect_stdout(None):
            self._server.stop()

    def _add_robot(self, figure: RobotMesh) -> None:
        scene = self._server.scene
        self._world = scene.add_frame("/world", show_axes=False)
        self._grid = scene.add_grid("/world/floor", 8.0, 8.0, cell_size=0.1, section_size=1.0)
        self._com = scene.add_icosphere("/world/com", 0.035, (250, 200, 0))
        self._com_projection = scene.add_icosphere("/world/plumb", 0.018, (250, 200, 0))
        self._cop = scene.add_icosphere("/world/cop", 0.018, (155, 77, 202))
        self._links = {}
        for joint, parts in figure.parts.items():
            self._links[joint] = scene.add_frame(f"/world/link{joint}", show_axes=False)
            for index, part in enumerate(parts):
                name = f"/world/link{joint}/part{index}"
                mesh = creased(part)
                scene.add_mesh_simple(
                    name,
                    mesh.vertices,
                    mesh.faces,
                    color=part.colour or PLAIN,
                    side="double",
                    receive_shadow=False,
                )

    def _go_to(self, goal: Vector3) -> None:
        """Send a goal. The sliders are released first, because a velocity would cancel it."""
        self._driving = False
        for slider in self._sliders:
            slider.value = 0.0
        self.events.put(NavigationRequest(goal))

    def _slide(self, event: viser.GuiEvent[Any]) -> None:
        self._driving |= event.client is not None

    def _add_controls(self, settings: Settings) -> None:
        gui = self._server.gui
        limits = settings.limits
        self._status = gui.add_markdown("Waiting for the robot.")
        with gui.add_folder("Drive"):
            self._sliders: list[Any] = [
                gui.add_slider(name, -low, high, 0.01, 0.0)
                for name, low, high in (
                    ("Forward [m/s]", limits.backward_speed, limits.forward_speed),
                    ("Left [m/s]", limits.sideways_speed, limits.sideways_speed),
                    ("Turn [rad/s]", limits.turn_rate, limits.turn_rate),
                )
            ]
            for slider in self._sliders:
                slider.on_update(self._slide)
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
        self.view = LiveView(robot, settings)
        self._pace = settings.run.pace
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
            frame.walker.pilot.receive_velocity(frame.time, command)
        while not self.view.events.empty():
            event = self.view.events.get()
            if isinstance(event, Order):
                frame.walker.controller.order(event)
            elif isinstance(event, NavigationRequest):
                frame.walker.pilot.send(event)
            else:
                frame.simulator.push(*event)
        for request in frame.walker.requests:
            self.view.route.receive_request(frame.state.time, request)
        for feedback in frame.walker.feedback:
            self.view.route.receive_feedback(feedback)
        if frame.plans is not None:
            self.view.margin = frame.plans.step.margin
        if now - self._shown > FRAME_PERIOD:
            self._shown = now
            self.view.show(np.r_[frame.base.pose, frame.sensors.position], frame.state)

    def close(self) -> None:
        """Stop the server."""
        self.view.close()
