"""Vectors and quaternions (x, y, z, w) as tuples: for three numbers, numpy is the slower way."""

import math

from hlipm_controller.signals import Vector3

Quaternion = tuple[float, float, float, float]


def rotate(turn: Quaternion, x: float, y: float, z: float) -> Vector3:
    """The vector, turned."""
    a, b, c, w = turn
    p, q, r = 2 * (b * z - c * y), 2 * (c * x - a * z), 2 * (a * y - b * x)
    return x + w * p + b * r - c * q, y + w * q + c * p - a * r, z + w * r + a * q - b * p


def compose(outer: Quaternion, inner: Quaternion) -> Quaternion:
    """The product, scaled to unit length."""
    (a, b, c, d), (x, y, z, w) = outer, inner
    x, y, z, w = (
        d * x + a * w + b * z - c * y,
        d * y + b * w + c * x - a * z,
        d * z + c * w + a * y - b * x,
        d * w - a * x - b * y - c * z,
    )
    size = math.hypot(x, y, z, w)
    return x / size, y / size, z / size, w / size


def inverse(turn: Quaternion) -> Quaternion:
    """The opposite turn."""
    return -turn[0], -turn[1], -turn[2], turn[3]


def yaw(turn: Quaternion) -> float:
    """The heading of the turned x axis [rad]."""
    x, y, z, w = turn
    return math.atan2(2 * (x * y + z * w), 1 - 2 * (y * y + z * z))
