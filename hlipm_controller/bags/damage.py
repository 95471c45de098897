"""The output of the storage readers: messages, and a record of what was lost."""

from dataclasses import dataclass

# The topic, the type, the recording time [ns] and the serialised content.
Message = tuple[str, str, int, bytes]
CUT_SHORT = "was cut short"


@dataclass
class Losses:
    """The damage found in one file.

    Attributes:
        holes: Number of unreadable parts that were skipped.
        cut_short: Whether its end is missing, or never reached the disk.
    """

    holes: int = 0
    cut_short: bool = False

    def notes(self, name: str) -> list[str]:
        """Describe the damage for the user."""
        if self.cut_short:
            return [f"{name} {CUT_SHORT}: what it holds is used"]
        return [f"{name} is damaged: what can be read of it is used"] if self.holes else []
