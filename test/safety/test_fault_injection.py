"""Each fault, injected between the simulator and the controller while the robot walks."""

import math
from dataclasses import replace

import numpy as np
import pytest
from helpers import settings
from rig import Rig as OpenLoop

from hlipm_controller.control.wbc import qp
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Fault, Mode, Order, Support
from hlipm_controller.simulation.simulator import Simulator

WALKING = settings(
    plant__kind="mujoco", plant__delay=0, initial__timer=0.2, run__commands=[0, 0.2, 0, 0]
)
ROBOT = Robot(WALKING)


class Rig(OpenLoop):
    """Romeo in mid-stride, with no delay."""

    def __init__(self, chosen=WALKING):
        super().__init__(chosen, WALKING)

    def ends_standing(self, fault, spoil=lambda sensors: sensors):
        self.run(2.2, spoil)
        assert (self.controller.fault, self.controller.mode) == (fault, Mode.STOPPING)
        assert self.state.support == Support.STANDING
        assert self.simulator.final_truth().tilt < 0.1
        assert not self.controller.order(Order.START)[0]


@pytest.fixture
def rig():
    return Rig().run(0.35)


def test_stale_state_removes_the_torque_within_20_ms_and_stays_latched(rig):
    rig.run(0.012, lambda _: None)
    assert rig.controller.fault == Fault.NONE
    rig.run(0.008, lambda _: None)
    assert rig.controller.fault == rig.state.fault == Fault.STALE_STATE
    assert not rig.command.effort.any()
    rig.run(0.2, lambda _: None).run(0.02)
    assert rig.controller.mode == Mode.DAMPING


def test_after_a_short_gap_it_finishes_its_step_and_stands(rig):
    rig.run(0.02, lambda _: None).ends_standing(Fault.STALE_STATE)


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e30])
@pytest.mark.parametrize("part", ["position", "velocity", "gyro", "accelerometer", "left_wrench"])
def test_invalid_state_latches_at_once_and_damps_within_20_ms(part, value):
    def spoil(sensors):
        return replace(sensors, **{part: np.r_[value, getattr(sensors, part)[1:]]})

    rig = Rig().run(0.02).run(0.001, spoil)
    assert rig.controller.fault == Fault.INVALID_STATE
    assert part.replace("_", " ") in rig.controller.reason
    speed = rig.run(0.018, spoil).simulator.v[6:].copy()
    assert (rig.run(0.001, spoil).command.effort * speed <= 0).all()


def test_one_nan_is_ridden_out(rig):
    rig.run(0.001, lambda sensors: replace(sensors, gyro=sensors.gyro * math.nan))
    rig.ends_standing(Fault.INVALID_STATE)


@pytest.mark.parametrize("kind", ["none", "nan"])
def test_with_no_usable_plans_it_stops_by_its_own(rig, monkeypatch, kind):
    accept = rig.controller.accept

    def spoil(plans):
        if kind == "nan":
            accept(replace(plans, lateral=replace(plans.lateral, cop_max=math.nan)))

    monkeypatch.setattr(rig.controller, "accept", spoil)
    rig.ends_standing(Fault.STALE_PLAN)


def test_a_failed_qp_holds_then_damps(rig, monkeypatch):
    monkeypatch.setattr(qp.daqp, "solve", lambda *_, **__: (np.full(31, math.nan), 0, -1, {}))
    before = rig.command.effort
    assert np.array_equal(rig.run(0.005).command.effort, before)
    assert rig.controller.fault == Fault.SOLVER_FAILED
    assert rig.run(0.11).controller.mode == Mode.DAMPING


def test_too_much_tilt_ends_in_damping(rig):
    rig.simulator.push(0, 80)
    while not rig.simulator.done:
        rig.run(0.001)
    assert rig.controller.mode == Mode.DAMPING
    assert "tilted" in rig.controller.reason


def test_time_going_backwards_stops_the_walk_and_reset_lets_it_go_on(rig):
    def earlier(sensors):
        return replace(sensors, time=sensors.time - 0.3)

    rig.ends_standing(Fault.TIME_REVERSED, earlier)
    assert rig.command.time == pytest.approx(rig.simulator.time - 0.301)
    assert rig.controller.order(Order.RESET)[0]
    steps = rig.run(0.3, earlier).state.step
    assert (rig.state.fault, rig.state.support) == (Fault.NONE, Support.STANDING)
    assert rig.controller.order(Order.START)[0]
    assert rig.run(1.0, earlier).state.step > steps
    assert rig.state.fault == Fault.NONE


def test_emergency_stop_stands_and_a_second_call_damps(rig):
    assert rig.controller.order(Order.EMERGENCY_STOP)[0]
    assert not rig.controller.order(Order.RESET)[0]
    rig.ends_standing(Fault.EMERGENCY_STOP)
    rig.controller.order(Order.EMERGENCY_STOP)
    assert rig.run(0.01).controller.mode == Mode.DAMPING
    assert not rig.controller.last_command().effort.any()


def at_rest(shift=0.0):
    """The readings of a robot that its driver holds still."""
    still = Simulator(ROBOT, settings()).sense()
    return lambda sensors: replace(still, time=sensors.time + shift)


def test_on_hardware_it_sends_nothing_until_it_has_state_and_is_told_to_start():
    rig = Rig(settings(run__hardware=True))
    assert not rig.controller.order(Order.START)[0]
    assert rig.run(0.03, at_rest()).command is None
    assert rig.controller.last_command() is None
    rig.controller.order(Order.EMERGENCY_STOP)
    assert not rig.controller.order(Order.START)[0]
    assert rig.controller.order(Order.RESET)[0]
    assert rig.run(0.002, at_rest()).controller.order(Order.START)[0]
    assert rig.run(0.002, at_rest()).command is not None


def test_a_clock_that_restarts_before_the_start_is_no_fault():
    rig = Rig(settings(run__hardware=True)).run(0.02, at_rest(9.0))
    rig.walker.silence(20.0)
    assert rig.run(0.002, at_rest()).controller.order(Order.START)[0]
    rig.run(0.15, at_rest())
    assert (rig.controller.fault, rig.state.mode) == (Fault.NONE, Mode.RAMPING)
