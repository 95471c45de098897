"""The clearance between the feet. The simulated plants would let them pass through each other."""

import cmath

from hlipm_controller.signals import FootPose


def gap(one: FootPose, other: FootPose, length: float, width: float) -> float:
    """Return a lower bound on the horizontal gap between two soles [m], negative on overlap."""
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
