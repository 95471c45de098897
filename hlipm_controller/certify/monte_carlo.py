"""A Monte Carlo check of a push certificate on a simulated pendulum.

It shares no code with the certificate or the planner. Both axes are integrated together under the
sampled and delayed CoP law. One search over both axes picks the step time, and the foothold is
frozen from the commit time on. Arrays have the shape (axis, push). Laterally, the swing foot's side
is positive.
"""

import math

import numpy as np

from hlipm_controller.settings.schema import Settings
from hlipm_controller.settings.sections.walking import BoundSettings
from hlipm_controller.signals import Array

_DT = 0.005  # [s]
_PUSH_TIME = 0.1  # [s]
# Numbers of disturbed steps, and of undisturbed steps after them.
_DISTURBED = 7
_CALM = 5
_HOME = 0.015  # Tolerance on the distance from the periodic walk, in CoM heights.
_MIRROR = np.array([[1.0], [-1.0]])


class Pendulum:
    """The periodic walk at one speed, with a second implementation of the planner's rules."""

    def __init__(self, settings: Settings, speed: float) -> None:
        gait = settings.gait
        limits = settings.limits
        feet = settings.feet
        self._settings = settings
        self._omega = math.sqrt(9.81 / gait.com_height)
        fast = min(speed / limits.forward_speed, 1.0)
        self._period = gait.step_duration * (gait.slow_share + fast * (1 - gait.slow_share))
        if gait.longest_step and speed:
            quickest = max(gait.longest_step / speed, limits.min_step_duration)
            self._period = min(self._period, quickest)
        self._lead = gait.double_support / 2
        self._commit = 0.06 * settings.time_scale
        self._cop = (
            settings.planner.cop_share / 2 * np.array([[feet.tread_length], [feet.tread_width]])
        )
        self._trusted = 0.55 * self._cop * [[limits.heel_share], [1.0]], 0.55 * self._cop
        self._spare = 0.25 * self._cop[1]
        self._centre = 0.15 * self._cop * [[0.0], [1.0]]
        self._step = np.array([[speed * self._period], [gait.step_width]])
        ahead = min(limits.step_forward, speed * self._period + (limits.lunge or math.inf))
        self._reach = np.array(
            [
                [[-limits.step_backward], [limits.min_width]],
                [[ahead], [limits.max_width]],
            ]
        )
        growth = math.exp(self._omega * self._period)
        self._home = (self._step + self._centre * (growth - 1)) / (growth - _MIRROR)
        self._offset = _MIRROR * self._home

    def lost(
        self, shifts: Array, bounds: tuple[BoundSettings, BoundSettings], rng: np.random.Generator
    ) -> Array:
        """Return which of these DCM shifts [m], each at a random time, are never recovered.

        `bounds` apply to the pushed step and to later steps. Each error is at one end of its bound,
        and stays at the same end in half of the trials. The last steps have no errors.
        """
        count = shifts.shape[1]
        onset = np.asarray(self._period * rng.random(count))
        signs = rng.random((7, count)) < 0.5
        foot = -_MIRROR * self._step + np.zeros(count)
        state = self._home + np.zeros(count), foot / 2, foot
        for index in range(_DISTURBED + _CALM):
            signs[:, ::2] = rng.random(signs[:, ::2].shape) < 0.5
            now = bounds[min(index, 1)]
            places = now.cop_x, now.cop_y, now.foothold_x, now.foothold_y
            spans = np.array([*places, now.step_time, now.reach_x, now.reach_y])
            errors = np.where(signs, spans[:, :1], spans[:, 1:]) * (index < _DISTURBED)
            state, lasted = self._take_step(state, shifts, onset, errors, index == 0)
            shifts = _MIRROR * shifts
            onset = onset - lasted
        away = np.maximum(abs(state[0] - self._home), abs(state[2] + _MIRROR * self._step))
        return np.asarray(~(away < _HOME * self._settings.gait.com_height).all(0))

    def _take_step(
        self,
        state: tuple[Array, Array, Array],
        shifts: Array,
        onset: Array,
        errors: Array,
        first: bool,
    ) -> tuple[tuple[Array, Array, Array], Array]:
        dcm, com, foot = state
        omega = self._omega
        delay = self._settings.plant.delay + 0.001
        planned = np.full(len(onset), self._period)
        lasts = planned + errors[4]
        foothold = self._step + 0 * dcm
        window = np.array([foothold, foothold])
        last = self._period - self._lead - self._commit
        decides = np.minimum(onset + 0.06 + delay, last) if first else 0 * onset
        waits = onset < last - 0.02 if first else np.full(len(onset), True)
        seen = [0 * dcm] * math.ceil(delay / _DT)
        time = 0.0
        while time < lasts.max():
            coming = shifts * np.clip((onset + _PUSH_TIME - time) / _PUSH_TIME, 0, 1)
            if (due := np.flatnonzero(waits & (decides < time + _DT / 2))).size:
                waits[due] = False
                ahead = (dcm + coming)[:, due]
                view = ahead, omega * (ahead - com[:, due]), foot[:, due]
                planned[due], lasts[due], window[..., due] = self._search(
                    *view, time, errors[4, due], first
                )
            known = dcm + coming * (onset < time)
            wanted = np.clip(self._step, *self._acceptable(known, lasts - time))
            free = time < np.maximum(lasts - self._lead - self._commit, decides) + _DT
            foothold = np.where(free, wanted, foothold)
            aim = (self._step + self._offset - self._centre) * np.exp(-omega * (planned - time))
            seen.append(dcm - self._centre - aim)
            cop = np.clip(self._centre + 3 * seen.pop(0), -self._cop, self._cop)
            cop += errors[:2] * (time + _DT > onset)
            span = np.clip(lasts - time, 0, _DT)
            pushed = np.clip(
                np.minimum(time + span, onset + _PUSH_TIME) - np.maximum(time, onset), 0, None
            )
            before = dcm
            dcm = cop + (dcm - cop) * np.exp(omega * span) + shifts * pushed / _PUSH_TIME
            com = com - ((before + dcm) / 2 - com) * np.expm1(-omega * span)
            time += _DT
        limited = foothold.clip(*window)
        foothold = np.where(
            limited == foothold, np.clip(foothold + errors[2:4], *window), limited + errors[5:]
        )
        dcm, com, foot = (_MIRROR * np.clip(place - foothold, -9, 9) for place in (dcm, com, 0))
        return (dcm, com, foot), lasts

    def _acceptable(self, dcm: Array, time_remaining: Array) -> tuple[Array, Array]:
        """Return the range of footholds whose error the trusted CoP range can correct [m]."""
        growth = np.exp(self._omega * time_remaining)
        exact = dcm * growth - self._offset
        back, on = self._trusted
        return exact - on * (growth - 1) - self._spare, exact + back * (growth - 1) + self._spare

    def _search(
        self, dcm: Array, drift: Array, foot: Array, time: float, error: Array, first: bool
    ) -> tuple[Array, Array, Array]:
        """Return the planned and actual step time [s], and the foot's reach by then [m]."""
        settings = self._settings
        period = self._period
        lead = self._lead
        time_remaining = period - time
        soonest = lead + max(self._commit - 0.01, min(time_remaining - lead, period / 4))
        soonest = max(soonest, min(settings.limits.min_step_duration, period) - time)
        latest = max(soonest, min(1.8 * period - time, 2 * time_remaining - lead))
        times = np.r_[np.linspace(soonest, latest, 41), time_remaining][:, None, None]
        acceptable = self._acceptable(dcm, times)
        places = np.clip(np.clip(self._step, *acceptable), *self._window(drift, foot, time, times))
        miss = np.clip(places, *acceptable) - places
        weights = np.where((_MIRROR < 0) & (miss > 0), 48, 12)
        costs = ((places - self._step) ** 2 + weights * miss**2).sum(1)
        haste = 0.3 * ((times - time_remaining) / period) ** 2 + 0.8 / settings.time_scale * (
            times - time_remaining
        ).clip(0)
        picked = times.ravel()[(costs + settings.robot.scale**2 * haste[:, 0]).argmin(0)]
        floor = np.minimum(np.where((miss == 0).all(1), times[:, 0], np.inf).min(0), picked)
        real = np.maximum(picked + error, _DT if first else floor)
        return time + picked, time + real, np.array(self._window(drift, foot, time, real))

    def _window(
        self, drift: Array, foot: Array, time: float, time_remaining: Array
    ) -> tuple[Array, Array]:
        limits = self._settings.limits
        swing = self._period - 2 * self._lead
        s = min(max((time - self._lead) / swing, 0.0), 1.0)
        way = self._step - foot
        place = foot + way * s**3 * (10 - 15 * s + 6 * s**2)
        speed = way * 30 * (s - s**2) ** 2 / swing
        flight = np.clip(time_remaining - self._lead - max(self._lead - time, 0.0), 0, None)
        turn = limits.swing_acceleration / 4 * np.clip(flight - 0.02, 0, None) ** 2 + self._spare
        coast = place + speed * flight / 2
        back, on = (
            np.clip(
                place + (drift + side * limits.swing_speed) * flight, coast - turn, coast + turn
            ).clip(*self._reach)
            for side in (-1, 1)
        )
        return back, on
