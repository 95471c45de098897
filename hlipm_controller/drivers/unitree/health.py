"""The motors' faults and temperatures."""

import numpy as np

from hlipm_controller.drivers.unitree.variants import Variant
from hlipm_controller.settings.schema import DriverSettings
from hlipm_controller.signals import Array

_PARTS, _VENDORS_LIMITS = ("casing", "winding"), (85, 120)  # [C]
_COOLING = 5  # Hysteresis by which a hot motor must cool [C].


class Health:
    """Checks the motors in the newest state.

    Attributes:
        problem: Why the robot must not walk, or empty.
        grave: Whether a motor reports a fault, or is at the vendor's limit.
    """

    def __init__(self, variant: Variant, settings: DriverSettings, state: Array) -> None:
        """Keep views of `state`, a buffer that each new state overwrites."""
        self._slots = np.array(sorted([*variant.slots, *variant.held]))
        self._names = [variant.motors[slot] for slot in self._slots]
        self._temperatures = state["motor_state"]["temperature"]
        self._faults = state["motor_state"]["motorstate"]
        self._limits = np.array([settings.hot_casing, settings.hot_winding])
        self._hot = False
        self.problem = ""
        self.grave = False

    def update(self) -> None:
        """Check the current state."""
        temperatures = self._temperatures[self._slots]
        faults = self._faults[self._slots]
        excess = temperatures - self._limits
        self._hot = bool(excess.max() >= (-_COOLING if self._hot else 0))
        self.problem = ""
        self.grave = bool(faults.any())
        if self.grave:
            motor = int(faults.nonzero()[0][0])
            self.problem = (
                f"the motor of {self._names[motor]} reports fault {int(faults[motor]):#x}"
            )
        elif self._hot:
            motor, part = divmod(int(excess.argmax()), 2)
            self.grave = bool((temperatures >= _VENDORS_LIMITS).any())
            self.problem = (
                f"the motor of {self._names[motor]} is hot: its {_PARTS[part]} nears the vendor's "
                f"limit of {_VENDORS_LIMITS[part]} C. Lift the robot, and let it cool"
            )

    def values(self) -> dict[str, str]:
        """Return the temperatures and the fault code of each joint, as text."""
        temperatures = self._temperatures[self._slots]
        faults = self._faults[self._slots]
        rows = zip(self._names, temperatures.tolist(), faults.tolist(), strict=True)
        return {
            name: f"casing {casing} C, winding {winding} C, fault {fault:#x}"
            for name, (casing, winding), fault in rows
        }
