"""The periodic walk of the linear inverted pendulum, and its reference trajectory."""

import math
from dataclasses import dataclass

GRAVITY = 9.81


def flow(
    position: float, velocity: float, cop: float, omega: float, time: float
) -> tuple[float, float]:
    """Return the state of x'' = omega^2 (x - u) after `time` [s] with a constant CoP u."""
    cosh = math.cosh(omega * time)
    sinh = math.sinh(omega * time)
    lean = position - cop
    return cop + lean * cosh + velocity * sinh / omega, lean * omega * sinh + velocity * cosh


@dataclass(frozen=True)
class Gait:
    """A periodic walk. A zero or negative half step is a walk on the spot or backwards.

    Attributes:
        com_height: Height z_c of the centre of mass above the sole [m].
        half_step: Half the step length, r [m].
        step_duration: Nominal time T between foot switches [s].
    """

    com_height: float
    half_step: float
    step_duration: float

    @property
    def omega(self) -> float:
        """Natural frequency of the pendulum [rad/s]."""
        return math.sqrt(GRAVITY / self.com_height)

    @property
    def peak_speed(self) -> float:
        """Forward speed at a foot switch [m/s]."""
        return self.omega * self.half_step / math.tanh(self.omega * self.step_duration / 2)

    def reference(self, timer: float) -> tuple[float, float]:
        """x_r(tau): position from the stance foot [m] and velocity [m/s] at `timer` [s]."""
        return flow(-self.half_step, self.peak_speed, 0.0, self.omega, timer)
