"""The push envelope as a polar plot."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from hlipm_controller.settings.schema import Settings
from hlipm_controller.simulation.envelope import DIRECTIONS, capturability_bound

_COLOURS = {"adaptive": "#1f5fa8", "paper": "#d95f02", "fixed": "#1b9e77"}


def plot_envelope(
    worst: Mapping[str, Mapping[str, float]],
    settings: Settings,
    mass: float,
    path: Path,
    certified: Mapping[str, float],
) -> None:
    """Write the plot of each planner's impulse by direction and of the certified one [N s]."""
    figure = Figure((6.6, 6.4), layout="constrained")
    axes = figure.add_subplot(projection="polar", theta_offset=np.pi / 2)
    angles = np.linspace(0, 2 * np.pi, 361)
    bound = [capturability_bound(settings, mass, angle) for angle in angles]
    axes.plot(angles, bound, "--", color="#666666", label="pendulum's capturability bound")
    for planner, impulses in worst.items():
        names = [*impulses, next(iter(impulses))]
        line = [DIRECTIONS[name] for name in names], [impulses[name] for name in names]
        colour = _COLOURS.get(planner, "#7b3294")
        axes.plot(*line, "o-", color=colour, label=planner, markersize=4)
        axes.fill(*line, color=colour, alpha=0.1)
    if any(certified.values()):  # The certificate covers only the axes, so it is drawn as a cross.
        sizes = [certified[side] for side in ("forward", "sideways", "backward", "sideways")]
        axes.vlines(
            np.arange(4) * np.pi / 2, 0, sizes, "black", linewidth=4, label="certified", zorder=3
        )
    axes.set_xticks(np.arange(4) * np.pi / 2, ["forward", "left", "backward", "right"])
    axes.tick_params(axis="x", pad=10)
    axes.yaxis.set_major_formatter("{x:g} N s")
    axes.set_title(
        f"Largest push survived at the worst moment ({mass:.0f} kg, {settings.plant.kind})"
    )
    figure.legend(loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)
