"""A figure that a bag may or may not show."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Estimate:
    """The truth lies within value +- uncertainty, nine times in ten or more.

    Attributes:
        value: None if the bag does not show it.
        needs: What would show it, in that case.
    """

    value: float | None = None
    uncertainty: float | None = None
    needs: str = ""

    @classmethod
    def within(cls, value: float, uncertainty: float, most: float, needs: str) -> "Estimate":
        """Return the figure, unless its uncertainty exceeds `most`, so that it says nothing."""
        return cls(float(value), float(uncertainty)) if uncertainty <= most else cls(needs=needs)
