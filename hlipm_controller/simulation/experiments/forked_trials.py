"""Runs each push in a forked copy of one walk, so that the walk up to it is simulated once."""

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
    """Steps the simulator and the walker together."""

    def __init__(self, settings: Settings) -> None:
        robot = Robot(settings)
        self.mass = robot.mass
        self.simulator = Simulator(robot, settings)
        self.walker = Walker(robot, settings)
        self._on_the_way: deque[Command | None] = deque()

    def tick(self) -> bool:
        """Advance one tick. Return False once the robot has fallen or a fault is latched."""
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
            warnings.simplefilter("ignore", DeprecationWarning)  # The child process uses no lock.
            self._child = os.fork()
        if self._child == 0:
            try:
                with os.fdopen(end, "wb") as pipe:
                    pickle.dump(work(), pipe)
            finally:
                os._exit(0)
        os.close(end)

    def cancel(self) -> None:
        """Kill the child process without waiting for its result."""
        os.kill(self._child, signal.SIGKILL)
        os.waitpid(self._child, 0)
        os.close(self._pipe)

    def result(self) -> Result:
        """Wait for the function's return value."""
        with os.fdopen(self._pipe, "rb") as pipe:
            answer = pipe.read()
        os.waitpid(self._child, 0)
        if not answer:
            raise HlipmError("a trial walk crashed")
        return cast(Result, pickle.loads(answer))
