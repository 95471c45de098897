"""`hlipm analyze`: summarise a bag and write its report."""

import itertools
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import note, print_result, progress, summary_text
from hlipm_controller.errors import InputError

if TYPE_CHECKING:
    from hlipm_controller.bags.run import Run


def command(
    bags: Annotated[
        list[Path],
        Argument(metavar="BAG [OTHER]", help="A bag's folder or file, or two to compare."),
    ],
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Folder for report.html. By default, ./NAME_report."),
    ] = None,
    robot: options.BagRobot = None,
    as_csv: Annotated[bool, Option("--csv", help="Also write signals.csv and steps.csv.")] = False,
    as_json: options.Json = False,
    topics: options.Topics = None,
) -> None:
    """Summarise a recorded run, say why it fell, and write one HTML page about it."""
    from hlipm_controller.analysis.export import write_signals, write_steps
    from hlipm_controller.analysis.findings import Findings
    from hlipm_controller.analysis.report.page import write_report
    from hlipm_controller.bags.run import load_run
    from hlipm_controller.bags.storage import storage_files
    from hlipm_controller.bags.topics import parse_choices

    choices = parse_choices(topics)
    if len(bags) > 2:
        raise InputError(f"{len(bags)} bags are given. Give one, or two to compare.")
    for bag in bags:
        folder = storage_files(bag)[0].resolve().parent
        is_bag = bag.is_dir() or (folder / "metadata.yaml").exists()
        target = (out or Path("report")).resolve()
        if is_bag and target.is_relative_to(folder):
            raise InputError(f"{target}: that is inside the bag. Give --out with another folder.")
    runs = []
    for bag in bags:
        with progress(f"Reading {bag}", 1.0) as show:
            runs.append(Findings(load_run(bag, robot, show, topics=choices)))
        for text in runs[-1].run.notes:
            note(f"{bag}: {text}.")
    _name_apart([found.run for found in runs], bags)
    out = _folder(out, [found.run for found in runs], bags)
    options.make_folder(out)
    for text in write_report(runs, out / "report.html"):
        note(f"Note: {text}.")
    texts = []
    for index, found in enumerate(runs):
        if as_csv:
            suffix = f"_{'ab'[index]}" if len(runs) > 1 else ""
            write_signals(found, out / f"signals{suffix}.csv")
            write_steps(found, out / f"steps{suffix}.csv")
        heading = f"{bags[index]}\n" if len(runs) > 1 else ""
        texts.append(heading + summary_text(found.result()))
    results = [found.result() for found in runs]
    result = results[0] if len(runs) == 1 else {"runs": results}
    print_result(result | {"report": out / "report.html"}, as_json, "\n\n".join(texts))
    note(f"Report: {out / 'report.html'}")


def _name_apart(runs: list["Run"], bags: list[Path]) -> None:
    """Give two runs of one name the first parts of their paths that differ."""
    if len(runs) == 2 and runs[0].name == runs[1].name:
        parts = zip(*(reversed(bag.resolve().parts) for bag in bags), strict=False)
        prefixes = next((pair for pair in parts if pair[0] != pair[1]), ("first", "second"))
        for run, prefix in zip(runs, prefixes, strict=True):
            run.name = f"{run.name} ({prefix})"


def _folder(out: Path | None, runs: list["Run"], bags: list[Path]) -> Path:
    """Return a folder that holds no other run's report."""
    from hlipm_controller.analysis.report.ownership import is_free

    if out is None:
        name = f"{runs[0].name.partition('.')[0].partition(' (')[0]}_report"
        folders = (Path(name if n == 1 else f"{name}_{n}") for n in itertools.count(1))
        return next(each for each in folders if is_free(each / "report.html", runs, bags))
    if not is_free(out / "report.html", runs, bags):
        raise InputError(f"{out}: it holds the report of another run. Choose another folder.")
    return out
