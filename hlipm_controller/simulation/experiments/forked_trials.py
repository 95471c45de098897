"""A walk that branches: each push runs in a forked copy, which saves the walk up to it."""

import os
import pickle
import signal
import warnings
from collections import deque
from collections.abc import Callable
from typing import Generic, TypeVar, cast

from hlipm_controller.control.walker import Walker
from hlipm_controller.errors import HlipmError
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import Command, Fault
from hlipm_controller.simulation.simulator import Simulator

Result = TypeVar("Result")


class Trial:
    """The simulator and the walker, tick by tick."""

    def __init__(self, settings: Settings) -> None:
        robot = Robot(settings)
        self.mass = robot.mass
        self.simulator = Simulator(robot, settings)
        self.walker = Walker(robot, settings)
        self._on_the_way: deque[Command | None] = deque()

    def tick(self) -> bool:
        """False once the robot has fallen, or the controller has latched."""
        simulator = self.simulator
        walker = self.walker
        sensors = simulator.sense()
        command = walker.silence(simulator.time) if sensors is None else walker.tick(sensors)
        self._on_the_way.extend([command] * (1 if simulator.tick else simulator.delay_ticks + 1))
        simulator.step(self._on_the_way.popleft())
        return not simulator.fall and walker.controller.fault == Fault.NONE


class Branch(Generic[Result]):
    """Calls a function in a forked copy of this process."""

    def __init__(self, work: Callable[[], Result]) -> None:
        self._pipe, end = os.pipe()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # the child touches no lock
            self._child = os.fork()
        if self._child == 0:
            try:
                with os.fdopen(end, "wb") as pipe:
                    pickle.dump(work(), pipe)
            finally:
                os._exit(0)
        os.close(end)

    def cancel(self) -> None:
        """End it, in place of waiting for its result."""
        os.kill(self._child, signal.SIGKILL)
        os.waitpid(self._child, 0)
        os.close(self._pipe)

    def result(self) -> Result:
        """Wait for what it returns."""
        with os.fdopen(self._pipe, "rb") as pipe:
            answer = pipe.read()
        os.waitpid(self._child, 0)
        if not answer:
            raise HlipmError("a trial walk crashed")
        return cast(Result, pickle.loads(answer))
