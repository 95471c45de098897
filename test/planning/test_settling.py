"""A robot with friction in its joints stops without dragging its old foot along."""

import math

import numpy as np
import pytest
from helpers import settings

from hlipm_controller.options import REALISTIC
from hlipm_controller.planning.stepping import standing
from hlipm_controller.planning.stepping.standing import limited_unloading_cop
from hlipm_controller.settings.load import with_overrides
from hlipm_controller.signals import Support
from hlipm_controller.simulation.direct import walk
from hlipm_controller.tuning.stair_limits import flight

G1 = with_overrides(settings(robot="g1", plant__kind="mujoco", plant__sensor_noise=1), REALISTIC)


def test_the_limited_cop_always_drives_the_dcm_to_the_middle_and_spares_the_old_foot():
    for dcm in np.random.default_rng(0).uniform(-0.2, 1.2, 200):
        cop = limited_unloading_cop(dcm)
        assert (dcm - cop) / (dcm - 0.5) < -0.25  # xi' = omega (xi - cop)
        assert 0 < cop < 1 or not 0.15 < dcm < 0.85


@pytest.mark.parametrize(("seed", "velocity"), [(2, [0.3, 0.05, 0]), (4, [0.4, 0, 0])])
def test_after_a_stop_the_old_foot_stays_where_it_is(seed, velocity):
    end, old = 2.5 + 0.13 * seed, []
    run = {"run.commands": [0, *velocity, end, 0, 0, 0], "run.duration": 6, "plant.seed": seed}

    def watch(frame):
        if frame.state is not None and frame.state.support != Support.STANDING:
            old[:] = ["left_foot" if frame.state.stance > 0 else "right_foot"]
        if old and frame.truth is not None:
            old.append(getattr(frame.truth, old[0])[:2])

    assert walk(with_overrides(G1, run), [watch])["outcome"] == "completed"
    assert len(old) > 100 and math.dist(old[1], old[-1]) < 0.006


def test_no_foot_lifts_again_at_the_top_of_the_stairs():
    run = flight(G1, 0.12, 0.28, 5) | {"run.duration": 6}
    summary = walk(with_overrides(G1, run))
    assert (summary["route"]["status"], len(summary["steps"])) == ("arrived", 7)


def test_a_robot_that_stands_for_long_takes_the_load_off_its_ankles(monkeypatch):
    monkeypatch.setattr(standing, "_RESTING", 1.0)
    torques = []
    run = {"run.commands": [], "run.duration": 3.5}
    walk(
        with_overrides(G1, run), [lambda f: f.sensors and torques.append(f.sensors.effort[[4, 10]])]
    )
    assert np.mean(torques[700:1000]) > 4 and np.abs(np.mean(torques[-500:], axis=0)).max() < 2
