"""`hlipm compare`."""

import csv
import math
from pathlib import Path

import pytest
from helpers import hlipm

from hlipm_controller.simulation.experiments.comparison import Result, summarise

EXAMPLE = Path(__file__).parents[2] / "examples" / "own_planner.py"


def test_it_sets_a_planner_of_your_own_beside_ours(tmp_path):
    variants = ["--variant=ours", f"--variant=mine:planner.kind={EXAMPLE}:Planner"]
    words = ["compare", *variants, "--seeds=1", "--duration=1.5", "--jobs=1", "--out", tmp_path]
    result = hlipm(*words)["variants"]
    with (tmp_path / "compare.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert [row["variant"] for row in rows] == list(result) == ["ours", "mine"]
    for row in rows:
        assert row["outcome"] == "completed"
        assert float(row["cop_error_m"]) == result[row["variant"]]["cop_error_m"]
    assert rows[0]["cop_error_m"] != rows[1]["cop_error_m"]
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")
    assert "Choose another folder" in hlipm(*words, code=2)


def test_a_name_that_a_spreadsheet_would_run_is_refused():
    assert "start it with a name" in hlipm("compare", "--variant==1+1", code=2)


def test_survival_has_wilsons_interval_and_falls_do_not_enter_the_means():
    walked = [Result("a", seed, 0.0, "completed", 5.0, 0.01, 0.02, 0.5) for seed in range(8)]
    fell = [Result("a", seed, 0.0, "fell", 1.0, *[math.nan] * 3) for seed in (8, 9)]
    summary = summarise(walked + fell)["a"]
    n, p, z = 10, 0.8, 1.959964
    centre = (p + z**2 / (2 * n)) / (1 + z**2 / n)
    half = z * math.sqrt(p * (1 - p) / n + z**2 / (4 * n**2)) / (1 + z**2 / n)
    assert summary["survival_interval"] == pytest.approx([centre - half, centre + half])
    assert summary["cost_of_transport"] == pytest.approx(0.5)
