"""Array helpers for code that runs on every tick."""

import numpy as np

from hlipm_controller.signals import Array


def clip(value: Array | float, low: Array | float, high: Array | float) -> Array:
    """Return the same as `np.clip`, which is slower on small arrays."""
    return np.asarray(np.minimum(np.maximum(value, low), high))
