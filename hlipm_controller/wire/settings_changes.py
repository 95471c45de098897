"""A change of the settings as JSON in a String, for settings/change."""

import json
from dataclasses import asdict
from typing import Any

from hlipm_controller.settings.live import SettingsChange
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import decode_string, encode_string


def encode_change(change: SettingsChange) -> bytes:
    """Return the serialised message."""
    return encode_string(json.dumps({"hlipm": "settings", **asdict(change)}))


def decode_change(raw: bytes) -> SettingsChange:
    """Decode a message, or raise `MalformedMessage`."""
    try:
        return read_change(json.loads(decode_string(raw)))[1]
    except ValueError as error:
        raise MalformedMessage(str(error)) from None


def read_change(record: Any) -> tuple[float, SettingsChange]:
    """Return the time and the change in a parsed record, or raise `MalformedMessage`."""
    try:
        if record["hlipm"] != "settings":
            raise ValueError
        time = float(record["time"])
        return time, SettingsChange(time, int(record["revision"]), dict(record["values"]))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise MalformedMessage("it is not a change of the settings") from None
