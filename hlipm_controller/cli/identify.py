"""`hlipm identify`: estimate from a bag how the real robot differs from its model."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress
from hlipm_controller.errors import InputError

if TYPE_CHECKING:
    from hlipm_controller.identification.estimate import Estimate
    from hlipm_controller.identification.identify import Identified


def command(
    bag: Annotated[Path, Argument(metavar="BAG", help="A bag's folder or file.")],
    robot: options.BagRobot = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="A new robot file, for this very robot.")
    ] = None,
    as_json: options.Json = False,
    topics: options.Topics = None,
) -> None:
    """Estimate the delay, the friction, the mass, the IMU's errors and the backlash."""
    from hlipm_controller.bags.run import load_run
    from hlipm_controller.bags.topics import parse_choices
    from hlipm_controller.identification.identify import identify
    from hlipm_controller.identification.robot_file import identified_file

    if out is not None:
        options.require_new(out)
    with progress(f"Reading {bag}", 1.0) as show:
        run = load_run(bag, robot, show, exact=True, topics=parse_choices(topics))
    found = identify(run)
    for text in run.notes:
        note(f"{bag}: {text}.")
    result = found.part("value") | {"uncertainty": found.part("uncertainty")}
    result |= {"needs": _needs(found), "torque_error_nm": found.torque_error}
    result |= {"robot_file": out, "warnings": run.notes}
    lines = _lines(found)
    if found.torque_error is not None:
        lines.append(
            f"The given robot file predicts the legs' torques to {found.torque_error:.2g} N m RMS."
        )
    if out is not None:
        if not run.settings.robot.urdf:
            raise InputError(f"{bag}: its settings name no robot.urdf. Give --robot with --out.")
        options.make_folder(out.parent)
        text = identified_file(run, found)
        with out.open("x", encoding="utf-8") as stream:
            stream.write(text)
        lines.append(f"Next: hlipm walk --robot {out}")
    print_result(result, as_json, "\n".join(lines))


def _needs(found: "Identified") -> dict[str, object]:
    """Return what would show each figure that is null."""
    needs = {
        key: {at: text for at, text in need.items() if text} if isinstance(need, dict) else need
        for key, need in found.part("needs").items()
    }
    return {key: need for key, need in needs.items() if need}


def _lines(found: "Identified") -> list[str]:
    lines = []
    for key, figure in found.figures.items():
        if not isinstance(figure, dict):
            lines.append(f"{key:<30}{_text(figure)}")
            continue
        lines.append(key)
        unshown: dict[str, list[str]] = {}
        for name, estimate in figure.items():
            if estimate.value is None:
                unshown.setdefault(_text(estimate), []).append(name)
            else:
                lines.append(f"  {name:<28}{_text(estimate)}")
        lines += [f"  {', '.join(names)}: {text}" for text, names in unshown.items()]
    return lines


def _text(estimate: "Estimate") -> str:
    if estimate.value is None:
        return f"not shown. It needs {estimate.needs}."
    return f"{estimate.value:.3g} +- {estimate.uncertainty:.2g}"
