"""Runs several variants of the settings over the same seeds, and summarises each."""

import cmath
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from joblib import Parallel, delayed
from scipy.stats import binomtest

from hlipm_controller.lipm.gait import GRAVITY
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.settings.schema import Settings, rows
from hlipm_controller.signals import Support
from hlipm_controller.simulation.direct import Frame, walk

METRICS = "speed_error_mps", "cop_error_m", "cost_of_transport"
_MIN_DISTANCE = 0.1  # The cost of transport is meaningless over a shorter distance [m].


class Result(NamedTuple):
    """One walk. The metrics are over its second half, and NaN if it did not complete.

    Attributes:
        push_delay_s: Delay of the pushes, which moves them to another phase of the stride.
        speed_error_mps: Difference between the mean true and the mean commanded velocity.
        cop_error_m: RMS distance between the planned and the measured CoP in single support.
        cost_of_transport: The joints' absolute work divided by weight and distance.
    """

    variant: str
    seed: int
    push_delay_s: float
    outcome: str
    sim_time_s: float
    speed_error_mps: float
    cop_error_m: float
    cost_of_transport: float


class _Meter:
    """An observer of the direct loop that collects samples for the metrics."""

    def __init__(self, start: float) -> None:
        self._start = start
        self.velocities: list[complex] = []  # These are in the robot's frame.
        self.requests: list[complex] = []
        self.cop_errors: list[float] = []
        self.powers: list[float] = []

    def __call__(self, frame: Frame) -> None:
        if frame.time < self._start or frame.command is None or frame.sensors is None:
            return
        torque = frame.command.torque(frame.sensors.position, frame.sensors.velocity)
        self.powers.append(float(np.abs(torque * frame.simulator.v[6:]).sum()))
        if (truth := frame.truth) is not None:
            self.velocities.append(complex(*truth.com_velocity[:2]) / cmath.rect(1.0, truth.yaw))
        if (state := frame.state) is not None and frame.plans is not None:
            self.requests.append(complex(*frame.plans.step.request[:2]))
            error = math.dist(state.planned_cop, state.measured_cop)
            if state.support == Support.SINGLE and math.isfinite(error):
                self.cop_errors.append(error)


def measure(variant: str, settings: Settings, seed: int, push_delay: float) -> Result:
    """Walk once, with this seed and with the pushes delayed by `push_delay` [s]."""
    pushes = [[time + push_delay, x, y] for time, x, y in rows(settings.run.pushes, 3)]
    settings = with_overrides(settings, {"plant.seed": seed, "run.pushes": pushes})
    robot = Robot(settings)
    meter = _Meter(settings.run.duration / 2)
    summary = walk(settings, [meter], robot)
    if summary["outcome"] == "interrupted":
        raise KeyboardInterrupt
    speed_error = cop_error = cost = math.nan
    if summary["outcome"] == "completed" and meter.velocities and meter.requests:
        velocity = np.mean(meter.velocities)
        speed_error = float(abs(velocity - np.mean(meter.requests)))
        if meter.cop_errors:
            cop_error = math.sqrt(np.mean(np.square(meter.cop_errors)))
        if abs(velocity) * settings.run.duration / 2 > _MIN_DISTANCE:
            cost = float(np.mean(meter.powers) / (robot.mass * GRAVITY * abs(velocity)))
    ending = summary["outcome"], summary["sim_time_s"]
    return Result(variant, seed, push_delay, *ending, speed_error, cop_error, cost)


def compare(
    variants: Mapping[str, Settings],
    seeds: int,
    moments: int = 1,
    jobs: int = -1,
    show: Callable[[float], None] = lambda _: None,
) -> list[Result]:
    """`measure` each variant on each seed, through joblib's active backend.

    Seeds count from `plant.seed`. Pushes come at `moments` times, spread over a stride.
    """
    tasks = (
        delayed(measure)(name, settings, settings.plant.seed + seed, stride * moment / moments)
        for name, settings in variants.items()
        for stride in [2 * settings.gait.step_duration]
        for seed in range(seeds)
        for moment in range(moments)
    )
    try:
        parallel = Parallel(n_jobs=jobs, return_as="generator")
    except ValueError:  # This backend returns all results at once.
        parallel = Parallel(n_jobs=jobs)
    results = []
    for result in parallel(tasks):
        results.append(result)
        show(len(results))
    return results


def summarise(results: Sequence[Result]) -> dict[str, dict[str, Any]]:
    """Return each variant's survival count with Wilson's 95 % interval, and its mean metrics."""
    summaries = {}
    for name in dict.fromkeys(result.variant for result in results):
        own = [result for result in results if result.variant == name]
        completed = sum(result.outcome == "completed" for result in own)
        interval = binomtest(completed, len(own)).proportion_ci(method="wilson")
        summary: dict[str, Any] = {"runs": len(own), "completed": completed}
        summary["survival_interval"] = [float(interval.low), float(interval.high)]
        for metric in METRICS:
            values = [value for result in own if math.isfinite(value := getattr(result, metric))]
            summary[metric] = float(np.mean(values)) if values else math.nan
        summaries[name] = summary
    return summaries
