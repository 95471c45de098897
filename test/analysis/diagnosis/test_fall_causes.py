"""The first cause of a fall comes from the signals: each bag claims an undisturbed scenario."""

import re

import pytest
from helpers import record, settings

from benchmarks.causes import judge
from hlipm_controller.analysis.findings import Findings
from hlipm_controller.bags.run import load_run
from hlipm_controller.robot.model import Robot

WEAK_URDF = re.sub(r'effort="(38|46)\.\d+"', 'effort="19"', Robot(settings()).urdf)


@pytest.mark.parametrize(
    ("kind", "when", "trouble", "urdf"),
    [
        ("push", 1.0, {"run__pushes": [1.0, 60, 0]}, None),
        ("push", 1.2, {"run__pushes": [1.2, 0, -35], "plant__kind": "mujoco"}, None),
        ("slip", None, {"plant__friction": 0.03}, None),
        ("saturation", None, {"plant__motor_strength": 0.35, "plant__kind": "mujoco"}, None),
        ("saturation", None, {"plant__kind": "mujoco"}, WEAK_URDF),
        ("data_gap", 1.0, {"plant__dropouts": [1.0, 0.3], "plant__kind": "mujoco"}, None),
        ("trip", None, {"plant__patches": [0.25, 0.9, 0.1]}, None),
        ("step_on_air", None, {"plant__patches": [0.15, 2, -0.2], "plant__kind": "mujoco"}, None),
        ("delay", None, {"plant__delay": 0.05, "plant__kind": "mujoco"}, None),
    ],
    ids=["push", "side push", "ice", "weak motors", "low limits", "gap", "kerb", "hole", "delay"],
)
def test_the_first_cause_is_the_right_one(tmp_path, kind, when, trouble, urdf):
    chosen = settings(run__commands=[0, 0.2, 0, 0], plant__sensor_noise=1, **trouble)
    assert record(tmp_path / "bag", chosen, urdf, stored=settings())["outcome"] in (
        "fell",
        "stopped",
    )
    found = Findings(load_run(tmp_path / "bag"))
    assert found.cause.kind == kind, found.timeline
    assert when is None or found.cause.time_s == pytest.approx(when, abs=0.05)
    assert ("push" in {event.kind for event in found.timeline[:2]}) == (kind == "push")
    assert ("friction" in found.cause.text) == (kind == "slip")


def test_a_motor_that_pulls_the_wrong_way_is_not_taken_for_a_weak_one(tmp_path):
    assert judge("reversed motor", 23, tmp_path)[0] == "right"
