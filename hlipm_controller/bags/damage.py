"""What the readers of storage files give: messages, and word of what is lost."""

from dataclasses import dataclass

Message = tuple[str, str, int, bytes]  # topic, type, time of recording [ns], serialised content
CUT_SHORT = "was cut short"


@dataclass
class Losses:
    """Of one file.

    Attributes:
        holes: How often something unreadable was passed over.
        cut_short: Whether its end is missing, or never reached the disk.
    """

    holes: int = 0
    cut_short: bool = False

    def notes(self, name: str) -> list[str]:
        """For the user."""
        if self.cut_short:
            return [f"{name} {CUT_SHORT}: what it holds is used"]
        return [f"{name} is damaged: what can be read of it is used"] if self.holes else []
