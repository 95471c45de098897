"""The direct loop: the simulator and the walker in one process, with the nodes' latencies."""

import time as clock
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from hlipm_controller.control.walker import Walker
from hlipm_controller.planning.plans import Plans
from hlipm_controller.robot.model import Robot
from hlipm_controller.robot.upper_body_requests import UpperBodyRequest
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import BaseState, Command, Fault, Sensors, WalkState
from hlipm_controller.simulation.simulator import Simulator
from hlipm_controller.simulation.summary import Summary, verdict
from hlipm_controller.simulation.truth import Truth


@dataclass(slots=True)
class Frame:
    """One tick, before the plant steps. The last frame of a run holds only its truth.

    Attributes:
        sensors: None during a dropout, and between the cycles of position servos.
        command: The command computed on this tick. The motors receive it `plant.delay` later.
        base: The controller's estimate of the root link, with each walk state.
    """

    time: float
    sensors: Sensors | None
    command: Command | None
    state: WalkState | None
    plans: Plans | None
    truth: Truth | None
    base: BaseState | None
    simulator: Simulator
    walker: Walker

    @property
    def upper_body_requests(self) -> list[UpperBodyRequest]:
        """Those that this tick began to follow."""
        return [] if self.sensors is None else self.walker.controller.upper_body_requests


Observer = Callable[[Frame], object]


def walk(
    settings: Settings,
    observers: Iterable[Observer] = (),
    robot: Robot | None = None,
    ends_on_fault: bool = True,
) -> dict[str, Any]:
    """Run a simulation to its end, and return the summary.

    Observers see every tick. They may push, drive, or raise KeyboardInterrupt to end the run.
    Giving `robot` saves loading it again. Unless `ends_on_fault`, the run goes on after a latch.
    """
    robot = robot or Robot(settings)
    observers = tuple(observers)
    simulator = Simulator(robot, settings)
    walker = Walker(robot, settings)
    summary = Summary()
    controller = walker.controller
    interrupted = False
    started = clock.perf_counter()
    try:
        _run(simulator, walker, summary, observers, ends_on_fault)
    except KeyboardInterrupt:
        interrupted = True
    factor = simulator.time / (clock.perf_counter() - started)

    truth = simulator.final_truth()
    summary.add(truth)
    last = Frame(simulator.time, None, None, None, None, truth, None, simulator, walker)
    for observer in observers:
        with suppress(KeyboardInterrupt):
            observer(last)
    outcome, reason = verdict(simulator.fall, controller.reason, interrupted)
    return summary.result(outcome, factor, controller.tick_us, reason)


def _run(
    simulator: Simulator,
    walker: Walker,
    summary: Summary,
    observers: tuple[Observer, ...],
    ends_on_fault: bool,
) -> None:
    in_transit: deque[Command | None] = deque()
    while not simulator.done:
        time = simulator.time
        sensors = simulator.sense()
        truth = simulator.truth()
        command = walker.silence(time) if sensors is None else walker.tick(sensors)
        state = walker.state
        if ends_on_fault and state is not None and state.fault != Fault.NONE:
            simulator.wind_down()
        for feedback in walker.feedback if state is not None else ():
            simulator.follow_route(summary.receive_feedback(feedback))
        if truth is not None:
            summary.add(truth)
        if observers:
            base = walker.controller.base if state else None
            frame = Frame(
                time, sensors, command, state, walker.plans, truth, base, simulator, walker
            )
            for observer in observers:
                observer(frame)
        # The first command also covers the ticks before it could arrive.
        in_transit.extend([command] * (1 if simulator.tick else simulator.delay_ticks + 1))
        simulator.step(in_transit.popleft())
