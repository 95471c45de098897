"""Requests to the upper body as JSON in a String, so that a bag replays them exactly."""

import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from hlipm_controller.robot.upper_body_requests import (
    BodyRequest,
    HandRequest,
    JointRequest,
    UpperBodyRequest,
)
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import encode_string

# Recorded bags hold these tags, so they must not change.
REQUEST_KINDS = {JointRequest: "joints", HandRequest: "hand", BodyRequest: "body"}


def encode_upper_body_request(time: float, request: UpperBodyRequest) -> bytes:
    """Encode a message for upper_body/request. `time` is that of the first tick that used it."""
    record = {"hlipm": REQUEST_KINDS[type(request)], "time": time}
    record |= {field.name: getattr(request, field.name) for field in fields(request)}
    return encode_string(json.dumps(record))


def read_upper_body_request(record: Mapping[str, Any]) -> tuple[float, UpperBodyRequest]:
    """Return the time and the request in a message's JSON, or raise `cdr.MalformedMessage`."""
    try:
        return float(record["time"]), _request(record)
    except (KeyError, TypeError, ValueError, OverflowError) as error:
        raise MalformedMessage(f"it is not a request to the upper body: {error}") from None


def _request(record: Mapping[str, Any]) -> UpperBodyRequest:
    if record["hlipm"] == REQUEST_KINDS[BodyRequest]:
        return BodyRequest(*_row(record[name] for name in ("height", "pitch", "yaw")))
    if record["hlipm"] == REQUEST_KINDS[HandRequest]:
        pose = None if record["pose"] is None else _row(record["pose"])
        return HandRequest(int(record["side"]), pose, str(record["frame"]))
    return JointRequest(
        tuple(map(str, record["names"])),
        tuple(map(_row, record["positions"])),
        _row(record["times"]),
        tuple(map(_row, record["velocities"])),
    )


def _row(values: Any) -> tuple[float, ...]:
    return tuple(map(float, values))
