"""What a user can say about a lab file, where the file does not say it."""

from dataclasses import dataclass
from typing import Annotated, Literal, TypedDict

from chainmech.base.keys import Choice, Compound, Positive
from chainmech.base.schema import Declared, keys_of

X_KINDS = ("stretch", "strain", "true-strain", "displacement")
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
    sheet: Annotated[int | str, _WORD] | None = None
    decimal: Annotated[str, Choice(words=("point", "comma"))] | None = None
    correct_slack: Annotated[bool, _FLAG] = False


@dataclass(frozen=True, kw_only=True)
class Options(ColumnOptions):
    """All the reading options: with those, the specimen's sizes in mm and mm²."""

    gauge_length: _Size | None = None
    width: _Size | None = None
    thickness: _Size | None = None
    area: Annotated[float | str, Positive("mm^2")] | None = None


READING_KEYS = tuple(keys_of(Options))


class ReadingOptions(TypedDict, total=False):
    """`Options` as the keyword arguments that an editor offers."""

    x: int | str | None
    y: int | str | None
    x_kind: str | None
    y_kind: str | None
    x_unit: str | None
    y_unit: str | None
    sheet: int | str | None
    decimal: str | None
    correct_slack: bool
    gauge_length: float | str | None
    width: float | str | None
    thickness: float | str | None
    area: float | str | None
