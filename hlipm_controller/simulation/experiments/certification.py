"""Certifies a push for a robot: measures the error bounds, proves the push, and checks it."""

import contextlib
import logging
import math
from pathlib import Path

import numpy as np
from pydantic import Field

from hlipm_controller.certify.bounds import around
from hlipm_controller.certify.capture_region import OUTSIDE, Grid, Region
from hlipm_controller.certify.monte_carlo import Pendulum
from hlipm_controller.certify.periodic_orbit import AxisOrbit
from hlipm_controller.certify.pushes import largest_shift
from hlipm_controller.errors import InputError
from hlipm_controller.lipm.cache import keep, kept
from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.mjcf.files import MjcfFiles
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.urdf.model import mjcf_origin
from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.base import Section
from hlipm_controller.settings.sections.walking import BoundSettings
from hlipm_controller.simulation.experiments.error_identification import Measured, NoWalk, Prober

# The axis and the signs of a push from each side.
SIDES = {"forward": (0, (1,)), "backward": (0, (-1,)), "sideways": (1, (1, -1))}
_VERSION = 5  # Increase this when the model, the probes or the planner change.
_BOUND_MARGIN = 1.1  # Ratio of the bounds to the largest errors observed.
# The first probe and its change per round, as fractions of the push that is proved with no errors,
# and the number of rounds.
_FIRST = 0.7
_STEP = 0.2
_ROUNDS = 3
_EASY = 0.2  # In units of sqrt(g z).
CHECKED = 1000  # Number of Monte Carlo pushes from each side.


class Side(Section):
    """The certificate for pushes from one side.

    Attributes:
        proved_ns: The impulse that the model survives with every error within the bounds.
        probed_ns: The impulse with which the bounds were measured.
        pushed_bounds: Error bounds of the step in which the push begins.
        later_bounds: Error bounds of all other steps.
        steps: The most steps that any state of the set needs to return to the periodic gait.
    """

    proved_ns: float = 0.0
    probed_ns: float = 0.0
    pushed_bounds: BoundSettings = BoundSettings()
    later_bounds: BoundSettings = BoundSettings()
    steps: int = 0

    @property
    def push(self) -> float:
        """The certified impulse [N s]."""
        return min(self.proved_ns, self.probed_ns)


class PushCertificate(Section):
    """What a robot is certified to survive in a straight walk.

    Attributes:
        sides: The certificate of each side from which some push is certified.
        reason: Why a side is missing, if one is.
    """

    sides: dict[str, Side] = Field(default_factory=dict)
    bounds: BoundSettings = BoundSettings()
    impulse_per_shift: float = 0.0
    reason: str = ""

    @property
    def push(self) -> dict[str, float]:
        """The certified impulse from each side, or 0 [N s]."""
        return {name: self.sides.get(name, Side()).push for name in SIDES}

    def __str__(self) -> str:
        if not any(self.push.values()):
            return f"none, as {self.reason}"
        sizes = ", ".join(f"{size:g} {side}" for side, size in self.push.items() if size)
        rest = f"; none from elsewhere, as {self.reason}" if self.reason else ""
        return f"{sizes} N s, at {self.bounds.speed:g} m/s{rest}"


def easy_speed(settings: Settings) -> float:
    """Return the speed at which a robot is certified, unless the user names one [m/s]."""
    usual = _EASY * math.sqrt(GRAVITY * settings.gait.com_height)
    return float(f"{min(settings.limits.forward_speed / 2, usual):.2g}")


def certify(settings: Settings, speed: float, quick: bool = False) -> PushCertificate:
    """Return the certificate at this forward speed [m/s], from the cache if it is there.

    With `quick`, probing stops as soon as each side has a reasonable push.
    """
    if not 0 < speed <= settings.limits.forward_speed:
        raise InputError(
            f"a speed of {speed:g} m/s: it must be above 0, and at most limits.forward_speed, "
            f"which is {settings.limits.forward_speed:g} m/s."
        )
    if settings.planner.kind != "adaptive":
        return PushCertificate(reason="only the adaptive planner is certified")
    if not settings.limits_on:
        return PushCertificate(reason="the robot's limits are off")
    shape = settings.model_dump(mode="json", exclude={"run", "ros", "driver", "bounds"})
    urdf = Robot(settings).urdf
    # The plant simulates much of an MJCF file that its URDF leaves out, such as springs.
    origin = mjcf_origin(urdf).get("file")
    request = [_VERSION, speed, quick, shape, urdf, origin and MjcfFiles(Path(origin)).digest()]
    if (stored := kept("push", request)) is not None:
        with contextlib.suppress(ValueError):
            return PushCertificate.model_validate(stored)
    logging.getLogger(__name__).info("Pushing the robot to measure its bounds, which happens once.")
    try:
        found = _measure(settings, speed, quick)
    except NoWalk as error:
        found = PushCertificate(reason=str(error))
    keep("push", request, found.model_dump(mode="json"))
    return found


def lost_pushes(
    settings: Settings, found: PushCertificate, name: str, count: int, seed: int = 0
) -> int:
    """Count the falls of the pendulum in `count` seeded pushes.

    Half of the pushes have the certified size, and the others are smaller.
    """
    rng = np.random.default_rng(seed)
    side = found.sides[name]
    axis, signs = SIDES[name]
    shifts = np.zeros((2, count))
    shifts[axis] = rng.choice(signs, count) * np.minimum(2 * rng.random(count), 1.0)
    shifts *= side.push / found.impulse_per_shift
    bounds = side.pushed_bounds, side.later_bounds
    return int(Pendulum(settings, found.bounds.speed).lost(shifts, bounds, rng).sum())


def proved_shift(regions: tuple[Region, Region], pushed: BoundSettings, name: str) -> float:
    """Return how far a push from this side may shift the DCM, given its step's bounds [m]."""
    axis, signs = SIDES[name]
    return min(largest_shift(regions, pushed, axis, sign) for sign in signs)


def _measure(settings: Settings, speed: float, quick: bool) -> PushCertificate:
    """Probe and prove each side.

    Errors grow with the push, so bounds hold only up to the impulse at which they were measured.
    """
    grids = Grid(AxisOrbit(settings, speed, 0)), Grid(AxisOrbit(settings, speed, 1))
    prober = Prober(settings, grids)
    walk = around(prober.calm, _BOUND_MARGIN).model_copy(update={"speed": speed})
    calm = _regions(grids, walk)
    scale = prober.impulse_per_shift
    for axis, region in zip(("forward", "sideways"), calm, strict=True):
        if not region.exists:
            return PushCertificate(reason=f"even with no push, its {axis} balance is not proved")
    ideal = {name: scale * proved_shift(calm, BoundSettings(), name) for name in SIDES}

    best = dict.fromkeys(SIDES, Side())
    reason = "its errors leave no set that it is proved to keep to"
    taken: dict[str, list[Measured]] = {name: [] for name in SIDES}
    for index in range(_ROUNDS):
        sizes = {name: _next_probe(best[name], ideal[name], index, quick) for name in SIDES}
        tries = [(name, sign) for name in SIDES if sizes[name] for sign in SIDES[name][1]]
        impulses = [sign * sizes[name] * (1, 1j)[SIDES[name][0]] for name, sign in tries]
        measured = prober.round(impulses) if tries else []
        for name in SIDES:
            runs = [one for one, tried in zip(measured, tries, strict=True) if tried[0] == name]
            if not runs or any(one.fell for one in runs):
                continue
            # The errors of smaller probes count too.
            if sizes[name] > best[name].probed_ns:
                runs += taken[name]
            side = _prove(grids, prober, name, runs, sizes[name])
            if side.push > best[name].push:
                alone = PushCertificate(sides={name: side}, bounds=walk, impulse_per_shift=scale)
                if lost := lost_pushes(settings, alone, name, CHECKED):
                    reason = f"the independent check lost {lost} of {CHECKED} pushes"
                else:
                    best[name] = side
                    taken[name] = runs

    sides = {name: side for name, side in best.items() if side.push}
    together = around(
        prober.calm + [step for name in sides for one in taken[name] for step in one.later],
        _BOUND_MARGIN,
    )
    if not all(region.exists for region in _regions(grids, together)):
        together = next(iter(sides.values())).later_bounds
    return PushCertificate(
        sides=sides,
        bounds=together.model_copy(update={"speed": speed}),
        impulse_per_shift=scale,
        reason=reason if len(sides) < len(SIDES) else "",
    )


def _next_probe(best: Side, ideal: float, index: int, quick: bool) -> float:
    """Return this round's impulse [N s], or 0. The second moves towards what the first proved."""
    smaller = (_FIRST - _STEP * index) * ideal
    if best.push <= smaller / 2:
        return _rounded(smaller)
    if quick or index > 1 or abs(best.proved_ns / best.probed_ns - 1) < 0.12:
        return 0.0
    if best.proved_ns < best.probed_ns:
        return _rounded((best.proved_ns + best.probed_ns) / 2)
    return _rounded(min((_FIRST + _STEP) * ideal, best.proved_ns))


def _prove(
    grids: tuple[Grid, Grid], prober: Prober, name: str, runs: list[Measured], probed: float
) -> Side:
    pushed = around([step for one in runs for step in one.pushed], _BOUND_MARGIN)
    later = around(prober.calm + [step for one in runs for step in one.later], _BOUND_MARGIN)
    regions = _regions(grids, later)
    return Side(
        proved_ns=_rounded(prober.impulse_per_shift * proved_shift(regions, pushed, name)),
        probed_ns=probed,
        pushed_bounds=pushed,
        later_bounds=later,
        steps=max(int(one.levels[one.levels < OUTSIDE].max(initial=0)) for one in regions),
    )


def _regions(grids: tuple[Grid, Grid], bounds: BoundSettings) -> tuple[Region, Region]:
    return Region(grids[0], bounds), Region(grids[1], bounds)


def _rounded(impulse: float) -> float:
    """Round down to three significant digits."""
    unit = 10.0 ** (math.floor(math.log10(impulse)) - 2) if impulse else 1.0
    return float(f"{impulse // unit * unit:.3g}")
