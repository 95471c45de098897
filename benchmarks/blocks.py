"""The cost of each block, in rounds that alternate with what it is compared with."""

from collections import defaultdict
from collections.abc import Callable
from time import perf_counter

import numpy as np

from benchmarks.floor import Floor
from hlipm_controller.control.controller import Controller
from hlipm_controller.lipm.certificate import printed_certificate
from hlipm_controller.lipm.residual import residual_time, residual_time_by_rollout
from hlipm_controller.planning.lateral_mpc import LateralPlanner
from hlipm_controller.planning.lipm_mpc import LipmMpc
from hlipm_controller.planning.pipeline import longitudinal_planner, swing_planner
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import PLAN_LATENCY
from hlipm_controller.simulation.direct import walk
from hlipm_controller.simulation.initial_state import initial_state
from hlipm_controller.simulation.plants.factory import make_plant

_ROUND = 200  # ticks


def record(plant: str, seconds: float) -> tuple[object, list]:
    """A steady walk with its foot switches, on noisy sensors."""
    walking = {"initial.timer": 0.2, "run.commands": [0, 0.2, 0, 0], "plant.sensor_noise": 1}
    chosen = walking | {"run.duration": seconds, "plant.kind": plant, "plant.delay": 0}
    settings, frames = load_settings(overrides=chosen), []
    walk(settings, [frames.append])
    return settings, frames[:-1]


def measure(seconds: float) -> dict[str, list[list[float]]]:
    """Each block's times [us], round by round. Every block gets the inputs of a real walk."""
    walks = {kind: record(kind, seconds) for kind in ("pinocchio", "mujoco")}
    settings, frames = walks["pinocchio"]
    robot, floor, printed = Robot(settings), Floor(), printed_certificate()
    controller, start = Controller(robot, settings), initial_state(robot, settings)
    plants = {kind: make_plant(robot, walks[kind][0].plant, *start) for kind in walks}
    ahead, aside, swing = (
        longitudinal_planner(settings),
        LateralPlanner(settings),
        swing_planner(settings),
    )
    rounds: dict[str, list[list[float]]] = defaultdict(list)
    random, law = np.random.default_rng(0), (printed.gait, printed.feedback)

    def timed(name: str, call: Callable[..., object], *arguments: object) -> None:
        started = perf_counter()
        call(*arguments)
        times[name].append(1e6 * (perf_counter() - started))

    def cold_qp() -> None:
        mpc = LipmMpc(settings.lateral, printed.gait.omega, 2.4, 0.05, periodic=False)
        mpc.solve(0.016, 0.05, [(0, 0, 0), (0.54, 0.192, 0), (1.74, 0, 0)])

    for first in range(0, len(frames), _ROUND):
        times: dict[str, list[float]] = defaultdict(list)
        ticks = range(first, min(first + _ROUND, len(frames)))
        for _ in ticks:
            timed("floor", floor)
        for tick in ticks:
            if tick >= PLAN_LATENCY and (plans := frames[tick - PLAN_LATENCY].plans):
                controller.accept(plans)
            timed("controller tick", controller.tick, frames[tick].sensors)
        for kind, plant in plants.items():
            for tick in ticks:
                timed(f"{kind} step", plant.step, walks[kind][1][tick].command.effort, None, None)
        for state, plans in ((frames[t].state, frames[t].plans) for t in ticks if frames[t].plans):
            timed("longitudinal planner", ahead.plan, state, plans.step.request)
            timed("lateral MPC", aside.plan, state, plans.step)
            timed("swing foot", swing.plan, state, plans.step, plans.lateral)
        states = [
            (
                *np.add(printed.gait.reference(timer), random.normal(0, (0.005, 0.02))).tolist(),
                timer,
            )
            for timer in random.uniform(0.05, 1.1, 20).tolist()
        ]
        for name, function in (
            ("t_res", residual_time),
            ("t_res by rollout", residual_time_by_rollout),
        ):
            for state in states:
                timed(name, function, *law, *state)
        timed("cold lateral QP", cold_qp)
        # As the paper describes it: a rollout on every tick, and a new QP on every thirtieth.
        extra = np.median(times["floor"]) + times["cold lateral QP"][0] / 30
        times["straightforward tick"] = [extra + rollout for rollout in times["t_res by rollout"]]
        for name, values in times.items():
            rounds[name].append(values)
    return rounds
