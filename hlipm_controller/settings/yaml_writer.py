"""Write a parameter file with each setting's description as a comment above it."""

import json
import textwrap
from collections.abc import Iterable, Mapping

from hlipm_controller.settings.catalog import catalog
from hlipm_controller.settings.schema import FORMAT_VERSION, Settings
from hlipm_controller.settings.values import flatten


def commented_parameters(values: Mapping[str, object], heading: Iterable[str]) -> str:
    """Return the file for these dotted names, under a comment of these paragraphs."""
    lines = [line for text in heading for line in _wrap(text, "# ", "#   ")]
    lines += ["/**:", "  ros__parameters:", f"    format_version: {FORMAT_VERSION}"]
    last = ""
    for name, entry in catalog().items():
        if values.get(name, []) == []:  # ROS cannot read an empty list
            continue
        section, _, key = name.partition(".")
        if section != last:
            lines.append(f"    {section}:")
        lines += _wrap(entry.field.description or "", "      # ", "      # ")
        lines += [f"      {key}: {_value(values[name])}"]
        last = section
    return "\n".join(lines) + "\n"


def _value(value: object) -> str:
    if isinstance(value, list):
        rows = [""]
        for item in map(_value, value):
            if len(rows[-1]) + len(item) > 72:
                rows.append("")
            rows[-1] += f"{item}, "
        return "[" + "\n        ".join(row.rstrip() for row in rows).rstrip(",") + "]"
    text = json.dumps(value, ensure_ascii=False)
    # YAML 1.1 takes 1e-06 for text.
    return text.replace("e", ".0e") if isinstance(value, float) and "." not in text else text


def _wrap(text: str, first: str, others: str) -> list[str]:
    return textwrap.wrap(text, 100, initial_indent=first, subsequent_indent=others)


def robot_file_text(settings: Settings, heading: Iterable[str], plant: Iterable[str] = ()) -> str:
    """Return a robot file with what is not the default, and these settings of the plant."""
    defaults = flatten(Settings())
    values = flatten(settings)
    of_a_run = ("plant.", "initial.", "run.", "driver.", "ros.")
    own = [name for name in values if not name.startswith(of_a_run)]
    kept = [name for name in own if values[name] != defaults[name]]
    return commented_parameters({name: values[name] for name in (*kept, *plant)}, heading)


def tuned_robot_file(settings: Settings) -> str:
    """Return the robot file of a running controller."""
    heading = "Saved from a running controller. After a change, `hlipm tune` certifies it again."
    return robot_file_text(settings, [heading])
