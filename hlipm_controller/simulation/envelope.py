"""The largest push that the robot survives, by direction and by moment in the stride."""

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
_WATCH = 5.0  # [s] after a push, at most
_CALM_SPEED = 0.06  # [m/s] beyond the speeds of the undisturbed stride


class PushTrial(Trial):
    """A walk that knows its own speeds, and so when it has recovered."""

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self._gait = settings.gait
        self._speeds: list[tuple[float, float]] = []
        self._speed = (0.0, 0.0)

    def advance(self, time: float) -> bool:
        """Walk on undisturbed until this time. False if the robot does not get there."""
        while self.simulator.time < time:
            if not self._tick():
                return False
            if self.walker.state is not None:
                self._speeds.append(self._speed)
        return True

    def survives(self, angle: float, impulse: float) -> bool:
        """Whether the robot gets back to its walk, or at least is still up, after this push."""
        return Branch(lambda: self._recovers(angle, impulse)).result()

    def _recovers(self, angle: float, impulse: float) -> bool:
        simulator = self.simulator
        step = self._gait.step_duration
        stride = self._speeds[-round(200 * step) :]
        ranges = [
            (min(axis) - _CALM_SPEED, max(axis) + _CALM_SPEED) for axis in zip(*stride, strict=True)
        ]
        simulator.push(impulse * math.cos(angle), impulse * math.sin(angle))
        start = simulator.time
        upset = simulator.time + PUSH_TIME
        while simulator.time < min(start + _WATCH + 2 * step, upset + 1.5 * step):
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
    """For each moment in a stride, the largest impulse survived then and at all earlier ones [N s].

    It bisects at the first moment, and from then on only where the impulse so far fails.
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
            # Nearby first: the next moment seldom takes much less than the last.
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
    """`sweep` for each settings and angle, through joblib's active backend."""
    results: Iterator[list[float]] = Parallel(n_jobs=jobs, return_as="generator")(
        delayed(sweep)(settings, angle, moments, resolution) for settings, angle in cases
    )
    found = []
    for result in results:
        found.append(result)
        show(len(found))
    return found


def capturability_bound(settings: Settings, mass: float, angle: float) -> float:
    """The largest instant impulse that the pendulum could catch at the start of a step [N s].

    It may take any number of steps, each as quick and as long as the limits allow, with the whole
    sole (Koolen et al. 2012). The pendulum has no torso to swing, and its feet weigh nothing.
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
    # Outwards is the worse way: the first step can only close up, and the second steps out.
    sideways = max((limits.max_width - limits.min_width * growth) / (growth**2 - 1), 0.0)
    across = settings.feet.width / 2 + sideways + abs(model.sideways_offset(LEFT, REST))
    return mass * model.omega / max(abs(cos) / along, sin / across)
