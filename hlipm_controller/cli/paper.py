"""`hlipm paper`: the paper's figures and numbers, from this package's own code."""

from pathlib import Path
from typing import Annotated

from typer import Option

from hlipm_controller.cli import options
from hlipm_controller.cli.output import brief, note, print_result, progress


def command(
    out: Annotated[Path, Option(metavar="DIR", help="Folder for the figures and index.html.")],
    as_json: options.Json = False,
) -> None:
    """Reproduce the figures of arXiv 2405.02184, and put its numbers beside ours."""
    from hlipm_controller.paper.page import STAGES, reproduce

    options.make_folder(out)
    with progress("Reproducing the paper", STAGES) as show:
        result = reproduce(out, show)
    rows = [("", "published", "ours")]
    rows += [(c["name"], brief(c["published"]), brief(c["measured"])) for c in result["checks"]]
    print_result(result, as_json, "\n".join("{:<40}{:>10}{:>10}".format(*row) for row in rows))
    note(f"Page: {result['page']}")
