"""Write the reference page of the settings from the schema. `make docs` runs it."""

import json
import sys
from pathlib import Path

from hlipm_controller.settings.catalog import COLUMNS, Entry, catalog
from hlipm_controller.settings.live import LIVE
from hlipm_controller.settings.schema import FORMAT_VERSION, Settings
from hlipm_controller.settings.yamltext import MAX_DEPTH, MAX_VALUES

_TYPES = {bool: "bool", int: "integer", float: "double", str: "string"}
_INTRODUCTION = f"""\
<!-- Written by `make docs` from hlipm_controller/settings/sections. Edit those, not this. -->
# Settings

Every setting is a ROS 2 parameter, in SI units and radians. Each layer wins over those before it:

1. the defaults below;
2. the robot file (`--robot`: a name in `config/robots/`, or a path);
3. `config/scenarios/walk.yaml`;
4. the scenario (`--scenario`: a name in `config/scenarios/`, or a path);
5. the command line (`--set KEY=VALUE`, where the value is YAML, and the other flags).

## During a run

These [can change while the controller runs](tuning.md#4-tune-while-it-walks).
The others are read-only.

{", ".join(f"`{name}`" for name in LIVE)}

## Files

Robot files and scenarios are ROS 2 parameter files that hold only what differs:

```yaml
/**:
  ros__parameters:
    format_version: {FORMAT_VERSION}  # optional; a newer format is refused
    gait:
      step_height: 0.05
    plant.friction: 0.4  # a dotted name means the same as nesting
    run.pushes: [[3.0, 15, 0], [6.0, 0, -8]]
```

| Topic | Rule |
|---|---|
| Numbers | `1`, `1.0`, `1e-3` and `"0.5"` are all valid doubles. NaN and infinity are refused. |
| Names | An unknown name is refused, with the nearest valid one. So is a name given twice. |
| Tables | {", ".join(f"`{name}`" for name in COLUMNS)}: a flat list, or a list of rows. |
| Lists | A later layer replaces a list whole. `[]` empties it. |
| Encoding | UTF-8, UTF-16 or UTF-32, with any line ends. |
| Size | At most 1 MB, {MAX_VALUES:,} values with aliases expanded, and {MAX_DEPTH} levels. |

ROS's own `--params-file` reader is stricter: it takes neither lists of rows nor lists that mix
integers and doubles, and cannot tell the type of `[]`. So the files that this package writes
leave empty lists out, and name them in `empty_lists`.
"""


def reference_page() -> str:
    """Return the text of docs/settings.md."""
    lines = [_INTRODUCTION]
    for section, model in Settings():
        lines += [f"## {section}\n", f"{' '.join((model.__doc__ or '').split())}\n"]
        lines += ["| Setting | Type | Default | Allowed | Meaning |", "|---|---|---|---|---|"]
        lines += [_row(*item) for item in catalog().items() if item[0].startswith(f"{section}.")]
        lines.append("")
    return "\n".join(lines)


def _row(name: str, entry: Entry) -> str:
    kind = _TYPES[entry.kind] + ("[]" if entry.is_list else "")
    meaning = (entry.field.description or "").replace("|", r"\|")
    return f"| `{name}` | {kind} | `{json.dumps(entry.default)}` | {entry.allowed} | {meaning} |"


if __name__ == "__main__":
    page = Path(sys.argv[1])
    page.parent.mkdir(parents=True, exist_ok=True)
    page.write_text(reference_page(), encoding="utf-8")
