"""The torque controller: measurements and plans in, torques and walk states out."""

import math
from collections.abc import Mapping
from dataclasses import replace
from time import perf_counter

from hlipm_controller.control.clock import Clock, ControllerOutput
from hlipm_controller.control.locomotion import Locomotion
from hlipm_controller.control.state_reporter import StateReporter
from hlipm_controller.errors import InputError
from hlipm_controller.estimation.encoder_unwrap import EncoderUnwrapper
from hlipm_controller.estimation.robot_state import RobotState
from hlipm_controller.estimation.state_estimator import StateEstimator
from hlipm_controller.planning.pipeline import FallbackPlanners
from hlipm_controller.planning.plans import Plans
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.pose import standing_pose
from hlipm_controller.robot.upper_body_requests import UpperBodyRequest
from hlipm_controller.safety.damping import DampingCommand
from hlipm_controller.safety.frozen_sensor import SPEEDS
from hlipm_controller.safety.modes import Event, Modes
from hlipm_controller.safety.monitor import FaultMonitor
from hlipm_controller.safety.preflight import PreflightCheck
from hlipm_controller.safety.speed_governor import SpeedGovernor
from hlipm_controller.safety.validation import invalid_part, usable
from hlipm_controller.safety.watchdogs import Watchdogs
from hlipm_controller.settings.live import LiveSettings, SettingsChange
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import (
    NEVER,
    REST,
    TICK,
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

_STUMBLING = 0.12  # A walk tilts the torso by less [rad], and then no overspeed is worth a fall.


class Controller:
    """Runs once a measurement. Time is what the stamps say.

    Attributes:
        upper_body_requests: Those that the last tick began to follow.
        settings: Those in force.
        change: The change of them that the last tick made, or None.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        self._robot = robot
        self.settings = settings
        self._live = LiveSettings(settings)
        self.change: SettingsChange | None = None
        pose = standing_pose(robot, settings)
        self._modes = Modes()
        self._clock = Clock()
        self._watchdogs = Watchdogs(settings.safety, settings.motors, settings.stall_time)
        self._estimator = StateEstimator(robot, settings)
        self._locomotion = Locomotion(robot, settings, pose)
        self._damping_command = DampingCommand(robot, settings, pose)
        self._governor = SpeedGovernor(robot, settings.limits_on, settings.time_scale)
        self._fallback = FallbackPlanners(settings)
        self._reporter = StateReporter(self._modes, self._locomotion, settings.time_scale)
        self._unwrapper = EncoderUnwrapper(robot)
        self._monitor = FaultMonitor(robot, settings)
        self._check = PreflightCheck(robot, settings)
        self._starts_itself = not settings.run.hardware
        self._valid = False
        self._intent = Intent.FOLLOW
        self._started = NEVER  # Plans up to this time know nothing of the last call of start.
        self._emergency_stopped = False
        self._invalid_reason = ""
        self._command: Command | None = None
        self._waiting_requests: list[UpperBodyRequest] = []
        self.upper_body_requests: list[UpperBodyRequest] = []

    @property
    def mode(self) -> Mode:
        """What it is doing."""
        return self._modes.mode

    @property
    def fault(self) -> Fault:
        """Why it latched. Only `Order.RESET` clears it."""
        return self._modes.fault

    @property
    def reason(self) -> str:
        """The same in words."""
        return self._modes.reason

    @property
    def base(self) -> BaseState | None:
        """The estimate of the root link."""
        state = self._estimator.state
        return None if state is None else state.base()

    @property
    def tick_us(self) -> Vector3:
        """p50, p99 and max of the time that `tick` has taken [us]."""
        return self._reporter.compute_times.percentiles()

    def tick(self, sensors: Sensors) -> ControllerOutput:
        """The command for these measurements, and a walk state if one is due."""
        started = perf_counter()
        clock = self._clock
        self.upper_body_requests = []
        self.change = None
        if not math.isfinite(sensors.time):
            return self._tick_without_stamp()
        if (period := clock.since_measurement(sensors.time)) == 0:
            return None, None
        if period < 0 and self.mode == Mode.WAITING:
            self._estimator = StateEstimator(self._robot, self.settings)
        elif period < 0:
            self._latch(Fault.TIME_REVERSED, f"time went back by {-period:.3f} s")
            clock.bridge(sensors.time)
        time = clock.measure(sensors.time)
        if clock.offset:
            sensors = replace(sensors, time=time)
        fault, reason = self._validate(sensors)
        self._valid = not reason
        if reason:
            self._latch(fault, reason)
            live_speeds = SPEEDS.isdisjoint(self._monitor.frozen)
            command = self._coast(time, sensors if live_speeds else None)
        else:
            command = self._control(time, self._unwrapper.read(sensors))
        output = self._output(command)
        self._reporter.compute_times.add(perf_counter() - started)
        return output

    def prepare(self) -> None:
        """Once the command is sent, this makes the next tick quicker. It changes no result."""
        self._estimator.prepare()

    def silence(self, time: float, since: float = math.inf) -> ControllerOutput:
        """The same for a time at which no measurement came. At first the motors just hold.

        `since` is when a single sensor fell silent, if the last ticks made do with its old value.
        """
        watchdogs = self._watchdogs
        self.upper_body_requests = []
        self.change = None
        since = since + self._clock.offset
        if since < watchdogs.sensed:
            watchdogs.sensed = watchdogs.solved = since
        time = self._clock.wait(time)
        if not (reason := watchdogs.state_overdue(time)):
            return None, None
        self._valid = False
        self._latch(Fault.STALE_STATE, reason)
        return self._output(self._coast(time, None))

    def accept(self, plans: Plans) -> None:
        """Use these plans from the next tick on."""
        if self.mode.latched or plans.step.time > self._clock.now + 1e-6:
            return
        if usable(plans):
            self._locomotion.plans = plans
            self._watchdogs.planned = plans.step.time
            step = plans.step
            self._reporter.on_footholds = step.on_footholds
            commanded = step.request != REST or step.routed or step.on_footholds
            if self._intent == Intent.MARCH and commanded and step.time > self._started:
                self._intent = Intent.FOLLOW

    def command_upper_body(self, request: UpperBodyRequest) -> bool:
        """Follow a request from the next tick on. Raise `InputError` if it is a bad one.

        Returns False if it is ignored, as the robot does not balance yet, or has latched.
        """
        request.check(self._robot)
        if not self.settings.planner.switches_on_contact:
            raise InputError("Only planner.kind=adaptive moves the upper body.")
        if follows := self.mode == Mode.ACTIVE or self._starts_itself:
            self._waiting_requests.append(request)
        return follows

    def change_settings(self, changes: Mapping[str, object], bounded: bool = True) -> None:
        """Change these settings once the robot stands or a foot lands, or raise `InputError`."""
        self._live.request(changes, bounded)

    def order(self, order: Order) -> tuple[bool, str]:
        """Answer a service call: whether it is carried out, and what happens."""
        if order == Order.RESET:
            return self._reset()
        self._reporter.order = order
        if order == Order.EMERGENCY_STOP:
            return True, self._emergency_stop()
        if self.fault != Fault.NONE:
            return False, f"latched ({self.reason}). Remove the cause, then call reset"
        if self._locomotion.contacts.ideal_switch:
            return False, "only the adaptive planner starts and stops"
        if order == Order.STOP:
            self._hold()
            return True, "stopping: cmd_vel is ignored until start"
        return self._start()

    def findings(self) -> list[str]:
        """Before the start: why it would be refused, each with its likely fix."""
        if not self._valid:
            return [self._invalid_reason or "no valid state yet: check joint_states and imu"]
        return self._check.findings()

    def last_command(self) -> Command | None:
        """What to leave the motors with on shutdown: no torque. None if nothing was ever sent."""
        if self._command is None:
            return None
        return self.zero_torque_command()

    def zero_torque_command(self) -> Command:
        """A command with no feedforward torque. Impedance motors damp, and servos hold."""
        return self._damping_command.command(self._clock.now - self._clock.offset, None)

    def give_up_on_planners(self) -> None:
        """Latch now, for a simulation that would wait for a plan for ever."""
        self._latch(Fault.STALE_PLAN, "a planner does not respond")

    def report_driver_fault(self, reason: str) -> None:
        """Latch, and stop balancing, as the driver passes no command on."""
        self._latch(Fault.DRIVER, reason)
        self._modes.give_up(reason)

    def _tick_without_stamp(self) -> ControllerOutput:
        self._valid = False
        self._invalid_reason = "the time stamp is not finite"
        self._latch(Fault.INVALID_STATE, self._invalid_reason)
        clock = self._clock
        return self._output(self._coast(clock.wait(clock.now - clock.offset + TICK), None))

    def _validate(self, sensors: Sensors) -> tuple[Fault, str]:
        """Why these measurements are of no use, if so."""
        if part := invalid_part(sensors, self.settings.estimator):
            self._invalid_reason = f"the {part} is NaN, missing or absurd"
            return Fault.INVALID_STATE, self._invalid_reason
        looks = self._monitor.frozen or self._reporter.due(sensors.time)
        self._invalid_reason = self._monitor.check_frozen(sensors) if looks else ""
        return Fault.FROZEN_STATE, self._invalid_reason

    def _control(self, time: float, sensors: Sensors) -> Command | None:
        if reason := self._watchdogs.state_came_late(time):
            self._latch(Fault.STALE_STATE, reason)
        self._watchdogs.sensed = time
        state = self._estimator.update(
            sensors, None if self.mode == Mode.WAITING else self._command
        )
        if self.mode == Mode.WAITING:
            if self._reporter.due(time) or not self._check.seen:
                self._check.add(sensors)
            if not self._starts_itself or self.fault != Fault.NONE:
                return None
            self._starts_itself = False
            self._locomotion.begin(time, state)
            self._engage(Event.BEGIN)
        self._supervise(time, state)
        if self.mode == Mode.DAMPING:
            self._command = self._damping_command.command(time, sensors)
            return self._command
        walked = self._locomotion.startup is None
        self._locomotion.marches = self._intent == Intent.MARCH
        if self._waiting_requests:
            self._deliver_requests(time)
        command = self._locomotion.tick(time, state)
        if walked and self._locomotion.startup is None:
            self._locomotion.adapt(time, self._estimator)
        if self._locomotion.startup is not None or self.mode == Mode.RAMPING:
            self._follow_startup()
        if command is None:
            self._latch(Fault.SOLVER_FAILED, "the whole-body QP found no solution")
            return self._coast(time, sensors)
        command = self._governor.limit(command, sensors.position, sensors.velocity)
        if (joint := self._governor.overrun) is not None and self._stumbles(state):
            reason = f'joint "{self._robot.joint_names[joint]}" ran away, past its speed limit'
            self._latch(Fault.RUNAWAY, reason)
            self._modes.give_up(reason)
            command = self._damping_command.command(time, sensors)
        elif self._monitor.damped:
            command = self._damping_command.partly(command, sensors, self._monitor.damped)
        self._command = command
        self._damping_command.remember(command)
        self._watchdogs.solved = time
        return command

    def _deliver_requests(self, time: float) -> None:
        if self.mode == Mode.ACTIVE:
            self.upper_body_requests = self._waiting_requests
        self._waiting_requests = []
        for request in self.upper_body_requests:
            self._locomotion.upper_body.receive(time, request)

    def _stumbles(self, state: RobotState) -> bool:
        return state.tilt() > _STUMBLING + self._locomotion.upper_body.tilt

    def _follow_startup(self) -> None:
        if self._locomotion.startup is None:
            self._modes.on(Event.STOOD)
        elif not self._locomotion.suspended:
            self._modes.on(Event.LOWERED)
        else:
            if self.mode == Mode.ACTIVE:  # back on the floor, it must not walk off by itself
                self._hold()
            self._modes.on(Event.LIFTED)

    def _supervise(self, time: float, state: RobotState) -> None:
        contacts = self._locomotion.contacts
        steps = self._locomotion.startup is None and not contacts.ideal_switch
        stance = contacts.stance if steps else 0
        if self.mode != Mode.DAMPING:
            standing = contacts.support == Support.STANDING
            self._monitor.oscillations.update(time, state.torque, standing)
        posture = self._locomotion.tasks.controller.posture
        if self._reporter.due(time) and (
            found := self._monitor.check_motion(
                time, state, posture, stance, self._locomotion.upper_body.tilt
            )
        ):
            fault, reason, hopeless = found
            if fault == Fault.OSCILLATION:
                self._estimator.links.calm()
            self._latch(fault, reason)
            if hopeless:
                self._modes.give_up(reason)
        if self._watchdogs.lost(time):
            self._modes.give_up()
        if reason := self._watchdogs.plan_overdue(time):
            self._latch(Fault.STALE_PLAN, reason)

    def _coast(self, time: float, sensors: Sensors | None) -> Command | None:
        """With no new solution: the last one for a moment, and then damping."""
        last = self._command
        if self.mode == Mode.WAITING:
            return None
        if last is not None and self._watchdogs.command_holds(time) and self.mode != Mode.DAMPING:
            return replace(last, time=time)
        if self._watchdogs.lost(time):
            self._modes.give_up()
        self._command = self._damping_command.command(time, sensors)
        return self._command

    def _output(self, command: Command | None) -> ControllerOutput:
        state = self._reporter.report(self._clock.now, self._estimator.state, self._intent)
        # The fallback planners must not be replaced while they stop the robot.
        may_change = self._live.waiting and self.mode != Mode.STOPPING
        if state and may_change and self._reporter.is_between_steps(state):
            state = self._retune(state)
        if state and self._valid and self.mode == Mode.STOPPING and not self._locomotion.startup:
            self._locomotion.plans = self._fallback.plan(state)
        return self._clock.stamped(command and self._unwrapper.send(command), state)

    def _retune(self, state: WalkState) -> WalkState:
        self.change = self._live.commit(state.time - self._clock.offset)
        self.settings = self._live.current
        self._locomotion.retune(self.settings)
        self._fallback = FallbackPlanners(self.settings)
        self._reporter.revision = self.change.revision
        return replace(state, revision=self.change.revision)

    def _engage(self, event: Event) -> None:
        self._modes.on(event)
        self._intent = Intent.FOLLOW
        self._watchdogs.solved = self._watchdogs.planned = self._clock.now

    def _hold(self) -> None:
        self._intent = Intent.HOLD
        self._reporter.stops += 1

    def _latch(self, fault: Fault, reason: str) -> None:
        if self._modes.latch(fault, reason) and self.mode != Mode.WAITING:
            self._reporter.request_report()
            self._hold()
            self._waiting_requests = []
            self._locomotion.upper_body.hold()
            self._locomotion.contacts.ideal_switch = False
            if self._locomotion.plans is not None:
                self._fallback.resume(self._locomotion.plans)

    def _start(self) -> tuple[bool, str]:
        if self.mode == Mode.WAITING:
            if findings := self.findings():
                return False, ". ".join(findings)
            assert self._estimator.state is not None
            self._locomotion.take_over(self._clock.now, self._estimator.state)
            self._engage(Event.START)
            return True, "standing up, then following cmd_vel"
        if self.mode == Mode.RAMPING:
            return True, "still standing up"
        if self.mode == Mode.HANGING:
            return False, "the robot is suspended: lower it onto its feet first"
        self._intent = Intent.MARCH
        self._started = self._clock.now
        if self._reporter.on_footholds:
            return True, "walking on along the footsteps, if any are left"
        return True, "stepping on the spot until cmd_vel moves the robot"

    def _emergency_stop(self) -> str:
        if self._emergency_stopped:
            self._modes.give_up("emergency stop")
        self._emergency_stopped = True
        self._latch(Fault.EMERGENCY_STOP, "emergency stop")
        self._fallback.brake()
        verb, done = ("damp", "damped") if self._robot.servos is None else ("hold", "held")
        return {
            Mode.WAITING: "latched: nothing is sent",
            Mode.DAMPING: f"latched: the joints are {done}",
            Mode.STOPPING: f"latched: the robot stops and stands. Call again to {verb} its joints",
        }[self.mode]

    def _reset(self) -> tuple[bool, str]:
        locomotion = self._locomotion
        watchdogs = self._watchdogs
        if self.fault == Fault.NONE:
            return True, "nothing is latched"
        standing = locomotion.contacts.support == Support.STANDING and self._valid
        if self.mode == Mode.STOPPING and not standing:
            return False, "the robot is not standing yet"
        self._reporter.order = Order.RESET
        self._emergency_stopped = False
        # The intent stays HOLD: it must not walk off on a command that is still being sent.
        self._modes.reset(in_ramp=locomotion.startup is not None)
        if self.mode == Mode.WAITING:
            self._estimator = StateEstimator(self._robot, self.settings)
            self._valid = False
        shift = self._clock.rejoin()
        locomotion.contacts.start -= shift
        self._estimator.time_offset += shift
        watchdogs.sensed = watchdogs.solved = watchdogs.planned = self._clock.now
        self._monitor = FaultMonitor(self._robot, self.settings)
        locomotion.plans = None
        self._fallback = FallbackPlanners(self.settings)
        self._reporter.request_report()
        return True, "cleared: call start to go on"
