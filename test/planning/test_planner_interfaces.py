"""A planner from outside the package."""

import re
from pathlib import Path

import pytest
from helpers import settings

from hlipm_controller.errors import InputError
from hlipm_controller.planning.interfaces import load_planner
from hlipm_controller.simulation.direct import walk

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_planner.py"


def test_the_example_walks_romeo_at_the_commanded_speed():
    chosen = {"planner.kind": f"{EXAMPLE}:Planner", "run.commands": [[0, 0.2, 0, 0]]}
    truths = []
    result = walk(settings(**chosen, **{"run.duration": 5}), [lambda f: truths.append(f.truth)])
    speeds = [truth.com_velocity[0] for truth in truths[2500:] if truth is not None]
    assert result["outcome"] == "completed"
    assert sum(speeds) / len(speeds) == pytest.approx(0.2, abs=0.03)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (None, "cannot be loaded"),
        ("class Other:\n    def plan(self): ...", 'no "Mine". Its planners: Other'),
        ("class Mine:\n    def __init__(self, settings): ...", "needs a method plan"),
        ("1 / 0", "raised ZeroDivisionError"),
        ("class Mine(", "raised SyntaxError"),
    ],
)
def test_a_planner_that_cannot_be_used_is_refused_with_the_cause(tmp_path, source, message):
    file = tmp_path / "mine.py"
    if source is not None:
        file.write_text(source)
    with pytest.raises(InputError, match=re.escape(message)):
        load_planner(settings(**{"planner.kind": f"{file}:Mine"}))
