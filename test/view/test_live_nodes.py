"""The live view on the nodes, as a person at a terminal uses it."""

import json
import os
import pty
import re
import signal
import subprocess

import pytest
from helpers import HLIPM
from stepped_view import TIMEOUT, skip_drawing


@pytest.fixture
def viewed(tmp_path, dds_profile):
    """Starts `hlipm walk --view` in a terminal. Gives the process and the page's address."""
    master, terminal = pty.openpty()
    words = ["walk", "--view", "--scenario=stand", "--plant=mujoco", f"--out={tmp_path}"]
    process = subprocess.Popen(
        [*HLIPM, *words],
        stdin=terminal,
        stdout=terminal,
        stderr=terminal,
        env=os.environ | {"TERM": "dumb"},
    )
    os.close(terminal)
    with open(master, errors="replace") as lines:
        try:
            address = next(found for line in lines if (found := re.search(r"http://\S+", line)))
            assert "The run starts when the page is open. Ctrl-C ends it." in next(lines)
            yield process, address[0]
        finally:
            process.kill()  # The nodes exit with their parent.
            process.wait()


def test_a_fall_leaves_a_message_and_the_robot_stands_up_again_behind_the_same_page(
    tmp_path, page, viewed
):
    process, address = viewed
    skip_drawing(page)
    page.goto(address)
    status = page.get_by_role("status")
    status.get_by_text("Standing.").wait_for()
    page.get_by_role("button", name="Reset").click()
    status.get_by_text("Reset: nothing is latched.").wait_for()
    page.get_by_role("slider").nth(3).press("End")  # The impulse.
    page.get_by_role("button", name="Left").click()
    message = status.get_by_text("The robot fell").text_content()
    page.get_by_role("button", name="Stand up again").click()
    status.get_by_text("Standing.").wait_for()
    page.goto("about:blank")

    process.send_signal(signal.SIGINT)
    assert process.wait(TIMEOUT) == 1
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert message == f"The robot fell: {summary['reason']}."
    assert (tmp_path / "report.html").exists()
