"""What goes to stdout, and what to stderr."""

import json
import sys
from pathlib import Path

import numpy as np

from hlipm_controller.cli import output


def test_json_is_one_strict_object(capsys):
    result = {"P": np.array([[1.0, np.nan]]), "ok": np.True_, "in": {"x": -np.inf, "f": Path("a")}}
    output.print_result(result, as_json=True, text="not this")
    expected = {"P": [[1.0, None]], "ok": True, "in": {"x": None, "f": "a"}}
    assert json.loads(capsys.readouterr().out) == expected


def test_summary_is_short(capsys):
    output.print_result({"speed": 0.123456, "steps": [{"foot": "left"}] * 50}, as_json=False)
    assert capsys.readouterr().out == "speed  0.1235\nsteps  50 (listed by --json)\n"


def test_progress_in_a_log_is_one_line_every_ten_seconds(capsys, monkeypatch):
    now = 0.0
    monkeypatch.setattr(output.time, "monotonic", lambda: now)
    with output.progress("walking", 25) as update:
        for now in np.arange(0, 25, 0.25):
            update(now)
    assert tuple(capsys.readouterr()) == ("", "walking: 40%\nwalking: 80%\n")


def test_progress_on_a_terminal_is_a_bar_that_leaves_stdout_alone(capsys, monkeypatch):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setenv("TERM", "xterm")
    with output.progress("[/walking]", 4) as update:
        print("result")
        update(4)
    out, err = capsys.readouterr()
    assert out == "result\n"
    assert "[/walking]" in err
    assert "100%" in err
