"""The robot live in a browser, with the panel that commands it. It serves this host only."""

import contextlib
import html
import re

import viser

from hlipm_controller.planning.command.request import NavigationFeedback
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, WalkState
from hlipm_controller.view.live.hands import HandControls
from hlipm_controller.view.live.panel import Panel
from hlipm_controller.view.live.route import RouteView
from hlipm_controller.view.live.scene import RobotScene
from hlipm_controller.view.live.status import NOTE_STYLE

FRAME_PERIOD = 0.05  # [s] of wall time


class LiveView:
    """A viser server with the scene, the route and the panel.

    Attributes:
        invitation: The lines for the terminal that say where the page is.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        with contextlib.redirect_stdout(None):  # stdout is for the result alone.
            server = viser.ViserServer(host="127.0.0.1", label="hlipm", verbose=False)
        self._server = server
        self.url = f"http://127.0.0.1:{server.get_port()}"
        self.invitation = f"Open {self.url} to see the robot."
        server.gui.configure_theme(show_share_button=False)  # It would open a public tunnel.
        height = settings.gait.com_height
        server.initial_camera.position = (1.5 * height, -1.8 * height, 1.5 * height)
        server.initial_camera.look_at = (0.0, 0.0, height)
        self.panel = Panel(server.gui, settings, robot.mass)
        self.scene = RobotScene(server.scene, robot, settings)
        self.route = RouteView(server.scene, settings, self.panel.go_to, self.scene.is_hit)
        self._hands = HandControls(server, robot, settings, self.panel.move_upper_body)
        server.on_client_connect(self._make_safe)
        server.on_client_disconnect(self._make_safe)
        self._set_title(robot, settings)
        if self.scene.note:
            self.invitation += f"\nNote: {self.scene.note}."
            self.add_note(f"Note: {self.scene.note}.")

    def pages(self) -> int:
        """Return how many pages are open."""
        return len(self._server.get_clients())

    def add_note(self, text: str) -> None:
        """Add a paragraph below the controls."""
        # Not as Markdown, which viser would run as code.
        self._server.gui.add_html(f'<p style="{NOTE_STYLE}">{html.escape(text)}</p>')

    def show(self, q: Array, state: WalkState) -> None:
        """Draw a configuration and a walk state, both in the odometry frame."""
        with self._server.atomic():
            self.scene.show(q, state, self.route.lowest)
            self.route.show(state, self.scene.centre)
            self._hands.show(q, state)

    def receive_feedback(self, feedback: NavigationFeedback) -> None:
        """Show the planner's feedback on a goal or footsteps."""
        self.route.receive_feedback(feedback)
        self.panel.status.show_feedback(feedback)

    def clear(self) -> None:
        """Forget the run that has ended, before the next one."""
        self.scene.clear()
        self.route.clear()
        self._hands.clear()
        self.panel.clear()

    def close(self) -> None:
        """Stop the server."""
        with contextlib.redirect_stdout(None):
            self._server.stop()

    async def _make_safe(self, _: viser.ClientHandle) -> None:
        self.panel.make_safe()

    def _set_title(self, robot: Robot, settings: Settings) -> None:
        """Name the tab. viser has no call for that, but React moves a <title> into the head."""
        name = re.sub(r"[^A-Za-z0-9]+", " ", robot.model.name).strip() or "robot"
        kind = "simulation" if settings.simulated else "real robot"
        if settings.run.playback:
            kind = "playback"
        self._server.gui.add_markdown(f"<title>hlipm: {name} ({kind})</title>")
