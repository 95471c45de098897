"""The loads in a simulated robot's hands, and the steady force on its body."""

import numpy as np

from hlipm_controller.errors import InputError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import PlantSettings, rows
from hlipm_controller.signals import LEFT, RIGHT, SIDE_NAMES, Array
from hlipm_controller.simulation.plants.interface import Plant

PERIOD = 0.01  # [s]
HEAVIEST = 200.0  # [kg]
_RAMP_TIME = 0.5  # Time in which a new load or force takes its full size [s].


class Ramp:
    """Values that move to each new target on a straight line."""

    def __init__(self, size: int, table: tuple[float, ...]) -> None:
        """`table` has rows of a time and a target."""
        self._rows = sorted(rows(table, size + 1), reverse=True)
        self.value = np.zeros(size)
        self._steps: list[Array] = []

    def aim(self, target: tuple[float, ...]) -> None:
        """Start towards a new target."""
        self._steps = list(np.linspace(target, self.value, round(_RAMP_TIME / PERIOD) + 1)[:-1])

    def advance(self, time: float) -> bool:
        """Move on by `PERIOD`, and return whether the value has changed."""
        while self._rows and self._rows[-1][0] <= time:
            self.aim(self._rows.pop()[1:])
        if moves := bool(self._steps):
            self.value = self._steps.pop()
        return moves


class Loads:
    """Applies `plant.hand_loads` and `plant.force`.

    Attributes:
        wrench: The force on the root link and a zero torque, in world axes, or None.
    """

    def __init__(self, robot: Robot, settings: PlantSettings, plant: Plant) -> None:
        self._hands = robot.hands
        self._plant = plant
        for _, left, right in rows(settings.hand_loads, 3):
            self._check(left, right, "plant.hand_loads")
        self._masses = Ramp(2, settings.hand_loads)
        self._force = Ramp(3, settings.force)
        self.wrench: Array | None = None

    def put_in_hands(self, left: float, right: float) -> None:
        """Change what each hand holds [kg]. Raise `InputError` if that cannot be."""
        self._check(left, right, "hand_loads")
        self._masses.aim((left, right))

    def update(self, time: float) -> None:
        """Call it every `PERIOD`."""
        if self._force.advance(time):
            self.wrench = np.r_[self._force.value, np.zeros(3)]
        before = self._masses.value
        if self._masses.advance(time):
            for side, change in zip((LEFT, RIGHT), self._masses.value - before, strict=True):
                if change:
                    self._plant.add_mass(self._hands[side], change)

    def _check(self, left: float, right: float, source: str) -> None:
        for side, mass in ((LEFT, left), (RIGHT, right)):
            if not 0 <= mass <= HEAVIEST:
                raise InputError(f"{source}: a load is {mass:g} kg. Give 0 to {HEAVIEST:g}.")
            if mass and side not in self._hands:
                raise InputError(
                    f"{source}: the robot file names no such hand. Set hands.{SIDE_NAMES[side]}."
                )
