"""What a user can say about a lab file, where the file does not say it."""

import re
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypedDict

from chainmech.base.errors import InputError
from chainmech.base.keys import Choice, Compound, Positive
from chainmech.base.schema import Declared, keys_of

X_KINDS = ("stretch", "strain", "true-strain", "displacement", "length")
Y_KINDS = ("stress", "true-stress", "force")


def _as_flag(value: object) -> object:
    """Takes 0 and 1 as well."""
    return bool(value) if value in (True, False) else value


# A unit; or a column or a sheet, by its name or by its position from 1.
_WORD = Compound(checked_as=str, prepare=lambda value: str(value).strip())
_FLAG = Compound(checked_as=Literal[True, False], form="true or false", prepare=_as_flag)
_Size = Annotated[float | str, Positive("mm")]


@dataclass(frozen=True, kw_only=True)
class ColumnOptions(Declared):
    """How to read the columns of a file."""

    takes_text = True

    x: Annotated[int | str, _WORD] | None = None
    y: Annotated[int | str, _WORD] | None = None
    x_kind: Annotated[str, Choice(words=X_KINDS)] | None = None
    y_kind: Annotated[str, Choice(words=Y_KINDS)] | None = None
    x_unit: Annotated[str, _WORD] | None = None
    y_unit: Annotated[str, _WORD] | None = None
    time: Annotated[int | str, _WORD] | None = None
    time_unit: Annotated[str, _WORD] | None = None
    sheet: Annotated[int | str, _WORD] | None = None
    decimal: Annotated[str, Choice(words=("point", "comma"))] | None = None
    correct_slack: Annotated[bool, _FLAG] = False
    compression: Annotated[bool, _FLAG] = False
    tension: Annotated[bool, _FLAG] = False

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.compression and self.tension:
            raise InputError("--compression and --tension contradict each other. Keep one.")

    def not_given(self, *flags: str) -> list[str]:
        """Those of the `flags`, such as "--x-unit %", that are not given yet. Advice names only these."""
        return [flag for flag in flags if not getattr(self, re.split("[ =]", flag)[0][2:].replace("-", "_"))]


@dataclass(frozen=True, kw_only=True)
class Options(ColumnOptions):
    """All the reading options: with those, the sizes in mm and mm², the last stretch to use and its rate."""

    gauge_length: _Size | None = None
    width: _Size | None = None
    thickness: _Size | None = None
    area: Annotated[float | str, Positive("mm^2")] | None = None
    diameter: _Size | None = None
    up_to: Annotated[float | str, Positive()] | None = None
    stretch_rate: Annotated[float | str, Positive("1/s")] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.diameter and (self.area or self.width or self.thickness):
            raise InputError(
                "--diameter gives the whole cross-section, so drop --area, --width and --thickness. "
                "The height of a disc is its gauge length."
            )
        if self.up_to == 1:
            raise InputError("--up-to is a stretch: above 1 in tension, below 1 in compression.")

    @property
    def has_section(self) -> bool:
        """Whether the user has given the cross-section, or a part of it."""
        return bool(self.area or self.width or self.thickness or self.diameter)


READING_KEYS = tuple(keys_of(Options))


class ReadingOptions(TypedDict, total=False):
    """`Options` as the keyword arguments that an editor offers."""

    x: int | str | None
    y: int | str | None
    x_kind: str | None
    y_kind: str | None
    x_unit: str | None
    y_unit: str | None
    time: int | str | None
    time_unit: str | None
    sheet: int | str | None
    decimal: str | None
    correct_slack: bool
    compression: bool
    tension: bool
    gauge_length: float | str | None
    width: float | str | None
    thickness: float | str | None
    area: float | str | None
    diameter: float | str | None
    up_to: float | str | None
    stretch_rate: float | str | None


class CurveOptions(ReadingOptions, total=False):
    """Those of `read_curves`, which also takes the built-in shape that was tested."""

    specimen: Any
