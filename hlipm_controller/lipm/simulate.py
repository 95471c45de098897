"""The hybrid pendulum under sampled, delayed feedback.

The CoP is held over each period and the flow between ticks is exact. The foot switches on the
first tick at or past the guard.
"""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hlipm_controller.lipm.feedback import Feedback
from hlipm_controller.lipm.gait import Gait, flow

Array = NDArray[np.float64]

_SETTLED = 1e-3  # Convergence tolerance, as a fraction of the half step or the CoP limit.
_SWEEP_TICKS = 50  # how often finished runs leave the batch


@dataclass(frozen=True)
class Trace:
    """One run. Arrays hold one entry a tick, taken after any foot switch on that tick.

    Attributes:
        time: [s]
        position: CoM from the stance foot [m].
        velocity: [m/s]
        timer: tau [s].
        reference_position: [m]
        reference_velocity: [m/s]
        cop: From the stance foot [m].
        switches: Time [s] and speed [m/s] at each crossing of the guard, between the ticks.
        fell: Whether the run ended early by leaving the state space.
    """

    time: Array
    position: Array
    velocity: Array
    timer: Array
    reference_position: Array
    reference_velocity: Array
    cop: Array
    switches: tuple[tuple[float, float], ...]
    fell: bool


def delay_ticks(delay: float, period: float) -> int:
    """Return the delay in whole periods, rounded up."""
    return math.ceil(delay / period - 1e-9)


def simulate(
    gait: Gait,
    feedback: Feedback,
    position: float,
    velocity: float,
    timer: float,
    duration: float,
    delay: float = 0.0,
    period: float = 0.001,
) -> Trace:
    """Run for `duration` [s] from a state [m, m/s] and a timer [s].

    Until the first command arrives, the CoP is at the centre of the foot.
    """
    guard = gait.half_step
    step = gait.step_duration
    omega = gait.omega
    commands = deque([0.0] * delay_ticks(delay, period))
    rows = []
    switches = []
    fell = False
    cop = 0.0
    for tick in range(round(duration / period) + 1):
        if position >= guard:
            past = min(period, (position - guard) / velocity) if tick and velocity > 0 else 0.0
            switches.append((tick * period - past, flow(position, velocity, cop, omega, -past)[1]))
            position = position - 2 * guard
            timer = timer - step
        if not (position >= -guard - 1e-12 and -step <= timer <= 2 * step):
            fell = True
            break
        ref_p, ref_v = gait.reference(timer)
        commands.append(feedback.cop(position - ref_p, velocity - ref_v))
        cop = commands.popleft()
        rows.append((tick * period, position, velocity, timer, ref_p, ref_v, cop))
        position, velocity = flow(position, velocity, cop, omega, period)
        timer += period
    time, x_p, x_v, tau, r_p, r_v, u = np.array(rows).reshape(-1, 7).T
    return Trace(time, x_p, x_v, tau, r_p, r_v, u, tuple(switches), fell)


def reference(gait: Gait, timer: Array) -> tuple[Array, Array]:
    """Evaluate `Gait.reference` for an array of timers."""
    phase = gait.omega * (timer - gait.step_duration / 2)
    scale = gait.half_step / math.sinh(gait.omega * gait.step_duration / 2)
    return scale * np.sinh(phase), scale * gait.omega * np.cosh(phase)


def converges(
    gait: Gait,
    feedback: Feedback,
    position_error: ArrayLike,
    velocity_error: ArrayLike,
    timer: ArrayLike,
    delay: float = 0.0,
    period: float = 0.001,
    *,
    pending_cop: ArrayLike = 0.0,
    watch: Callable[[NDArray[np.intp], Array, Array, Array], None] | None = None,
) -> NDArray[np.bool_]:
    """Return which initial states converge, as an array of the arguments' common shape.

    A run settles when, after two foot switches or more, |e_p| + |e_v| / omega is under a
    thousandth of both half step and CoP limit, plus the error that one switch a tick late makes.
    It fails if it starts outside the state space, passes behind -r, takes its timer out of
    [-T, 2T], or has not settled in 10 T + 20 / omega.

    `pending_cop` [m] acts until the first command arrives. `watch` is called each tick with the
    flat indices of the runs still going, and their e_p, e_v and tau.
    """
    guard = gait.half_step
    step = gait.step_duration
    omega = gait.omega
    limit = feedback.cop_limit
    tolerance = _SETTLED * min(guard, limit) + 2 * omega * guard * period
    starts = np.broadcast_arrays(position_error, velocity_error, timer, pending_cop)
    e_p, e_v, tau, pending = (np.array(values, dtype=float).ravel() for values in starts)
    settled = np.zeros(tau.size, dtype=bool)
    index = np.arange(tau.size)
    switches = np.zeros(tau.size, dtype=int)
    # Rows: the error and the reference, which one matrix product advances; then the CoP.
    state = np.array([e_p, e_v, *reference(gait, tau), np.zeros(tau.size)])
    alive = (state[0] + state[2] <= guard + 1e-12) & (tau >= -step)
    advance = np.zeros((5, 5))
    advance[:2, :2] = advance[2:4, 2:4] = np.transpose(
        [flow(1.0, 0.0, 0.0, omega, period), flow(0.0, 1.0, 0.0, omega, period)]
    )
    advance[:2, 4] = flow(0.0, 0.0, 1.0, omega, period)
    gains = np.array([feedback.k_position, feedback.k_velocity])
    commands = np.tile(pending, (delay_ticks(delay, period) + 1, 1))
    for tick in range(math.ceil((10 * step + 20 / omega) / period)):
        now = tick * period
        position = state[0] + state[2]
        alive &= position >= -guard - 1e-12
        hit = np.flatnonzero(position >= guard - 1e-12)
        if hit.size:
            tau[hit] -= step
            switches[hit] += 1
            alive[hit] &= np.abs(tau[hit] + now) <= step
            ref_p, ref_v = reference(gait, tau[hit] + now)
            velocity = state[1, hit] + state[3, hit]
            state[:4, hit] = position[hit] - 2 * guard - ref_p, velocity - ref_v, ref_p, ref_v
        if tick % _SWEEP_TICKS == 0:
            alive &= tau + now <= 2 * step
            small = np.abs(state[0]) + np.abs(state[1]) / omega < tolerance
            done = alive & small & (switches >= 2)
            settled[index[done]] = True
            keep = alive & ~done
            if not keep.any():
                break
            index = index[keep]
            switches = switches[keep]
            tau = tau[keep]
            alive = alive[keep]
            state = state.compress(keep, axis=1)
            commands = commands.compress(keep, axis=1)
        if watch is not None:
            watch(index, state[0], state[1], tau + now)
        commands[tick % len(commands)] = (gains @ state[:2]).clip(-limit, limit)
        state[4] = commands[(tick + 1) % len(commands)]
        state = advance @ state
    return settled.reshape(starts[0].shape)
