"""Motors that take a torque and nothing else."""

from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Array, Command, Support


class TorqueMotors:
    """They get the whole-body controller's command as it is. See `ActuatorInterface`."""

    def retune(self, settings: Settings) -> None:
        """They have no gains."""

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
        """The command for a robot that balances."""
        return command

    def hold(self, command: Command, posture: Array) -> Command:
        """The command for a robot that hangs on a gantry."""
        return command
