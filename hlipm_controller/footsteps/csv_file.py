"""Reads a footstep plan: a CSV file with the columns foot, x, y, z and yaw."""

import csv
import math
import re
from collections.abc import Iterator
from pathlib import Path

from hlipm_controller.common.textfile import read_text
from hlipm_controller.errors import InputError
from hlipm_controller.footsteps.footstep import Footstep
from hlipm_controller.resources import share_dir
from hlipm_controller.settings.sections.simulation import MOST_FOOTSTEPS
from hlipm_controller.signals import LEFT, RIGHT

COLUMNS = ("foot", "x", "y", "z", "yaw")
_SIDES = {"left": LEFT, "l": LEFT, "right": RIGHT, "r": RIGHT}
_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001}
_ANGLES = {"rad": 1.0, "deg": math.pi / 180}
_TITLE = re.compile(r"(foot|yaw|x|y|z)(?:[\s_/]*[(\[]?\s*(\w+|°)\s*[)\]]?)?")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_HEADER = f'The first row must be "{",".join(COLUMNS)}".'

_Columns = dict[str, tuple[int, float]]  # Each column's index in a row, and its factor to SI.


def read_footsteps(path: str | Path) -> list[tuple[str, Footstep]]:
    """Return each footstep as a pair: the label of its row for messages, and the footstep.

    `path` may also name a plan in config/footsteps.

    Raises:
        InputError: If the file is invalid. The message gives the row and the cause.
    """
    shipped = share_dir() / "config" / "footsteps" / f"{path}.csv"
    if str(path).isalpha() and shipped.exists():
        path = shipped
    lines = read_text(path, any_page=True).split("\n")
    start, delimiter, columns, width = _header(path, lines)
    steps: list[tuple[str, Footstep]] = []
    for line, cells in _rows(path, lines, start + 1, delimiter):
        if not any(cells) or cells[0].startswith("#") or _columns(cells) == columns:
            continue
        where = f"{path}: row {len(steps) + 1} (line {line})"
        if len(steps) == MOST_FOOTSTEPS:
            raise InputError(f"{where}: a plan has at most {MOST_FOOTSTEPS} rows. Split it.")
        if any(cells[width:]):
            raise InputError(
                f"{where}: it has more cells than the header's {width}. With decimal commas, "
                "put semicolons between the cells."
            )
        steps.append((where, _footstep(where, cells + [""] * width, columns)))
    if not steps:
        raise InputError(
            f"{path}: no footsteps under the header. Add a row such as left,0.2,0.1,0,0"
        )
    return steps


def _header(path: str | Path, lines: list[str]) -> tuple[int, str, _Columns, int]:
    """Find the header, and return its line index, delimiter, columns and number of cells."""
    nearest: tuple[int, _Columns] = 0, {}
    for index, line in enumerate(lines[:100]):
        for delimiter in ",;\t| ":
            _, cells = next(_rows(path, [line], 0, delimiter), (0, []))
            columns = _columns(cells)
            if len(columns) == len(COLUMNS):
                _check_titles(f"{path}: line {index + 1}", cells, columns)
                width = max(place for place, cell in enumerate(cells) if cell) + 1
                return index, delimiter, columns, width
            nearest = max(nearest, (index, columns), key=lambda found: len(found[1]))
    if len(nearest[1]) < 2:
        raise InputError(f"{path}: no header. {_HEADER}")
    missing = " and no ".join(f'"{name}"' for name in COLUMNS if name not in nearest[1])
    raise InputError(f"{path}: line {nearest[0] + 1}: the header has no {missing}. {_HEADER}")


def _columns(cells: list[str]) -> _Columns:
    """Parse column titles. An unknown unit gives NaN. A bare title wins over one like x_old."""
    columns: _Columns = {}
    for place, cell in enumerate(cells):
        if found := _TITLE.fullmatch(cell.lower().lstrip("# ")):
            name = found[1]
            unit = (found[2] or "").replace("°", "deg")
            units = _ANGLES if name == "yaw" else _LENGTHS
            scale = units.get(unit, math.nan) if unit else 1.0
            if name not in columns or math.isnan(columns[name][1]):
                columns[name] = place, scale
    return columns


def _check_titles(where: str, cells: list[str], columns: _Columns) -> None:
    for name, (place, scale) in columns.items():
        if math.isnan(scale):
            units = ", ".join(_ANGLES if name == "yaw" else _LENGTHS)
            raise InputError(
                f'{where}: "{cells[place]}" is no known column. Write "{name}"'
                + (f", with no unit or one of {units}." if name != "foot" else "")
            )
        if not math.isnan(_columns(cells[place + 1 :]).get(name, (0, math.nan))[1]):
            raise InputError(f'{where}: two columns are called "{name}". Remove one.')


def _rows(
    path: str | Path, lines: list[str], start: int, delimiter: str
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row, from the line index `start` on."""
    text = (line.strip() if delimiter == " " else line for line in lines[start:])
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            yield start + reader.line_num, [cell.strip().strip("\u200b\ufeff") for cell in cells]
    except csv.Error as error:
        line = start + reader.line_num
        raise InputError(f"{path}: line {line}: {error}. Is it the right file?") from None


def _quoted(cell: str) -> str:
    """Quote a cell, and escape control characters so that a terminal does not act on them."""
    return f'"{repr(cell[:40])[1:-1]}"' if cell else "empty"


def _footstep(where: str, cells: list[str], columns: _Columns) -> Footstep:
    foot = cells[columns["foot"][0]]
    if foot.lower() not in _SIDES:
        raise InputError(f"{where}: foot is {_quoted(foot)}. Write left or right.")
    numbers = []
    for name in COLUMNS[1:]:
        place, scale = columns[name]
        text = cells[place].lstrip("'").replace(",", ".").replace("\u2212", "-")
        if not (_NUMBER.fullmatch(text) and math.isfinite(float(text))):
            unit = "radians" if name == "yaw" else "metres"
            raise InputError(
                f"{where}: {name} is {_quoted(cells[place])}. Write a plain number"
                + (f", in {unit}" if scale == 1 else "")
                + "."
            )
        numbers.append(float(text) * scale + 0.0)
    return Footstep(_SIDES[foot.lower()], *numbers)
