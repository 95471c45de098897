"""The saturated feedback law that places the centre of pressure."""

from dataclasses import dataclass

from hlipm_controller.errors import InputError


def saturate(value: float, limit: float) -> float:
    """Clip `value` to [-limit, limit]. A NaN stays a NaN, for the safety checks to see."""
    if value > limit:
        return limit
    return -limit if value < -limit else value


def within(vector: complex, length: float) -> complex:
    """Clamp the length of a horizontal vector."""
    return vector if abs(vector) <= length else vector * length / abs(vector)


@dataclass(frozen=True)
class Feedback:
    """u = sat(K e + L / (1 - L) dz(K e)), where e is the state minus its reference.

    Attributes:
        k_position: First entry of K [m/m].
        k_velocity: Second entry of K [s].
        cop_limit: Saturation level, half the usable foot length [m].
        anti_windup: L, below 1. The term acts only where K e is already saturated, and keeps its
            sign, so it serves the proof and never changes u.
    """

    k_position: float
    k_velocity: float
    cop_limit: float
    anti_windup: float = 0.0

    def __post_init__(self) -> None:
        if not self.anti_windup < 1.0:
            raise InputError(f"the anti-windup gain L is {self.anti_windup}: it must be below 1")

    def cop(self, position_error: float, velocity_error: float) -> float:
        """Return the CoP from the stance foot [m] for an error in [m] and [m/s]."""
        demand = self.k_position * position_error + self.k_velocity * velocity_error
        return saturate(demand, self.cop_limit)
