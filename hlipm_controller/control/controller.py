"""The torque controller: measurements and plans in, torques and walk states out."""

import math
from dataclasses import replace
from time import perf_counter

from hlipm_controller.control.follower import Follower
from hlipm_controller.control.ramp import Ramp
from hlipm_controller.control.safety import Brake, invalid_part, usable
from hlipm_controller.control.stepper import Stepper
from hlipm_controller.control.timing import Stopwatch
from hlipm_controller.control.whole_body import WholeBody
from hlipm_controller.estimation.body import Body
from hlipm_controller.estimation.pushes import PushObserver
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.planning.pilot import REST
from hlipm_controller.planning.planners import StoppingPlanners
from hlipm_controller.planning.plans import Plans
from hlipm_controller.robot.legs import measure_leg
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import (
    LEFT,
    RIGHT,
    STATE_PERIOD,
    BaseState,
    Command,
    Fault,
    Intent,
    Mode,
    Order,
    Sensors,
    Support,
    Vector3,
    WalkState,
)

_LONGEST_OUTAGE = 0.1  # [s] without control after which the robot is no longer worth catching
_TIMING_PERIOD = 0.1  # [s] between two updates of the percentiles in the walk state
_NEVER = -math.inf

Answer = tuple[Command | None, WalkState | None]


class Controller:
    """Runs once a measurement. It has no clock: time is what the stamps say.

    Attributes:
        mode: What it is doing.
        fault: Why it latched. Only `Order.RESET` clears it.
        reason: The same in words.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot, self._settings = robot, settings
        self._pose = pose = standing_pose(robot, settings)
        legs = {side: measure_leg(robot, side, pose) for side in (LEFT, RIGHT)}
        self._omega = math.sqrt(GRAVITY / settings.gait.com_height)
        self._body, self._follower = Body(robot, settings), Follower(settings, legs)
        self._stepper = Stepper(settings, self._omega)
        self._whole_body = WholeBody(robot, settings, pose, list(legs.values()))
        self._brake, self._spare = Brake(robot, settings, pose), StoppingPlanners(settings)
        self._pushes = PushObserver(self._omega)
        self._needs_base = settings.estimator.source != "sensors"
        self._stopwatch, self._timing = Stopwatch(), (_NEVER, REST)
        self.mode, self.fault, self.reason = Mode.WAITING, Fault.NONE, ""
        self._starts_itself = not settings.run.hardware
        self._intent, self._order = Intent.FOLLOW, Order.NONE
        self._ramp: Ramp | None = None
        self._plans: Plans | None = None
        self._command: Command | None = None
        # Times here are stamps plus an offset that keeps them rising when the stamps jump back.
        self._offset, self._valid = 0.0, False
        self._now = self._seen = self._sensed = self._solved = self._planned = self._told = _NEVER

    @property
    def base(self) -> BaseState | None:
        """The estimate of the root link."""
        return self._body.base()

    @property
    def tick_us(self) -> Vector3:
        """p50, p99 and max of the time that `tick` has taken [us]."""
        return self._stopwatch.percentiles()

    def tick(self, sensors: Sensors) -> Answer:
        """The command for these measurements, and a walk state if one is due."""
        started = perf_counter()
        time = sensors.time + self._offset
        if time == self._seen:
            return None, None
        if time < self._seen and self.mode == Mode.WAITING:
            self._body = Body(self._robot, self._settings)
        elif time < self._seen:
            self._latch(Fault.TIME_REVERSED, f"time went back by {self._seen - time:.3f} s")
            self._offset += self._now + 1e-3 - time
            time = self._now + 1e-3
        # A silence may have been judged by a clock that ran ahead of the stamps.
        self._seen, self._now, self._told = time, time, min(self._told, time)
        if self._offset:
            sensors = replace(sensors, time=time)
        if part := invalid_part(sensors, self._needs_base):
            self._valid = False
            self._latch(Fault.INVALID_STATE, f"the {part} is NaN, missing or absurd")
            answer = self._coast(time, sensors), self._report(time)
        else:
            answer = self._control(time, sensors)
        self._stopwatch.add(perf_counter() - started)
        return self._stamp(*answer)

    def silence(self, time: float, since: float = math.inf) -> Answer:
        """The same for a time at which no measurement came. At first the motors just hold.

        `since` is when a single sensor fell silent, if the last ticks made do with its old value.
        """
        if since + self._offset < self._sensed:
            self._sensed = self._solved = since + self._offset
        time = self._now = max(time + self._offset, self._now)
        if time - self._sensed < self._settings.safety.state_timeout - 1e-9:
            return None, None
        self._valid = False
        self._latch(Fault.STALE_STATE, f"no state for {1e3 * (time - self._sensed):.0f} ms")
        return self._stamp(self._coast(time, None), self._report(time))

    def accept(self, plans: Plans) -> None:
        """Use these plans from the next tick on."""
        if self.mode >= Mode.STOPPING or plans.step.time + self._offset > self._now + 1e-6:
            return
        if usable(plans) and not self._offset:
            self._plans, self._planned = plans, plans.step.time
            if self._intent == Intent.MARCH and plans.step.request != REST:
                self._intent = Intent.FOLLOW

    def order(self, order: Order) -> tuple[bool, str]:
        """Answer a service call: whether it is carried out, and what happens."""
        self._order = order
        if order == Order.EMERGENCY_STOP:
            again = self.fault == Fault.EMERGENCY_STOP or self.mode == Mode.STOPPING
            self._latch(Fault.EMERGENCY_STOP, "emergency stop", damp=again)
            if self.mode == Mode.WAITING:
                self.fault, self.reason = Fault.EMERGENCY_STOP, "emergency stop"
                return True, "latched: nothing is sent"
            if self.mode == Mode.DAMPING:
                return True, "latched: the joints only brake"
            return True, "latched: the robot stops and stands. Call again to let it go limp"
        if order == Order.RESET:
            return self._reset()
        if self.fault != Fault.NONE:
            return False, f"latched ({self.reason}). Remove the cause, then call reset"
        if self._stepper.ideal_switch:
            return False, "only the adaptive planner starts and stops"
        if order == Order.STOP:
            self._intent = Intent.HOLD
            return True, "stopping: cmd_vel is ignored until start"
        if self.mode == Mode.WAITING:
            if not self._valid:
                return False, "no valid state yet: check joint_states, imu and the foot wrenches"
            self._begin(self._now, Mode.RAMPING)
            return True, "moving to the standing pose, then following cmd_vel"
        if self.mode == Mode.RAMPING:
            return True, "still moving to the standing pose"
        self._intent = Intent.MARCH
        return True, "stepping on the spot until cmd_vel moves the robot"

    def last_command(self) -> Command | None:
        """What to leave the motors with on shutdown: no torque. None if nothing was ever sent."""
        if self._command is None:
            return None
        self._brake.remember(self._command)
        return self.limp_command()

    def limp_command(self) -> Command:
        """No torque."""
        return self._brake.command(self._now - self._offset, None)

    def give_up_on_planners(self) -> None:
        """Latch now, for a simulation that would wait for a plan for ever."""
        self._latch(Fault.STALE_PLAN, "a planner does not answer")

    def _control(self, time: float, sensors: Sensors) -> Answer:
        body, stepper, safety = self._body, self._stepper, self._settings.safety
        if time - self._sensed > safety.state_timeout + 1e-3 + 1e-9:
            self._latch(Fault.STALE_STATE, f"no state for {1e3 * (time - self._sensed):.0f} ms")
        self._sensed, self._valid = time, True
        body.update(sensors)
        if self.mode == Mode.WAITING:
            if not self._starts_itself or self.fault != Fault.NONE:
                return None, self._report(time)
            self._starts_itself = False
            self._begin(time, Mode.ACTIVE)
        if time - self._told > STATE_PERIOD - 1e-6 and (tilt := body.tilt()) > safety.max_tilt:
            self._latch(Fault.TILT, f"the torso tilted by {tilt:.2f} rad", damp=True)
        if time - self._solved > _LONGEST_OUTAGE and self.fault != Fault.NONE:
            self.mode = Mode.DAMPING
        if self.mode == Mode.DAMPING:
            self._command = self._brake.command(time, sensors)
            return self._command, self._report(time)
        if time - self._planned > safety.plan_timeout and self.mode != Mode.STOPPING:
            self._latch(Fault.STALE_PLAN, f"no plan for {1e3 * (time - self._planned):.0f} ms")

        stepped = False
        if self._ramp is not None:
            command = self._ramp.tick(time, body, self._follower, self._whole_body)
            if self._ramp.done:
                self._ramp, self.mode = None, max(self.mode, Mode.ACTIVE)
        else:
            plans = self._plans if self._plans and self._plans.step.step == stepper.step else None
            if stepped := stepper.update(time, body, plans, self._follower.cop):
                plans = None
            goals = self._follower.goals(time, body, stepper, plans)
            command = self._whole_body.solve(time, body.q, body.v, goals)
        if command is None:
            self._latch(Fault.SOLVER_FAILED, "the whole-body QP found no solution")
            command = self._coast(time, sensors)
        else:
            self._command, self._solved = command, time
        state = self._report(time, stepped)
        if state is not None and self.mode == Mode.STOPPING and self._ramp is None:
            self._plans = self._spare.plan(state)
        return command, state

    def _begin(self, time: float, mode: Mode) -> None:
        self.mode, self._intent, self._plans = mode, Intent.FOLLOW, None
        self._solved = self._planned = time
        self._follower.begin(time, self._body, self._stepper.stance)
        if mode == Mode.RAMPING:
            self._stepper = Stepper(self._settings, self._omega)
            self._stepper.start, self._stepper.ideal_switch = time, False
            self._ramp = Ramp(self._settings, self._pose, self._body)
        else:
            self._stepper.begin(time)

    def _coast(self, time: float, sensors: Sensors | None) -> Command | None:
        """With no new solution: the last one for a moment, and then the brake."""
        last = self._command
        if self.mode == Mode.WAITING:
            return None
        fresh = time - self._solved < self._settings.safety.state_timeout - 1e-9
        if last is not None and fresh and self.mode != Mode.DAMPING:
            return replace(last, time=time)
        if last is not None:
            self._brake.remember(last)
        if time - self._solved > _LONGEST_OUTAGE:
            self.mode = Mode.DAMPING
        self._command = self._brake.command(time, sensors)
        return self._command

    def _latch(self, fault: Fault, reason: str, damp: bool = False) -> None:
        if self.mode == Mode.WAITING:
            return
        if self.fault == Fault.NONE:
            self.fault, self.reason, self._told = fault, reason, _NEVER
            self.mode, self._intent = Mode.STOPPING, Intent.HOLD
            self._stepper.ideal_switch = False
            if self._plans is not None:
                self._spare.resume(self._plans)
        if damp and self.mode != Mode.DAMPING:
            self.mode = Mode.DAMPING
            if reason != self.reason:
                self.reason += f"; then {reason}"

    def _reset(self) -> tuple[bool, str]:
        if self.fault == Fault.NONE:
            return True, "nothing is latched"
        if self.mode == Mode.STOPPING:
            if self._stepper.support != Support.STANDING or not self._valid:
                return False, "the robot is not standing yet"
            # It must not walk off on a command that is still being sent.
            self.mode, self._plans = Mode.ACTIVE if self._ramp is None else Mode.RAMPING, None
        else:
            self.mode, self._ramp, self._valid = Mode.WAITING, None, False
            self._body = Body(self._robot, self._settings)
        shift, self._offset = self._offset, 0.0
        self._stepper.start -= shift
        self._now, self._seen = self._now - shift, self._seen - shift
        self._sensed = self._solved = self._planned = self._now
        self._spare = StoppingPlanners(self._settings)
        self.fault, self.reason, self._told = Fault.NONE, "", _NEVER
        return True, "cleared: call start to go on"

    def _report(self, time: float, urgent: bool = False) -> WalkState | None:
        body, stepper, follower = self._body, self._stepper, self._follower
        due = urgent or self._order != Order.NONE or time - self._told > STATE_PERIOD - 1e-6
        if not due or not body.feet:
            return None
        if abs(time - self._timing[0]) > _TIMING_PERIOD:
            self._timing = time, self.tick_us
        order, self._order, self._told = self._order, Order.NONE, time
        swinging = stepper.support == Support.SINGLE
        return WalkState(
            time=time,
            step=stepper.step,
            step_start=stepper.start,
            transfer_time=stepper.transfer_time,
            stance=stepper.stance,
            support=stepper.support,
            mode=self.mode,
            fault=self.fault,
            intent=self._intent,
            order=order,
            com=body.com,
            com_velocity=body.com_velocity,
            pendulum=stepper.pendulum(time, body),
            left_foot=body.feet[LEFT],
            right_foot=body.feet[RIGHT],
            swing_velocity=body.foot_velocity(-stepper.stance) if swinging else (0.0, 0.0),
            push=self._pushes.update(time, body, follower.cop, stepper.support),
            com_reference=follower.reference,
            planned_cop=follower.cop,
            tsid_cop=body.centre_of_pressure(self._whole_body.wrenches()),
            measured_cop=body.centre_of_pressure(body.wrenches),
            tick_us=self._timing[1],
        )

    def _stamp(self, command: Command | None, state: WalkState | None) -> Answer:
        """Back from this controller's time to the robot's stamps."""
        if shift := self._offset:
            if command is not None:
                command = replace(command, time=command.time - shift)
            if state is not None:
                state = replace(state, time=state.time - shift, step_start=state.step_start - shift)
        return command, state
