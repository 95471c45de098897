"""Navigation requests and their feedback, as JSON in a String. Floats survive exactly."""

import json
import struct
from collections.abc import Mapping
from typing import Any

from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.planning.command.request import (
    GoalStatus,
    NavigationFeedback,
    NavigationRequest,
)
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import decode_string, encode_string

REQUEST_KIND = "errand"  # Recorded bags hold this tag, so it must not change.
_FLAGS = "releases", "corrects"  # Optional keys, which are false if absent.
_FAULTS = (KeyError, TypeError, ValueError, OverflowError)


def encode_request(time: float, request: NavigationRequest) -> bytes:
    """Encode a message for route/request. `time` is that of the walk state that it came with."""
    record = {
        "hlipm": REQUEST_KIND,
        "time": time,
        "goal": request.goal,
        "footsteps": request.footsteps,
    }
    record |= {flag: True for flag in _FLAGS if getattr(request, flag)}
    return encode_string(json.dumps(record))


def read_request(record: Mapping[str, Any]) -> tuple[float, NavigationRequest]:
    """Return the time and the request in a message's JSON, or raise `cdr.MalformedMessage`."""
    try:
        x, y, yaw = map(float, record["goal"] or (0, 0, 0))
        steps = (Footstep(int(side), *map(float, pose)) for side, *pose in record["footsteps"])
        goal = (x, y, yaw) if record["goal"] else None
        flags = {flag: record.get(flag) is True for flag in _FLAGS}
        return float(record["time"]), NavigationRequest(goal, tuple(steps), **flags)
    except _FAULTS as error:
        raise MalformedMessage(f"it is not a navigation request: {error}") from None


def decode_request(raw: bytes) -> tuple[float, NavigationRequest]:
    """Decode a message of route/request, or raise `cdr.MalformedMessage`."""
    try:
        return read_request(json.loads(decode_string(raw)))
    except _FAULTS as error:
        raise MalformedMessage(f"it is not a navigation request: {error}") from None


def encode_distance(distance: float) -> bytes:
    """Encode a message for route/distance_remaining [m]."""
    return b"\0\1\0\0" + struct.pack("<d", distance)


def encode_feedback(feedback: NavigationFeedback) -> bytes:
    """Encode a message for route/status."""
    record = {"status": feedback.status.value, "reason": feedback.reason, "time": feedback.time}
    return encode_string(json.dumps(record))


def decode_feedback(raw: bytes) -> NavigationFeedback:
    """Decode a message of route/status, or raise `cdr.MalformedMessage`."""
    try:
        record = json.loads(decode_string(raw))
        return NavigationFeedback(
            float(record["time"]), GoalStatus(record["status"]), str(record["reason"])
        )
    except _FAULTS as error:
        raise MalformedMessage(f"it is not a navigation status: {error}") from None
