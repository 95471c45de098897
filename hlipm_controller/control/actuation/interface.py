"""What a kind of motor must provide."""

from typing import Protocol

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Command, Support


class ActuatorInterface(Protocol):
    """Turns the whole-body controller's command into the one that these motors take."""

    def retune(self, settings: Settings) -> None:
        """Take new settings. See `settings.live`."""

    def follow(
        self,
        command: Command,
        q: Array,
        v: Array,
        posture: Array,
        support: Support,
        stance: int,
        posture_velocity: Array | None = None,
        recovering: bool = False,
    ) -> Command:
        """The command for a robot that balances. `q` and `v` are as the encoders read.

        `posture` has a velocity once the user commands the upper body. `recovering` says that this
        step catches a fall.
        """

    def hold(self, command: Command, posture: Array) -> Command:
        """The command for a robot that hangs on a gantry."""
