"""One HTML page that needs no network, for one run or for two side by side."""

import importlib.util
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2

from hlipm_controller.analysis.findings import Findings
from hlipm_controller.analysis.metrics import topic_health
from hlipm_controller.analysis.report.animation import film
from hlipm_controller.analysis.report.ownership import fingerprint
from hlipm_controller.analysis.report.panels import PANELS
from hlipm_controller.settings.values import flatten

_PAGES = Path(__file__).with_name("pages")
_MOST_ROWS = 2000  # of a table


def render(template: Path, **values: Any) -> str:
    """Fill a page, which may include the files in `pages/`. Every value is escaped."""
    loader = jinja2.FileSystemLoader([template.parent, _PAGES])
    environment = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["number"] = _number
    return environment.get_template(template.name).render(values)


def write_report(runs: Sequence[Findings], path: Path) -> list[str]:
    """Write the page. Returns a note for each robot that could not be drawn as its URDF says."""
    plotly = importlib.util.find_spec("plotly")  # Locate plotly's script without its slow import.
    if plotly is None or plotly.origin is None:
        raise ModuleNotFoundError(name="plotly")
    script = Path(plotly.origin).with_name("package_data") / "plotly.min.js"
    recorded = [flatten(found.run.settings) for found in runs if found.run.own_settings]
    changed = {
        name: [settings[name] for settings in recorded]
        for name in (recorded[0] if recorded else ())
        if recorded[0][name] != recorded[-1][name]
    }
    films = [film(found, 1 / len(runs)) for found in runs]
    page = render(
        _PAGES / "report.html.j2",
        runs=runs,
        changed=changed,
        fingerprint=fingerprint([found.run for found in runs]),
        causes=[found.cause and found.cause.time_s for found in runs],
        health=[topic_health(found.run) for found in runs],
        plots={title: [make(found) for found in runs] for title, make in PANELS.items()},
        animations=films,
        most_rows=_MOST_ROWS,
        plotly=script.read_text(encoding="utf-8"),
    )
    path.write_text(page, encoding="utf-8")
    return list(dict.fromkeys(each["note"] for each in films if each and each["note"]))


def _number(value: Any, digits: int = 3) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(_number(item, digits) for item in value)
    known = isinstance(value, int | float) and math.isfinite(value)
    return f"{value:.{digits}f}" if known else "\N{EN DASH}"
