"""Draw the README's animation: python tools/make_animation.py docs/images/walk.gif"""

import sys

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from hlipm_controller.robot.model import Robot
from hlipm_controller.settings.load import load_settings
from hlipm_controller.signals import LEFT, RIGHT
from hlipm_controller.simulation.direct import Frame, walk
from hlipm_controller.view.skeleton import bones, pose_bones

PUSHES = [(2.4, 25.0, 0.0), (4.6, 0.0, 12.0)]
PERIOD = 50  # [ms]
COLOURS = {LEFT: "#d95f02", RIGHT: "#1b9e77", 0: "#4678be"}
CAMERA = np.array([[0.87, 0.5, 0.0], [-0.15, 0.26, 0.95], [0.47, -0.83, 0.3]])  # right, up, near


def main(path: str) -> None:
    script = {"run.commands": [0.1, 0.2, 0, 0, 6.2, 0, 0, 0], "run.pushes": PUSHES}
    settings = load_settings(overrides=script | {"run.duration": 8.4})
    robot, shots, prints = Robot(settings), [], []

    def keep(frame: Frame) -> None:
        if frame.truth is not None and frame.truth.touchdown:
            prints.append((frame.truth.touchdown, frame.truth.foot(frame.truth.touchdown)))
        if frame.simulator.tick % PERIOD == 0:
            shots.append((frame.time, frame.simulator.q, len(prints)))

    print(walk(settings, [keep], robot)["outcome"])
    rods, figure, images = bones(robot), Figure((6.4, 3.6), dpi=100), []
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    for time, q, count in shots:
        axes.clear()
        axes.set(xlim=(-0.75, 2.35), ylim=(-0.34, 1.4))
        axes.axis("off")
        for x in np.arange(-0.4, 2.5, 0.2):
            axes.plot(*(CAMERA[:2] @ [[x, x], [-0.4, 0.6], [0, 0]]), color="#dde0e6", linewidth=1)
        for side, foot in prints[:count]:
            axes.fill(*(CAMERA[:2] @ (robot.corners + foot[:3]).T), color=COLOURS[side], alpha=0.25)
        seen = pose_bones(robot, rods, q[None])[0] @ CAMERA.T
        for index in np.argsort(seen[:, :, 2].mean(axis=1)):
            style = {"color": COLOURS[rods[index].side], "linewidth": 280 * rods[index].radius}
            axes.plot(*seen[index, :, :2].T, solid_capstyle="round", **style)
        for start, *impulse in PUSHES:
            if 0 <= time - start < 0.5:
                size = np.hypot(*impulse)
                tail = CAMERA[:2] @ (q[:3] - 0.55 * np.r_[impulse, 0] / size)
                arrow = {"color": "#c62828", "width": 3, "shrink": 0.12}
                axes.annotate(
                    f"{size:.0f} N s", CAMERA[:2] @ q[:3], tail, arrowprops=arrow, ha="right"
                )
        axes.text(0.98, 0.94, f"{time:.1f} s", transform=axes.transAxes, ha="right")
        canvas.draw()
        images.append(Image.fromarray(np.array(canvas.buffer_rgba())).convert("RGB").quantize(32))
    images[0].save(path, save_all=True, append_images=images[1:], duration=PERIOD, loop=0)


if __name__ == "__main__":
    main(sys.argv[1])
