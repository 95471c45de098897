"""What every test gets: ROS kept to this host, one BLAS thread, a clean cache, fixed seeds."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest

from hlipm_controller.common import venv_reexec

# Set on import, before any test module loads numpy or rclpy.
os.environ.update(
    ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
    ROS_STATIC_PEERS="",
    OMP_NUM_THREADS="1",
    OPENBLAS_NUM_THREADS="1",
    MKL_NUM_THREADS="1",
    MPLBACKEND="Agg",
)


def make_hypothesis_repeatable():
    from hypothesis import HealthCheck, settings

    settings.register_profile(
        "repeatable",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=50,
        suppress_health_check=[HealthCheck.too_slow],
    )
    settings.load_profile("repeatable")


def pytest_configure(config):
    if venv_reexec.better_python():  # `colcon test` runs the system's Python
        config.pluginmanager.getplugin("capturemanager").stop_global_capturing()
        venv_reexec.hand_over()
    if complaint := venv_reexec.what_is_missing():
        raise pytest.UsageError(complaint)
    make_hypothesis_repeatable()
    worker = getattr(config, "workerinput", None)
    if worker is None:
        # Workers inherit these, so gains are designed once a run.
        folder = tempfile.mkdtemp(prefix="hlipm-test-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))
        os.environ.update(XDG_CACHE_HOME=folder, ROS_LOG_DIR=os.path.join(folder, "ros"))
        # Never domain 0, where a robot may listen, and seldom that of a second run.
        os.environ["ROS_DOMAIN_ID"] = str(1 + os.getpid() % 100)
    else:
        offset = int(worker["workerid"].removeprefix("gw"))
        os.environ["ROS_DOMAIN_ID"] = str(1 + (int(os.environ["ROS_DOMAIN_ID"]) + offset) % 100)


@pytest.fixture
def dds_profile(monkeypatch):
    """For every test that makes a node: a process reads its profile once, at its first node.

    It is the one that docs/hardware.md recommends. Tests kill processes, and on shared memory
    Fast DDS can then crash the survivor as it closes.
    """
    profile = Path(__file__).parents[1] / "config/fastdds_driver.xml"
    monkeypatch.setenv("FASTDDS_DEFAULT_PROFILES_FILE", str(profile))


@pytest.fixture(scope="module")
def browser():
    """A headless Playwright Chromium. Its event loop lasts only as long as the test module."""
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if executable is None:
        pytest.skip("no chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        chromium = driver.chromium.launch(
            executable_path=executable,
            # Playwright itself turns background networking off. WebGL here is in software.
            args=["--disable-quic", "--use-angle=swiftshader", "--enable-unsafe-swiftshader"],
        )
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    """Any error in the console fails the test, and so does a request to another host."""
    page, faults = browser.new_page(viewport={"width": 1200, "height": 800}), []
    page.set_default_timeout(120_000)
    page.on("console", lambda line: line.type == "error" and faults.append(line.text))
    page.on("pageerror", lambda error: faults.append(error))
    local = ("file:", "data:", "blob:", "http://127.0.0.1")
    page.on("request", lambda request: request.url.startswith(local) or faults.append(request.url))
    yield page
    page.close()
    assert faults == []


@pytest.fixture(scope="session")
def clean(tmp_path_factory):
    """The bag of a short walk, and its summary."""
    import helpers

    folder = tmp_path_factory.mktemp("clean") / "bag"
    walking = {"run__duration": 1.5, "run__commands": [0, 0.2, 0, 0]}
    return folder, helpers.record(folder, helpers.settings(plant__kind="mujoco", **walking))
