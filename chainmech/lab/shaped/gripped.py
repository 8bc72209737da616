"""A specimen between grips: its shape gives the length and the section, and its file must agree."""

import math
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import Any

from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.building import stress_curve
from chainmech.lab.columns.dimensions import Dimensions
from chainmech.lab.columns.found import Found
from chainmech.lab.columns.sizes import Size
from chainmech.lab.curve import Curve
from chainmech.lab.options import Options
from chainmech.lab.text import vocabulary as words

_SAME_SIZE = 0.02  # two statements of a size may differ by this share, as callipers and a drawing do
_SAME_DIE = 0.1  # a dumbbell may be cut this much wider or narrower than its die; more is another die


def preferring_travel(given: Options, specimen: Any) -> Options:
    """Options with sizes, so that travel and force are chosen before the columns worked out from them."""
    drawing = specimen.drawing()
    return replace(
        given, gauge_length=drawing.height, area=drawing.area, width=None, thickness=None, diameter=None
    )


def gripped_curve(found: Found, specimen: Any, given: Options, unsaid: Collection[str]) -> Curve:
    """Force over the section, against 1 + travel over the height. `unsaid` sizes are only defaults."""
    x, y = found.specimen.x[0], found.specimen.y[0]
    given = replace(given, compression=found.given.compression, tension=found.given.tension)
    notes = _about_extensometer(found)
    specimen = _with_thickness(found, specimen, given, unsaid, notes)
    specimen = _with_height(found, specimen, unsaid, notes)
    height, area = specimen.drawing().height, _section(found, specimen, given, notes)
    is_travel = x.kind in ("displacement", "length")
    if is_travel:
        _check_height(found, specimen, given, notes)
    base = height if is_travel else _base_of_strain(found, specimen, given, notes)
    sizes = replace(
        found.given, gauge_length=height if is_travel else None, area=area if y.kind == "force" else None
    )
    curve = stress_curve(found._replace(given=sizes, travel_factor=base / height))
    told = "" if is_travel else f"; the strain is grip travel over {base:.6g} mm"
    reading = f"{curve.reading}{told}; specimen: {described(specimen)}"
    settle(curve, specimen=specimen, reading=reading, notes=(*notes, *curve.notes))
    return curve


def described(specimen: Any) -> str:
    """A built-in shape in a few words."""
    if specimen.shape == "bulge":
        return f"a bulge {specimen.diameter:g} mm across and {specimen.thickness:g} mm thick"
    if specimen.shape == "cylinder":
        held = "bonded" if specimen.grips == "clamped" else "lubricated"
        return f"a {held} cylinder {specimen.diameter:g} mm across and {specimen.height:g} mm high"
    between = f"{specimen.thickness:g} mm thick, with {specimen.height:g} mm between the grips"
    if specimen.shape == "dumbbell":
        return f"an {specimen.standard} dumbbell {between}"
    kind = f"{specimen.shape} sheet" if specimen.drawing().notch else "strip"
    return f"a {kind} {specimen.width:g} mm wide and {between}"


def _differ(one: float, other: float, share: float = _SAME_SIZE) -> bool:
    return not math.isclose(one, other, rel_tol=share)


def _stated(found: Found, what: str) -> Size | None:
    """A size that is only compared must not refuse its file by being unclear."""
    with suppress(InputError):
        return found.sizes.find(what, found.specimen)
    return None


def _contradiction(found: Found, key: str, value: float, size: str, own: float) -> InputError:
    return InputError(
        f"{found.specimen.sheet.where}: {key} is {value:g}, but the specimen's {size} is {own:.6g}. "
        f"The specimen gives the sizes, so correct it or leave {key} out."
    )


def _overruled(stated: Size | None, size: str, own: float) -> list[str]:
    if stated is None or not _differ(stated.value, own):
        return []
    gravity = Gravity.MAY_BE_WRONG if _differ(stated.value, own, _SAME_DIE) else Gravity.LIMITED
    note = (
        f"The file gives {stated.key[:60]!r} as {stated.value:g}, but the specimen's {size} of {own:.6g} is "
        "used. Check which is right."
    )
    return [RankedNote(note, gravity=gravity)]


def _about_extensometer(found: Found) -> list[str]:
    x, where = found.specimen.x[0], found.specimen.sheet.where
    if x.name in words.EXTENSOMETER:
        raise InputError(
            f"{where}: {x} is an extensometer's reading, and a specimen is simulated by the travel of its "
            "grips. Fit the file without the specimen, or name the grip travel with --x."
        )
    return [
        RankedNote(
            f"{column} seems to be an extensometer's, and is not used.",
            "A fit of that column needs no simulation, and does not suffer from slip in the grips.",
        )
        for column in [c for c in found.specimen.beside if c.name in words.EXTENSOMETER][:1]
    ]


def _with_thickness(
    found: Found, specimen: Any, given: Options, unsaid: Collection[str], notes: list[str]
) -> Any:
    if not hasattr(specimen, "thickness"):
        return specimen
    if "thickness" not in unsaid:
        if given.thickness and _differ(float(given.thickness), specimen.thickness):
            raise _contradiction(found, "thickness", float(given.thickness), "thickness", specimen.thickness)
        notes += _overruled(_stated(found, "thickness"), "thickness", specimen.thickness)
        return specimen
    thickness = Dimensions(found.specimen, found.sizes, given, False).side("thickness", given.thickness)
    if thickness is None:
        raise InputError(
            f"{found.specimen.sheet.where} does not give the specimen's thickness. Add --thickness (mm), or "
            "in a recipe add thickness to the specimen."
        )
    return replace(specimen, thickness=thickness)


def _with_height(found: Found, specimen: Any, unsaid: Collection[str], notes: list[str]) -> Any:
    """Only a dumbbell has a default. A file's gauge length is that of its narrow part, and does not serve."""
    if "height" not in unsaid:
        return specimen
    stated = _stated(found, "gauge-length")
    if stated and stated.key in words.GRIP_DISTANCE:
        with suppress(InputError):
            return replace(specimen, height=stated.value)
    notes.append(
        RankedNote(
            f"The grips are assumed to be {specimen.height:g} mm apart. Give the distance with "
            "--gauge-length, or as the specimen's height.",
            "They are taken to hold the dumbbell halfway up its ends. Each 5 mm more adds a few percent to "
            "the modulus.",
        )
    )
    return specimen


def _check_height(found: Found, specimen: Any, given: Options, notes: list[str]) -> None:
    height = specimen.drawing().height
    if given.gauge_length and _differ(float(given.gauge_length), height):
        raise _contradiction(found, "gauge_length", float(given.gauge_length), "height", height)
    stated = _stated(found, "height" if specimen.axisymmetric else "gauge-length")
    is_height = stated and (specimen.axisymmetric or stated.key in words.GRIP_DISTANCE)
    if is_height or (stated and specimen.shape != "dumbbell" and stated.key in words.GAUGE_LENGTH):
        notes += _overruled(stated, "height", height)


def _section(found: Found, specimen: Any, given: Options, notes: list[str]) -> float:
    """The area that force is divided by. A dumbbell's own width may be given, since dies wear."""
    drawing = specimen.drawing()
    keys = {"area": drawing.area, "diameter" if specimen.axisymmetric else "width": drawing.width}
    if specimen.axisymmetric:
        keys["diameter"] = specimen.diameter
    area, is_dumbbell = drawing.area, specimen.shape == "dumbbell"
    for key in ("area", "width", "diameter", *["thickness"] * specimen.axisymmetric):
        value = float(getattr(given, key) or 0.0)
        if value and key not in keys:
            raise InputError(f"{found.specimen.sheet.where}: a {specimen.shape} has no {key}. Leave it out.")
        if value and _differ(value, keys[key], _SAME_DIE if is_dumbbell else _SAME_SIZE):
            raise _contradiction(found, key, value, key, keys[key])
        if value and is_dumbbell:
            area = drawing.area * value / keys[key]
    if not (given.area or given.width or given.diameter):
        stated = [(key, size) for key in reversed(keys) if (size := _stated(found, key))]
        notes += [note for key, size in stated[:1] for note in _overruled(size, key, keys[key])]
    return area


def _base_of_strain(found: Found, specimen: Any, given: Options, notes: list[str]) -> float:
    """The length that the grip travel was divided by, in a file that has only the strain."""
    if given.gauge_length:
        return float(given.gauge_length)
    x, height = found.specimen.x[0], specimen.drawing().height
    base, origin = Dimensions(found.specimen, found.sizes, given, specimen.axisymmetric).gauge_length()
    is_plain = specimen.shape != "dumbbell" and not _differ(base or height, height)
    is_sure = base and (x.name in words.CROSSHEAD or found.specimen.strain_is_travel)
    notes.append(
        RankedNote(
            f"{x} is taken as grip travel over {base or height:.6g} mm{origin}. If it is over another "
            "length, give that as gauge_length in a recipe.",
            "If it is an extensometer's, fit the file without the specimen.",
            gravity=Gravity.ASIDE if is_plain or is_sure else Gravity.MAY_BE_WRONG,
        )
    )
    return base or height
