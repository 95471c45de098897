"""Lets any node's parameters be set. The torque controller decides when a change takes effect.

set_parameters -> settings/request -> tsid_controller -> settings/change -> every node
"""

import contextlib
import json
import time
from typing import Any

from rcl_interfaces.msg import SetParametersResult
from rclpy.parameter import Parameter

from hlipm_controller.errors import InputError
from hlipm_controller.ros import topics
from hlipm_controller.settings.catalog import catalog
from hlipm_controller.settings.live import LiveSettings, SettingsChange
from hlipm_controller.settings.schema import Settings
from hlipm_controller.wire import layout
from hlipm_controller.wire.cdr import MalformedMessage
from hlipm_controller.wire.messages import encode_string
from hlipm_controller.wire.settings_changes import decode_change

_PATIENCE = 0.02  # For a change that a robot's walk state has announced [s].


class LiveParameters:
    """One node's part in a change of the settings."""

    def __init__(self, runtime: Any) -> None:
        """`runtime` is the `NodeRuntime`."""
        self._runtime = runtime
        self._live = LiveSettings(runtime.settings)
        self._by_revision = {0: runtime.settings}
        self._request = runtime.create_raw_publisher(topics.SETTINGS_REQUEST)
        self._changes = runtime.inbox(layout.SETTINGS_CHANGE)
        self._following = False
        runtime.node.add_on_set_parameters_callback(self._on_set)

    @property
    def settings(self) -> Settings:
        """The newest settings in force."""
        return self._live.current

    def request(self, changes: dict[str, Any]) -> None:
        """Ask the torque controller for a change, or raise `InputError`."""
        node = self._runtime.node
        if not node.count_subscribers(node.resolve_topic_name(topics.SETTINGS_REQUEST.name)):
            raise InputError("tsid_controller cannot be reached. Try again once it runs.")
        self._request(encode_string(json.dumps(self._live.request(changes))))

    def update(self) -> None:
        """Follow the changes that have taken effect."""
        for raw in iter(self._changes.take, None):
            with contextlib.suppress(MalformedMessage, InputError):
                self._follow(decode_change(raw))

    def of_revision(self, revision: int) -> Settings | None:
        """Return the settings that a walk state names, or None if they have not arrived."""
        runtime = self._runtime
        deadline = time.monotonic() + _PATIENCE
        while revision not in self._by_revision and runtime.running:
            if not runtime.settings.simulated and time.monotonic() > deadline:
                break
            runtime.wait((self._changes,))
            self.update()
        return self._by_revision.get(revision)

    def _follow(self, change: SettingsChange) -> None:
        self._live.follow(change)
        self._by_revision[change.revision] = self._live.current
        self._following = True
        try:
            values = change.values.items()
            self._runtime.node.set_parameters([Parameter(name, value=v) for name, v in values])
        finally:
            self._following = False

    def _on_set(self, parameters: list[Any]) -> Any:
        changes = {each.name: each.value for each in parameters if each.name in catalog()}
        try:
            if changes and not self._following:
                self.request(changes)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)
