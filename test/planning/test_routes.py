"""Goals, stepping stones and stairs on contact physics. benchmarks/routes.py has the sweeps."""

import math

import numpy as np
import pytest
from helpers import Trace, settings
from rig import AS_SOLD

from hlipm_controller.footsteps.csv_file import read_footsteps
from hlipm_controller.planning.plans import Law
from hlipm_controller.signals import Order

G1 = settings(robot="g1")
STONES = [(1, 0.2, 0.1), (-1, 0.5, -0.07), (1, 0.68, 0.08), (-1, 0.95, -0.1), (1, 0.95, 0.09)]
DOWN = [(1, 0.28, 0.09), (-1, 0.56, -0.09, -0.15), (1, 0.84, 0.09, -0.3), (-1, 0.84, -0.09, -0.3)]


def walked(rows=(), *observers, robot="g1", **overrides):
    steps = [value for row in rows for value in (*row, 0, 0)[:5]]
    noisy = {"plant__kind": "mujoco", "plant__sensor_noise": 1, "run__footsteps": steps}

    def until_arrival(frame):
        if frame.state and any(feedback.status != "walking" for feedback in frame.walker.feedback):
            raise KeyboardInterrupt

    chosen = settings(robot=robot, **noisy | overrides)
    return Trace(chosen, *observers or [until_arrival])


def misses(trace, rows):
    steps = trace.summary["steps"]
    return [math.dist(row[1:3], step["position_m"]) for row, step in zip(rows, steps, strict=True)]


def test_a_near_goal_is_reached_by_side_and_back_steps():
    trace = walked(robot="romeo", run__goal=[-0.07, 0.05, 0.06])
    assert trace.summary["route"]["status"] == "arrived" and len(trace.summary["steps"]) <= 6
    assert trace.summary["final_com_m"][:2] == pytest.approx([-0.07, 0.05], abs=0.025)
    assert trace.summary["final_yaw_rad"] == pytest.approx(0.06, abs=0.03)
    assert max(abs(truth.yaw) for truth in trace.truths) < 0.2


@pytest.mark.parametrize("moment", [1.6, 1.7])
def test_each_foot_lands_on_its_stone_through_a_push_with_the_papers_law_in_charge(moment):
    trace = walked(STONES, run__pushes=[moment, 8, 0])
    assert trace.summary["route"]["status"] == "arrived"
    assert max(misses(trace, STONES)) < 0.015
    assert Law.GUARD in {plans.step.law for plans in trace.plans}


def test_a_row_is_the_centre_of_the_sole_also_where_only_its_front_is_loaded():
    rows = [(1, 0.1, 0.1), (-1, 0.1, -0.1)]
    assert max(misses(walked(rows, feet__loaded=[-0.02, 0.08]), rows)) < 0.005


def test_pushed_off_the_stones_it_catches_itself_and_says_so():
    trace = walked(STONES[:2], lambda _: None, run__pushes=[1.2, 0, -22])
    assert " row " in trace.summary["route"]["reason"] and trace.stands()


def test_it_descends_stairs_that_are_deeper_than_planned():
    trace = walked(DOWN, plant__kind="pinocchio", plant__stairs=[0.42, -0.16, 0.28, 2])
    last = trace.truths[-1]
    assert trace.summary["route"]["status"] == "arrived" and max(misses(trace, DOWN)) < 0.025
    heights = [last.left_foot[2], last.right_foot[2], last.com[2] - G1.gait.com_height]
    np.testing.assert_allclose(heights, -0.32, atol=0.02)


def test_it_climbs_the_example_and_an_emergency_stop_leaves_it_standing_on_two_stairs():
    def stop(frame):
        if frame.simulator.tick == 1900:
            frame.walker.controller.order(Order.EMERGENCY_STOP)

    rows = [step for _, step in read_footsteps("stairs")]
    trace = walked(rows, stop, plant__stairs=[0.42, 0.15, 0.28, 5], run__duration=5)
    last = trace.truths[-1]
    assert trace.summary["outcome"] == "stopped" and trace.stands()
    assert max(misses(trace, rows[:4])) < 0.015
    assert (last.left_foot[2], last.right_foot[2]) == pytest.approx((0.3, 0.45), abs=0.003)


@pytest.mark.parametrize("plant", ["pinocchio", "mujoco"])
def test_a_riser_that_the_plan_lacks_stops_the_toe(plant):
    world = {"plant__kind": plant, "plant__stairs": [0.2, 0.15, 0.28, 1], "run__duration": 1.15}
    toe = walked(DOWN[:1], **world).truths[-1].left_foot[0] + G1.feet.length / 2
    assert toe == pytest.approx(0.2, abs=0.02)


def test_a_biased_gyro_and_long_strides_do_not_turn_it_off_its_stones():
    rows = [(side, 0.33 * (index + 1), 0.09 * side) for index, side in enumerate([1, -1] * 3)]
    rows.append((1, rows[-1][1], 0.09))
    trace = walked(rows, plant__seed=4)  # its gyro is off by 0.003 rad/s about the vertical
    assert max(misses(trace, rows)) < 0.008


def test_with_no_force_sensors_it_climbs_with_a_steady_torso():
    rows = [
        (1, 0.28, 0.09),
        (-1, 0.56, -0.09, 0.12),
        (1, 0.84, 0.09, 0.24),
        (-1, 0.84, -0.09, 0.24),
    ]
    world = {"plant__imperfection": 1, "plant__seed": 3, "plant__stairs": [0.42, 0.12, 0.28, 2]}
    trace = walked(rows, **AS_SOLD | world)
    assert trace.summary["route"]["status"] == "arrived"
    assert max(misses(trace, rows)) < 0.025 and trace.summary["max_tilt_rad"] < 0.08
