"""Writes a rosbag2 (MCAP), from the nodes' messages or from the direct loop."""

from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from rosbags import interfaces
from rosbags.rosbag2 import StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_typestore

from hlipm_controller.bags.derived_topics import DerivedTopics
from hlipm_controller.errors import HlipmError, InputError
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.urdf.mesh_urls import with_mesh_urls
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import BaseState, WalkState
from hlipm_controller.simulation.truth import Truth
from hlipm_controller.wire import layout, messages, trajectories
from hlipm_controller.wire.cdr import MalformedMessage, nanoseconds
from hlipm_controller.wire.impedance import ImpedanceEncoder
from hlipm_controller.wire.navigation import encode_feedback, encode_request
from hlipm_controller.wire.odometry import OdometryEncoder
from hlipm_controller.wire.records import RecordCodec
from hlipm_controller.wire.settings_changes import encode_change
from hlipm_controller.wire.upper_body import encode_upper_body_request

if TYPE_CHECKING:
    from hlipm_controller.robot.model import Robot
    from hlipm_controller.simulation.direct import Frame

_NEVER = interfaces.QosTime(0, 0)
_LATCHED = interfaces.Qos(
    interfaces.QosHistory.KEEP_LAST,
    1,
    interfaces.QosReliability.RELIABLE,
    interfaces.QosDurability.TRANSIENT_LOCAL,
    _NEVER,
    _NEVER,
    interfaces.QosLiveliness.AUTOMATIC,
    _NEVER,
    False,
)


class BagWriter:
    """Writes serialised messages. A topic is added to the bag with its first message."""

    def __init__(self, folder: Path, namespace: str = "") -> None:
        # Version 9 writes QoS as text, which Humble cannot read.
        try:
            self._writer = Writer(folder, version=8, storage_plugin=StoragePlugin.MCAP)
            self._writer.open()
        except WriterError:
            raise InputError(f"{folder}: it exists already. Choose another folder.") from None
        self._folder = folder
        self._failed = False
        self._types = get_typestore(Stores.ROS2_JAZZY)
        self._namespace = namespace.rstrip("/")
        self._connections: dict[layout.Topic, interfaces.Connection] = {}
        self._derived: DerivedTopics | None = None

    def describe(self, robot: "Robot", settings: Settings) -> None:
        """From now on, add the frames of this robot, and the topics for plots."""
        self._derived = DerivedTopics(robot, settings)

    def write(self, topic: layout.Topic, time: float, raw: bytes) -> None:
        """Add a message at this time [s]."""
        self._add(topic, time, raw)
        if self._derived is not None:
            # The message is in the bag, and the analysis reports it.
            with suppress(MalformedMessage):
                for entry in self._derived.follow(topic, time, raw):
                    self._add(*entry)

    def close(self) -> None:
        """Write the index and metadata.yaml."""
        for entry in self._derived.finish() if self._derived else ():
            self._add(*entry)
        if not self._failed:
            try:
                self._writer.close()
            except OSError as error:
                raise self._failure(error) from None

    def _failure(self, error: OSError) -> HlipmError:
        self._failed = True
        return HlipmError(
            f"{self._folder}: the recording has ended: {error.strerror}. Free some space, or "
            "choose another --out. `hlipm analyze` reads what was written"
        )

    def _add(self, topic: layout.Topic, time: float, raw: bytes) -> None:
        try:
            if not self._failed:
                self._append(topic, time, raw)
        except OSError as error:
            raise self._failure(error) from None

    def _append(self, topic: layout.Topic, time: float, raw: bytes) -> None:
        connection = self._connections.get(topic)
        if connection is None:
            name = topic.name if topic.name.startswith("/") else f"{self._namespace}/{topic.name}"
            if any(other.name == topic.name for other in self._connections):
                # A topic in a bag can have only one type.
                name += "/" + topic.type.rpartition("/")[2]
            connection = self._connections[topic] = self._writer.add_connection(
                name,
                topic.type,
                typestore=self._types,
                offered_qos_profiles=[_LATCHED] if topic.latched else [],
            )
        self._writer.write(connection, max(nanoseconds(time), 0), raw)


class BagRecorder:
    """An observer of the direct loop that writes the bag that the nodes would."""

    def __init__(self, folder: Path, robot: "Robot", settings: Settings) -> None:
        self._bag = BagWriter(folder)
        self._encoder = messages.Encoder(robot, settings)
        self._bag.describe(robot, settings)
        self._odom = OdometryEncoder(robot, settings)
        self._states = RecordCodec(WalkState)
        self._steps = RecordCodec(StepPlan)
        self._truths = RecordCodec(Truth)
        self._base_topic = layout.BASE_TOPICS.get(settings.estimator.source)
        self._sensor_topics = layout.NEEDED_SENSORS[settings.estimator.contact]
        self._impedance = ImpedanceEncoder(robot.joint_names, settings.dry_run)
        self._time = 0.0
        self._reason = ""
        urdf = with_mesh_urls(robot.urdf, settings)
        self._bag.write(layout.DESCRIPTION, 0.0, messages.encode_string(urdf))
        self._bag.write(layout.RUN_START, 0.0, messages.encode_start(settings))

    def __call__(self, frame: "Frame") -> None:
        encoder = self._encoder
        time = frame.time
        out: list[tuple[layout.Topic, bytes]] = []
        if frame.sensors is not None:
            out += zip(self._sensor_topics, encoder.sensors(frame.sensors), strict=True)
            if self._base_topic is not None and frame.sensors.base is not None:
                out.append((self._base_topic, encoder.true_odom(time, frame.sensors.base)))
        if frame.command is not None:
            out.append((layout.JOINT_COMMANDS, encoder.command(frame.command)))
            if frame.command.kp is not None:
                out.append((layout.IMPEDANCE_COMMANDS, self._impedance(frame.command)))
        for request in frame.upper_body_requests:
            out.append((layout.UPPER_BODY_REQUEST, encode_upper_body_request(time, request)))
        if frame.state is not None and frame.base is not None:
            if (change := frame.walker.controller.change) is not None:
                out.append((layout.SETTINGS_CHANGE, encode_change(change)))
            out.append((layout.WALK_STATE, self._states.encode(frame.state)))
            out.append((layout.ODOM, self._odom(frame.state, frame.base)))
            if (reason := frame.walker.controller.reason) != self._reason:
                self._reason = reason
                out.append((layout.FAULT, messages.encode_string(reason)))
        if (plans := frame.plans) is not None:
            axis = trajectories.encode_axis_plan
            out.append((layout.STEP_PLAN, self._steps.encode(plans.step)))
            out.append((layout.FORWARD_PLAN, axis(plans.forward, trajectories.FORWARD)))
            out.append((layout.LATERAL_PLAN, axis(plans.lateral, trajectories.LATERAL)))
            out.append((layout.FOOT_PLAN, trajectories.encode_foot_plan(plans.foot)))
            out += [
                (layout.ROUTE_REQUEST, encode_request(time, one)) for one in frame.walker.requests
            ]
            out += [(layout.ROUTE_STATUS, encode_feedback(one)) for one in frame.walker.feedback]
        if (truth := frame.truth) is not None:
            out.append((layout.TRUTH, self._truths.encode(truth)))
            out.append((layout.CLOCK, messages.encode_clock(time)))
            if self._base_topic != layout.TRUE_ODOM:
                base = BaseState(np.array(truth.base_pose), np.array(truth.base_twist))
                out.append((layout.TRUE_ODOM, encoder.true_odom(time, base)))
        self._time = time
        for topic, raw in out:
            self._bag.write(topic, time, raw)

    def close(self, summary: Mapping[str, Any] | None) -> None:
        """Finish the bag, with the run's summary if it has one."""
        if summary is not None:
            self._bag.write(layout.RUN_END, self._time, messages.encode_end(summary))
        self._bag.close()
