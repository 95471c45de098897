"""Validates the robot's states, and derives the time from them."""

import math
import time

from hlipm_controller.drivers.unitree.packets import STATE, Packet
from hlipm_controller.drivers.unitree.unitree_mujoco import SimulatedClock
from hlipm_controller.drivers.unitree.variants import Variant
from hlipm_controller.signals import Sensors

_PACE_WINDOW = 0.5  # Wall time over which the rate of the robot's clock is estimated [s].
_WRAP = 2**32  # Period after which the tick wraps around [ms].


class States:
    """Keeps the newest valid state.

    Attributes:
        fields: That state, by the vendor's names.
        time: Its stamp: the robot's tick, counted on from this host's time at the first state [s].
        tick: That tick itself [ms].
        step: How much later it is than the one before, by the robot's clock [s].
        pace: Rate of that clock relative to real time. It is under 1 only for a simulated robot.
        blank: Whether the peer is the vendor's Python simulator: no tick, CRC or variant.
        rejected: Why the last message was rejected, or empty.
        rejects: Number of damaged messages. `last_rejection` is the latest reason.
    """

    def __init__(self, variant: Variant) -> None:
        self._variant = variant
        self._slots = variant.index
        self._new = Packet(STATE)
        self._good = Packet(STATE)
        self.fields = self._good.fields
        self._tick = self._new.fields["tick"]
        motors = self.fields["motor_state"]
        imu = self.fields["imu_state"]
        self._joints = motors["q"], motors["dq"], motors["tau_est"]
        self._machine = self._new.fields["mode_machine"]
        self._clock = SimulatedClock()
        self._imu = imu["gyroscope"], imu["accelerometer"]
        self.time = self._start = self._arrived = math.nan
        self.step = 0.0
        self.pace = 1.0
        self.blank = False
        self.rejected = ""
        self.tick = self._elapsed = 0.0  # [ms]
        self._mark = (math.nan, math.nan)
        self.rejects = 0
        self.last_rejection = ""

    @property
    def received(self) -> bool:
        """Whether a valid state has been received."""
        return not math.isnan(self.time)

    def take(self, raw: bytes, wall: float) -> bool:
        """Load a message. Return whether it is a valid state with a new tick."""
        new = self._new
        if not new.read(raw):
            return self._reject("the states have another layout than unitree_hg's LowState_")
        tick = float(self._tick.item())
        blank = not (tick or new.words[-1] or self._machine)
        if blank and (self.blank or not self.received):
            if not new.words.any():  # The simulator has not stepped yet.
                return False
            motors = new.fields["motor_state"]
            tick = 1000 * self._clock.read(motors["q"], motors["dq"]) % _WRAP
        elif self.blank or not new.intact():
            return self._reject("the states have a wrong CRC")
        if not self.received:
            self._start = round(time.time(), 3)
            self.tick = tick
            self.blank = blank
        elif tick == self.tick:
            self.rejected = "the states' tick stands still"
            return False
        step = (tick - self.tick + _WRAP / 2) % _WRAP - _WRAP / 2
        self.tick = tick
        self._elapsed = self._elapsed + (step if step >= 0 else 1.0)
        self.step = step / 1000
        self.time = self._start + self._elapsed / 1000
        self._good.words[:] = new.words
        self._arrived = wall
        self.rejected = ""
        if not wall - self._mark[0] < _PACE_WINDOW:
            pace = (self.time - self._mark[1]) / (wall - self._mark[0])
            self._mark = (wall, self.time)
            self.pace = min(pace, 1.0) if pace > 0.01 else self.pace
        return True

    def silence(self, wall: float) -> float:
        """Return the last valid state's age by the robot's clock [s], or NaN before the first."""
        return (wall - self._arrived) * self.pace

    def sensors(self) -> Sensors:
        """Return the measurements, in the model's joint order."""
        position, velocity, effort = (values[self._slots].copy() for values in self._joints)
        gyro, force = (values.copy() for values in self._imu)
        return Sensors(self.time, position, velocity, gyro, force, None, None, None, effort)

    def mismatch(self) -> str:
        """Return why this is not the robot of the robot file, or an empty string."""
        motors = self.fields["motor_state"]
        alive = (motors["q"] != 0) | motors["temperature"].any(axis=1)
        return "" if self.blank else self._variant.mismatch(int(self.fields["mode_machine"]), alive)

    def _reject(self, why: str) -> bool:
        self.rejected = why
        self.last_rejection = why
        self.rejects = self.rejects + 1
        return False
