"""The torque controller's side of a change of the settings. See `runtime.live_parameters`."""

import json

from hlipm_controller.control.controller import Controller
from hlipm_controller.errors import InputError
from hlipm_controller.ros import topics
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.wire import layout
from hlipm_controller.wire.messages import decode_string
from hlipm_controller.wire.settings_changes import encode_change


class SettingsRequests:
    """Checks each request again, as two nodes may have accepted changes that conflict."""

    def __init__(self, runtime: NodeRuntime) -> None:
        self._requests = runtime.inbox(topics.SETTINGS_REQUEST)
        self._publish = runtime.create_raw_publisher(layout.SETTINGS_CHANGE)

    def deliver(self, controller: Controller) -> None:
        """Pass the new requests on."""
        for raw in iter(self._requests.take, None):
            try:
                controller.change_settings(dict(json.loads(decode_string(raw))))
            except (InputError, TypeError, ValueError) as error:
                print(f"tsid_controller: a change of the settings is refused: {error}", flush=True)

    def announce(self, controller: Controller) -> None:
        """Publish the change that the last tick made, if any."""
        if controller.change is not None:
            self._publish(encode_change(controller.change))
