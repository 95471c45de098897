"""A Monte Carlo check of a push certificate on a simulated pendulum.

It runs the planner's own optimiser, and shares nothing else with the proof. Both axes are
integrated together under the sampled and delayed CoP law. One search over both axes picks the step
time, and the foothold is frozen from the commit time on. Arrays have the shape (axis, push).
Laterally, the swing foot's side is positive.
"""

import math
from dataclasses import replace

import numpy as np

from hlipm_controller.planning.stepping.step_adjustment import DcmStepModel, Values
from hlipm_controller.planning.stepping.step_optimizer import StepOptimizer, Timing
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
    """The periodic walk at one speed."""

    def __init__(self, settings: Settings, speed: float) -> None:
        self._settings = settings
        self._model = model = DcmStepModel(settings)
        self._optimizer = StepOptimizer(settings, model)
        self._axes = [model.periodic_axis(speed, index) for index in (0, 1)]
        self._omega = model.omega
        self._period = model.duration((speed, 0.0, 0.0))
        self._lead = model.lead
        self._commit = model.commit
        self._cop = np.array([[model.cop_x], [model.cop_y]])
        self._centre = np.array([[0.0], [model.inset]])
        self._step = np.array([[axis.nominal] for axis in self._axes])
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
            wanted = self._wanted(known, lasts - time)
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

    def _wanted(self, dcm: Array, time_remaining: Array) -> Array:
        """Return the planner's foothold, if the foot could get anywhere [m]."""
        rows = zip(self._axes, dcm, strict=True)
        ranges = [self._model.suitable(replace(a, dcm=row), time_remaining) for a, row in rows]
        return np.asarray(np.clip(self._step, *np.swapaxes(ranges, 0, 1)))

    def _search(
        self, dcm: Array, drift: Array, foot: Array, time: float, error: Array, first: bool
    ) -> tuple[Array, Array, Array]:
        """Return the planned and actual step time [s], and the foot's reach by then [m]."""
        model = self._model
        swing = self._period - 2 * self._lead
        s = min(max((time - self._lead) / swing, 0.0), 1.0)
        way = self._step - foot
        place = foot + way * s**3 * (10 - 15 * s + 6 * s**2)
        speed = way * 30 * (s - s**2) ** 2 / swing
        states: Values = np.array([dcm, place, speed, drift]).swapaxes(0, 1)[..., None, None]
        along_x, along_y = (
            replace(axis, dcm=state[0], foot=(state[1], state[2]), drift=state[3])
            for axis, state in zip(self._axes, states, strict=True)
        )
        wait = max(self._lead - time, 0.0)
        timing = Timing(self._period, self._period, time, self._period - time, wait)
        picked, _ = self._optimizer.solve((along_x, along_y), timing)
        floor = np.minimum(self._optimizer.earliest((along_x, along_y), timing), picked)
        real = np.maximum(picked + error, _DT if first else floor)
        window = model.swing_range(place, speed, drift, np.maximum(real - self._lead - wait, 0.0))
        lowest, highest = np.transpose([axis.reach for axis in self._axes])[..., None]
        return time + picked, time + real, np.clip(window, lowest, highest)
