"""Faults on position servos, which cannot be damped."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import settings
from rig import SERVOS, Rig

from hlipm_controller.control.wbc import qp
from hlipm_controller.signals import Fault, Mode, Order

STANDING = settings("stand", plant__kind="mujoco", plant__sensor_noise=1, **SERVOS)
WALKING = settings(plant__kind="mujoco", run__commands=[0, 0.2, 0, 0], **SERVOS)


def on_samples(change):
    return lambda sensors: sensors and change(sensors)


def freeze():
    first = []

    def spoil(sensors):
        first.append(sensors)
        return replace(first[0], time=sensors.time)

    return on_samples(spoil)


@pytest.mark.parametrize(
    ("spoil", "fault"),
    [
        (lambda _: None, Fault.STALE_STATE),
        (on_samples(lambda s: replace(s, position=s.position * math.nan)), Fault.INVALID_STATE),
        (freeze(), Fault.FROZEN_STATE),
    ],
    ids=["silent", "nan", "frozen"],
)
def test_without_a_state_the_servos_hold_and_a_standing_robot_stays_up(spoil, fault):
    rig = Rig(STANDING).run(1.0)
    before = rig.command.position
    held = rig.run(0.3, spoil).command.position
    assert (rig.controller.fault, rig.controller.mode) == (fault, Mode.DAMPING)
    assert np.abs(held - before).max() < 0.03
    assert (rig.run(1.5, spoil).command.position == held).all()
    assert (rig.controller.last_command().position == held).all()
    assert rig.stands()


def test_a_failed_solve_leaves_the_last_targets(monkeypatch):
    rig = Rig(STANDING).run(1.0)
    before = rig.command.position
    monkeypatch.setattr(qp.DaqpProblem, "solve", lambda *_: None)
    assert (rig.run(1.0).command.position == before).all()
    assert rig.controller.fault == Fault.SOLVER_FAILED and rig.stands()


@pytest.mark.parametrize("fault", ["planner", "emergency stop", "gap"])
def test_a_walking_robot_comes_to_a_stand(fault):
    rig = Rig(WALKING).run(1.8)
    if fault == "planner":
        rig.controller.accept = lambda plans: None
    elif fault == "gap":
        rig.run(0.085, lambda _: None)
    else:
        rig.controller.order(Order.EMERGENCY_STOP)
    assert rig.run(3.5).stands() and rig.controller.mode == Mode.STOPPING


def test_a_held_robot_is_taken_over_again_without_a_jolt():
    rig = Rig(STANDING).run(1.0)
    rig.controller.order(Order.EMERGENCY_STOP)
    assert rig.controller.order(Order.EMERGENCY_STOP)[1] == "latched: the joints are held"
    rig.run(1.0).controller.order(Order.RESET)
    height = rig.run(0.8).simulator.q[2]
    assert rig.controller.order(Order.START) == (True, "standing up, then following cmd_vel")
    heights = [rig.run(0.02).simulator.q[2] for _ in range(100)]
    assert np.abs(np.subtract(heights, height)).max() < 0.005
    assert rig.controller.mode == Mode.ACTIVE and rig.stands()
