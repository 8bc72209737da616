"""The values in a case file's tables: their units, and the ways in which people spell them."""

from collections.abc import Mapping
from typing import Any

from chainmech.base.errors import InputError
from chainmech.base.units import quantity

_LENGTHS = "width height thickness notch_depth notch_radius hole_radius diameter bore gauge_length"
# A number, or each part of a vector, is in this unit. Keys that are not listed hold text or switches.
UNITS = dict.fromkeys(_LENGTHS.split(), "mm") | {
    "area": "mm^2",
    "stretch_rate": "1/s",
    "force_rate": "N/s",
    "duration": "s",
    "residual_stiffness": "",
    "normal_traction": "MPa",
}
VECTORS = {
    "displacement": "mm",
    "traction": "MPa",
    "body_force": "N/mm^3",
    "gravity": "m/s^2",
    "initial_velocity": "mm/s",
}
HISTORIES = {"stretch_history": "", "force_history": "N", "body_history": "", "history": ""}
_WORDS = {
    "grips": {"clamp": "clamped", "fixed": "clamped", "bonded": "clamped", "rollers": "roller"},
    "kinematics": {"3-d": "3d", "axisymmetry": "axisymmetric"},
    "element": {"quad": "quadrilateral", "tet": "tetrahedron", "tetra": "tetrahedron", "hex": "hexahedron"},
    "fix": {"all": "xyz", "none": ""},
}


def value_of(key: str, value: Any) -> Any:
    """`value` in the key's own unit and words. A value of the wrong form is left for its class to refuse."""
    if key in UNITS:
        return quantity(value, UNITS[key], key)
    if key in VECTORS and isinstance(value, Mapping):
        return {axis: quantity(part, VECTORS[key], key) for axis, part in value.items()}
    if key in VECTORS and isinstance(value, list | tuple):
        return [quantity(part, VECTORS[key], key) for part in value]
    if key in HISTORIES and isinstance(value, list | tuple):
        return [_point(key, point) for point in value]
    if key == "stretches":
        return [_stretch(key, item) for item in value] if isinstance(value, list | tuple) else value
    if key == "until" and not (isinstance(value, str) and value.strip()[:1].isalpha()):
        return _stretch(key, value)
    if key == "fix" and isinstance(value, bool):
        return "xyz" if value else ""
    if isinstance(value, str):
        return _WORDS.get(key, {}).get(value.strip().lower(), value)
    return value


def grip_speed(value: object) -> float | None:
    """In mm/s, if `value` is text such as "500 mm/min", as a testing machine's speed is given."""
    if not isinstance(value, str) or not any(letter.isalpha() for letter in value.partition("/")[0][-2:]):
        return None
    try:
        return quantity(value, "mm/s", "stretch_rate") if "/" in value else None
    except InputError:
        return None


def _point(key: str, point: Any) -> Any:
    if not isinstance(point, list | tuple) or len(point) != 2:
        return point
    level = _stretch(key, point[1]) if key == "stretch_history" else quantity(point[1], HISTORIES[key], key)
    return [quantity(point[0], "s", f"A time in {key}"), level]


def _stretch(key: str, value: object) -> float:
    if isinstance(value, str) and "%" in value:
        raise InputError(
            f"{key} takes a stretch, and {value!r} could be a stretch or a strain. "
            "Write the length over the first length: a strain of 150 % is 2.5."
        )
    return quantity(value, "", key)
