"""Draw the README's animation: python tools/make_animation.py docs/images/walk.gif

It is the report's animation, from a camera that stands still. It needs Playwright and Chromium.
"""

import base64
import io
import shutil
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.report.page import write_report
from hlipm_controller.bags.recording import BagRecorder
from hlipm_controller.bags.run import load_run
from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.simulation.direct import walk

SCRIPT = {
    "run.commands": [0.1, 0.2, 0, 0, 6.2, 0, 0, 0],
    "run.pushes": [(2.4, 25.0, 0.0), (4.6, 0.0, 12.0)],
    "run.duration": 8.0,
}
PERIOD = 40  # [ms] between the report's frames
COLOURS = 32
FILM = """() => {
  const canvas = Object.assign(document.createElement("canvas"), { width: 640, height: 360 });
  const pen = canvas.getContext("2d"), stage = new Stage(data.animations[0], 640, 360);
  const view = { azimuth: -0.95, elevation: 0.27, centre: [0.85, 0.1, 0.64], span: 1.85 };
  return Array.from(stage.times, (time, frame) => {
    pen.fillStyle = "#fff";
    pen.fillRect(0, 0, 640, 360);
    stage.draw(pen, 0, frame, view);
    Object.assign(pen, { font: "14px sans-serif", fillStyle: "#5b6472" });
    pen.fillText(`${time.toFixed(1)} s`, 590, 24);
    return canvas.toDataURL().split(",")[1];
  });
}"""


def make_report(folder: Path) -> Path:
    settings = load_settings(overrides=SCRIPT)
    robot = Robot(settings)
    recorder = BagRecorder(folder / "bag", robot, settings)
    summary = walk(settings, [recorder], robot)
    recorder.close(summary)
    print(summary["outcome"])
    write_report([Findings(load_run(folder / "bag"))], folder / "report.html")
    return folder / "report.html"


def write_gif(report: Path, path: str) -> None:
    with sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        page.goto(report.as_uri(), timeout=300_000)
        shots = page.evaluate(FILM)
    images = [Image.open(io.BytesIO(base64.b64decode(shot))).convert("RGB") for shot in shots]
    # With one palette and no dither, a frame stores only the pixels that have changed.
    sample = Image.new("RGB", (images[0].width, images[0].height * len(images[::10])))
    for row, image in enumerate(images[::10]):
        sample.paste(image, (0, row * image.height))
    palette = sample.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=1)
    first, *rest = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in images)
    first.save(path, save_all=True, append_images=rest, duration=PERIOD, loop=0, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_gif(make_report(Path(scratch)), sys.argv[1])
