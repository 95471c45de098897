"""The topics that the torque controller publishes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from hlipm_controller.control.controller import Controller
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.ros import topics
from hlipm_controller.ros.io.transforms import Transforms
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.signals import BaseState, Command, Fault, Mode, WalkState
from hlipm_controller.wire import layout, messages
from hlipm_controller.wire.command_arrays import array_encoders
from hlipm_controller.wire.footprint_odometry import FootprintOdometryEncoder
from hlipm_controller.wire.impedance import ImpedanceEncoder
from hlipm_controller.wire.odometry import OdometryEncoder
from hlipm_controller.wire.records import RecordCodec

_MODE_DESCRIPTIONS = {
    Mode.WAITING: "waiting for start",
    Mode.RAMPING: "moving to the standing pose",
    Mode.ACTIVE: "active",
    Mode.STOPPING: "stopping and standing",
    Mode.DAMPING: "only damping the joints",
    Mode.HANGING: "off the floor: holding the legs",
}


class Outputs:
    """The torque controller's publishers."""

    def __init__(self, runtime: NodeRuntime, robot: Robot, allowed: Callable[[], bool]) -> None:
        """Create the publishers. A command is published only while `allowed` returns true."""
        settings = runtime.settings
        self._runtime = runtime
        self._allowed = allowed
        self._has_servos = robot.servos is not None
        self._encoder = messages.Encoder(robot, settings)
        self._odometry = OdometryEncoder(robot, settings)
        self._footprint_odometry = FootprintOdometryEncoder(robot, settings)
        # The encoder of each command topic. The topic that the motors follow comes first.
        forms: dict[layout.Topic, Callable[[Command], bytes]] = {}
        if settings.motors.interface == "impedance":
            with_gains = ImpedanceEncoder(robot.joint_names, settings.dry_run)
            forms[layout.IMPEDANCE_COMMANDS] = with_gains
        forms[layout.JOINT_COMMANDS] = self._encoder.command
        forms |= array_encoders(robot, settings)
        self._commands = [
            (runtime.create_raw_publisher(topic), encode) for topic, encode in forms.items()
        ]
        ideal = settings.simulated and settings.plant.kind == "ideal"
        self._accelerations = runtime.create_raw_publisher(layout.ACCELERATIONS) if ideal else None
        self._still = np.zeros(robot.model.nv)
        self._states = runtime.create_raw_publisher(layout.WALK_STATE)
        self._odom = runtime.create_raw_publisher(layout.ODOM)
        self._footprint_odom = runtime.create_raw_publisher(layout.FOOTPRINT_ODOM)
        self._faults = runtime.create_raw_publisher(layout.FAULT)
        self._codec = RecordCodec(WalkState)
        self._reason = ""
        # Servos are safest on their last target. An older one would make them jump.
        guarded = {} if settings.dry_run or robot.servos is not None else forms
        self._failsafes = [
            (runtime.create_raw_publisher(topics.FAILSAFE_TOPICS[topic]), forms[topic])
            for topic in guarded
        ]
        runtime.create_raw_publisher(layout.RUN_START)(messages.encode_start(settings))
        self._transforms = Transforms(runtime, robot)

    def command(self, command: Command) -> None:
        """Send the motors a command."""
        if not self._allowed():
            return
        if self._accelerations is not None:
            given = self._still + np.nan if command.acceleration is None else command.acceleration
            self._accelerations(self._encoder.acceleration(command.time, given))
        for publish, encode in self._commands:
            publish(encode(command))

    def publish_failsafe_command(self, controller: Controller) -> None:
        """Publish the command that the watchdog sends if this process dies."""
        if self._failsafes and (command := controller.last_command()) is not None:
            for publish, encode in self._failsafes:
                publish(encode(replace(command, time=0.0)))

    def state(self, state: WalkState, base: BaseState | None, given: bytes | None) -> None:
        """Publish the walk state and the odometry. `given` is the external odometry, if any."""
        self._states(self._codec.encode(state))
        if base is not None:
            odom = self._odometry(state, base, given)
            self._odom(odom)
            self._footprint_odom(self._footprint_odometry(state, base, odom))
            self._transforms.base(state, base)

    def step(self, plan: StepPlan) -> None:
        """Publish the transform of the step frame, in which the plans are expressed."""
        self._transforms.step(plan)

    def status(self, controller: Controller, problem: str) -> None:
        """Publish the controller's mode and the reason for it."""
        doing = _MODE_DESCRIPTIONS[controller.mode]
        if controller.mode == Mode.DAMPING and self._has_servos:
            doing = "only holding the servos' last targets"
        if controller.fault != Fault.NONE:
            cause = f"{controller.fault.name.lower()}: {controller.reason}"
            cause += f" ({problem})" if problem else ""
            self._runtime.status(DiagnosticStatus.ERROR, f"{cause}; {doing}; latched until reset")
        elif controller.mode == Mode.WAITING and problem:
            self._runtime.status(DiagnosticStatus.WARN, f"waiting for state: {problem}")
        else:
            self._runtime.status(DiagnosticStatus.OK, doing)
        if controller.reason != self._reason:
            self._reason = controller.reason
            self._faults(messages.encode_string(self._reason))
