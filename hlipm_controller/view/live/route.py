"""The live view's floor: stairs, planned and real footsteps, and a click that sends a goal."""

import cmath
import math
from collections import deque
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import viser

from hlipm_controller.footsteps.footstep import Footstep, given_footsteps, sole_of
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.planning.footsteps.goal_planner import GoalFootstepPlanner
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array, Vector3, WalkState
from hlipm_controller.view.fallback_shapes import COLOURS
from hlipm_controller.view.ground import STAIR_WIDTH, outlines, stair_profile

_FOOTPRINTS = 40
_PLANNED = (31, 95, 168)
_STAIRS = (190, 195, 204), (150, 157, 170)  # They alternate, because every tread is lit alike.
_ABOVE = 0.004  # Lines are raised so that the floor does not hide them [m].
_FARTHEST_CLICK = 10.0  # A click nearer to the horizon is too imprecise [m].
_FACED = 0.5  # Beyond this many CoM heights, the goal's yaw is the direction of travel.


class RouteView:
    """Draws under the scene's node /world, in the odometry frame.

    Attributes:
        lowest: The height of the stairs' foot, or None with no stairs [m].
    """

    def __init__(
        self,
        scene: viser.SceneApi,
        settings: Settings,
        send: Callable[[Vector3], None],
        hits_robot: Callable[[Array, Array], bool],
    ) -> None:
        """`send` takes the x, y and yaw of a clicked goal. `hits_robot` takes a ray."""
        self._scene = scene
        self._settings = settings
        self._send = send
        self._hits_robot = hits_robot
        self._prints: deque[Any] = deque()
        self._planned: Any = None
        self._shows_goal = False
        self.lowest = self._add_stairs()
        self.clear()
        scene.on_click()(self._click)

    def clear(self) -> None:
        """Draw the floor as it is before a run."""
        self._seen: tuple[WalkState, Array] | None = None
        self._step = 0
        self._last_request = (math.nan, NavigationRequest())
        self._accepted = math.nan
        while self._prints:
            self._prints.pop().remove()
        goal: Any = self._settings.run.goal or None
        self._draw(NavigationRequest(goal, given_footsteps(self._settings)))

    def show(self, state: WalkState, centre: Array) -> None:
        """Take a state, and the point of the odometry frame that is the scene's origin."""
        self._seen = state, centre.copy()
        if state.step != self._step:
            self._step = state.step
            self._add_footprint(state)

    def receive_request(self, time: float, request: NavigationRequest) -> None:
        """Store a navigation request. It is drawn once the planner has accepted it."""
        self._last_request = time, request
        corrects = request.corrects and self._shows_goal
        if time == self._accepted or corrects:
            self._draw(request)

    def receive_feedback(self, feedback: NavigationFeedback) -> None:
        """Follow the planner's feedback, which may arrive before the request."""
        if feedback.status == GoalStatus.WALKING:
            self._accepted = feedback.time
            self.receive_request(*self._last_request)
        elif feedback.status != GoalStatus.REFUSED and self._shows_goal:
            self._draw(NavigationRequest())  # Footsteps stay, as they can be resumed.

    def _click(self, event: viser.SceneClickEvent) -> None:
        origin = np.array(event.ray_origin)
        ray = np.array(event.ray_direction)
        if self._seen is None or not origin[2] > 0 > ray[2]:
            return
        state, centre = self._seen
        if self._hits_robot(centre + origin, ray):
            return
        x, y, _ = (centre + origin - ray * origin[2] / ray[2]).tolist()
        way = complex(x - state.com[0], y - state.com[1])
        yaw = state.foot(state.stance)[3]
        if abs(way) > _FACED * self._settings.gait.com_height:
            yaw = cmath.phase(way)
        if abs(way) < _FARTHEST_CLICK:
            self._send((x, y, yaw))

    def _draw(self, request: NavigationRequest) -> None:
        """Draw the outline of each footstep, or of the two feet at the goal."""
        if self._planned is not None:
            self._planned.remove()
            self._planned = None
        self._shows_goal = request.goal is not None
        steps = list(request.footsteps)
        if request.goal is not None:
            approach = GoalFootstepPlanner(self._settings.gait, self._settings.limits, request.goal)
            steps = [sole_of(self._settings, approach.final(side)) for side in (LEFT, RIGHT)]
        if not steps:
            return
        soles = np.array([step.pose for step in steps])
        if request.goal is not None and self._seen is not None:
            soles[:, 2] = self._seen[1][2]
        lines = outlines(self._settings, soles)
        points = np.stack(np.broadcast_arrays(lines.real, lines.imag, soles[:, 2:3] + _ABOVE), -1)
        segments = np.stack([points[:, :-1], points[:, 1:]], 2).reshape(-1, 2, 3)
        self._planned = self._scene.add_line_segments(
            "/world/planned", segments, _PLANNED, thickness=0.005
        )

    def _add_stairs(self) -> float | None:
        profile = stair_profile(self._settings, in_world=False)
        if not len(profile):
            return None
        lowest = float(profile[:, 1].min())
        treads = [(a[0], b[0], a[1]) for a, b in pairwise(profile) if a[0] < b[0] and a[1] > lowest]
        for index, (start, end, top) in enumerate(treads):
            size = (end - start, STAIR_WIDTH, top - lowest)
            colour = _STAIRS[index % 2]
            middle = (start + end) / 2, 0.0, (top + lowest) / 2 - _ABOVE
            self._scene.add_box(f"/world/stair{index}", colour, size, position=middle)
        return lowest

    def _add_footprint(self, state: WalkState) -> None:
        feet = self._settings.feet
        x, y, z, yaw = sole_of(
            self._settings, Footstep(state.stance, *state.foot(state.stance))
        ).pose
        self._prints.append(
            self._scene.add_box(
                f"/world/step{state.step}",
                COLOURS[state.stance],
                (feet.length, feet.width, 0.003),
                opacity=0.35,
                position=(x, y, z + _ABOVE),
                wxyz=(math.cos(yaw / 2), 0.0, 0.0, math.sin(yaw / 2)),
            )
        )
        if len(self._prints) > _FOOTPRINTS:
            self._prints.popleft().remove()
