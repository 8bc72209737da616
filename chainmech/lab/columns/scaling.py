"""A specimen's columns in the project's units, with the words that say how they were read."""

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

# A strain without a unit is a ratio up to the first, which rubbers reach, and a percentage from the second.
_SURELY_RATIO, _SURELY_PERCENT = 12.0, 50.0


class MissingSizeError(InputError):
    """Force or displacement, without the size that turns it into stress or stretch."""


class Scaled(NamedTuple):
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
    unloaded = abs(load[0]) < 0.05 * np.abs(load).max()
    if start and (column.name in words.POSITION or (unloaded and abs(start) > 0.25 * np.ptp(values))):
        if abs(start) > 0.01 * np.ptp(values):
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
        factor, unit = column.unit.factor, "mm/mm" if column.unit.is_dash else column.unit.text
        if unit == "%" and specimen.sheet.percent_cells and not given.x_unit and np.ptp(column.values) < 20:
            raise InputError(
                f"{where}: {column} reaches {column.values.max():.4g} in a workbook that shows "
                "fractions as percentages. Say which it holds: --x-unit mm/mm or --x-unit %."
            )
    else:
        factor, note = _strain_factor(column, specimen) if column.kind != "stretch" else (1.0, ())
        unit, notes = "%" if factor != 1 else "mm/mm", notes + note
    values = column.values * factor
    if not given.x_kind and len(specimen.x) == 1:
        _check_origin(column, values, load, where)
    if column.kind == "stretch":
        return Scaled(values - 1, f"{column}, stretch{f' in {unit}' if factor != 1 else ''}", notes)
    return Scaled(values, f"{column}, {column.kind.replace('-', ' ')} in {unit}", notes)


def _strain_factor(column: Column, specimen: Specimen) -> tuple[float, tuple[str, ...]]:
    reach = float(np.abs(column.values).max())
    if column.kind == "true-strain":
        ratio, percent = math.log1p(_SURELY_RATIO), 10.0
    else:
        ratio, percent = _SURELY_RATIO, _SURELY_PERCENT
        # True strain beside it settles the matter, since the logarithm does not scale.
        for other in (c for c in specimen.beside if c.kind == "true-strain" and reach > 0.2):
            for factor in (1.0, 0.01):
                true = math.log1p(factor * reach) / (other.unit.factor if other.unit else factor)
                if math.isclose(true, np.abs(np.nan_to_num(other.values)).max(), rel_tol=0.02):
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
    """At rest a strain is 0 and a stretch is 1, whatever the heading calls them."""
    first = int(np.argmin(np.abs(values)))
    if abs(load[first]) > 0.1 * np.abs(load).max():
        return
    low = values[first]
    if (column.kind == "stretch" and low < 0.5) or (column.kind == "strain" and 0.98 < low < 1.1):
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
    if given.area:
        return float(given.area), ""
    stated = None if given.width or given.thickness else sizes.find("area", specimen)
    width, _ = _size("width", given.width, specimen, sizes)
    thickness, _ = _size("thickness", given.thickness, specimen, sizes)
    if width and thickness:
        if stated and not math.isclose(stated.value, width * thickness, rel_tol=0.03):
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
        x.min() > -0.1 * x.max() or x.max() < -0.1 * x.min()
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
