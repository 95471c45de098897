"""The four controller nodes as one object, with the latency that they have in simulation."""

from collections import deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from hlipm_controller.certify.margins import Margins
from hlipm_controller.control.clock import ControllerOutput
from hlipm_controller.control.controller import Controller
from hlipm_controller.errors import InputError
from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.mux import CommandMux
from hlipm_controller.planning.command.request import NavigationFeedback, NavigationRequest
from hlipm_controller.planning.pipeline import PlannerPipeline
from hlipm_controller.planning.plans import Plans, is_due
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import ODOM, BodyRequest, HandRequest, JointRequest
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Command, Sensors, Vector3, WalkState


class Walker:
    """Measurements in, commands out.

    Attributes:
        controller: Takes the service calls, and says what is wrong.
        pilot: Takes velocity commands, goals and footsteps.
        state: The walk state that the last tick made, if any. Likewise `plans`.
        requests: The goals and footsteps that the planners received with the last state.
        feedback: The changes of their status at the last state.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self.controller = Controller(robot, settings)
        self.pilot = CommandMux(settings)
        self._planners = PlannerPipeline(settings)
        self._margins = Margins(settings)
        self._pending: deque[Plans] = deque()
        self.state: WalkState | None = None
        self.plans: Plans | None = None
        self.requests: list[NavigationRequest] = []
        self.feedback: list[NavigationFeedback] = []

    # Released names.
    errands = property(lambda self: self.requests)
    news = property(lambda self: self.feedback)

    def send_goal(self, x: float, y: float, yaw: float) -> None:
        """Walk to this pose in the odometry frame [m, rad], as on the topic `goal_pose`."""
        self.pilot.send(NavigationRequest(goal=(x, y, yaw)))

    def send_footsteps(self, rows: Iterable[Sequence[float]]) -> None:
        """Walk on these rows of side, x, y, z and yaw, as on the topic `footsteps`.

        With no rows, the robot stops, and may then leave the footholds that it stands on.
        """
        try:
            footsteps = tuple(Footstep(int(side), *map(float, pose)) for side, *pose in rows)
        except (TypeError, ValueError, OverflowError):
            raise InputError(
                "Each row must be five numbers: side (1 is left, -1 is right), x, y, z and yaw."
            ) from None
        self.pilot.send(NavigationRequest(footsteps=footsteps, releases=not footsteps))

    def set_joint_targets(self, targets: Mapping[str, float]) -> bool:
        """Move these joints outside the legs [rad], as on the topic `joint_targets`.

        Like the next two, it raises `InputError` for a bad request. It returns False if the request
        is ignored, as the robot does not balance yet, or has latched.
        """
        if not targets:
            return True
        request = JointRequest(tuple(map(str, targets)), (_numbers(targets.values()),))
        return self.controller.command_upper_body(request)

    def set_hand_target(
        self, side: int | str, pose: Iterable[float] | None, frame: str = ODOM
    ) -> bool:
        """Move a hand to x, y, z and a quaternion x, y, z, w in `frame`, or with None let it go.

        `side` is LEFT, RIGHT, "left" or "right". `frame` is "odom" or "base_footprint".
        """
        sign = {"left": LEFT, "right": RIGHT}.get(side, 0) if isinstance(side, str) else int(side)
        request = HandRequest(sign, None if pose is None else _numbers(pose), frame)
        return self.controller.command_upper_body(request)

    def set_body_offset(self, height: float = 0.0, pitch: float = 0.0, yaw: float = 0.0) -> bool:
        """Squat [m, negative], lean and turn the torso [rad], as on the topic `body_offset`."""
        return self.controller.command_upper_body(BodyRequest(*_numbers((height, pitch, yaw))))

    def change_settings(self, changes: Mapping[str, object]) -> None:
        """Change settings by dotted name, once the robot stands or a foot lands.

        It raises `InputError` for a bad value, or a setting that cannot change during a run.
        """
        self.controller.change_settings(changes)

    def tick(self, sensors: Sensors, request: Vector3 | None = None) -> Command | None:
        """The command for these measurements. `request` replaces the commanded velocity."""
        self._deliver(sensors.time)
        return self._plan(self.controller.tick(sensors), request)

    def silence(self, time: float, request: Vector3 | None = None) -> Command | None:
        """The command, if any, for a tick without measurements."""
        self._deliver(time)
        return self._plan(self.controller.silence(time), request)

    def _deliver(self, time: float) -> None:
        while self._pending and is_due(self._pending[0].step.time, time):
            self.controller.accept(self._pending.popleft())

    def _plan(self, output: ControllerOutput, request: Vector3 | None) -> Command | None:
        command, state = output
        self.state = state
        self.plans = None
        if self.controller.change is not None:
            self._planners.retune(self.controller.settings)
        if state is not None:
            request = request or self.pilot.velocity(state.time)
            self.requests = self.pilot.take_requests(state.time)
            plans = self._planners.plan(state, request, self.requests)
            self.plans = replace(plans, step=self._margins.added(state, plans.step))
            self.feedback = self._planners.feedback
            self.pilot.receive_feedback(self.feedback)
            self._pending.append(self.plans)
        return command


def _numbers(values: Iterable[float]) -> tuple[float, ...]:
    try:
        return tuple(map(float, values))
    except (TypeError, ValueError, OverflowError):
        raise InputError("A target of the upper body is not a number. Give floats.") from None
