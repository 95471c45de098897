"""Errands, and the news of them, as JSON in a String. Floats survive exactly."""

import json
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

_FAULTS = (KeyError, TypeError, ValueError, OverflowError)


def encode_request(time: float, errand: NavigationRequest) -> bytes:
    """For route/request. `time` is that of the walk state with which the planner heard it."""
    record = {"hlipm": "errand", "time": time, "goal": errand.goal, "footsteps": errand.footsteps}
    return encode_string(json.dumps(record))


def read_errand(record: Mapping[str, Any]) -> tuple[float, NavigationRequest]:
    """From the JSON of such a message. Raises `cdr.MalformedMessage`."""
    try:
        x, y, yaw = map(float, record["goal"] or (0, 0, 0))
        steps = (Footstep(int(side), *map(float, pose)) for side, *pose in record["footsteps"])
        return float(record["time"]), NavigationRequest(
            (x, y, yaw) if record["goal"] else None, tuple(steps)
        )
    except _FAULTS as error:
        raise MalformedMessage(f"it is no errand: {error}") from None


def decode_request(raw: bytes) -> tuple[float, NavigationRequest]:
    """Raises `cdr.MalformedMessage`."""
    try:
        return read_errand(json.loads(decode_string(raw)))
    except _FAULTS as error:
        raise MalformedMessage(f"it is no errand: {error}") from None


def encode_feedback(news: NavigationFeedback) -> bytes:
    """For route/status."""
    record = {"status": news.status.value, "reason": news.reason, "time": news.time}
    return encode_string(json.dumps(record))


def decode_feedback(raw: bytes) -> NavigationFeedback:
    """Raises `cdr.MalformedMessage`."""
    try:
        record = json.loads(decode_string(raw))
        return NavigationFeedback(
            float(record["time"]), GoalStatus(record["status"]), str(record["reason"])
        )
    except _FAULTS as error:
        raise MalformedMessage(f"it is no status: {error}") from None
