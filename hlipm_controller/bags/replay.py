"""Feeds a bag's measurements through the controller again, and compares what it decides."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from hlipm_controller.bags.run import Run
from hlipm_controller.control.walker import Walker
from hlipm_controller.errors import InputError
from hlipm_controller.planning.plans import StepPlan
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.schema import Settings
from hlipm_controller.signals import LEFT, RIGHT, BaseState, Order, Sensors

TOLERANCE = 1e-6  # [N m]
_OTHER_TIME, _OTHER_PLACE = 0.01, 0.005  # [s], [m] by which another step differs
_SAME_TICK = 0.45  # of a period: stamps this near are of one tick, as drivers read the clock apart


def replay(run: Run, settings: Settings, show: Callable[[float], None]) -> dict[str, Any]:
    """The differences from the recorded torques and steps. `run` must be loaded exactly.

    The measurements stay the recorded ones, so after a first difference the replay shows what the
    controller would have asked of that motion, and not how the robot would then have moved.
    """
    commands, states, plans = run.commands, run.states, run.steps
    if not commands:
        raise InputError(f"{run.name}: it has no joint_commands to compare with.")
    urdf = run.robot.urdf if settings.robot.urdf == run.settings.robot.urdf else None
    walker = Walker(Robot(settings, urdf), settings)
    sent = dict(zip(commands.time.tolist(), run.joint_values(commands, "effort"), strict=True))
    orders = {}
    if states:
        orders = dict(zip(states.time.tolist(), states["order"].astype(int).tolist(), strict=True))
    ticks, largest, first, joint, step = 0, 0.0, None, None, None
    for time, sensors in _ticks(run, settings):
        if order := orders.get(time):
            walker.controller.order(Order(order))
        row = plans.index(time) if plans else 0
        request: Any = tuple(plans["request"][row].tolist()) if plans else None
        command = (
            walker.silence(time, request) if sensors is None else walker.tick(sensors, request)
        )
        if command is not None and time in sent:
            errors = np.nan_to_num(np.abs(command.effort - sent[time]), nan=np.inf)
            ticks, largest = ticks + 1, max(largest, float(errors.max()))
            if first is None and largest > TOLERANCE:
                first, joint = time, run.robot.joint_names[int(errors.argmax())]
        if step is None and plans and walker.plans and plans.time[row] == time:
            step = _other_step(
                walker.plans.step, plans["residual_time"][row], plans["landing_x"][row]
            )
        show(time)
    if not ticks:
        raise InputError(f"{run.name}: no recorded command answers a recorded measurement.")
    return {
        "ticks": ticks,
        "max_torque_difference_nm": largest,
        "first_difference_s": first,
        "first_difference_joint": joint,
        "first_other_step": step,
    }


def _other_step(plan: StepPlan, left: float, landing: float) -> dict[str, Any] | None:
    if abs(plan.residual_time - left) > _OTHER_TIME or abs(plan.landing_x - landing) > _OTHER_PLACE:
        return {
            "time_s": plan.time,
            "recorded": {"residual_time_s": float(left), "landing_x_m": float(landing)},
            "replayed": {"residual_time_s": plan.residual_time, "landing_x_m": plan.landing_x},
        }
    return None


def _ticks(run: Run, settings: Settings) -> Iterator[tuple[float, Sensors | None]]:
    source = settings.estimator.source
    base = run.given_odom if source == "odometry" else run.true_odom
    needed = {"joint_states": run.joints, "imu": run.imu}
    needed |= {
        "left_foot/wrench": run.wrenches.get(LEFT),
        "right_foot/wrench": run.wrenches.get(RIGHT),
    }
    needed |= {} if source == "sensors" else {f"odometry for estimator.source={source}": base}
    if missing := [name for name, track in needed.items() if not track]:
        raise InputError(f"{run.name}: a replay needs {', '.join(missing)}, which the bag lacks.")
    joints, imu, left, right = run.joints, run.imu, run.wrenches[LEFT], run.wrenches[RIGHT]
    assert joints and imu
    position, velocity = (run.joint_values(joints, name) for name in ("position", "velocity"))
    slack, stamps = _SAME_TICK * joints.period, joints.time
    indices = [track.index(stamps + slack) for track in (imu, left, right, base or joints)]
    if run.commands:  # a command bears the time that the controller took the tick to have
        answered = run.commands.time[run.commands.index(stamps + slack)]
        near = np.abs(answered - stamps) <= slack
        # Where stamps come in bursts, several are near one command.
        near &= ~np.isin(answered, stamps) & (np.diff(answered, prepend=-np.inf) > 0)
        stamps = np.where(near, answered, stamps)
    last = None
    for k, (time, a, b, c, d) in enumerate(zip(stamps.tolist(), *indices, strict=True)):
        if last is not None and settings.simulated:
            for tick in range(
                round(1000 * last) + 1, min(round(1000 * time), round(1000 * last) + 5000)
            ):
                yield tick / 1000, None
        last = time
        given = BaseState(base["pose"][d], base["twist"][d]) if base else None
        measured = imu["gyro"][a], imu["accelerometer"][a], left["wrench"][b], right["wrench"][c]
        yield time, Sensors(time, position[k].copy(), velocity[k].copy(), *measured, given)
