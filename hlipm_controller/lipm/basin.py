"""Numerical estimates, on a grid of errors, of the basin and of the set where V falls."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.simulate import Array, converges

# Below this e'Pe, V follows the error that sampling adds at each foot switch.
_SAMPLING_LEVEL = 0.05


@dataclass(frozen=True)
class Basin:
    """Masks with a row for each velocity error and a column for each position error.

    Attributes:
        converges: Whether the run converges to the reference.
        decreases: Whether it converges with V falling on every tick until e'Pe is under 0.05.
        area: The area of the cells that converge [m^2/s].
    """

    converges: NDArray[np.bool_]
    decreases: NDArray[np.bool_]
    area: float


def numerical_basin(
    certificate: Certificate, position_errors: Array, velocity_errors: Array, timer: float
) -> Basin:
    """Simulate, with no delay, from each point of an evenly spaced grid [m, m/s] at `timer` [s]."""
    e_p, e_v = np.meshgrid(position_errors, velocity_errors)
    (p11, p12), (_, p22) = certificate.P
    last = np.full(e_p.size, np.inf)
    rose = np.zeros(e_p.size, dtype=bool)
    near = np.zeros(e_p.size, dtype=bool)

    def watch(index: NDArray[np.intp], position: Array, velocity: Array, tau: Array) -> None:
        level = p11 * position**2 + 2 * p12 * position * velocity + p22 * velocity**2
        value = np.exp(2 * certificate.alpha * tau) * level
        near[index] |= level < _SAMPLING_LEVEL
        rose[index] |= (value > last[index]) & ~near[index]
        last[index] = value

    gait = certificate.gait
    feedback = certificate.feedback
    good = converges(gait, feedback, e_p, e_v, timer, period=certificate.period, watch=watch)
    cell = abs(np.diff(position_errors)[0] * np.diff(velocity_errors)[0])
    return Basin(good, good & ~rose.reshape(good.shape), float(cell * good.sum()))
