"""The base class and the field types that all sections share."""

from typing import Annotated, Any

from pydantic import AfterValidator, BaseModel, ConfigDict, Field


def setting(default: object, description: str, **bounds: Any) -> Any:
    """Return a field with its description and its range."""
    return Field(default=default, description=description, **bounds)


def table(*columns: str, most: int = 10_000) -> AfterValidator:
    """Return a validator that checks that a flat list holds whole rows."""

    def check(values: tuple[float, ...]) -> tuple[float, ...]:
        if len(values) % len(columns) or len(values) > most * len(columns):
            count = "one row" if most == 1 else f"at most {most} rows"
            raise ValueError(f"needs {count} of [{', '.join(columns)}], got {len(values)} numbers")
        return values

    return AfterValidator(check)


Floats = tuple[float, ...]
Offset = Annotated[Floats, table("x", "y", "z", "roll", "pitch", "yaw", most=1)]
Motion = Annotated[Floats, table("position", "velocity", most=1)]


class Section(BaseModel):
    """A group of settings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
