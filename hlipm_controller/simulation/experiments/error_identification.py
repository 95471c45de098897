"""Pushes the full robot model, to measure how far its steps depart from the certified model."""

import cmath
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from hlipm_controller.certify.bounds import Errors, Push, Switch, errors
from hlipm_controller.certify.capture_region import Grid
from hlipm_controller.certify.periodic_orbit import PUSH_TIME
from hlipm_controller.errors import HlipmError
from hlipm_controller.planning.command.velocity_limiter import ramp_time
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Support, WalkState
from hlipm_controller.simulation.experiments.forked_trials import Branch, Trial

MOMENTS = 4  # Number of phases of a step that each round probes.
# Standing time [s], and number of settling steps at full speed.
_START = 0.3
_SETTLING = 5
_WATCHED = 3  # Number of touchdowns observed after the end of a push.


class NoWalk(HlipmError):
    """The robot does not walk even undisturbed."""


@dataclass
class Measured:
    """The errors of the steps in which pushes began, and of those that followed."""

    pushed: list[Errors] = field(default_factory=list)
    later: list[Errors] = field(default_factory=list)
    fell: bool = False


class Prober:
    """One straight walk, from which each push branches off.

    Attributes:
        impulse_per_shift: Impulse on the pelvis per unit shift of the DCM xi [N s/m]. The push also
            turns the robot about the CoM, so this is m omega z divided by the pelvis height.
        calm: The errors of the undisturbed walk.
    """

    def __init__(self, settings: Settings, grids: tuple[Grid, Grid]) -> None:
        """Walk up to the speed of the grids. Raise `NoWalk` if the robot cannot."""
        self._grids = grids
        self._line = grids[0].line
        self._rounds = 0
        speed = self._line.speed
        straight = {
            "run.commands": [_START, speed, 0.0, 0.0],
            "run.pushes": [],
            "run.duration": 0.0,
        }
        self._trial = Trial(with_overrides(settings, straight))
        self._firsts: list[WalkState] = []  # The first walk state of each step.
        ramp = ramp_time(settings, (speed, 0.0, 0.0))
        self._walk_on(_START + ramp + _SETTLING * self._line.duration)
        truth = self._trial.simulator.final_truth()
        height = settings.gait.com_height
        pelvis = truth.base_pose[2] - truth.com[2] + height
        self.impulse_per_shift = self._trial.mass * self._line.omega * height / pelvis
        switches = [Switch.of(state, self._line.omega) for state in self._firsts[-3:]]
        self.calm = [errors(grids, *pair) for pair in pairwise(switches)]

    def round(self, impulses: Sequence[complex]) -> list[Measured]:
        """Apply each impulse, given as x + iy [N s], at phases between the last round's."""
        found = [Measured() for _ in impulses]
        running = []
        count = len(self._firsts)
        while len(self._firsts) == count:
            self._walk_on(self._trial.simulator.time + 1e-6)
        start = self._firsts[-1].time
        stagger = (0.75, 0.25, 0.5)[self._rounds % 3]
        self._rounds += 1
        for moment in range(MOMENTS):
            self._walk_on(start + (moment + stagger) / MOMENTS * self._line.duration)
            for impulse, measured in zip(impulses, found, strict=True):
                running.append((Branch(partial(self._probe, impulse)), measured))
                if len(running) >= len(os.sched_getaffinity(0)):
                    _gather(*running.pop(0))
        for pair in running:
            _gather(*pair)
        return found

    def _probe(self, impulse: complex) -> Measured:
        simulator = self._trial.simulator
        first = len(self._firsts) - 1
        shift = impulse / self.impulse_per_shift
        push = Push(simulator.time, (shift.real, shift.imag))
        impulse *= cmath.rect(1.0, simulator.final_truth().yaw)
        simulator.push(impulse.real, impulse.imag)
        end = push.time + PUSH_TIME
        while sum(state.time > end for state in self._firsts[first:]) < _WATCHED:
            if not self._tick() or simulator.time > end + 2 * _WATCHED * self._line.duration:
                return Measured(fell=True)
        states = self._firsts[first:]
        switches = [Switch.of(state, self._line.omega) for state in states[:1]]
        switches += [Switch.of(state, self._line.omega, push) for state in states[1:]]
        pushed, *later = pairwise(switches)
        return Measured(
            [errors(self._grids, *pushed, push)], [errors(self._grids, *pair) for pair in later]
        )

    def _walk_on(self, time: float) -> None:
        simulator = self._trial.simulator
        while simulator.time < time:
            last = self._firsts[-1].time if self._firsts else _START + 2.0
            if not self._tick() or simulator.time > last + 3 * self._line.duration:
                raise NoWalk(f"it does not walk at {self._line.speed:g} m/s, even with no push")

    def _tick(self) -> bool:
        upright = self._trial.tick()
        state = self._trial.walker.state
        stepping = state is not None and state.support == Support.TRANSFER
        if state and stepping and (not self._firsts or state.step != self._firsts[-1].step):
            self._firsts.append(state)
        return upright


def _gather(branch: Branch[Measured], measured: Measured) -> None:
    one = branch.result()
    measured.pushed += one.pushed
    measured.later += one.later
    measured.fell |= one.fell
