"""The controls that change a setting while the robot runs, and save the result."""

from collections.abc import Callable
from typing import Any

import viser

from hlipm_controller.settings.live import LIVE, value_of
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.yaml_writer import tuned_robot_file


class TuningControls:
    """A setting's name, its value as text, and a button that sends both."""

    def __init__(
        self, gui: viser.GuiApi, settings: Settings, send: Callable[[str, str], None]
    ) -> None:
        self._settings = settings
        with gui.add_folder("Tune", expand_by_default=False):
            self._name: Any = gui.add_dropdown("Setting", LIVE)
            self._value: Any = gui.add_text("Value", "")
            apply = gui.add_button("Apply")
            save = gui.add_button("Save as a robot file")
        self._show()

        @self._name.on_update
        async def _(_: object) -> None:
            self._show()

        @apply.on_click
        async def _(_: object) -> None:
            send(self._name.value, self._value.value)

        @save.on_click
        async def _(event: Any) -> None:
            text = tuned_robot_file(self._settings)
            name = "tuned_robot.yaml"
            event.client.send_file_download(name, text.encode(), save_immediately=True)

    def follow(self, settings: Settings) -> None:
        """Take the settings in force."""
        name = self._name.value
        changed = value_of(settings, name) != value_of(self._settings, name)
        self._settings = settings
        if changed:
            self._show()

    def _show(self) -> None:
        self._value.value = str(value_of(self._settings, self._name.value))
