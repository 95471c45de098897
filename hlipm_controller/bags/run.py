"""A recorded run: which topic is what, and which robot it was.

Topics are known by their type and content, with the name only as a hint, so that namespaces and
remapping do not matter.
"""

import contextlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from hlipm_controller.bags.storage import read_messages
from hlipm_controller.bags.tracks import COMMAND_TOPIC, Contents, Track, read_contents
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings, parse_parameters
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, Array
from hlipm_controller.wire import layout

_EPOCH = 1e5  # [s] later stamps are dates, and the run's time then counts from its start
_SIDES = {LEFT: r"left|(^|[/_ ])l([/_ ]|foot|$)", RIGHT: r"right|(^|[/_ ])r([/_ ]|foot|$)"}


@dataclass
class Run:
    """Each track is None if the bag lacks it.

    Attributes:
        notes: What was wrong with the bag, and what was done about it.
        ending: The record on run/end, or empty.
        fault: Why the controller first latched, or empty.
        own_settings: Whether the settings are the recorded ones.
        origin: The stamp that is time zero [s].
    """

    name: str
    contents: Contents
    notes: list[str]
    settings: Settings
    robot: Robot
    own_settings: bool
    ending: dict[str, Any]
    fault: str
    origin: float = 0.0
    joints: Track | None = None
    commands: Track | None = None
    imu: Track | None = None
    wrenches: dict[int, Track] = field(default_factory=dict)
    odom: Track | None = None
    given_odom: Track | None = None
    true_odom: Track | None = None
    truth: Track | None = None
    states: Track | None = None
    steps: Track | None = None
    foot_plans: list[bytes] = field(default_factory=list)

    def joint_values(self, track: Track, column: str, rows: Any = slice(None)) -> Array:
        """In the robot's order. A joint that the track lacks is NaN."""
        index = np.array([_place(track.names, name) for name in self.robot.joint_names])
        if column not in track.columns:
            return np.full((len(track.time[rows]), len(index)), np.nan)
        values = track[column][rows][:, index]
        values[:, index < 0] = np.nan
        return values

    @property
    def span(self) -> tuple[float, float]:
        """From the first sample to the last [s]."""
        known = (self.joints, self.imu, self.odom, self.true_odom, self.truth, self.states)
        ends = [time for track in known if track for time in (track.time[0], track.time[-1])]
        return float(min(ends)), float(max(ends))


def load_run(
    path: Path,
    robot: str | None = None,
    show: Callable[[float], None] = lambda _: None,
    exact: bool = False,
) -> Run:
    """Read a bag. `robot` is a name or a robot file, for a bag that does not describe its own."""
    notes: list[str] = []
    contents = read_contents(read_messages(path, notes, show), notes, exact)
    usable = (layout.JOINT_STATE, layout.ODOMETRY, "WalkState", "Truth")
    if not any(track.kind in usable for track in contents.tracks):
        found = ", ".join(f"{name} ({kind})" for name, (kind, _) in sorted(contents.topics.items()))
        raise InputError(
            f"{path}: nothing to analyse. Found: {found or 'no messages'}. Needed: joint_states "
            "(sensor_msgs/JointState), best with odom (nav_msgs/Odometry) or imu (sensor_msgs/Imu)."
            + "".join(f" {note}." for note in notes)
        )
    records = {record["hlipm"]: record for record in _records(contents)}
    settings, model = _identify(path, contents, records.get("start"), robot)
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
    )
    _assign(run)
    if not (run.joints or run.odom or run.true_odom or run.truth or run.states):
        raise InputError(
            f"{path}: its joint states have none of the robot's joints, such as "
            f'"{model.joint_names[0]}". Name the right robot with --robot.'
        )
    if (start := run.span[0]) > _EPOCH:
        run.origin = start
        for track in contents.tracks:
            track.time = track.time - start
    if any("cut short" in note or "damaged" in note for note in notes):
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
    path: Path, contents: Contents, start: dict[str, Any] | None, robot: str | None
) -> tuple[Settings, Robot]:
    if start is not None and start.get("layout_version", 1) > layout.LAYOUT_VERSION:
        raise InputError(
            f"{path}: its layout has version {start['layout_version']}, and this release reads "
            f"up to {layout.LAYOUT_VERSION}. Upgrade hlipm_controller."
        )
    if robot is not None:
        settings = load_settings(robot)
        return settings, Robot(settings)
    if start is None:
        raise InputError(
            f"{path}: it does not say which robot it is of. Give --robot with a name or a robot "
            "file, which `hlipm import-robot` makes from a URDF."
        )
    settings = parse_parameters(str(start.get("settings")), f"the settings in {path}")
    texts = (text for texts in contents.texts.values() for text in texts)
    return settings, Robot(settings, next((text for text in texts if "<robot" in text), None))


def _assign(run: Run) -> None:
    def of(kind: str) -> list[Track]:
        return [track for track in run.contents.tracks if track.kind == kind]

    def matching(track: Track) -> int:
        return len(set(track.names) & set(run.robot.joint_names))

    def commanding(track: Track) -> int:
        if COMMAND_TOPIC.search(track.topic):
            return 2
        return -2 if "state" in track.topic else 1 if "effort" in track.columns else -1

    joints = [track for track in of(layout.JOINT_STATE) if matching(track)]
    measured = [t for t in joints if "position" in t.columns and commanding(t) < 2]
    run.joints = max(measured, key=lambda t: (matching(t), -commanding(t), len(t)), default=None)
    home = run.joints.topic if run.joints else ""

    def best(tracks: list[Track]) -> Track | None:
        """With two robots in a bag, the one in the namespace of the joint states."""
        return max(
            tracks,
            key=lambda t: (len(set(t.topic.split("/")[:-1]) & set(home.split("/"))), len(t)),
            default=None,
        )

    run.commands = best(
        [t for t in joints if t.topic != home and commanding(t) > 0 and "effort" in t.columns]
    )
    if run.joints and matching(run.joints) < len(run.robot.joint_names):
        count = len(run.robot.joint_names) - matching(run.joints)
        run.notes.append(f"{home} lacks {count} of the robot's joints: they are drawn at rest")
    run.imu = best(of(layout.IMU_MESSAGE))
    for side, pattern in _SIDES.items():
        named = [t for t in of(layout.WRENCH) if re.search(pattern, f"{t.topic} {t.frame}", re.I)]
        if track := best([t for t in named if not re.search("wrist|hand|arm", t.topic)]):
            run.wrenches[side] = track
    odometry = of(layout.ODOMETRY)
    given = [t for t in odometry if t.topic.endswith("/odometry")] if len(odometry) > 1 else []
    others = [t for t in odometry if not any(t is track for track in given)]
    true = [t for t in others if "truth" in t.topic or t.frame == layout.WORLD_FRAME]
    run.given_odom, run.true_odom = best(given), best(true)
    run.odom = best([t for t in others if not any(t is track for track in true)]) or run.given_odom
    run.truth, run.states, run.steps = (
        best(of(kind)) for kind in ("Truth", "WalkState", "StepPlan")
    )
    run.foot_plans = max(run.contents.foot_plans.values(), key=len, default=[])


def _place(names: tuple[str, ...], name: str) -> int:
    return names.index(name) if name in names else -1
