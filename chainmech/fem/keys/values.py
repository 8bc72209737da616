"""The kinds of value that only cases have: stretches, vectors by direction, and histories in time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Annotated, Any

from pydantic import AfterValidator, Field, ValidationInfo

from chainmech.base.errors import InputError
from chainmech.base.keys import Choice, Compound, Number, Positive

AXES = "xyz"
LARGEST_STRETCH = 1000.0  # far beyond any elastomer, so a run that gets there has gone wrong

Vector = Mapping[str, float]
History = Sequence[Sequence[float]]
Pressure = Annotated[float, Number("MPa", symbol="p")]
Flow = Annotated[float, Number("mm^3/s")]


@dataclass(frozen=True, kw_only=True)
class Stretch(Positive):
    """A length over the first length."""

    least: float = 0.01
    most: float = LARGEST_STRETCH

    def from_text(self, value: object, name: str, context: Mapping[str, Any]) -> float:
        if isinstance(value, str) and "%" in value:
            raise InputError(
                f"{name} takes a stretch, and {value!r} could be a stretch or a strain. "
                "Write the length over the first length: a strain of 150 % is 2.5."
            )
        return super().from_text(value, name, context)


class ByDirection(Compound):
    """The key of a vector. A sweep may vary its parts one at a time."""


def by_direction(unit: str, or_word: Choice | None = None) -> ByDirection:
    """A table such as { y = 2.0 }. A list gives x, y and z in turn."""
    direction = Annotated[str, Choice(words=tuple(AXES), label="A direction of {}")]
    return ByDirection(
        unit,
        form="given by direction, such as { y = 2.0 }",
        checked_as=dict[direction, Annotated[float, Number(unit)]],  # type: ignore[valid-type]
        prepare=_with_directions,
        or_word=or_word,
    )


def history_of(level: Number) -> Compound:
    """[time, value] points, from time 0 on."""
    time = Annotated[float, Number("s", least=0, label="A time in {}")]
    points = tuple[tuple[time, Annotated[float, level]], ...]  # type: ignore[valid-type]
    return Compound(
        form="a list of [time, value] points, such as [[0, 0], [2, 1]]",
        checked_as=Annotated[points, Field(min_length=1), AfterValidator(_in_order)],
        prepare=lambda value: value.tolist() if hasattr(value, "tolist") else value,
    )


def check_fluid(pressure: float | None, inflate: float | None) -> None:
    if pressure and inflate:
        raise InputError("pressure gives the pressure, and inflate finds it from the volume. Keep one.")


def _with_directions(value: Any) -> Any:
    if isinstance(value, list | tuple) and 2 <= len(value) <= 3:
        return dict(zip(AXES, value, strict=False))
    return value


def _in_order(points: History, info: ValidationInfo) -> History:
    if any(later[0] <= earlier[0] for earlier, later in pairwise(points)):
        raise InputError(f"The times in {info.field_name} must rise from each point to the next.")
    return points
