"""When a walk state is due, and what goes into it."""

from typing import Any

from hlipm_controller.common.latency_histogram import LatencyHistogram
from hlipm_controller.control.locomotion import Locomotion
from hlipm_controller.estimation.disturbance_observer import DcmDisturbanceObserver
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.safety.modes import Modes
from hlipm_controller.signals import (
    LEFT,
    NEVER,
    RIGHT,
    SIDE_NAMES,
    STATE_PERIOD,
    Intent,
    Order,
    Support,
    WalkState,
)

_TIMING_PERIOD = 0.1  # [s] between two updates of the percentiles
_SLOWING = 2.0  # The fraction of the speed that is lost, per weight of the robot in the hands.
_LEAST_SHARE = 0.5  # The least that a load leaves.


class StateReporter:
    """Reports every `STATE_PERIOD`, and at once on a new step, an order or a request.

    Attributes:
        compute_times: Takes the controller's compute times.
        order: The service call that is still to be reported.
        stops: See `WalkState`. Likewise `on_footholds` and `revision`.
    """

    def __init__(self, modes: Modes, locomotion: Locomotion, time_scale: float) -> None:
        self._modes = modes
        self._locomotion = locomotion
        self._pushes = DcmDisturbanceObserver(locomotion.omega, time_scale)
        self.compute_times = LatencyHistogram()
        self.order = Order.NONE
        self.stops = 0
        self.on_footholds = False
        self.revision = 0
        self._timed = NEVER
        self._tick_us = (0.0, 0.0, 0.0)
        self._reported = NEVER
        self._step = 0
        self._is_first = False

    def request_report(self) -> None:
        """Report on the next tick."""
        self._reported = NEVER

    def due(self, time: float) -> bool:
        """Whether the period is over."""
        if time < self._reported:
            self._reported = time
        return time - self._reported > STATE_PERIOD - 1e-6

    def is_between_steps(self, state: WalkState) -> bool:
        """Whether the robot stands, or this newest state is the first of its step."""
        return state.support == Support.STANDING or self._is_first

    def report(
        self, time: float, robot_state: RobotState | None, intent: Intent
    ) -> WalkState | None:
        """The walk state, if one is due."""
        contacts = self._locomotion.contacts
        stabilizer = self._locomotion.stabilizer
        changed = self.order != Order.NONE or contacts.step != self._step
        if not (self.due(time) or changed) or robot_state is None:
            return None
        if abs(time - self._timed) > _TIMING_PERIOD:
            self._timed = time
            self._tick_us = self.compute_times.percentiles()
        self.on_footholds &= self._modes.mode.on_its_feet
        order = self.order
        self.order = Order.NONE
        self._reported = time
        self._is_first = contacts.step != self._step
        self._step = contacts.step
        self._pushes.omega = self._locomotion.omega
        swinging = contacts.support == Support.SINGLE
        return WalkState(
            time=time,
            step=contacts.step,
            step_start=contacts.start,
            transfer_time=contacts.transfer_time,
            stance=contacts.stance,
            support=contacts.support,
            mode=self._modes.mode,
            fault=self._modes.fault,
            intent=intent,
            order=order,
            com=robot_state.com,
            com_velocity=robot_state.com_velocity,
            pendulum=contacts.pendulum(time, robot_state),
            left_foot=robot_state.feet[LEFT],
            right_foot=robot_state.feet[RIGHT],
            swing_velocity=robot_state.foot_velocities[-contacts.stance][:2]
            if swinging
            else (0.0, 0.0),
            push=self._pushes.update(time, robot_state, stabilizer.cop, contacts.support),
            com_reference=stabilizer.reference,
            planned_cop=stabilizer.cop,
            tsid_cop=robot_state.centre_of_pressure(self._locomotion.tasks.controller.wrenches()),
            measured_cop=robot_state.centre_of_pressure(robot_state.wrenches),
            tick_us=self._tick_us,
            slope=robot_state.slope,
            stops=self.stops,
            on_footholds=self.on_footholds,
            revision=self.revision,
            **self._upper_body(robot_state),
        )

    def _upper_body(self, robot_state: RobotState) -> dict[str, Any]:
        """The fields on the squat, the hands and the load."""
        locomotion = self._locomotion
        upper_body = locomotion.upper_body
        load = locomotion.load
        weight = locomotion.stabilizer.payload * robot_state.weight / GRAVITY
        fields: dict[str, Any] = {"body_force": (*(load.body_force if load else (0, 0)), -weight)}
        for side, force in load.hand_forces.items() if load else ():
            fields[f"{SIDE_NAMES[side]}_hand_force"] = tuple(force.tolist())
        for side in upper_body.hands:
            error = upper_body.hand_error(side, robot_state).tolist()
            fields[f"{SIDE_NAMES[side]}_hand_error"] = tuple(error[:3])
            fields[f"{SIDE_NAMES[side]}_hand_turn_error"] = tuple(error[3:])
        if upper_body.engaged or locomotion.stabilizer.com_height.pendulum_depth:
            fields["pendulum_height"] = locomotion.height
        if upper_body.engaged:
            fields["too_low_to_walk"] = upper_body.body.too_low_to_walk
        if upper_body.holds_joints:
            carried = sum(-force[2] for force in load.hand_forces.values()) if load else 0.0
            burden = _SLOWING * max(float(carried), 0.0) / robot_state.weight
            held_share = locomotion.settings.limits.held_share
            fields["speed_share"] = held_share * max(1 - burden, _LEAST_SHARE)
        return fields
