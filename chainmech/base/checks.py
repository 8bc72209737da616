"""Checks on the values that users pass in, with messages that name the value."""

import difflib
import math
from collections.abc import Collection, Iterable
from numbers import Real

from chainmech.base.errors import InputError

# Positive values stay this far from underflow and overflow, so that their products and powers are finite.
SMALLEST, LARGEST = 1e-30, 1e30
_FLOAT_BITS = 1023  # a longer integer does not fit in a float
_LEAST_LIKENESS = 0.5  # of a mistyped word to a known one, for that one to be offered


def quoted(value: object) -> str:
    """`repr(value)`, but with numpy's scalars as the user would write them: 1.5 and not np.float64(1.5)."""
    import numpy as np  # not at the top, so that --help need not load it

    with np.printoptions(legacy="1.25"):
        return repr(value)


def number(name: str, value: object, *, least: float = -math.inf, most: float = math.inf) -> float:
    """`value` as a finite float in [least, most]."""
    if isinstance(value, int) and value.bit_length() > _FLOAT_BITS:
        value = math.inf
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{name} must be a finite number, not {quoted(value)}.")
    result = float(value)
    if result < least:
        raise InputError(f"{name} must be at least {least:g}, not {result:g}.")
    if result > most:
        raise InputError(f"{name} must be at most {most:g}, not {result:g}.")
    return result


def positive(name: str, value: object, *, least: float = SMALLEST, most: float = LARGEST) -> float:
    """`value` as a float above zero, in [least, most]."""
    if (result := number(name, value)) <= 0:
        raise InputError(f"{name} must be positive, not {result:g}.")
    return number(name, result, least=least, most=most)


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, and lists them all."""
    words = list(known)
    nearest = difflib.get_close_matches(word.lower(), words, n=1, cutoff=_LEAST_LIKENESS)
    return (f"Did you mean '{nearest[0]}'? " if nearest else "") + f"Known: {', '.join(words)}."


def unknown_key(key: object, known: Iterable[str]) -> str:
    """The complaint about a key that is not `known`, with the nearest that is."""
    return f"unknown key {quoted(key)}. {suggestion(str(key), known)}"


def check_keys(given: Iterable[object], known: Collection[str], where: object) -> None:
    """Refuse the first of the `given` keys that is not `known`."""
    for key in given:
        if key not in known:
            raise InputError(f"{where}: {unknown_key(key, known)}")


def choice(name: str, value: object, known: Iterable[str]) -> str:
    """The known word that `value` spells, in any letter case and with '_' or ' ' for '-'."""
    words = list(known)
    spelt = str(value).strip().lower().replace("_", "-").replace(" ", "-")
    for word in words:
        if spelt == word.lower().replace("_", "-"):
            return word
    raise InputError(f"{name} cannot be {quoted(value)}. {suggestion(str(value), words)}")


def settle(instance: object, **values: object) -> None:
    """Store checked values on a frozen dataclass, from its `__post_init__`."""
    for name, value in values.items():
        object.__setattr__(instance, name, value)
