"""Classes whose keys are declared once, and checked alike whether they come from Python or from a file.

A class derives from `Declared`, is a frozen dataclass, and annotates its fields with the kinds in `keys.py`.
pydantic does the checking. This module turns its findings into sentences that name the way out.
"""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, dataclass, fields
from functools import cache
from typing import Annotated, Any, ClassVar, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import BaseModel, ConfigDict, ValidationError, create_model
from pydantic_core import ErrorDetails

from chainmech.base.checks import quoted, settle, unknown_key
from chainmech.base.errors import InputError
from chainmech.base.keys import Key

Kind = TypeVar("Kind", bound="Declared")
Function = TypeVar("Function", bound=Callable[..., Any])


def _once_for_each_class(function: Function) -> Function:
    """`functools.cache`, for which mypy would not take a dataclass as hashable."""
    return cache(function)  # type: ignore[return-value]


@dataclass(frozen=True, kw_only=True, eq=False)
class Declared:
    """Checks each key as it is made. A subclass adds the rules between its keys in `__post_init__`."""

    # Whether Python callers too may give a number as text with its unit. In a file they always may.
    takes_text: ClassVar[bool] = False

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in keys_of(type(self))}
        settle(self, **_checked(type(self), given, {} if self.takes_text else None))


@_once_for_each_class
def keys_of(kind: type) -> Mapping[str, Key]:
    """The declaration of each key of a class, in order."""
    hints = get_type_hints(kind, include_extras=True)
    return {item.name: _declaration(hints[item.name]) or Key() for item in fields(kind)}


def values_of(item: Declared) -> dict[str, Any]:
    """The value of each key."""
    return {name: getattr(item, name) for name in keys_of(type(item))}


def from_table(kind: type[Kind], table: object, where: str, **context: Any) -> Kind:
    """A `kind` from a table of a file. `where` names the place, and `context` goes to each key's reader."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table of keys and values, not {quoted(table)}.")
    with at(where):
        try:
            return kind(**_checked(kind, table, context))
        except _LackingError as error:
            raise InputError(f"{where} {error}") from None


def unchecked(kind: type[Kind], /, **values: Any) -> Kind:
    """A `kind` made without any check, for a search that tries thousands of values within known bounds."""
    item = object.__new__(kind)
    vars(item).update(values)
    return item


def read_value(kind: type, name: str, value: object, **context: Any) -> Any:
    """The value of one key, as `from_table` would take it."""
    return _checked(kind, {name: value}, context, whole=False)[name]


@contextmanager
def at(where: object) -> Iterator[None]:
    """Start the message of any `InputError` with its place, unless it already does."""
    try:
        yield
    except InputError as error:
        message = str(error)
        placed = message.startswith((f"{where}:", f"{where},", f"{where} "))
        raise InputError(message if placed else f"{where}: {message}") from None


class _LackingError(InputError):
    """Keys without a default are missing. The message goes on from the name of the table."""


def _declaration(hint: Any) -> Key | None:
    """The key in an annotation, which may be optional."""
    if get_origin(hint) is Annotated:
        return next((mark for mark in hint.__metadata__ if isinstance(mark, Key)), None)
    return next(filter(None, map(_declaration, get_args(hint))), None)


def _required(kind: type) -> list[str]:
    return [item.name for item in fields(kind) if item.default is MISSING and item.default_factory is MISSING]


@_once_for_each_class
def _model(kind: type, whole: bool) -> type[BaseModel]:
    """The pydantic model of a class's keys. Defaults are left to the class itself."""
    hints, required = get_type_hints(kind, include_extras=True), _required(kind) if whole else []
    declared: dict[str, Any] = {
        name: (hints[name], ... if name in required else None) for name in keys_of(kind)
    }
    return create_model(kind.__name__, __config__=ConfigDict(extra="forbid"), **declared)


def _checked(
    kind: type, given: Mapping[str, Any], context: Mapping[str, Any] | None, whole: bool = True
) -> dict[str, Any]:
    """The `given` values as the class keeps them. Numbers may be text only if there is a `context`."""
    # A comparison of arrays gives numpy's own true and false, which are not instances of `bool`.
    given = {name: bool(value) if isinstance(value, np.bool_) else value for name, value in given.items()}
    try:
        model = _model(kind, whole).model_validate(given, context=context)
    except ValidationError as error:
        raise _refusal(kind, given, error.errors()) from None
    return {name: getattr(model, name) for name in given}


def _refusal(kind: type, given: Mapping[str, Any], findings: list[ErrorDetails]) -> InputError:
    """The first thing to mend. A misspelt key comes before the missing key that it was meant to be."""
    keys = keys_of(kind)
    if unknown := [name for name in given if name not in keys]:
        return InputError(unknown_key(unknown[0], keys))
    if missing := [str(f["loc"][0]) for f in findings if f["type"] == "missing" and len(f["loc"]) == 1]:
        required = _required(kind)
        needs = f" It needs {', '.join(required)}." if required != missing else ""
        return _LackingError(f"lacks {', '.join(missing)}.{needs}")
    finding = findings[0]
    name, details = str(finding["loc"][0]), finding.get("ctx", {})
    if isinstance(details.get("error"), InputError):
        return details["error"]
    subject = name if len(finding["loc"]) == 1 else f"Each value in {name}"
    for bound, words in (("ge", "at least"), ("le", "at most")):
        if bound in details:
            value = finding["input"]
            shown = f"{value:g}" if isinstance(value, int | float) else value
            return InputError(f"{subject} must be {words} {details[bound]:g}, not {shown}.")
    return InputError(f"{name} must be {keys[name].form or 'of another type'}, not {quoted(given[name])}.")
