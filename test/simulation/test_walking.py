"""The whole controller on contact physics. benchmarks/acceptance.py has the long versions."""

from pathlib import Path

import numpy as np
import pytest
from helpers import Trace, settings

from hlipm_controller.planning.plans import Law
from hlipm_controller.robot.model import Robot
from hlipm_controller.signals import Support

ROMEO = settings()
STRIDE = 2 * ROMEO.gait.step_duration
IN_STRIDE = {"initial__timer": 0.2, "run__commands": [0, 0.2, 0, 0]}


@pytest.mark.parametrize("plant", ["ideal", "pinocchio", "mujoco"])
def test_the_papers_experiment_touches_down_when_it_should(plant):
    summary = Trace(settings("paper", plant__kind=plant, run__duration=4.3)).summary
    assert [step["foot"] for step in summary["steps"]] == ["left", "right"] * 2
    times = [step["time_s"] for step in summary["steps"]]
    assert times == pytest.approx([0.53, 1.8, 3.0, 4.2], abs=0.03)


@pytest.mark.parametrize("plant", ["ideal", "pinocchio"])
def test_an_early_robot_falls_on_a_clock_and_walks_on_with_the_papers_law(plant):
    early = {"plant__kind": plant, "initial__timer": 0.3, "run__duration": 3.4}
    assert Trace(settings("paper", planner__kind="fixed", **early)).summary["outcome"] == "fell"
    summary = Trace(settings("paper", **early)).summary
    assert summary["outcome"] == "completed"
    assert summary["steps"][0]["time_s"] < 0.6
    assert summary["steps"][-1]["time_s"] == pytest.approx(3.3, abs=0.03)


@pytest.mark.parametrize("planner", ["paper", "fixed"])
def test_the_planners_for_comparison_walk_romeos_own_gait(planner):
    run = Trace(settings(planner__kind=planner, plant__kind="mujoco", run__duration=3))
    assert run.summary["outcome"] == "completed"
    assert run.velocity(3 - 2 * STRIDE, 3)[0] == pytest.approx(0.2, rel=0.15)


@pytest.mark.parametrize("timer", [0.05, 0.2, 0.3])
def test_started_in_mid_stride_it_finishes_the_step_without_a_stumble(timer):
    run = Trace(settings(run__duration=1.2, **IN_STRIDE | {"initial__timer": timer}))
    highest = max(state.left_foot[2] for state in run.states)
    assert highest < 1.2 * ROMEO.gait.step_height
    assert run.summary["max_tilt_rad"] < 0.06


def test_it_starts_walks_by_the_papers_law_and_stops_on_noisy_sensors():
    robot, speeds, loads = Robot(ROMEO), [], []

    def watch(frame):
        if frame.command is not None:
            speeds.append(np.abs(frame.simulator.v[6:] / robot.model.velocityLimit[6:]).max())
            loads.append(frame.sensors.left_wrench[2])

    script = {"run__commands": [0.1, 0.2, 0, 0, 4.5, 0, 0, 0], "run__duration": 7.5}
    run = Trace(settings(plant__sensor_noise=1, **script), watch)
    assert run.velocity(4.5 - 2 * STRIDE, 4.5) == pytest.approx([0.2, 0, 0], abs=0.015)
    steady = [plans.step for plans in run.plans if 2.5 < plans.step.time < 4.5]
    assert all(step.law == Law.GUARD for step in steady)
    assert np.mean([step.certified for step in steady]) > 0.7

    last = run.truths[-1]
    assert run.stands()
    assert abs(last.left_foot[0] - last.right_foot[0]) < 0.02
    assert run.summary["max_torque_ratio"] <= 1.0
    assert np.percentile(speeds, 95) < 1.02  # an impact is not the controller's doing
    assert np.hypot(*np.subtract(run.states[-1].com, last.com)[:2]) < 0.03 * last.com[0]
    # The weight leaves a foot over the double support, and not from one tick to the next.
    assert Support.TRANSFER in {state.support for state in run.states}
    assert np.sum((np.array(loads[2500:4500]) > 60) & (np.array(loads[2500:4500]) < 340)) > 60


@pytest.mark.parametrize("wanted", [(-0.1, 0, 0), (0, 0.05, 0), (0, 0, -0.1)])
def test_it_holds_each_command_within_a_tenth(wanted):
    script = {"run__commands": [0, *wanted], "run__duration": 3.6}
    run = Trace(settings(plant__kind="mujoco", plant__sensor_noise=1, **script))
    axis = int(np.flatnonzero(wanted)[0])
    assert run.velocity(3.6 - 2 * STRIDE, 3.6)[axis] == pytest.approx(wanted[axis], rel=0.1)


@pytest.mark.parametrize(
    ("plant", "push"),
    [
        ("pinocchio", (0.9, 25, 0)),
        ("mujoco", (0.7, 25, 0)),
        ("mujoco", (0.8, -15, 0)),
        ("pinocchio", (0.9, 0, 12)),
        ("mujoco", (0.9, 0, -12)),
    ],
)
def test_it_recovers_from_a_push_while_walking(plant, push):
    run = Trace(settings(plant__kind=plant, run__pushes=push, run__duration=3.6, **IN_STRIDE))
    assert run.summary["outcome"] == "completed"
    assert run.velocity(3.6 - STRIDE, 3.6)[:2] == pytest.approx([0.2, 0], abs=0.08)
    assert all(truth.left_foot[1] > truth.right_foot[1] for truth in run.truths)


def test_pushed_hard_while_standing_it_steps_and_stands_again():
    run = Trace(
        settings("stand", plant__kind="mujoco", run__pushes=[0.1, 16, 0], run__duration=3.5)
    )
    assert run.summary["steps"]
    assert run.stands()


@pytest.mark.parametrize(
    "world",
    [
        {"plant__delay": 0.005, "plant__added_mass": 4, "plant__friction": 0.4},
        {"plant__patches": [0.15, 0.4, 0.01, 0.6, 2, -0.01], "plant__kind": "mujoco"},
        {"plant__kind": "ideal"},
        {"plant__slope": 0.0524, "plant__kind": "mujoco"},
    ],
)
def test_it_keeps_walking_in_a_world_that_it_does_not_expect(world):
    summary = Trace(settings(run__duration=4, **IN_STRIDE, **world)).summary
    assert summary["outcome"] == "completed"
    assert summary["final_com_m"][0] > 0.65


@pytest.mark.parametrize("source", ["ground_truth", "odometry"])
def test_it_walks_the_same_a_kilometre_from_the_origin(source):
    shared = {"run__duration": 0.8, "estimator__source": source} | IN_STRIDE
    near, far = (Trace(settings(initial__position=[x, -x], **shared)).summary for x in (0, 1000))
    assert [step["time_s"] for step in far["steps"]] == [step["time_s"] for step in near["steps"]]
    moved = np.subtract(far["final_com_m"], near["final_com_m"])
    assert moved == pytest.approx([1000, -1000, 0], abs=1e-4)


def test_with_limits_off_it_reaches_0_6_metres_a_second():
    free = {"plant__enforce_limits": False, "run__commands": [0, 0.6, 0, 0], "run__duration": 4.4}
    run = Trace(settings(plant__kind="mujoco", **free))
    assert run.velocity(4.4 - STRIDE, 4.4)[0] == pytest.approx(0.6, rel=0.05)


@pytest.mark.parametrize(("robot", "speed"), [("talos", 0.3), ("g1", 0.5)])
def test_other_robots_start_walk_and_stop(robot, speed):
    script = {"run__commands": [0, speed, 0, 0, 4, 0, 0, 0], "run__duration": 7.5}
    chosen = settings(robot=robot, plant__kind="mujoco", **script)
    run = Trace(chosen)
    assert run.velocity(4 - 2 * chosen.gait.step_duration, 4)[0] == pytest.approx(speed, rel=0.1)
    assert run.stands()
    assert run.summary["max_torque_ratio"] <= 1.0


@pytest.mark.parametrize(("name", "speed"), [("g1", 0.3), ("talos", 0.2)])
def test_the_robot_files_of_the_release_still_walk(name, speed):
    file = str(Path(__file__).with_name(f"{name}_released.yaml"))
    trace = Trace(settings(robot=file, run__commands=[0, speed, 0, 0], run__duration=2.0))
    assert trace.summary["outcome"] == "completed"
    assert len(trace.summary["steps"]) >= 2
    assert trace.summary["max_tilt_rad"] < 0.1
