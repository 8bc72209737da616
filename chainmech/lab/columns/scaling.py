"""Convert a specimen's columns to mm, N, MPa and plain strain, and describe how each was read."""

import math
import re
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.lab.columns.sizes import Size, Sizes
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.options import Options
from chainmech.lab.tables.headings import Column
from chainmech.lab.text import vocabulary as words

# A strain without a unit is taken as a ratio up to this value, since rubbers do reach 1200 %.
_SURELY_RATIO = 12.0
# From this value it is taken as a percentage, since 5000 % is far less likely than 50 %. In between, the user
# has to say.
_SURELY_PERCENT = 50.0
# The same for true strain, where a ratio of 10 would be a stretch of 22,000.
_SURELY_TRUE_PERCENT = 10.0
# A column of true strain can settle the unit if it matches ln(1 + strain) to this relative tolerance.
_TRUE_STRAIN_MATCH = 0.02
# It is used only above this strain, where the logarithm differs from the strain by well over that tolerance.
_TRUE_STRAIN_FROM = 0.2
# A workbook stores a cell shown as 350 % as 3.5. So a column in % with a range below this may hold ratios.
_MAYBE_FRACTIONS = 20

# A displacement is really a position if its first row is unloaded but far from zero.
_POSITION_LOAD = 0.05  # unloaded means below this share of the peak load
_POSITION_OFFSET = 0.25  # far means above this share of the range, more than an error of zeroing would be
# An offset below this share of the range changes too little to deserve a note.
_NOTED_OFFSET = 0.01

# Strain and stretch are told apart by their value at rest, so that row's load must be below this share of the
# peak.
_REST_LOAD = 0.1
# A "stretch" at rest below this is nearer to 0 than to 1, as a strain would be.
_LOWEST_REST_STRETCH = 0.5
# A "strain" at rest between these looks like a stretch. The range reaches further above 1 than below, since
# a table's first point may already be stretched a little.
_STRETCH_LIKE_FROM = 0.98
_STRETCH_LIKE_TO = 1.1

# A stated area must match width × thickness to this share, which allows for the rounding of all three.
_AREA_MATCH = 0.03
# A test that is named as compression is made negative only if it keeps to one sign. An excursion to the other
# sign of up to this share is taken for noise or slack.
_OTHER_SIGN_SHARE = 0.1


class MissingSizeError(InputError):
    """Force or displacement, without the size that turns it into stress or stretch."""


class Scaled(NamedTuple):
    """A column's converted `values`. `reading` tells the user how the column was understood."""

    values: Floats
    reading: str
    notes: tuple[str, ...] = ()


def direction(values: Floats) -> float:
    """1 if the values lie mostly above zero, and otherwise -1."""
    return 1.0 if values.sum() >= 0 else -1.0


def in_units(column: Column, default: str, flag: str) -> Scaled:
    """The values in mm, N or MPa. Without a unit they are taken to be so already."""
    kind = {"stress": "nominal stress"}.get(column.kind, column.kind.replace("-", " "))
    if column.unit:
        return Scaled(column.values * column.unit.factor, f"{column}, {kind} in {column.unit.text}")
    note = f"No unit is given for {column}, so it is taken to be in {default}. Otherwise add {flag}."
    return Scaled(column.values, f"{column}, {kind} in {default}", (note,))


def travel(column: Column, load: Floats) -> Scaled:
    """Displacement in mm. A position counts from its first row."""
    values, reading, notes = in_units(column, "mm", "--x-unit")
    start = values[0]
    unloaded = abs(load[0]) < _POSITION_LOAD * np.abs(load).max()
    if start and (
        column.name in words.POSITION or (unloaded and abs(start) > _POSITION_OFFSET * np.ptp(values))
    ):
        if abs(start) > _NOTED_OFFSET * np.ptp(values):
            notes += (f"{column} is a position, so displacement counts from its first row, {start:.6g} mm.",)
        return Scaled(values - start, f"{reading} from {start:.6g} mm", notes)
    return Scaled(values, reading, notes)


def extension(column: Column, load: Floats, specimen: Specimen, sizes: Sizes, given: Options) -> Scaled:
    """Engineering strain, or true strain if that is the column's kind."""
    where = specimen.sheet.where
    if column.kind == "displacement":
        values, reading, notes = travel(column, load)
        length, origin = _size("gauge-length", given.gauge_length, specimen, sizes)
        if length is None:
            raise MissingSizeError(
                f"{where}: {column} is a displacement, but the file gives no gauge length.\n"
                "Add --gauge-length (mm)."
            )
        return Scaled(values / length, f"{reading} over {length:.6g} mm{origin}", notes)
    notes = (f"--gauge-length is not used, since {column} is no displacement.",) if given.gauge_length else ()
    if column.unit:
        factor = column.unit.factor
        unit = "mm/mm" if column.unit.is_dash else column.unit.text
        may_hold_fractions = unit == "%" and specimen.sheet.percent_cells and not given.x_unit
        if may_hold_fractions and np.ptp(column.values) < _MAYBE_FRACTIONS:
            raise InputError(
                f"{where}: {column} reaches {column.values.max():.4g} in a workbook that shows "
                "fractions as percentages. Say which it holds: --x-unit mm/mm or --x-unit %."
            )
    else:
        factor, note = _strain_factor(column, specimen) if column.kind != "stretch" else (1.0, ())
        unit = "%" if factor != 1 else "mm/mm"
        notes += note
    values = column.values * factor
    if not given.x_kind and len(specimen.x) == 1:
        _check_origin(column, values, load, where)
    if column.kind == "stretch":
        return Scaled(values - 1, f"{column}, stretch{f' in {unit}' if factor != 1 else ''}", notes)
    return Scaled(values, f"{column}, {column.kind.replace('-', ' ')} in {unit}", notes)


def _strain_factor(column: Column, specimen: Specimen) -> tuple[float, tuple[str, ...]]:
    """The factor that makes a ratio of a strain without a unit, and a note if that had to be assumed."""
    reach = float(np.abs(column.values).max())
    if column.kind == "true-strain":
        ratio, percent = math.log1p(_SURELY_RATIO), _SURELY_TRUE_PERCENT
    else:
        ratio, percent = _SURELY_RATIO, _SURELY_PERCENT
        # The logarithm is not linear, so only one of the two factors can reproduce a column of true strain.
        for other in (c for c in specimen.beside if c.kind == "true-strain" and reach > _TRUE_STRAIN_FROM):
            for factor in (1.0, 0.01):
                true = math.log1p(factor * reach) / (other.unit.factor if other.unit else factor)
                if math.isclose(true, np.abs(np.nan_to_num(other.values)).max(), rel_tol=_TRUE_STRAIN_MATCH):
                    return factor, ()
    said = f"{column} has no unit and reaches {reach:.4g}"
    if reach <= ratio:
        return 1.0, (f"{said}, which is taken as {100 * reach:.4g} %. If it is in percent, add --x-unit %.",)
    if reach >= percent:
        return 0.01, (f"{said}, which is taken to be in percent. Otherwise add --x-unit mm/mm.",)
    raise InputError(
        f"{specimen.sheet.where}: {said}, which may be {reach:.4g} % or {100 * reach:.4g} %. "
        "Add --x-unit % or --x-unit mm/mm."
    )


def _check_origin(column: Column, values: Floats, load: Floats, where: str) -> None:
    """Refuse a column whose value at rest contradicts its name: a strain starts at 0 and a stretch at 1."""
    first = int(np.argmin(np.abs(values)))
    if abs(load[first]) > _REST_LOAD * np.abs(load).max():
        return
    low = values[first]
    looks_like_strain = column.kind == "stretch" and low < _LOWEST_REST_STRETCH
    looks_like_stretch = column.kind == "strain" and _STRETCH_LIKE_FROM < low < _STRETCH_LIKE_TO
    if looks_like_strain or looks_like_stretch:
        other = "strain" if column.kind == "stretch" else "stretch"
        raise InputError(
            f"{where}: {column} is named as a {column.kind}, but starts from {low:.3g} as a {other} would. "
            "Say which it is with --x-kind strain or --x-kind stretch."
        )


def loading(column: Column, specimen: Specimen, sizes: Sizes, given: Options) -> Scaled:
    """Nominal stress in MPa, or true stress if that is the column's kind."""
    if column.kind != "force":
        values, reading, notes = in_units(column, "MPa", "--y-unit")
        if given.area or given.width or given.thickness:
            notes += (f"The given cross-section is not used, since {column} is already a stress.",)
        return Scaled(values, reading, notes)
    values, reading, notes = in_units(column, "N", "--y-unit")
    area, origin = _section(specimen, sizes, given)
    if area is None:
        raise MissingSizeError(
            f"{specimen.sheet.where}: {column} is a force, but the file gives no cross-section.\n"
            "Add --width and --thickness, or --area (mm²)."
        )
    return Scaled(values / area, f"{reading} over {area:.6g} mm²{origin}", notes)


def _section(specimen: Specimen, sizes: Sizes, given: Options) -> tuple[float | None, str]:
    """The cross-section in mm², and the words that tell the user where it came from."""
    if given.area:
        return float(given.area), ""
    stated = None if given.width or given.thickness else sizes.find("area", specimen)
    width, _ = _size("width", given.width, specimen, sizes)
    thickness, _ = _size("thickness", given.thickness, specimen, sizes)
    if width and thickness:
        if stated and not math.isclose(stated.value, width * thickness, rel_tol=_AREA_MATCH):
            raise InputError(
                f"{specimen.sheet.where} gives a cross-section of {stated.value:g} mm², but also a width and "
                f"thickness of {width:g} × {thickness:g} mm. Say which holds with --area."
            )
        if not stated:
            return width * thickness, f" ({width:.6g} × {thickness:.6g} mm)"
    if stated:
        return stated.value, _origin(stated)
    if not (given.width or given.thickness) and (diameter := sizes.find("diameter", specimen)):
        return math.pi * diameter.value**2 / 4, _origin(diameter)
    return None, ""


def _size(what: str, flag: float | str | None, specimen: Specimen, sizes: Sizes) -> tuple[float | None, str]:
    """A length in mm, from the user's `flag` or else from the file, and the words that say which."""
    if flag:
        return float(flag), ""
    if (size := sizes.find(what, specimen)) is None:
        return None, ""
    units = [c.unit.text for c in (*specimen.x, *specimen.y) if c.unit]
    if not size.has_unit and any(re.match(r"(?i)in|lb|psi|kip", unit) for unit in units):
        raise InputError(
            f"{specimen.sheet.where}: {size.key!r} is {size.value:g} without a unit, in a file that "
            f"uses inches or pounds. Give it with its unit, such as --{what} '{size.value:g} in'."
        )
    return size.value, _origin(size)


def _origin(size: Size) -> str:
    return f" ({size.key[:60]!r})"


def orient(x: Floats, y: Floats, columns: tuple[Column, Column], where: str) -> tuple[float, float]:
    """The signs that make tension positive and compression negative."""
    if any(c.name in words.COMPRESSION for c in columns) and (
        x.min() > -_OTHER_SIGN_SHARE * x.max() or x.max() < -_OTHER_SIGN_SHARE * x.min()
    ):
        return -direction(x), -direction(y)
    if direction(x) * direction(y) < 0 and float((x - x.mean()) @ y) < 0:
        x_unit, y_unit = (c.unit.text.lstrip("-") if c.unit else "" for c in columns)
        x_unit = x_unit or ("mm" if columns[0].kind == "displacement" else "mm/mm")
        y_unit = y_unit or ("N" if columns[1].kind == "force" else "MPa")
        flags = [f"--y-unit=-{y_unit}", f"--x-unit=-{x_unit}"][:: int(direction(x))]
        advice = f"Add {flags[0]} for a test in tension, or {flags[1]} for one in compression."
        if columns[0].kind == "stretch":
            advice = f"If the load counts the other way, add --y-unit=-{y_unit}."
        raise InputError(f"{where}: {columns[0]} and {columns[1]} have opposite signs. {advice}")
    return 1.0, 1.0
