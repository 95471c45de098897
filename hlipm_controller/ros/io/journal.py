"""Publishes the journal of a robot's torque controller. See `wire.journal`."""

from collections.abc import Sequence

from hlipm_controller.control.controller import Controller
from hlipm_controller.ros.runtime.node import NodeRuntime
from hlipm_controller.wire import layout
from hlipm_controller.wire.journal import Entry, JournalWriter

_BUNDLE = 12  # Entries in a message. DDS costs by the message, and not by the byte.


class Journal:
    """A simulation or a playback needs none, and then this does nothing."""

    def __init__(self, runtime: NodeRuntime) -> None:
        self._writer = JournalWriter()
        dry = runtime.settings.dry_run
        self._publish = None if dry else runtime.create_raw_publisher(layout.JOURNAL)

    def add(self, entry: Entry) -> None:
        """Add an input between two ticks."""
        if self._publish is not None:
            self._writer.add(entry)

    def add_plans(self, raws: Sequence[bytes]) -> None:
        """Add the plans that the controller was given."""
        if self._publish is not None:
            self._writer.add_plans(raws)

    def add_tick(self, sample: Entry, controller: Controller) -> None:
        """Add a tick that has run, after the requests that it has begun to follow."""
        for request in controller.upper_body_requests:
            self.add(request)
        if controller.change is not None:
            self.add(controller.change)
        self.add(sample)
        if len(self._writer) >= _BUNDLE:
            self.flush()

    def flush(self) -> None:
        """Publish what has been added."""
        if self._publish is not None:
            self._publish(self._writer.take())
