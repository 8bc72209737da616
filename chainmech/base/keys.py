"""The kinds of key that a `Declared` class can have. Each stands in an annotation, as in

    width: Annotated[float, Positive("mm", symbol="W")]

and tells pydantic how to check the value. Files, flags, fits and reports read its unit, symbol and bounds.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import GetCoreSchemaHandler
from pydantic_core import CoreSchema, core_schema
from pydantic_core.core_schema import ValidationInfo

from chainmech.base.checks import LARGEST, SMALLEST, choice, number, positive
from chainmech.base.units import quantity


@dataclass(frozen=True)
class Key:
    """A plain number is in `unit`. `form` ends the sentence "It must be ..." for a value of a wrong type."""

    unit: str = ""
    form: str = field(default="", kw_only=True)


@dataclass(frozen=True)
class Search:
    """Where a fit looks for a parameter. Moduli are given as multiples of the largest measured stress.

    least, most  limits that only keep the search finite, unless `least` is the parameter's own bound
    linear       search the value and not its logarithm, so that it may be zero
    start        the first value to try
    typical      the value to prefer where the data have no preference
    remedy       the test that would fix the parameter, if the data leave it open
    """

    least: float
    most: float
    linear: bool = False
    start: float = 1.0
    typical: float | None = None
    remedy: str = ""


@dataclass(frozen=True, kw_only=True)
class Number(Key):
    """A finite number from `least` to `most`. In a file it may be text with a unit, such as "259 kPa"."""

    symbol: str = ""
    least: float = -math.inf
    most: float = math.inf
    search: Search | None = None
    label: str = "{}"  # how a message names the value, if it is only a part of its key's

    def from_text(self, value: object, name: str, context: Mapping[str, Any]) -> float:
        """The value in this key's unit."""
        return quantity(value, self.unit, name)

    def _as_float(self, name: str, value: object) -> float:
        return number(name, value)

    def _read(self, value: object, info: ValidationInfo) -> float:
        name = self.label.format(info.field_name)
        return self._as_float(
            name, value if info.context is None else self.from_text(value, name, info.context)
        )

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> CoreSchema:
        least, most = (bound if math.isfinite(bound) else None for bound in (self.least, self.most))
        bounded = core_schema.float_schema(ge=least, le=most)
        return core_schema.with_info_before_validator_function(self._read, bounded)


@dataclass(frozen=True, kw_only=True)
class Positive(Number):
    """A number above zero."""

    least: float = SMALLEST
    most: float = LARGEST

    def _as_float(self, name: str, value: object) -> float:
        return positive(name, value, least=0.0, most=math.inf)


@dataclass(frozen=True, kw_only=True)
class Choice(Key):
    """One of the `words`, in any letter case. `synonyms` maps other words that people use to these."""

    words: tuple[str, ...]
    synonyms: Mapping[str, str] = field(default_factory=dict, compare=False)
    label: str = "{}"

    def read(self, value: object, name: str) -> str:
        """The word that `value` means."""
        return choice(
            self.label.format(name), self.synonyms.get(str(value).strip().lower(), value), self.words
        )

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_before_validator_function(
            lambda value, info: self.read(value, str(info.field_name)),
            core_schema.literal_schema(list(self.words)),
        )


@dataclass(frozen=True, kw_only=True)
class Compound(Key):
    """A value that is checked as the type `checked_as`, and may be declared as a looser one for editors.

    `prepare` first turns its other spellings into that type. A string that starts with a letter is read as
    one of the `or_word` instead, if there are any.
    """

    checked_as: Any
    prepare: Callable[[Any], Any] | None = None
    or_word: Choice | None = None

    def _read(self, value: Any, check: Callable[[Any], Any], info: ValidationInfo) -> Any:
        if self.or_word and isinstance(value, str) and value.strip()[:1].isalpha():
            return self.or_word.read(value, str(info.field_name))
        if self.prepare:
            value = self.prepare(value)
        return check(value)

    def __get_pydantic_core_schema__(self, _source: Any, handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.with_info_wrap_validator_function(
            self._read, handler.generate_schema(self.checked_as)
        )


@dataclass(frozen=True, kw_only=True)
class Instance(Key):
    """An object of one of the `kinds`, which has checked itself."""

    kinds: tuple[type, ...]

    def __get_pydantic_core_schema__(self, _source: Any, _handler: GetCoreSchemaHandler) -> CoreSchema:
        return core_schema.is_instance_schema(self.kinds)


def list_of(item: Key, form: str) -> Compound:
    """A list or an array of `item`s, kept as a tuple."""
    return Compound(item.unit, form=form, checked_as=tuple[Annotated[Any, item], ...])  # type: ignore[misc]


def one_or_more(value: Any) -> Sequence[Any]:
    """Prepares a list that may also be written as its only item."""
    return value if isinstance(value, list | tuple) else [value]


Switch = Annotated[bool, Instance(kinds=(bool,), form="true or false")]
Text = Annotated[str, Compound(checked_as=str, prepare=str)]
