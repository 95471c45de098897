"""`--thorough`: a CMA-ES search around a working gait, which also raises the velocity limits.

Each limit is raised as long as its trials pass. The number of walks is fixed, and their hardware
imperfections are seeded, so the result is repeatable.
"""

import math
import multiprocessing
import signal
import warnings
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hlipm_controller.errors import InputError
from hlipm_controller.planning.longitudinal.gains import walking_gains
from hlipm_controller.settings.load import from_flat, within_range
from hlipm_controller.settings.schema import Settings
from hlipm_controller.tuning.speed_trial import DIRECTIONS, SpeedTrial
from hlipm_controller.tuning.stair_limits import stair_limits
from hlipm_controller.tuning.stress_tests import (
    follows_random_commands,
    measure_max_speed,
    measure_push_recovery,
)

Values = dict[str, Any]

# The settings that no formula gives well, each with its factor per standard deviation.
_SEARCHED = {
    "gait.step_duration": 1.08,
    "gait.com_height": 1.03,
    "gait.step_width": 1.1,
    "limits.max_width": 1.12,
    "limits.swing_acceleration": 1.25,
    "tsid.foot_weight": 1.8,
    "tsid.torso_weight": 2.5,
    "tsid.twist_share": 2.0,
}
_AMBITION = 1.3  # A candidate accelerates towards this multiple of the current limits.
_COST_WEIGHT = 0.7  # Weight of the cost of transport in the score. Speed and pushes have 1.
_BETTER = 0.05  # A gait whose score is not this much higher may only have been lucky.
_FORWARD = "limits.forward_speed"
_ACCELERATION = "limits.acceleration"
_RAISES = (1.35, 1.25, 1.18, 1.12, 1.06)
_QUICKER = (2.0, 1.5)  # The same for the acceleration.
_RETREAT = 0.93
_MARGIN = 1.08  # A limit is tried at this multiple, as a real robot differs from the plant.
_GENERATIONS = 3
_POPULATION = 6
_SEEDS = 3
_RANDOM_WALKS = 12


class Search:
    """A search for a better gait and higher limits. Call `run` to start it.

    Attributes:
        best: The best settings so far that have passed their trials, by dotted name.
        note: A description of how far the search got.
    """

    def __init__(
        self, values: Values, fixed: Collection[str], urdf: str, report: Callable[[str], None]
    ) -> None:
        """`values` are all the settings of a robot that walks. Those in `fixed` do not change."""
        self.best = values
        self.note = "it was interrupted, so this is the plain import"
        self._first = values
        self._fixed = fixed
        self._urdf = urdf
        self._report = report
        self._names = [name for name in _SEARCHED if name not in fixed]
        self._directions = [name for name in DIRECTIONS if values[name] > 0]
        self._limits = [name for name in self._directions if name not in fixed]

    def run(self) -> None:
        """Run the search. After Ctrl-C, `best` holds the best result so far."""
        with Parallel(n_jobs=-1) as self._parallel:
            found = self._search_gait(self._first) if len(self._names) > 1 else None
            raised = self._raise_limits(found or self._first)
            if found is None:
                self.note = "no other gait did better, so only the limits were raised"
            else:
                raised |= stair_limits(_settings(raised), self._urdf, self._fixed, self._report)
                self.note = f"the best of {_GENERATIONS * _POPULATION} gaits, with its limits"
            self.best = raised

    def _search_gait(self, start: Values) -> Values | None:
        """Return a gait that also beats `start` on seeds that the search never saw, or None."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # cma warns that it cannot plot.
            import cma

        random = np.random.default_rng(0)
        options = {"popsize": _POPULATION, "verbose": -9, "bounds": [-3, 3], "seed": math.nan}
        options["randn"] = lambda *shape: random.standard_normal(shape)
        strategy = cma.CMAEvolutionStrategy(np.zeros(len(self._names)), 1.0, options)
        for generation in range(_GENERATIONS):
            self._report(f"Searching the gait: round {generation + 1} of {_GENERATIONS}")
            points = strategy.ask()
            scores = self._marks([self._at(start, point) for point in points], [10 + generation])
            strategy.tell(points, (-scores).tolist())
        found = self._at(start, strategy.result.xfavorite)
        self._report("Comparing the gait that was found with the first, on other seeds")
        old, new = self._marks([start, found], range(20, 20 + _SEEDS))
        return found if new > old + _BETTER else None

    def _at(self, start: Values, point: Iterable[float]) -> Values:
        moved = zip(self._names, point, strict=True)
        return start | {n: within_range(n, start[n] * _SEARCHED[n] ** x) for n, x in moved}

    def _marks(self, gaits: list[Values], seeds: Iterable[int]) -> Any:
        # Designing gains takes longer than a walk, and they hardly change.
        feedback, _ = walking_gains(_settings(self._first))
        shared: Values = {"planner.gains": [feedback.k_position, feedback.k_velocity]}
        shared |= {name: within_range(name, _AMBITION * self._first[name]) for name in DIRECTIONS}
        height = self._first["gait.com_height"]
        jobs = [(gait | shared, seed, self._urdf, height) for seed in seeds for gait in gaits]
        return np.reshape(self._all(_mark, jobs), (-1, len(gaits))).mean(axis=0)

    def _raise_limits(self, values: Values) -> Values:
        """Return the highest limits at which every seed passes, alone and in mixed commands."""
        walking_gains(_settings(values))  # Design the gains once, for all workers.
        raised = dict(values)
        if _ACCELERATION not in self._fixed:
            raised |= self._highest(raised, {_ACCELERATION: _FORWARD}, _QUICKER)
        raised |= self._highest(raised, {name: name for name in self._limits}, _RAISES)
        for _ in range(3):
            self._report("Trying mixed and reversed commands")
            if all(
                self._all(
                    follows_random_commands,
                    [(raised, seed, self._urdf) for seed in range(_RANDOM_WALKS)],
                )
            ):
                break
            raised |= {name: within_range(name, _RETREAT * raised[name]) for name in self._limits}
        return raised

    def _highest(self, values: Values, trials: dict[str, str], factors: Iterable[float]) -> Values:
        """Return each limit times the first factor at which it passes the trial that it names."""
        raised: Values = {}
        for factor in factors:
            self._report(f"Trying {len(trials)} of the limits at {factor:.0%}")
            tried = {name: within_range(name, factor * values[name]) for name in trials}
            beyond = {name: {name: within_range(name, _MARGIN * tried[name])} for name in tried}
            passing = list(trials)
            for seed in range(1, 1 + _SEEDS):
                jobs = [(values | raised | beyond[n], seed, self._urdf, trials[n]) for n in passing]
                passed = self._all(_passes, jobs)
                passing = [name for name, good in zip(passing, passed, strict=True) if good]
            raised |= {name: tried[name] for name in passing}
            if not (trials := {name: trials[name] for name in trials if name not in passing}):
                break
        return raised

    def _all(self, function: Callable[..., Any], jobs: list[Any]) -> list[Any]:
        return list(self._parallel(delayed(_work)(function, *job) for job in jobs))


def _settings(values: Values, seed: int = 0) -> Settings:
    return from_flat(values | {"plant.seed": seed}, values["robot.urdf"])


def _work(function: Callable[..., Any], values: Values, seed: int, *rest: Any) -> Any:
    if multiprocessing.parent_process() is not None:  # The parent handles Ctrl-C.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return function(_settings(values, seed), *rest)
    except InputError:  # The legs cannot reach this pose.
        return -10.0 if function is _mark else False


def _mark(settings: Settings, urdf: str, height: float) -> float:
    """Score a gait as log(speed * push / cost^_COST_WEIGHT). The seed picks the directions."""
    others = list(DIRECTIONS)[1:]
    limits = _FORWARD, others[settings.plant.seed % len(others)]
    speed = sum(measure_max_speed(settings, urdf, limit) for limit in limits) / 2
    push, cost = measure_push_recovery(settings, urdf, height)
    return math.log(speed + 0.05) + math.log(push) - _COST_WEIGHT * math.log(min(cost, 10.0))


def _passes(settings: Settings, urdf: str, limit: str) -> bool:
    return SpeedTrial(settings, urdf, limit).passed
