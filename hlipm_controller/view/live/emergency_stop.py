"""Keeps the Emergency stop button from calling its service twice, which would damp the robot."""

import math

from hlipm_controller.signals import Fault, Order, WalkState

_LATCH_TIME = 1.0  # A call that has not latched after this much of the robot's time is lost [s].


class EmergencyStopFilter:
    """Knows whether `emergency_stop` has been called since the last reset, by anyone."""

    def __init__(self) -> None:
        self._called = False
        self._latched = False
        self._deadline = math.nan

    def admit(self) -> bool:
        """Record a click, and return whether it may call the service."""
        if self._called:
            return False
        self._called = True
        self._deadline = math.nan
        return True

    def clear(self) -> None:
        """Record a reset, or a call that could not be sent."""
        self._called = False

    def follow(self, state: WalkState) -> None:
        """Follow the controller, which other programs can stop and reset too."""
        latched = state.fault != Fault.NONE
        if state.fault == Fault.EMERGENCY_STOP or state.order == Order.EMERGENCY_STOP:
            self._called = True
        elif self._latched and not latched:
            self._called = False
        elif self._called and not latched:
            if math.isnan(self._deadline):
                self._deadline = state.time + _LATCH_TIME
            self._called = state.time < self._deadline
        self._latched = latched
