"""The sliders that command a velocity."""

from typing import Any

import viser

from hlipm_controller.settings.schema import LimitSettings, Settings
from hlipm_controller.signals import REST, Vector3

_ZEROS = 5  # cmd_vel is best effort, so the return to zero is sent this many times.
_STEP = 0.01


def _ranges(limits: LimitSettings) -> dict[str, tuple[float, float]]:
    return {
        "Forward [m/s]": (-limits.backward_speed, limits.forward_speed),
        "Left [m/s]": (-limits.sideways_speed, limits.sideways_speed),
        "Turn [rad/s]": (-limits.turn_rate, limits.turn_rate),
    }


class VelocitySliders:
    """They command nothing while they are at zero, so other sources of cmd_vel keep working."""

    def __init__(self, gui: viser.GuiApi, settings: Settings) -> None:
        self._ranges = _ranges(settings.limits)
        self._sliders: list[Any] = [
            # The browser cannot place the handle of a slider that has no range.
            gui.add_slider(
                name, low, high if low < high else _STEP, _STEP, 0.0, disabled=low == high
            )
            for name, (low, high) in self._ranges.items()
        ]
        self._zeros_due = 0

    @property
    def velocity(self) -> Vector3:
        """The vx, vy and wz that are set. A typed number may lie outside its slider's range."""
        vx, vy, wz = (
            min(max(float(slider.value), low), high)
            for slider, (low, high) in zip(self._sliders, self._ranges.values(), strict=True)
        )
        return vx, vy, wz

    def set_limits(self, limits: LimitSettings) -> None:
        """Give the sliders the ranges of these limits."""
        if (ranges := _ranges(limits)) == self._ranges:
            return
        self._ranges = ranges
        for slider, (low, high) in zip(self._sliders, ranges.values(), strict=True):
            slider.min = low
            slider.max = high if low < high else _STEP
            slider.disabled = low == high

    def zero(self) -> None:
        """Return every slider to zero."""
        for slider in self._sliders:
            slider.value = 0.0

    def take_command(self) -> Vector3 | None:
        """Return the velocity to send now, if any."""
        if (velocity := self.velocity) != REST:
            self._zeros_due = _ZEROS
            return velocity
        if not self._zeros_due:
            return None
        self._zeros_due -= 1
        return REST
