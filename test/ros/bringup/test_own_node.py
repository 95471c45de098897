"""A node from outside the package, in place of one of ours."""

import json
import sys
from pathlib import Path

import pytest
from helpers import HLIPM, hlipm

pytestmark = pytest.mark.xdist_group("ros")
EXAMPLE = Path(__file__).parents[3] / "examples" / "own_node.py"


def test_the_run_names_the_topic_that_it_waits_for_and_the_example_node_walks_it(start, user):
    run = start(*HLIPM, "walk", "--without=longitudinal_planner", "--duration=2.5", "--json")
    user.hears("waiting for a publisher of /step_plan")
    start(sys.executable, EXAMPLE)
    output, errors = run.communicate(timeout=120)
    assert run.returncode == 0, errors
    result = json.loads(output)
    assert len(result["steps"]) >= 3
    assert result["final_com_m"][0] > 0.2


def test_only_a_planner_can_be_left_out():
    assert "choose from longitudinal_planner" in hlipm("walk", "--without=simulator", code=2)
