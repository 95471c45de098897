"""The simulated robot: a plant with its motors, its sensors and the events of a run."""

import math

import numpy as np

from hlipm_controller.planning.command.request import GoalStatus, NavigationFeedback
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings, rows
from hlipm_controller.signals import STATE_PERIOD, TICK, Array, BaseState, Command, Sensors, Vector3
from hlipm_controller.simulation.ground_truth import GroundTruthMonitor
from hlipm_controller.simulation.hardware.model_errors import draw
from hlipm_controller.simulation.hardware.motors import TOO_STRONG, Motors
from hlipm_controller.simulation.hardware.sensors import SensorSuite, bus_ticks
from hlipm_controller.simulation.initial_state import initial_state
from hlipm_controller.simulation.loads import PERIOD, Loads
from hlipm_controller.simulation.plants.factory import make_plant
from hlipm_controller.simulation.terrain import Terrain
from hlipm_controller.simulation.truth import Truth

PUSH_TIME = 0.1  # [s]
WIND_DOWN_TIME = 3.0  # Longest time that a run continues after a safety stop [s].
_LINGER = 1.5  # Time that a run continues after the arrival [s].
_STILL_TIME = 0.3  # Standing still for this long after a safety stop ends the run sooner [s].
_TRUTH_TICKS = round(STATE_PERIOD / TICK)
_LOAD_TICKS = round(PERIOD / TICK)
_TOO_FAST = 500.0  # Above this speed the simulation is about to diverge [rad/s].


def _ticks(seconds: float) -> int:
    return round(min(max(seconds, -1e12), 1e12) / TICK)


class Simulator:
    """Steps a robot at 1 ms. It takes commands, and has no access to the controller's state.

    Attributes:
        tick: Steps taken so far.
        delay_ticks: `step` expects the command that was computed this many ticks ago.
        loads: What the hands hold, and the steady force on the body.
    """

    def __init__(self, robot: Robot, settings: Settings) -> None:
        """Put the robot in its initial state."""
        plant = settings.plant
        at_origin = settings.initial.model_copy(update={"position": ()})
        q, v = initial_state(robot, settings.model_copy(update={"initial": at_origin}))
        q[2] += Terrain(plant).height(0.0)
        # The plant's origin is the starting point, so that a distant start costs no precision.
        self._origin = np.r_[settings.initial.position or (0.0, 0.0), np.zeros(len(q) - 2)]
        self._plant = make_plant(robot, plant, q, v)
        self._monitor = GroundTruthMonitor(robot, settings, self._plant.model)
        self.loads = Loads(robot, plant, self._plant)
        faults = draw(robot, plant)
        self._sensors = SensorSuite(robot, settings, faults)
        self._motors = Motors(robot, plant, faults, q, v)
        self._gives_base = settings.estimator.source != "sensors"
        self._bus_ticks = bus_ticks(settings)
        self.tick = 0
        self.delay_ticks = _ticks(plant.delay + faults.delay)
        self._end = max(_ticks(settings.run.duration), 1) if settings.run.duration else math.inf
        self._stopping = False
        self._moved = 0
        self._ends_on_arrival = settings.run.ends_on_arrival
        self._arrived = math.inf
        self._acceleration: Array | None = None

        # Events are stored in reverse order, with the next one last.
        pushes = [(max(_ticks(t), 0), ix, iy) for t, ix, iy in rows(settings.run.pushes, 3)]
        self._pushes = sorted(pushes, reverse=True)
        self._pushing = pushes[:0]
        self._last_push: Vector3 = (0.0, 0.0, 0.0)
        self._unsampled_push = False
        gaps = [(_ticks(t), _ticks(t) + _ticks(length)) for t, length in rows(plant.dropouts, 2)]
        self._dropouts = sorted(gaps, reverse=True)

        weight = self._monitor.weight
        wrenches = np.zeros((2, 6))
        wrenches[:, 2] = (0.0, weight) if settings.starts_in_stride else weight / 2
        self._state = q, v, wrenches
        self._truth: Truth | None = None
        self._observe()

    @property
    def time(self) -> float:
        """The stamp of this tick [s]."""
        return self.tick / 1000

    @property
    def q(self) -> Array:
        """The true configuration, in the world."""
        return self._state[0] + self._origin

    @property
    def v(self) -> Array:
        """The true velocity."""
        return self._state[1]

    @property
    def fall(self) -> str:
        """Why the robot counts as fallen, or empty."""
        return self._monitor.fall

    @property
    def done(self) -> bool:
        """Whether the robot has fallen, the time is over, or `wind_down` has finished."""
        return self.tick >= self._end or self.tick >= self._arrived or bool(self._monitor.fall)

    def sense(self) -> Sensors | None:
        """Return this tick's measurements, or None during a dropout or between a servo's cycles."""
        if self.tick % self._bus_ticks:
            return None
        while self._dropouts and self._dropouts[-1][1] <= self.tick:
            self._dropouts.pop()
        if self._dropouts and self._dropouts[-1][0] <= self.tick:
            return None
        base = BaseState(self.q[:7], self.v[:6].copy()) if self._gives_base else None
        data = self._monitor.data
        effort = self._motors.effort
        return self._sensors.read(self.time, data, self._state[2], base, effort)

    def step(self, command: Command | None) -> None:
        """Advance one tick. With no command, the motors hold the last one."""
        if command is not None and _ticks(command.time) % self._bus_ticks == 0:
            self._motors.take(command)
            self._acceleration = command.acceleration
        if self.tick % _LOAD_TICKS == 0:
            self.loads.update(self.time)
        push = self._push_force()
        if (steady := self.loads.wrench) is not None:
            push = steady if push is None else push + steady
        plant = self._plant
        torque = self._motors.torque(self._state[0][7:], self._state[1][6:])
        if push is not None and not np.abs(push).max() < TOO_STRONG:
            self._monitor.fall = "a push was too hard to simulate"
        elif not torque.dot(torque) < TOO_STRONG**2:
            self._monitor.fall = "a command was not finite, or far beyond any motor"
        else:
            plant.step(torque, push, self._acceleration)
            if plant.v.dot(plant.v) < _TOO_FAST**2:
                self._state = plant.q, plant.v, plant.wrenches
            else:
                self._monitor.fall = "the joints ran away"
        self.tick += 1
        self._observe()

    def push(self, ix: float, iy: float) -> None:
        """Start a push now: an impulse in the world frame [N s]."""
        self._pushing.append((self.tick, ix, iy))
        if self._unsampled_push:  # Pushes between two samples of the truth are reported as one.
            start, x, y = self._last_push
            self._last_push = start, x + ix, y + iy
        else:
            self._last_push = self.time, ix, iy
        self._unsampled_push = True

    def wind_down(self) -> None:
        """After a safety stop: end the run once the robot stands still, or in 3 s."""
        if not self._stopping:
            self._stopping = True
            self._moved = self.tick
            self._end = min(self._end, self.tick + _ticks(WIND_DOWN_TIME))

    def follow_route(self, route: NavigationFeedback) -> None:
        """With `run.ends_on_arrival`, end the run a little after the route's end."""
        over = self._ends_on_arrival and route.status not in (
            GoalStatus.WALKING,
            GoalStatus.CANCELLED,
        )
        self._arrived = _ticks(route.time + _LINGER) if over else math.inf

    def truth(self) -> Truth | None:
        """Return the ground truth sample that is due on this tick, if any."""
        return self._truth

    def final_truth(self) -> Truth:
        """Return a ground truth sample of this tick, whether or not one is due."""
        q, v, _ = self._state
        ratio = self._motors.max_ratio
        return self._truth or self._monitor.sample(self.time, q, v, ratio, self._last_push)

    def _push_force(self) -> Array | None:
        while self._pushes and self._pushes[-1][0] <= self.tick:
            self.push(*self._pushes.pop()[1:])
        if self._pushing:
            self._pushing = [p for p in self._pushing if self.tick - p[0] < _ticks(PUSH_TIME)]
        if not self._pushing:
            return None
        _, ix, iy = (sum(column) for column in zip(*self._pushing, strict=True))
        return np.array([ix, iy, 0.0, 0.0, 0.0, 0.0]) / PUSH_TIME

    def _observe(self) -> None:
        monitor = self._monitor
        monitor.follow(*self._state)
        self._sensors.follow(monitor.data, *self._motors.shafts(self._state[0][7:], self.v[6:]))
        self._truth = None
        if self.tick % _TRUTH_TICKS == 0 or monitor.touchdown or self.done:
            self._truth = self.final_truth()
            self._unsampled_push = False
            if not monitor.still:
                self._moved = self.tick
            elif self._stopping and self.tick - self._moved >= _ticks(_STILL_TIME):
                self._end = self.tick
