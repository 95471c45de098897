"""`hlipm tune`, through the entry point."""

import json

import numpy as np
import pytest

from hlipm_controller.cli.main import main

PAPER = {"com-height": 0.58, "half-step": 0.15, "step-duration": 1.2, "cop-limit": 0.075}


def tune(capsys, changes, *flags):
    with pytest.raises(SystemExit) as end:
        main(["tune", *(f"--{key}={value}" for key, value in (PAPER | changes).items()), *flags])
    return end.value.code, *capsys.readouterr()


def test_json_holds_a_verified_design(capsys):
    code, out, _ = tune(capsys, {}, "--json")
    result = json.loads(out)
    assert (code, result["verified"], result["L"], len(result["K"])) == (0, True, 0.0, 2)
    assert (result["omega"], result["peak_speed_mps"]) == pytest.approx((4.11264, 0.62583), 1e-5)
    assert result["alpha"] > result["omega"]
    assert result["certified_area"] == pytest.approx(np.pi / np.sqrt(np.linalg.det(result["P"])))
    assert result["certified_area"] > 7e-3
    assert min(result["lmi_margins"].values()) > 0.0


def test_a_given_rate_solves_the_papers_problem(capsys):
    code, out, _ = tune(capsys, {"alpha": 4.6})
    assert code == 0
    assert "alpha = 4.6 1/s" in out
    assert "0.00782 m^2/s" in out


@pytest.mark.parametrize("value", [0, -1, "nan", "inf"])
@pytest.mark.parametrize("flag", [*PAPER, "alpha", "period", "max-pole"])
def test_bad_numbers_exit_2_with_the_reason(capsys, flag, value):
    code, out, err = tune(capsys, {flag: value}, "--json")
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert f"{flag.replace('-', '_')} is {value}" in err


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"alpha": 4.1}, "above omega = 4.11264"),
        ({"delay": -0.001}, "delay is -0.001"),
        ({"delay": 2}, "from 0 to 0.2 s"),
        ({"delay": 0.19}, "Reduce the delay"),
        ({"com-height": 0.1, "step-duration": 5}, "keep it under"),
    ],
)
def test_a_request_with_no_design_exits_2_with_the_reason(capsys, changes, reason):
    code, out, err = tune(capsys, changes)
    assert (code, out) == (2, "")
    assert reason in err
