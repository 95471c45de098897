"""Two runs that race for one folder, a full disk and an early Ctrl-C each get one line."""

import fcntl
import os
import resource
import subprocess

import pytest
from helpers import HLIPM, hlipm

from hlipm_controller.cli import main, walk


def test_a_folder_that_another_run_has_claimed_is_refused(tmp_path):
    held = os.open(tmp_path, os.O_RDONLY)
    fcntl.flock(held, fcntl.LOCK_EX)
    assert "another run is writing" in hlipm("walk", "--direct", "--out", tmp_path, code=2)
    os.close(held)
    assert not any(tmp_path.iterdir())


def test_a_full_disk_ends_the_run_with_one_line(tmp_path):
    def small_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))

    words = [*HLIPM, "walk", "--direct", "--set=planner.gains=[8,2.5]", f"--out={tmp_path}"]
    done = subprocess.run(words, capture_output=True, text=True, preexec_fn=small_files)
    assert done.returncode == 1
    assert len(done.stderr.splitlines()) == 1 and "Free some space" in done.stderr


def test_ctrl_c_during_the_start_says_so(monkeypatch, capsys):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(walk.graph, "prepare", interrupt)
    with pytest.raises(SystemExit, match="130"):
        main.main(["walk"])
    assert capsys.readouterr().err == "hlipm: interrupted.\n"
