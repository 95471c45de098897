"""How near the feet come to each other. The plants would let them pass through."""

import cmath

from hlipm_controller.signals import FootPose


def gap(one: FootPose, other: FootPose, length: float, width: float) -> float:
    """At least this much lies between two soles, seen from above. Negative if they overlap [m]."""
    gaps = []
    for first, second in ((one, other), (other, one)):
        facing = cmath.rect(1.0, first[3])
        apart = complex(second[0] - first[0], second[1] - first[1]) / facing
        turn = cmath.rect(1.0, second[3]) / facing
        cos = abs(turn.real)
        sin = abs(turn.imag)
        gaps.append(abs(apart.real) - (length + length * cos + width * sin) / 2)
        gaps.append(abs(apart.imag) - (width + length * sin + width * cos) / 2)
    return max(gaps)
