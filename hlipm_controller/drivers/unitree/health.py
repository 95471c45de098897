"""The motors' faults and temperatures, and the battery."""

import math

import numpy as np

from hlipm_controller.drivers.unitree.temperatures import Temperatures
from hlipm_controller.drivers.unitree.variants import LEG_SLOTS, Variant
from hlipm_controller.settings.schema import DriverSettings
from hlipm_controller.signals import Array

# The bits of a motor's fault word, from the vendor's manual of the G1.
_BITS = {
    0: "overcurrent",
    1: "a brief overvoltage",
    2: "overvoltage",
    3: "a brief undervoltage",
    4: "an overheated chip",
    5: "an overheated power stage",
    6: "a failed temperature sensor of the power stage",
    7: "an overheated casing",
    8: "a failed temperature sensor of the casing",
    9: "an overheated winding",
    10: "an error of the rotor's first encoder",
    11: "an error of the rotor's second encoder",
    12: "an error of the output's encoder",
    13: "bad calibration data",
    14: "an unexpected reset",
    15: "that it is locked",
    16: "a failed check of its chip",
    17: "that it is in calibration mode",
    18: "a wrong checksum on its bus",
    19: "outdated firmware",
    30: "that it gets no commands",
    31: "a lost link",
}
# These two are set while nobody commands a motor, and for some seconds after a release.
_IDLE = 1 << 18 | 1 << 30
_SETTLING = 5.0  # [s]
# These come in harmless bursts, and count only once they last.
_PASSING = _IDLE | 1 << 1 | 1 << 3 | 1 << 31
_LEG_PATIENCE, _OTHER_PATIENCE = 0.1, 0.5  # [s]
# The vendor's own limit, and the level from which the user is warned [%].
_EMPTY, _LOW = 20, 30


def describe(word: int) -> str:
    """Name each bit of a fault word."""
    bits = [bit for bit in range(32) if word >> bit & 1]
    return " and ".join(_BITS.get(bit, f"the unknown bit {bit}") for bit in bits)


class Health:
    """Checks the motors in the newest state.

    Attributes:
        problem: Why the robot must not walk, or empty.
        grave: Whether a motor reports a fault, or is at the vendor's limit.
        collapse: Why the robot cannot even stand, or empty.
        warning: What will become a problem, or empty.
    """

    def __init__(self, variant: Variant, settings: DriverSettings, state: Array) -> None:
        """Keep views of `state`, a buffer that each new state overwrites."""
        self._slots = np.array(sorted([*variant.slots, *variant.held]))
        self._held = np.isin(self._slots, variant.held)
        self._names = [variant.motors[slot] for slot in self._slots]
        self._motors = state["motor_state"]
        self._temperatures = Temperatures(self._names, settings)
        self._patience = np.where(self._slots < LEG_SLOTS, _LEG_PATIENCE, _OTHER_PATIENCE)
        # The last times at which each motor had no passing fault, and at which it obeyed.
        self._clear, self._obeyed = np.full((2, len(self._slots)), math.inf)
        self._commanded_since = math.inf
        self._reports_modes = False  # The vendor's simulator leaves them at zero.
        self._battery: int | None = None
        self.problem = self.collapse = self.warning = ""
        self.grave = False

    def update(self, time: float, commanded: bool, battery: int | None) -> None:
        """Check the state at this time. `battery` is the charge [%], if it is known."""
        self._commanded_since = min(self._commanded_since, time) if commanded else math.inf
        self._battery = battery
        heat = self._temperatures
        heat.update(time, self._motors["temperature"][self._slots])
        fault = self._fault(time)
        disabled = self._disabled(time, commanded)
        self.collapse = ""
        if disabled is not None:
            off = f"the motor of {self._names[disabled]} has switched itself off"
            fault = f"{off}, and {fault}" if fault else off
            self.collapse = fault if self._slots[disabled] < LEG_SLOTS else ""
        empty = low = ""
        if battery is not None and battery < _EMPTY:
            empty = f"the battery is below {_EMPTY} %. Lift the robot, and change the battery"
        elif battery is not None and battery < _LOW:
            low = f"the battery is below {_LOW} %. At {_EMPTY} % the robot stops walking"
        self.problem = fault or heat.problem or empty
        self.grave = bool(fault) or heat.grave
        self.warning = heat.warning or low

    def values(self) -> dict[str, str]:
        """Return the temperatures and the fault code of each joint, and the battery, as text."""
        temperatures = self._motors["temperature"][self._slots].tolist()
        words = self._motors["motorstate"][self._slots].tolist()
        values = {
            name: f"casing {casing} C, winding {winding} C, fault {word:#x}"
            + (f" ({describe(word)})" if word else "")
            for name, (casing, winding), word in zip(self._names, temperatures, words, strict=True)
        }
        return values | ({} if self._battery is None else {"battery": f"{self._battery} %"})

    def _fault(self, time: float) -> str:
        words = self._motors["motorstate"][self._slots].astype(np.int64)
        if not time - self._commanded_since > _SETTLING:
            words &= ~_IDLE
        self._clear = np.where(words & _PASSING, np.fmin(self._clear, time), time)
        counted = np.where(time - self._clear > self._patience, words, words & ~_PASSING)
        if not counted.any():
            return ""
        motor = int(counted.nonzero()[0][0])
        word = int(counted[motor])
        return f"the motor of {self._names[motor]} reports fault {word:#x}: {describe(word)}"

    def _disabled(self, time: float, commanded: bool) -> int | None:
        """Return the first motor that has not obeyed for too long, if any."""
        obeys = self._motors["mode"][self._slots] != 0
        self._reports_modes = commanded and (self._reports_modes or bool(obeys.any()))
        # A simulator has no motor where its model has a fixed joint, and leaves that slot blank.
        absent = self._held & ~self._motors["temperature"][self._slots].any(axis=1)
        excused = obeys | absent | (not self._reports_modes)
        self._obeyed = np.where(excused, time, np.fmin(self._obeyed, time))
        late = np.flatnonzero(time - self._obeyed > self._patience)
        return int(late[0]) if len(late) else None
