"""Any command at any moment, on a floor, on stepping stones and on stairs. See docs/commands.md.

python -m benchmarks.commands [--seeds 500] [--first 0] [--rigid] [--verbose]
"""

import argparse
import math
import sys
from typing import Any

import numpy as np
from joblib import Parallel, delayed

from hlipm_controller.footsteps.footstep import Footstep, given_footsteps, starting_feet
from hlipm_controller.options import REALISTIC_INTERFACES
from hlipm_controller.planning.command.request import GoalStatus
from hlipm_controller.planning.pipeline import PlannerPipeline
from hlipm_controller.settings.load import load_settings
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, REST, RIGHT, Intent, Mode, Order, Support, Vector3
from hlipm_controller.simulation.direct import Frame, walk
from hlipm_controller.tuning.stair_limits import flight

GROUNDS = ("floor", "stones", "stairs")
GEARS = REALISTIC_INTERFACES | {"plant.drivetrain": 1}
_COMMANDS_END, _END = 5.5, 7.0  # [s]
_STONE = 0.25  # The length of a stone [m].
_OFF_ROW = 0.06  # A foot that lands this far ahead of or behind every row has left them [m].
_THERE = 0.06  # The most by which an arrival may miss, by the odometry [m].
_LONGEST_STOP, _LONGEST_WAIT = 3.5, 3.0  # [s]


def ground(name: str, random: np.random.Generator) -> dict[str, Any]:
    """The settings of this ground for G1, with the rows that cross it."""
    if name == "stairs":
        return flight(
            load_settings("g1"), random.choice([-1, 1]) * random.uniform(0.06, 0.12), 0.28, 5
        )
    if name == "floor":
        return {}
    stride = random.uniform(0.28, 0.35)
    rows = [[(-1) ** n, stride * min(n + 1, 8), 0.09 * (-1) ** n, 0, 0] for n in range(9)]
    gaps = [[stride * n + _STONE / 2, stride * (n + 1) - _STONE / 2, -0.15] for n in range(7)]
    return {"run.footsteps": rows, "plant.patches": gaps}


class Operator:
    """An observer that sends random commands, and keeps a model of what they should have done.

    Attributes:
        log: The commands and the feedback, in words.
        violations: What has gone wrong.
    """

    def __init__(
        self, settings: Settings, rows: list[Footstep], random: np.random.Generator
    ) -> None:
        self.log: list[str] = []
        self.violations: list[str] = []
        self._settings = settings
        self._rows = rows
        self._random = random
        self._next = 0.2
        self._velocity: tuple[float, Vector3] = (0.0, REST)  # Sent until that time.
        self._revival = math.inf  # When the dead planner starts again.
        self._emergency = False
        self._crossed = False  # Beyond the last row, the operator is in charge of the ground.
        self._status: GoalStatus | None = None
        self._sent: complex | None = None
        self._target: complex | None = None
        self._free = 0.0  # When the robot was last free to walk.
        self._busy = 0.0  # When it last stepped, or had no route.

    def __call__(self, frame: Frame) -> None:
        frame.simulator.wind_down = lambda: None  # A robot goes on after a latch.
        self._check(frame)
        if frame.sensors is None:
            return
        if frame.time >= self._revival:
            self._revive(frame)
        if frame.time < self._velocity[0] and frame.simulator.tick % 50 == 0:
            frame.walker.pilot.receive_velocity(frame.time, self._velocity[1])
        if self._next <= frame.time < _COMMANDS_END:
            first = not self.log and self._rows
            self._command(frame, "footsteps" if first else self._choose(frame))
            pause = self._random.choice([0.02, 0.3, 1.0, 1.6])
            self._next = frame.time + 0.015 + self._random.uniform(0, pause)

    def _choose(self, frame: Frame) -> str:
        odds = {"start": 3, "stop": 2, "reset": 1, "footsteps": 2, "kill": 0.7}
        if not self._emergency:  # A second one would ask for damping.
            odds["emergency_stop"] = 1.5
        if not self._crossed:
            odds |= {"velocity": 1.5 if self._rows else 5, "goal": 1 if self._rows else 3}
        if frame.walker.controller.mode.latched:
            odds["reset"] = 8
        weights = np.array(list(odds.values()))
        return str(self._random.choice(list(odds), p=weights / weights.sum()))

    def _command(self, frame: Frame, name: str) -> None:
        walker = frame.walker
        random = self._random
        limits = self._settings.limits
        x, y = frame.simulator.q[:2]
        detail: object = ""
        if name == "velocity":
            low = -limits.backward_speed, -limits.sideways_speed, -limits.turn_rate
            high = limits.forward_speed, limits.sideways_speed, limits.turn_rate
            detail = tuple((random.uniform(low, high) * random.integers(0, 2, 3)).round(2).tolist())
            self._velocity = frame.time + random.uniform(0.1, 3.0), detail
        elif name == "goal":
            detail = (np.array([x, y, 0]) + random.uniform(-1, 1, 3)).round(2).tolist()
            walker.send_goal(*detail)
            self._sent = complex(*detail[:2])
        elif name == "footsteps":
            rows = self._path(frame)
            walker.send_footsteps(rows)
            self._sent = (rows[-1].place + rows[-2].place) / 2
            detail = f"{len(rows)} rows"
        elif name == "kill":
            walker.controller.accept = lambda plans: None
            self._revival = frame.time + random.uniform(0.2, 1.0)
        else:
            done, detail = walker.controller.order(Order[name.upper()])
            self._emergency = name == "emergency_stop" or (
                self._emergency and not (done and name == "reset")
            )
        self.log.append(f"{frame.time:.3f} {name} {detail}")

    def _path(self, frame: Frame) -> list[Footstep]:
        """The whole path again, the rest of it, or on a floor four steps ahead."""
        feet = frame.walker.controller._estimator.state.feet
        if not self._rows:
            x, y, _, yaw = feet[RIGHT]
            z = min(foot[2] for foot in feet.values())  # The other foot may be in the air.
            places = [complex(0.2 * min(n + 1, 3), 0.18 * (1 - n % 2)) for n in range(4)]
            places = [complex(x, y) + place * np.exp(1j * yaw) for place in places]
            return [Footstep((-1) ** n, p.real, p.imag, z, yaw) for n, p in enumerate(places)]
        front = max(feet[LEFT][0], feet[RIGHT][0])
        rest = [row for row in self._rows if row.x > front + _OFF_ROW]
        return rest if rest and self._random.random() < 0.5 else self._rows

    def _revive(self, frame: Frame) -> None:
        del frame.walker.controller.accept
        frame.walker._planners = PlannerPipeline(self._settings)
        self._revival = math.inf
        self._status = None  # The old planner took its status with it.
        self.log.append(f"{frame.time:.3f} the planner starts again")

    def _check(self, frame: Frame) -> None:
        truth = frame.truth
        if self._rows and truth is not None and truth.touchdown and not self._crossed:
            x = truth.foot(truth.touchdown)[0]
            rows = [*starting_feet(self._settings).values(), *self._rows]
            miss = min(abs(row.x - x) for row in rows if row.side == truth.touchdown)
            self._expect(miss < _OFF_ROW, frame, f"a foot landed {miss:.3f} m off its row")
        if (state := frame.state) is None:
            return
        for feedback in frame.walker.feedback:
            self.log.append(f"{frame.time:.3f}   {feedback}")
            if feedback.status != GoalStatus.REFUSED:
                self._status = feedback.status
            if feedback.status == GoalStatus.WALKING and frame.walker.requests:
                self._target = self._sent
            if feedback.status == GoalStatus.ARRIVED:
                self._crossed = bool(self._rows)
                middle = (complex(*state.left_foot[:2]) + complex(*state.right_foot[:2])) / 2
                there = self._target is not None and abs(middle - self._target) < _THERE
                self._expect(there, frame, "it claims to have arrived, and has not")
        walking = self._status == GoalStatus.WALKING
        standing = state.support == Support.STANDING
        if walking or state.intent != Intent.HOLD or standing:
            self._free = frame.time
        if not (walking and standing):
            self._busy = frame.time
        self._expect(frame.time - self._free < _LONGEST_STOP, frame, "it does not stop")
        self._expect(
            frame.time - self._busy < _LONGEST_WAIT, frame, "it claims to walk, and stands"
        )
        self._expect(
            not walking or state.mode == Mode.ACTIVE, frame, "it claims to walk while latched"
        )
        self._expect(state.mode.on_its_feet, frame, frame.walker.controller.reason)
        self._expect(state.mode.latched or not self._emergency, frame, "the latch is lost")

    def _expect(self, holds: bool, frame: Frame, otherwise: str) -> None:
        if not holds and not self.violations:
            self.violations.append(f"at {frame.time:.3f} s, {otherwise}")


def run_sequence(seed: int, hardware: dict[str, Any]) -> Operator:
    """Run the sequence of this seed. The grounds take turns."""
    random = np.random.default_rng(seed)
    world = ground(GROUNDS[seed % 3], random) | hardware
    world |= {"plant.kind": "mujoco", "plant.sensor_noise": 1, "plant.seed": seed}
    rows = list(given_footsteps(load_settings("g1", overrides=world)))
    world |= {"run.footsteps": [], "run.commands": [], "run.duration": _END}
    settings = load_settings("g1", overrides=world)
    operator = Operator(settings, rows, random)
    summary = walk(settings, [operator])
    if summary["outcome"] == "fell":
        operator.violations.append(f"it fell at {summary['sim_time_s']} s")
    return operator


def _judge(seed: int, hardware: dict[str, Any], verbose: bool) -> tuple[bool, str]:
    operator = run_sequence(seed, hardware)
    problems = "; ".join(operator.violations)
    line = f"{'FAIL' if problems else 'ok  '} {GROUNDS[seed % 3]:<7}seed {seed} {problems}"
    return not problems, "\n     ".join([line, *(operator.log if verbose or problems else ())])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--rigid", action="store_true", help="rigid joints, and foot sensors")
    parser.add_argument("--verbose", action="store_true", help="list every sequence's commands")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    failures = 0
    for passed, text in Parallel(given.jobs, return_as="generator")(
        delayed(_judge)(seed, {} if given.rigid else GEARS, given.verbose)
        for seed in range(given.first, given.first + given.seeds)
    ):
        print(text, flush=True)
        failures += not passed
    print(f"{given.seeds - failures} of {given.seeds} sequences passed.")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
