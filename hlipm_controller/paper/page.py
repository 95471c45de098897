"""Makes every figure, the table of checks, and the page that holds them."""

import base64
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from hlipm_controller.analysis.report.page import render
from hlipm_controller.lipm.cache import certified_gains
from hlipm_controller.lipm.certificate import printed_certificate
from hlipm_controller.lipm.verify import lmi_margins
from hlipm_controller.paper import full_body, reduced

STAGES = 6


def reproduce(folder: Path, show: Callable[[float], None]) -> dict[str, Any]:
    """Write the figures and index.html. `show` gets the number of stages done."""
    printed = printed_certificate()
    pictures = []
    gait = printed.gait

    def keep(name: str, title: str, figure: Figure) -> None:
        figure.savefig(folder / f"{name}.png", dpi=100)
        data = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
        pictures.append({"path": folder / f"{name}.png", "title": title, "data": data})

    designed = certified_gains(gait, printed.cop_limit)
    show(1)
    keep("reference_spreading", "Reference spreading", reduced.spreading(printed))
    figure, area = reduced.basin(printed, designed)
    keep("basin", "The ellipse, the set where V decreases, and the basin", figure)
    keep(
        "response", "The reduced model from a start that is too fast", reduced.response(printed)[0]
    )
    show(3)
    run = full_body.experiment({"run.duration": 4.6})
    keep("com_position", "Whole body: position of the CoM", full_body.position(run))
    keep("com_velocity", "Whole body: velocity of the CoM", full_body.velocity(run))
    keep("cop", "Whole body: the CoP of the LIPM and of TSID", full_body.pressure(run))
    show(5)
    late: dict[str, object] = {"initial.timer": 0.3, "run.duration": 2.5}
    fixed, hybrid = (full_body.experiment(late | {"planner.kind": k}) for k in ("fixed", "paper"))
    keep(
        "mpc_against_hybrid",
        "Classic MPC against the hybrid law",
        full_body.comparison(fixed, hybrid),
    )
    show(STAGES)

    misprinted = replace(printed, P=((8.54e4, 0.1e4), (0.1e4, 0.42e4)))
    times = [step["time_s"] for step in run.summary["steps"]] + [None] * 4
    rows = [
        ("omega [rad/s]", 4.1, gait.omega, ""),
        (
            "peak speed [m/s]",
            0.552,
            gait.peak_speed,
            "Erratum: the paper's own formula gives ours.",
        ),
        (
            "printed P meets the jump condition",
            True,
            lmi_margins(misprinted)["jump"] > 0,
            "Erratum: P22 is misprinted.",
        ),
        ("P with P22 = 420 meets it", True, lmi_margins(printed)["jump"] > 0, ""),
        (
            "area of the certified ellipse [m^2/s]",
            printed.area,
            designed.area,
            "Published: with P22 = 420. Ours: hlipm tune.",
        ),
        ("alpha [1/s]", printed.alpha, designed.alpha, "A free choice; ours is searched."),
        (
            "K, position",
            printed.K[0],
            designed.K[0],
            "The LMI leaves K free; ours bears 2 ms of delay.",
        ),
        ("K, velocity [s]", printed.K[1], designed.K[1], ""),
        ("L", printed.L, designed.L, "It never changes the input."),
        ("area of the numerical basin [m^2/s]", None, area, "The paper only draws it."),
        ("first touchdown [s]", 0.55, times[0], "The paper says about 0.55."),
        *(
            (
                f"touchdown {k + 1} [s]",
                0.6 + 1.2 * k,
                times[k],
                "Published: where the reference switches.",
            )
            for k in (1, 2, 3)
        ),
        (
            "classic MPC falls",
            True,
            fixed.summary["outcome"] == "fell",
            "With 0.9 s of its first step left.",
        ),
        (
            "the hybrid law walks on",
            True,
            hybrid.summary["outcome"] == "completed",
            "From the same start.",
        ),
        (
            "largest torque over Romeo's limit",
            None,
            run.summary["max_torque_ratio"],
            "Erratum: the paper's run has no limits.",
        ),
    ]
    checks = [
        dict(zip(("name", "published", "measured", "note"), row, strict=True)) for row in rows
    ]
    page = render(Path(__file__).with_name("paper.html.j2"), pictures=pictures, checks=checks)
    (folder / "index.html").write_text(page, encoding="utf-8")
    return {
        "figures": [picture["path"] for picture in pictures],
        "checks": checks,
        "page": folder / "index.html",
    }
