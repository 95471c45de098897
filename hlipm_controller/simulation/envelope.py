"""The largest push that the robot survives, by direction and by phase of the stride."""

import math
from collections.abc import Callable, Iterator, Sequence

from joblib import Parallel, delayed

from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, REST
from hlipm_controller.simulation.experiments.forked_trials import Branch, Trial
from hlipm_controller.simulation.simulator import PUSH_TIME

_NAMES = "forward forward_left left backward_left backward backward_right right forward_right"
DIRECTIONS = {name: index * math.pi / 4 for index, name in enumerate(_NAMES.split())}
_OBSERVATION_TIME = 5.0  # Longest time for which the robot is observed after a push [s].
_SPEED_TOLERANCE = 0.06  # Tolerance around the speed range of the undisturbed stride [m/s].


class PushTrial(Trial):
    """A walk that records its undisturbed speeds, to detect recovery from a push."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._gait = settings.gait
        self._speeds: list[tuple[float, float]] = []
        self._speed = (0.0, 0.0)

    def advance(self, time: float) -> bool:
        """Walk undisturbed until this time. Return False if the robot falls or faults first."""
        while self.simulator.time < time:
            if not self._tick():
                return False
            if self.walker.state is not None:
                self._speeds.append(self._speed)
        return True

    def survives(self, angle: float, impulse: float) -> bool:
        """Return whether the robot recovers its gait, or at least stays up, after this push."""
        return Branch(lambda: self._recovers(angle, impulse)).result()

    def _recovers(self, angle: float, impulse: float) -> bool:
        simulator = self.simulator
        step = self._gait.step_duration
        stride = self._speeds[-round(200 * step) :]
        ranges = [
            (min(axis) - _SPEED_TOLERANCE, max(axis) + _SPEED_TOLERANCE)
            for axis in zip(*stride, strict=True)
        ]
        simulator.push(impulse * math.cos(angle), impulse * math.sin(angle))
        start = simulator.time
        upset = simulator.time + PUSH_TIME
        while simulator.time < min(start + _OBSERVATION_TIME + 2 * step, upset + 1.5 * step):
            if not self._tick():
                return False
            if not all(low < v < high for v, (low, high) in zip(self._speed, ranges, strict=True)):
                upset = simulator.time
        return True

    def _tick(self) -> bool:
        upright = self.tick()
        if (truth := self.simulator.truth()) is not None:
            vx, vy, _ = truth.com_velocity
            cos = math.cos(truth.yaw)
            sin = math.sin(truth.yaw)
            self._speed = cos * vx + sin * vy, cos * vy - sin * vx
        return upright


def sweep(settings: Settings, angle: float, moments: int, resolution: float) -> list[float]:
    """Return, for each phase of a stride, the largest impulse survived at all phases so far [N s].

    It bisects at the first phase, and afterwards only where the current impulse fails.
    """
    trial = PushTrial(with_overrides(settings, {"run.duration": 0.0, "run.pushes": []}))
    step = settings.gait.step_duration
    commands = settings.run.commands
    start = (commands[0] if commands else 0.0) + 4 * step
    if not settings.starts_in_stride and commands:
        start += math.hypot(*commands[1:3]) / settings.limits.acceleration - step
    best = math.ceil(1.3 * trial.mass / resolution)
    found = []
    for moment in range(moments):
        if not trial.advance(start + 2 * step * moment / moments):
            best = 0
        elif best and not (moment and trial.survives(angle, best * resolution)):
            # Search nearby first: the limit is seldom much lower than at the previous phase.
            low = 0
            high = best + (not moment)
            drop = 1 if moment else best
            while high - low > 1:
                guess = max(high - drop, (low + high) // 2)
                low, high = (
                    (guess, high) if trial.survives(angle, guess * resolution) else (low, guess)
                )
                drop *= 2
            best = low
        found.append(best * resolution)
    return found


def envelope(
    cases: Sequence[tuple[Settings, float]],
    moments: int,
    resolution: float,
    jobs: int = -1,
    show: Callable[[float], None] = lambda _: None,
) -> list[list[float]]:
    """Run `sweep` for each pair of settings and angle, through joblib's active backend."""
    results: Iterator[list[float]] = Parallel(n_jobs=jobs, return_as="generator")(
        delayed(sweep)(settings, angle, moments, resolution) for settings, angle in cases
    )
    found = []
    for result in results:
        found.append(result)
        show(len(found))
    return found


def capturability_bound(settings: Settings, mass: float, angle: float) -> float:
    """Return the largest impulse that the LIPM could capture at the start of a step [N s].

    The impulse is instantaneous. The pendulum may take any number of steps, each as quick and as
    long as the limits allow, and use the whole sole (Koolen et al. 2012). It has no torso to swing,
    and its feet are massless.
    """
    model = DcmStepModel(settings)
    limits = settings.limits
    gait = settings.gait
    growth = math.exp(model.omega * limits.min_step_duration)
    ahead = 2 * gait.half_step / math.expm1(model.omega * gait.step_duration)
    cos = math.cos(angle)
    sin = abs(math.sin(angle))
    reach = limits.step_forward if cos > 0 else limits.step_backward
    along = settings.feet.length / 2 + reach / (growth - 1) - math.copysign(ahead, cos)
    # An outward push is the worse case: the first step can only narrow the stance, and the second
    # steps out.
    sideways = max((limits.max_width - limits.min_width * growth) / (growth**2 - 1), 0.0)
    across = settings.feet.width / 2 + sideways + abs(model.sideways_offset(LEFT, REST))
    return mass * model.omega / max(abs(cos) / along, sin / across)
