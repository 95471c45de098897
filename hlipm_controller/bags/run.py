"""A recorded run: its tracks on one clock, and its robot."""

import contextlib
import json
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hlipm_controller.bags.clocks import align, repair_stamps
from hlipm_controller.bags.damage import CUT_SHORT
from hlipm_controller.bags.joints import add_velocities, merge, pacemaker
from hlipm_controller.bags.storage import read_messages
from hlipm_controller.bags.time_series import IMPEDANCE, Contents, Track, read_contents
from hlipm_controller.bags.topics import TopicResolver
from hlipm_controller.errors import InputError
from hlipm_controller.planning.command.request import NavigationRequest
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import UpperBodyRequest
from hlipm_controller.settings.live import SettingsChange
from hlipm_controller.settings.load import load_settings, parse_parameters
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.navigation import read_request
from hlipm_controller.wire.settings_changes import read_change
from hlipm_controller.wire.upper_body import read_upper_body_request

_EPOCH = 1e5  # Larger stamps are dates, and the run's time then counts from its start [s].
_RESPONSE_LATENCY = (
    0.1  # Longest delay from an input to the recording of the controller's response [s].
)


@dataclass(eq=False)
class Run:
    """The contents of a bag, by role. Each track is None if the bag lacks it.

    Attributes:
        notes: What was wrong with the bag, and what was done about it.
        ending: The record on run/end, or empty.
        fault: The reason for the controller's first latched fault, or empty.
        own_settings: Whether the settings are the recorded ones.
        version: Version of the package that recorded the bag, or empty.
        origin: The stamp that is time zero [s].
        gains: The commands with their targets and gains, as on impedance_commands.
    """

    name: str
    contents: Contents
    notes: list[str]
    settings: Settings
    robot: Robot
    own_settings: bool
    ending: dict[str, Any]
    fault: str
    version: str = ""
    origin: float = 0.0
    joints: Track | None = None
    commands: Track | None = None
    gains: Track | None = None
    imu: Track | None = None
    wrenches: dict[int, Track] = field(default_factory=dict)
    odom: Track | None = None
    given_odom: Track | None = None
    true_odom: Track | None = None
    truth: Track | None = None
    states: Track | None = None
    steps: Track | None = None
    foot_plans: list[bytes] = field(default_factory=list)

    def joint_values(
        self, track: Track, column: str, rows: Any = slice(None), names: Sequence[str] = ()
    ) -> Array:
        """Return a column in the order of `names`, or else the robot's. Missing joints are NaN."""
        index = np.array([_place(track.names, name) for name in names or self.robot.joint_names])
        if column not in track.columns:
            return np.full((len(track.time[rows]), len(index)), np.nan)
        values = track[column][rows][:, index]
        values[:, index < 0] = np.nan
        return values

    def navigation_requests(self) -> list[tuple[float, NavigationRequest]]:
        """Return the goals, footsteps and cancellations that the planner received, with times."""
        return self._requests(read_request)

    def upper_body_requests(self) -> list[tuple[float, UpperBodyRequest]]:
        """Return the requests to the joints, hands and body, with the times of their ticks."""
        return self._requests(read_upper_body_request)

    def settings_changes(self) -> list[tuple[float, SettingsChange]]:
        """Return the changes of the settings during the run, with their times."""
        return self._requests(read_change)

    @property
    def driver_fault(self) -> str:
        """The first fault that a driver reported to the controller, or empty."""
        texts = self.contents.texts
        own = (name for name in texts if name.endswith(f"/{layout.DRIVER_FAULT.name}"))
        return next((text for name in own for text in texts[name] if text), "")

    def _requests(self, read: Callable[[Any], tuple[float, Any]]) -> list[tuple[float, Any]]:
        found = []
        for record in _records(self.contents):
            with contextlib.suppress(MalformedMessage):
                time, request = read(record)
                found.append((time - self.origin, request))
        return found

    @property
    def cut_short(self) -> bool:
        """Whether a file of the bag lacks its end."""
        return any(CUT_SHORT in note for note in self.notes)

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first and the last sample [s]."""
        known = (self.joints, self.imu, self.odom, self.true_odom, self.truth, self.states)
        ends = [time for track in known if track for time in (track.time[0], track.time[-1])]
        return float(min(ends)), float(max(ends))


def load_run(
    path: Path,
    robot: str | None = None,
    show: Callable[[float], None] = lambda _: None,
    exact: bool = False,
    topics: Mapping[str, Sequence[str]] | None = None,
) -> Run:
    """Read a bag.

    Args:
        path: Its folder, or one of its files.
        robot: A name or a robot file, for a bag that does not describe its own.
        show: Called with the fraction read so far.
        exact: For a replay: joint values keep every digit, and all have a velocity.
        topics: The user's choice for some of `topics.ROLES`.
    """
    notes: list[str] = []
    contents = read_contents(read_messages(path, notes, show), notes, exact)
    repair_stamps(contents.tracks, notes)
    usable = (layout.JOINT_STATE, layout.ODOMETRY, "WalkState", "Truth")
    if not any(track.kind in usable for track in contents.tracks):
        found = ", ".join(f"{name} ({kind})" for name, (kind, _) in sorted(contents.topics.items()))
        raise InputError(
            f"{path}: nothing to analyse. Found: {found or 'no messages'}. Needed: joint_states "
            "(sensor_msgs/JointState), best with odom (nav_msgs/Odometry) or imu (sensor_msgs/Imu)."
            + "".join(f" {note}." for note in notes)
        )
    records = {record["hlipm"]: record for record in _records(contents)}
    settings, model = _identify(path, contents, records.get("start"), robot, notes)
    faults = (
        text for name, texts in contents.texts.items() if name.endswith("/fault") for text in texts
    )
    name = path.resolve().parent.name if path.resolve().name == "bag" else path.resolve().name
    own = "start" in records and robot is None
    run = Run(
        name,
        contents,
        notes,
        settings,
        model,
        own,
        records.get("end", {}),
        next(filter(None, faults), ""),
        str(records.get("start", {}).get("package_version", "")),
    )
    _assign(run, TopicResolver(contents.tracks, model, topics or {}, notes), exact)
    has_joints = any(track.kind == layout.JOINT_STATE and track.names for track in contents.tracks)
    others = run.odom or run.true_odom or run.truth or run.states
    if not run.joints and (not others or (has_joints and robot is not None)):
        raise InputError(
            f"{path}: its joint states have none of the robot's joints, such as "
            f'"{model.joint_names[0]}". Name the right robot with --robot.'
        )
    # Another stack's stamps may also be an uptime.
    if (start := run.span[0]) > _EPOCH or not (run.truth or run.states):
        run.origin = start
        for track in filter(None, {*contents.tracks, run.joints, run.commands}):
            track.time = track.time - start
    if run.cut_short or any("damaged" in note for note in notes):
        count = sum(len(times) for _, times in contents.topics.values())
        notes.append(f"{count} messages could be read, up to {run.span[1]:.3f} s")
    return run


def _records(contents: Contents) -> list[dict[str, Any]]:
    records = []
    for text in (text for texts in contents.texts.values() for text in texts):
        if text.startswith('{"hlipm":'):
            with contextlib.suppress(ValueError):
                records.append(json.loads(text))
    return records


def _identify(
    path: Path,
    contents: Contents,
    start: dict[str, Any] | None,
    robot: str | None,
    notes: list[str],
) -> tuple[Settings, Robot]:
    if start is not None and start.get("layout_version", 1) > layout.LAYOUT_VERSION:
        raise InputError(
            f"{path}: its layout has version {start['layout_version']}, and this release reads "
            f"up to {layout.LAYOUT_VERSION}. Upgrade hlipm_controller."
        )
    texts = (text for texts in contents.texts.values() for text in texts)
    described = next((text for text in texts if "<robot" in text), None)
    if robot is not None:
        settings = load_settings(robot)
        model = Robot(settings)
        if described is not None and (theirs := _robot_name(described)) != _robot_name(model.urdf):
            notes.append(f'it describes the robot "{theirs}", and is read as {robot}')
        return settings, model
    if start is None:
        raise InputError(
            f"{path}: it does not say which robot it is of. Give --robot with a name or a robot "
            "file, which `hlipm import-robot` makes from a URDF."
        )
    settings = parse_parameters(str(start.get("settings")), f"the settings in {path}")
    return settings, Robot(settings, described)


def _robot_name(urdf: str) -> str:
    found = re.search(r"""<robot\s[^>]*?name\s*=\s*["']([^"']{0,80})""", urdf)
    return found[1] if found else ""


def _assign(run: Run, choose: TopicResolver, exact: bool) -> None:
    joints = choose.joints()
    commands = choose.commands(joints)
    run.imu = choose.imu()
    run.gains = choose.one("", choose.of(IMPEDANCE))
    run.wrenches = {side: track for side in (LEFT, RIGHT) if (track := choose.wrench(side))}
    run.odom, run.given_odom, run.true_odom = choose.odometry()
    run.truth, run.states, run.steps = (
        choose.one("", choose.of(kind)) for kind in ("Truth", "WalkState", "StepPlan")
    )
    run.foot_plans = max(run.contents.foot_plans.values(), key=len, default=[])

    clock = pacemaker(joints, run.robot) if joints else run.true_odom or run.odom
    others = [*joints, run.imu, *run.wrenches.values(), run.odom, run.given_odom, run.true_odom]
    if clock and run.states:  # All of the controller's records use its clock.
        align(clock, run.states, run.notes, _RESPONSE_LATENCY)
    else:
        others += [*commands, run.gains]
    for track in filter(None, dict.fromkeys(others)):
        align(track, clock or track, run.notes)

    run.commands = merge(commands, run.robot) if commands else run.gains
    if joints:
        if exact and sum(add_velocities(part) for part in joints if "position" in part.columns):
            run.notes.append("some joints have no velocities: they are taken from the positions")
        run.joints = merge(joints, run.robot)
        if "position" not in run.joints.columns:
            raise InputError(f"{run.joints.topic}: it has no positions. Choose another --topic.")
        if count := len({*run.robot.joint_names} - {*run.joints.names}):
            run.notes.append(
                f"{run.joints.topic} lacks {count} of the robot's joints: they are drawn at rest"
            )


def _place(names: tuple[str, ...], name: str) -> int:
    return names.index(name) if name in names else -1
