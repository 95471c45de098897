"""Gains designed on first use and kept on disk, so that later runs need no solver."""

import contextlib
import dataclasses
import hashlib
import json
import logging
import os
import tempfile
from pathlib import Path
from typing import Any

from hlipm_controller.errors import InputError
from hlipm_controller.lipm.certificate import Certificate
from hlipm_controller.lipm.gait import Gait
from hlipm_controller.lipm.verify import algebraic_faults

_VERSION = 2  # Raise it when the file's layout or the design changes.


def certified_gains(
    gait: Gait,
    cop_limit: float,
    delay: float = 0.002,
    period: float = 0.001,
    max_pole: float | None = None,
) -> Certificate:
    """Return the result of `design.design_gains`, from the cache if that still verifies.

    A first design takes seconds: call this at start-up, never on the control path. A damaged or
    unwritable cache costs only that time.

    Raises:
        InputError: The input is out of range, or no design verifies.
    """
    numbers = (*dataclasses.astuple(gait), cop_limit, delay, period, max_pole)
    request = [_VERSION, *(None if value is None else float(value) for value in numbers)]
    with contextlib.suppress(
        OSError, RuntimeError, ValueError, TypeError, LookupError, ArithmeticError, InputError
    ):
        stored = json.loads(_path(request).read_bytes())
        design = stored["design"]
        if stored["digest"] == _digest([request, design]):
            pairs = {name: tuple(design[name]) for name in ("K", "H")}
            fields = design | pairs | {"P": tuple(map(tuple, design["P"])), "gait": gait}
            certificate = Certificate(**fields)
            if not algebraic_faults(certificate):
                return certificate

    logging.getLogger(__name__).info("Designing the gains for this gait, which happens once.")
    from hlipm_controller.lipm.design import design_gains  # imports cvxpy, which is slow

    certificate = design_gains(gait, cop_limit, delay, period, max_pole)
    design = dataclasses.asdict(certificate)
    stored = {"version": _VERSION, "design": design, "digest": _digest([request, design])}
    with contextlib.suppress(OSError, RuntimeError):  # RuntimeError: there is no home folder
        _write(_path(request), json.dumps(stored, indent=1))
    return certificate


def kept(kind: str, request: object) -> Any:
    """Return what `keep` stored for this request, or None if it is missing or damaged."""
    with contextlib.suppress(OSError, RuntimeError, ValueError, TypeError, LookupError):
        stored = json.loads(_path(request, kind).read_bytes())
        if stored["digest"] == _digest([request, stored["value"]]):
            return stored["value"]
    return None


def keep(kind: str, request: object, value: object) -> None:
    """Store any JSON value beside the gains, if the cache can be written."""
    stored = {"value": value, "digest": _digest([request, value])}
    with contextlib.suppress(OSError, RuntimeError):
        _write(_path(request, kind), json.dumps(stored, indent=1))


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:24]


def _path(request: object, kind: str = "gains") -> Path:
    root = Path(os.environ.get("XDG_CACHE_HOME", ""))
    root = root if root.is_absolute() else Path.home() / ".cache"
    return root / "hlipm_controller" / f"{kind}-{_digest(request)}.json"


def _write(path: Path, text: str) -> None:
    """Write through a rename, so that nodes that start together never read half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as folder:
        draft = Path(folder, path.name)
        draft.write_text(text, encoding="utf-8")
        draft.replace(path)
