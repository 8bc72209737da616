"""Values that carry their own unit, such as "259 kPa"."""

import math
import re
import unicodedata
from functools import cache
from numbers import Real
from typing import Any

from chainmech.base.checks import number
from chainmech.base.errors import InputError

TONNES_PER_MM3 = 1e-12  # in a kg/m³; a mass in tonnes times mm/s² is in N

_VALUE = re.compile(r"([+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?)\s*(.*)", re.DOTALL)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2},\d{3}")
# pint evaluates whatever it is given, so it sees only products and quotients of small powers of names.
_FACTOR = r"(?:[^\W\d]|[°%])++(?:\^-?\d)?"
_UNIT = re.compile(rf"(?:1?/)?\(?{_FACTOR}\)?(?:[*/ ]\(?{_FACTOR}\)?){{0,5}}")
_LONGEST = 80
# How people type units whose letter case cannot mean anything else here. mPa, mN and nm keep their meaning.
_RESPELT = {"mpa": "MPa", "kpa": "kPa", "gpa": "GPa", "pa": "Pa", "psi": "psi", "ksi": "ksi", "kn": "kN"}
_RESPELT |= {"n": "N", "j": "J", "kj": "kJ", "mm": "mm", "cm": "cm", "in": "in", "ev": "eV", "k": "K"}
_RESPELT |= {"c": "degC", "°c": "degC", "°f": "degF", "sec": "s", "s": "s", "min": "min", "kg": "kg"}
_RESPELT |= {"mil": "thou", "mils": "thou", "m": "m", "lbf": "lbf"}


def quantity(value: object, unit: str, name: str) -> float:
    """`value` in `unit`. It is a number, already in `unit`, or text such as "259 kPa" or "0.3"."""
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # a pint quantity, of any registry
        value = f"{value.magnitude} {value.units:~C}"
    if not isinstance(value, str):
        if isinstance(value, Real) and abs(value) > 1e300:  # type: ignore[operator]
            raise InputError(f"{name} must be a finite number.")
        return number(name, value)
    text = unicodedata.normalize("NFKC", value).replace("−", "-").strip()
    parts = _VALUE.fullmatch(text) if len(text) <= _LONGEST else None
    if parts is None:
        example = f", such as 2.5 or '2.5 {unit}'" if unit else ""
        raise InputError(f"{name} must be a number{example}, not {value[:_LONGEST]!r}.")
    digits, given = parts.groups()
    if _THOUSANDS.fullmatch(digits):
        readings = f"{digits.replace(',', '.')} or {digits.replace(',', '')}"
        raise InputError(f"{name}: {digits!r} can be read in two ways. Write {readings}.")
    magnitude = number(name, float(digits.replace(",", ".")))
    if given in ("", unit):
        return magnitude
    if (result := convert(magnitude, given, unit)) is None:
        wanted = f"a unit like {unit}" if unit else "no unit"
        raise InputError(f"{name} takes {wanted}, but {value!r} is in {given!r}.")
    return result


def convert(magnitude: float, given: str, unit: str) -> float | None:
    """`magnitude` in `given`, expressed in `unit`; None if `given` is unknown or measures something else."""
    spelt = _spelling(given)
    if len(spelt) > _LONGEST or not _UNIT.fullmatch(spelt) or spelt.count("(") != spelt.count(")"):
        return None
    try:
        result = float(_registry().Quantity(magnitude, re.sub("^/", "1/", spelt)).to(unit).magnitude)
    except Exception:  # pint raises errors of many unrelated types for text that it cannot parse
        return None
    return float(f"{result:.15g}") if math.isfinite(result) else None  # 259 kPa is 0.259, to the last digit


def _spelling(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit).replace("−", "-").replace("**", "^").strip()
    text = re.sub(r"\s*([*/^])\s*", r"\1", re.sub("[·⋅.]", "*", text))
    text = re.sub(r"(?<=[^\W\d])(-?\d)", r"^\1", text)
    return re.sub(r"(?:[^\W\d]|°)+", _respelt, text)


def _respelt(word: re.Match[str]) -> str:
    return word[0] if word[0] == "mPa" else _RESPELT.get(word[0].lower(), word[0])


@cache
def _registry() -> Any:
    import pint  # slow to load, and most values are plain numbers

    return pint.UnitRegistry()


def printed(unit: str) -> str:
    """A unit such as "kg/m^3" as a page prints it."""
    return unit.replace("^2", "²").replace("^3", "³").replace("*", "·")
