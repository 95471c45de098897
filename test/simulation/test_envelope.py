"""The search for the largest push, and the bound that it is drawn against."""

import math

import pytest
from helpers import Trace, hlipm, settings

from hlipm_controller.lipm.gait import flow
from hlipm_controller.simulation.envelope import capturability_bound


def test_the_reported_push_is_survived_and_a_larger_one_is_not(tmp_path):
    words = ["--plant=mujoco", "--planner=fixed", "--directions=2", "--moments=1", "--jobs=1"]
    result = hlipm("envelope", *words, "--resolution=6", "--out", tmp_path)
    assert (tmp_path / "envelope.png").stat().st_size > 10_000
    largest, time = result["max_impulse_ns"]["forward"], 0.2 + 4 * settings().gait.step_duration
    assert largest > 0 and not any(result["certified_push_ns"].values())  # not for `fixed`
    for impulse, survives in ((largest, True), (largest + 6, False)):
        pushed = {"run__pushes": [time, impulse, 0], "run__duration": time + 2}
        run = Trace(settings(plant__kind="mujoco", planner__kind="fixed", **pushed))
        assert (run.summary["outcome"] == "completed") == survives


@pytest.mark.parametrize(("share", "caught"), [(0.98, True), (1.02, False)])
def test_the_forward_bound_is_that_of_a_pendulum_that_steps_as_hard_as_it_may(share, caught):
    chosen = settings()
    gait, limits, omega = chosen.gait, chosen.limits, math.sqrt(9.81 / chosen.gait.com_height)
    speed = omega * gait.half_step / math.tanh(omega * gait.step_duration / 2)
    x, v = -gait.half_step, speed + share * capturability_bound(chosen, 40.0, 0.0) / 40.0
    for _ in range(8):
        x, v = flow(x, v, chosen.feet.length / 2, omega, limits.min_step_duration)
        x -= limits.step_forward
    assert (x + v / omega < 0) == caught
