"""Commands in combination, on contact physics. benchmarks/commands.py has the long sweep."""

import math
from dataclasses import replace

import pytest
from builders import ROMEO, axis_plan, plans, sensors, standing_robot
from helpers import Trace, settings
from rig import AS_SOLD

from benchmarks.commands import GEARS, run_sequence
from benchmarks.stopping import emergency_stop
from hlipm_controller.control.walker import Walker
from hlipm_controller.errors import InputError
from hlipm_controller.options import REALISTIC_INTERFACES
from hlipm_controller.planning.plans import Action
from hlipm_controller.safety.validation import usable
from hlipm_controller.signals import Fault, Mode, Order, Support
from hlipm_controller.simulation.direct import walk
from hlipm_controller.tuning.stair_limits import flight

MUJOCO = {"robot": "g1", "plant__kind": "mujoco", "plant__sensor_noise": 1, "run__commands": []}


def standing_walker():
    walker = Walker(standing_robot()[0], settings(planner__gains=[10, 2], run__commands=[]))
    walker.tick(sensors(0.0))
    return walker


@pytest.mark.parametrize("seed", range(3), ids=["floor", "stones", "stairs"])
def test_any_command_at_any_moment(seed):
    operator = run_sequence(seed, GEARS)
    assert len(operator.log) > 5
    assert not operator.violations, "\n".join(operator.log)


def test_an_emergency_stop_before_lift_off_on_stairs_still_adapts_the_steps_timing():
    operator = run_sequence(368, GEARS)
    assert any(line.startswith("1.365 emergency_stop") for line in operator.log)
    assert not operator.violations, "\n".join(operator.log)


def test_a_stop_on_the_way_downstairs_lands_on_a_bent_knee_well_inside_the_stance():
    world = flight(settings(robot="g1"), -0.11, 0.28, 5) | GEARS
    chosen = settings(**MUJOCO, **world | {"run.duration": 3.2, "plant.seed": 64})
    knees, across = [], []

    def watch(frame):
        frame.simulator.wind_down = lambda: None
        if frame.simulator.tick == 1550:
            frame.walker.controller.order(Order.EMERGENCY_STOP)
        if (state := frame.state) is None or frame.time < 1.55:
            return
        knees.append(frame.simulator.q[7:][[3, 9]].min())
        if state.support == Support.STANDING:
            left, right = complex(*state.left_foot[:2]), complex(*state.right_foot[:2])
            dcm = complex(*state.com[:2]) + complex(*state.com_velocity[:2]) / omega
            across.append(abs(((dcm - left) / (right - left)).imag * abs(right - left)))
            assert abs(state.left_foot[2] - state.right_foot[2]) > 0.08

    omega = math.sqrt(9.81 / chosen.gait.com_height)
    walk(chosen, [watch])
    assert min(knees) > 0.2
    assert len(across) > 30 and max(across) < 0.04  # The stance's edge is at 0.06 m.


def test_the_manuals_recovery_on_stairs_leads_to_the_top():
    orders = {1000: Order.RESET, 1300: Order.EMERGENCY_STOP, 3300: Order.RESET, 3400: Order.START}

    def operate(frame):
        frame.simulator.wind_down = lambda: None
        if order := orders.get(frame.simulator.tick):
            assert frame.walker.controller.order(order)[0]

    stairs = flight(settings(robot="g1"), 0.12, 0.28, 3) | {"run.duration": 7}
    summary = Trace(settings(**MUJOCO, **stairs), operate).summary
    assert (summary["route"]["status"], len(summary["steps"])) == ("arrived", 5)


def test_an_emergency_stop_from_one_metre_a_second_takes_under_half_a_metre():
    world = REALISTIC_INTERFACES | {"plant.kind": "mujoco", "plant.sensor_noise": 1}
    distance, time = emergency_stop("g1", (1.0, 0.0, 0.0), 0.3, world)
    assert distance < 0.5 and time < 1.5


def test_rows_a_few_centimetres_above_the_floor_are_walked_to_the_end():
    rows = [[(-1) ** n, 0.25 * min(n + 1, 4), 0.09 * (-1) ** n, 0.035, 0] for n in range(5)]
    summary = Trace(settings(**MUJOCO, **AS_SOLD, run__footsteps=rows, run__duration=5)).summary
    assert summary["route"]["status"] == "arrived"
    assert summary["final_com_m"][0] == pytest.approx(1.0, abs=0.05)


def test_a_push_beyond_saving_is_damped_before_the_torso_tips_over():
    run = Trace(settings(**MUJOCO, **AS_SOLD, run__pushes=[0.3, 80, 0]))
    damped = next(state for state in run.states if state.mode == Mode.DAMPING)
    assert damped.fault == Fault.FALLING and run.at(damped.time).tilt < 0.5


def test_only_a_second_emergency_stop_damps():
    controller = standing_walker().controller
    controller.give_up_on_planners()
    modes = [controller.order(Order.EMERGENCY_STOP) and controller.mode for _ in range(2)]
    assert modes == [Mode.STOPPING, Mode.DAMPING]


def test_an_idle_joystick_neither_moves_the_robot_nor_cancels_a_goal():
    walker = standing_walker()
    walker.tick(sensors(0.01), (0.002, -0.002, 0.002))
    assert walker.plans.step.action == Action.STAND
    walker.send_goal(1, 0, 0)
    for tick in (2, 3):
        walker.pilot.receive_velocity(tick / 100, (0.002, 0.0, 0.0))
        walker.tick(sensors(tick / 100))
        assert walker.plans.step.action == Action.SHIFT


def test_malformed_rows_get_a_message():
    walker = standing_walker()
    for row in ((1, 0.1, 0.1), ("left", 0.1, 0.1, 0, 0)):
        with pytest.raises(InputError, match="five numbers"):
            walker.send_footsteps([row])
    walker.send_footsteps([(2, 0.1, ROMEO.gait.step_width / 2, 0, 0)])
    walker.tick(sensors(0.01))
    assert "its side is 2" in walker.feedback[0].reason


def test_a_stamp_that_is_nan_latches_and_the_robot_goes_on_standing():
    walker = standing_walker()
    for time in (math.nan, 0.002, 0.003):
        assert math.isfinite(walker.tick(sensors(time)).effort.sum())
    assert (walker.controller.fault, walker.controller.mode) == (Fault.INVALID_STATE, Mode.STOPPING)


@pytest.mark.parametrize("change", [{"times": (0.0, 0.1)}, {"time": math.nan}])
def test_a_malformed_plan_is_not_used(change):
    assert not usable(replace(plans(), forward=replace(axis_plan(), **change)))
