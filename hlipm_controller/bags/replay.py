"""Feeds a bag's measurements through the controller again, and compares what it decides."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hlipm_controller.bags.exact_replay import JournalReplay, Replayed, whole_journal
from hlipm_controller.bags.run import Run
from hlipm_controller.bags.time_series import Track
from hlipm_controller.control.walker import Walker
from hlipm_controller.errors import InputError
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, BaseState, Command, Order, Sensors
from hlipm_controller.wire import layout
from hlipm_controller.wire.impedance import gain_names

TOLERANCE = 1e-6  # Largest difference that counts as equal, in SI units.
# A step counts as different beyond this time [s] or this distance [m].
_OTHER_TIME = 0.01
_OTHER_PLACE = 0.005
# Stamps within this fraction of a period belong to one tick, as drivers read the clock at different
# times.
_SAME_TICK = 0.45


def replay(run: Run, settings: Settings, show: Callable[[float], None]) -> dict[str, Any]:
    """Return the differences from the recorded commands and steps. Load `run` with `exact`.

    The measurements stay the recorded ones, so after a first difference the replay shows what the
    controller would have asked of that motion, and not how the robot would then have moved.
    """
    if not run.commands:
        raise InputError(f"{run.name}: it has no joint_commands to compare with.")
    urdf = run.robot.urdf if settings.robot.urdf == run.settings.robot.urdf else None
    robot = Robot(settings, urdf)
    reason = why_inexact(run)
    from_journal = not (reason or run.settings.simulated)
    ticks = (
        JournalReplay(run, robot, settings) if from_journal else _by_stamps(run, robot, settings)
    )
    differences = _Differences(run, run.commands)
    step = None
    for time, command, plan in ticks:
        if command is not None:
            differences.add(command.time - run.origin if from_journal else time, command)
        if step is None and plan is not None and run.steps:
            step = _other_step(time, plan, run.steps)
        show(time)
    if not differences.ticks:
        raise InputError(f"{run.name}: no recorded command answers a recorded measurement.")
    return differences.result() | {"first_other_step": step, "why_inexact": reason or None}


def why_inexact(run: Run) -> str:
    """Return why the same code and settings will not give the recorded torques, or ""."""
    if not run.own_settings:
        return "the controller's settings and the order of its inputs are not taken from the bag"
    if run.settings.simulated or whole_journal(run):
        return ""
    lack = "lacks the start of" if run.contents.journal else "has no"
    return (
        f"the nodes ran freely, and the bag {lack} {layout.JOURNAL.name}, which says what each "
        "tick has used. `hlipm run --out` records it"
    )


def _by_stamps(run: Run, robot: Robot, settings: Settings) -> Iterator[Replayed]:
    """Replay with the timing of a simulation."""
    states = run.states
    plans = run.steps
    walker = Walker(robot, settings)
    orders = {}
    if states:
        orders = dict(zip(states.time.tolist(), states["order"].astype(int).tolist(), strict=True))
    requests = run.navigation_requests()[::-1]
    upper_body = run.upper_body_requests()[::-1]
    changes = run.settings_changes()[::-1]
    for time, sensors in _ticks(run, settings):
        if order := orders.get(time):
            walker.controller.order(Order(order))
        while requests and requests[-1][0] <= time + 1e-6:
            walker.pilot.send(requests.pop()[1])
        while upper_body and upper_body[-1][0] <= time + 1e-6:
            walker.controller.command_upper_body(upper_body.pop()[1])
        while changes and changes[-1][0] <= time + 1e-6:
            walker.controller.change_settings(changes.pop()[1].values, bounded=False)
        request: Any = tuple(plans["request"][plans.index(time)].tolist()) if plans else None
        command = (
            walker.silence(time, request) if sensors is None else walker.tick(sensors, request)
        )
        yield time, command, None if walker.plans is None else walker.plans.step


class _Differences:
    """The differences in the torques, and in the targets and gains if the motors got those."""

    def __init__(self, run: Run, commands: Track) -> None:
        self._names = run.robot.joint_names
        track = run.gains or commands
        self._rows = {time: row for row, time in enumerate(track.time.tolist())}
        followed = "position" if run.settings.motors.interface == "position" else "effort"
        if followed not in track.columns:
            raise InputError(f"{run.name}: its commands have no {followed} to compare with.")
        fields = dict.fromkeys(name for name in (followed, "effort") if name in track.columns)
        self._sent = {field: run.joint_values(track, field) for field in fields}
        for target, gain in (("position", "kp"), ("velocity", "kd")) if run.gains else ():
            self._sent[target] = run.joint_values(track, target)
            self._sent[gain] = run.joint_values(track, target, names=gain_names(self._names))
        self._largest = dict.fromkeys(self._sent, 0.0)
        self._first: tuple[float, str, str] | None = None
        self.ticks = 0

    def add(self, time: float, command: Command) -> None:
        # Of two commands with one stamp, the bag keeps the first.
        if (row := self._rows.pop(time, None)) is None:
            return
        self.ticks += 1
        for field, sent in self._sent.items():
            values = getattr(command, field)
            errors = np.abs(sent[row] - (0.0 if values is None else values))
            worst = float(errors.max())
            self._largest[field] = max(self._largest[field], np.inf if np.isnan(worst) else worst)
            if self._first is None and not worst <= TOLERANCE:
                self._first = time, self._names[int(errors.argmax())], field

    def result(self) -> dict[str, Any]:
        time, joint, field = self._first or (None, None, None)
        return {
            "ticks": self.ticks,
            "max_torque_difference_nm": self._largest.get("effort"),
            "max_differences": self._largest,
            "first_difference_s": time,
            "first_difference_joint": joint,
            "first_difference_field": field,
        }


def _other_step(time: float, plan: StepPlan, recorded: Track) -> dict[str, Any] | None:
    row = recorded.index(time)
    time_remaining = recorded["residual_time"][row]
    landing = recorded["landing_x"][row]
    if recorded.time[row] == time and (
        abs(plan.residual_time - time_remaining) > _OTHER_TIME
        or abs(plan.landing_x - landing) > _OTHER_PLACE
    ):
        return {
            "time_s": time,
            "recorded": {"residual_time_s": float(time_remaining), "landing_x_m": float(landing)},
            "replayed": {"residual_time_s": plan.residual_time, "landing_x_m": plan.landing_x},
        }
    return None


def _ticks(run: Run, settings: Settings) -> Iterator[tuple[float, Sensors | None]]:
    source = settings.estimator.source
    base = run.given_odom if source == "odometry" else run.true_odom
    needed = {"joint_states": run.joints, "imu": run.imu}
    contact = settings.estimator.contact
    felt = run.joints if run.joints and "effort" in run.joints.columns else None
    left, right = (
        run.wrenches.get(side) if contact == "wrenches" else None for side in (LEFT, RIGHT)
    )
    feet = {"left_foot/wrench": left, "right_foot/wrench": right}
    needed |= {"wrenches": feet, "torques": {"efforts in joint_states": felt}}.get(contact, {})
    needed |= {} if source == "sensors" else {f"odometry for estimator.source={source}": base}
    if missing := [name for name, track in needed.items() if not track]:
        raise InputError(f"{run.name}: a replay needs {', '.join(missing)}, which the bag lacks.")
    joints = run.joints
    imu = run.imu
    assert joints and imu
    position, velocity = (run.joint_values(joints, name) for name in ("position", "velocity"))
    efforts = run.joint_values(felt, "effort") if felt else None
    slack = _SAME_TICK * joints.period
    stamps = joints.time
    indices = [(track or joints).index(stamps + slack) for track in (imu, left, right, base)]
    if run.commands:  # A command carries the time that the controller assigned to the tick.
        answered = run.commands.time[run.commands.index(stamps + slack)]
        near = np.abs(answered - stamps) <= slack
        # Where stamps come in bursts, several are near one command.
        near &= ~np.isin(answered, stamps) & (np.diff(answered, prepend=-np.inf) > 0)
        near &= ~np.isin(stamps, run.commands.time)  # That tick has a command of its own.
        stamps = np.where(near, answered, stamps)
    last = None
    for k, (time, a, b, c, d) in enumerate(zip(stamps.tolist(), *indices, strict=True)):
        if last is not None and settings.simulated:
            for tick in range(
                round(1000 * last) + 1, min(round(1000 * time), round(1000 * last) + 5000)
            ):
                yield tick / 1000, None
        last = time
        given = BaseState(base["pose"][d], base["twist"][d]) if base else None
        measured = position[k].copy(), velocity[k].copy(), imu["gyro"][a], imu["accelerometer"][a]
        wrenches = (
            left["wrench"][b] if left else None,
            right["wrench"][c] if right else None,
        )
        effort = None if efforts is None else efforts[k].copy()
        yield time, Sensors(time, *measured, *wrenches, given, effort)
