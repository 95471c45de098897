"""Assigns the topics of a bag to their roles.

Topics are identified by their type and content, with the name only as a hint, so that namespaces
and remapping do not matter.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from hlipm_controller.bags.time_series import COMMAND_TOPIC, Track
from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import LEFT
from hlipm_controller.wire import layout

# A role is named after the topic that has it in this package.
ROLES = {
    topic.name: topic.type
    for topic in (*layout.SENSOR_TOPICS, layout.JOINT_COMMANDS, layout.ODOM, layout.TRUE_ODOM)
}
_LEFT = r"left|(^|[/_ ])l([/_ ]|foot|$)"
_RIGHT = r"right|(^|[/_ ])r([/_ ]|foot|$)"
_LIMB = re.compile("head|neck|cam|lidar|livox|wrist|hand|arm|foot|ankle", re.IGNORECASE)


def parse_choices(texts: Iterable[str] | None) -> dict[str, list[str]]:
    """Parse the --topic options into the topics of each role."""
    choices: dict[str, list[str]] = {}
    for text in texts or ():
        role, _, topic = (part.strip(" :/") for part in text.partition("="))
        if role not in ROLES or not topic:
            raise InputError(
                f"--topic {text}: write ROLE=TOPIC, as in imu=/pelvis/imu. The roles are "
                f"{', '.join(ROLES)}."
            )
        choices.setdefault(role, []).append(topic)
    return choices


class TopicResolver:
    """Picks the tracks for each role, and notes its choice where there were several."""

    def __init__(
        self,
        tracks: list[Track],
        robot: Robot,
        choices: Mapping[str, Sequence[str]],
        notes: list[str],
    ) -> None:
        self._tracks = tracks
        self._robot = robot
        self._choices = choices
        self._notes = notes
        self._home = ""

    def of(self, kind: str) -> list[Track]:
        """Return all tracks of a message type, or of a kind of labelled array."""
        return [track for track in self._tracks if track.kind == kind]

    def joints(self) -> list[Track]:
        """Return the joint state tracks. Call it first: their namespace guides other choices."""
        usable = [t for t in self.of(layout.JOINT_STATE) if "position" in t.columns]
        parts = self._cover(layout.JOINT_STATES.name, [t for t in usable if _commanding(t) < 2])
        self._home = parts[0].topic if parts else ""
        return parts

    def commands(self, joints: list[Track]) -> list[Track]:
        """Return the joint command tracks."""
        taken = {track.topic for track in joints}
        fields = {"effort"} if self._robot.servos is None else {"effort", "position"}
        usable = [t for t in self.of(layout.JOINT_STATE) if fields & t.columns.keys()]
        likely = [t for t in usable if t.topic not in taken and _commanding(t) > 0]
        return self._cover(layout.JOINT_COMMANDS.name, likely)

    def imu(self) -> Track | None:
        """Return the IMU track in the frame that the robot file names, or else the likeliest."""
        frame = self._robot.model.frames[self._robot.imu].name.replace(" ", "_")
        usual = f"{self._home.rpartition('/')[0]}/{layout.IMU.name}"

        def merit(track: Track) -> tuple[bool, ...]:
            on_a_limb = _LIMB.search(f"{track.topic} {track.frame}")
            return track.frame.rpartition("/")[2] == frame, track.topic == usual, not on_a_limb

        return self.one(layout.IMU.name, self.of(layout.IMU_MESSAGE), merit)

    def wrench(self, side: int) -> Track | None:
        """Return the wrench track of the LEFT or RIGHT foot."""
        role, word = (layout.LEFT_WRENCH, _LEFT) if side == LEFT else (layout.RIGHT_WRENCH, _RIGHT)
        likely = [
            track
            for track in self.of(layout.WRENCH)
            if re.search(word, f"{self._local(track)} {track.frame}", re.IGNORECASE)
            and not re.search("wrist|hand|arm", self._local(track))
        ]
        return self.one(role.name, likely, lambda track: (track.topic.endswith(role.name),))

    def odometry(self) -> tuple[Track | None, Track | None, Track | None]:
        """Return the estimated odometry, the external odometry and the ground truth."""
        tracks = self.of(layout.ODOMETRY)
        # A recording of all topics also has the footprint's odometry, which is not the root link's.
        tracks = [t for t in tracks if not t.topic.endswith(f"/{layout.FOOTPRINT_ODOM.name}")]
        given = [t for t in tracks if t.topic.endswith("/odometry")] if len(tracks) > 1 else []
        others = [t for t in tracks if t not in given]
        true = [t for t in others if "truth" in t.topic or t.frame == layout.WORLD_FRAME]
        return (
            self.one(layout.ODOM.name, [t for t in others if t not in true] or given),
            self.one("", given),
            self.one(layout.TRUE_ODOM.name, true),
        )

    def one(
        self,
        role: str,
        likely: list[Track],
        merit: Callable[[Track], tuple[bool, ...]] = lambda _: (),
    ) -> Track | None:
        """Return the user's choice for the role, or else the best of the likely tracks."""
        tracks = self._chosen(role) or likely
        best = max(tracks, key=lambda t: (self._nearness(t), merit(t), len(t)), default=None)
        self._note_choice(role, [best] if best else [], tracks)
        return best

    def _cover(self, role: str, likely: list[Track]) -> list[Track]:
        """Return as many tracks as are needed to cover all of the robot's joints."""
        lacking = set(self._robot.joint_names)
        tracks = [track for track in self._chosen(role) or likely if lacking & {*track.names}]
        held: dict[str, set[str]] = {}
        for track in tracks:
            held.setdefault(track.topic, set()).update(lacking & {*track.names})
        sign = 1 if role == layout.JOINT_COMMANDS.name else -1
        parts = []

        def merit(t: Track) -> tuple[int, ...]:
            return self._nearness(t), len(held[t.topic]), sign * _commanding(t), len(t)

        for track in sorted(tracks, key=merit, reverse=True):
            if lacking & {*track.names}:
                lacking -= {*track.names}
                parts.append(track)
        self._note_choice(role, parts, tracks)
        return parts

    def _chosen(self, role: str) -> list[Track]:
        names = self._choices.get(role, ())
        tracks = self.of(ROLES[role]) if names else []
        there = sorted({track.topic for track in tracks})
        if absent := set(names) - {topic.strip("/") for topic in there}:
            raise InputError(
                f"--topic {role}: the bag has no {ROLES[role]} on /{min(absent)}. "
                + (f"Choose from {', '.join(there)}." if there else "It has none at all.")
            )
        return [track for track in tracks if track.topic.strip("/") in names]

    def _note_choice(self, role: str, taken: list[Track], tracks: list[Track]) -> None:
        used = sorted({track.topic for track in taken})
        if role and (others := sorted({track.topic for track in tracks} - {*used})):
            self._notes.append(
                f"{role} is read from {' and '.join(used)}, and not from {' or '.join(others)}. "
                f"To choose, give --topic {role}={others[0]}"
            )

    def _nearness(self, track: Track) -> int:
        """Score the namespace overlap with the joint states, to tell two robots in a bag apart."""
        return len({*track.topic.split("/")[:-1]} & {*self._home.split("/")[:-1]} - {""})

    def _local(self, track: Track) -> str:
        """Return the name without the robot's namespace, unless that is only one leg's."""
        namespace = self._home.rpartition("/")[0]
        whole = sum(t.topic.startswith(f"{namespace}/") for t in self.of(layout.WRENCH)) > 1
        return track.topic.removeprefix(namespace) if whole else track.topic


def _commanding(track: Track) -> int:
    if COMMAND_TOPIC.search(track.topic):
        return 2
    return -2 if "state" in track.topic else 1 if "effort" in track.columns else -1
