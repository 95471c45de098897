"""The result of `hlipm compare`: a panel for each metric, and a row for each variant."""

from collections.abc import Sequence
from pathlib import Path

from matplotlib.figure import Figure

from hlipm_controller.simulation.experiments.comparison import METRICS, Result, summarise

_TITLES = "Speed error [m/s]", "CoP error [m]", "Cost of transport"
_COLOUR = "#1f5fa8"


def plot_comparison(results: Sequence[Result], path: Path) -> None:
    """Write the plot, with a bar for each mean and a dot for each walk."""
    summaries = summarise(results)
    figure = Figure((11, 1.2 + 0.45 * len(summaries)), layout="constrained")
    survival, *panels = figure.subplots(1, 1 + len(METRICS), sharey=True)
    for row, (name, summary) in enumerate(summaries.items()):
        survival.barh(row, 100 * summary["completed"] / summary["runs"], color=_COLOUR, alpha=0.35)
        survival.plot([100 * end for end in summary["survival_interval"]], [row, row], "|-k")
        for panel, metric in zip(panels, METRICS, strict=True):
            values = [getattr(result, metric) for result in results if result.variant == name]
            panel.barh(row, summary[metric], color=_COLOUR, alpha=0.35)
            panel.plot(values, [row] * len(values), ".", color=_COLOUR)
    survival.set(title="Survival [%], with 95 % interval", xlim=(0, 102))
    survival.set_yticks(range(len(summaries)), list(summaries))
    survival.invert_yaxis()
    for panel, title in zip(panels, _TITLES, strict=True):
        panel.set_title(title)
    figure.savefig(path, dpi=100)
