"""Turn a specimen's column of deformation into strain, with the sign that it has in the file."""

import math

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.columns import travel
from chainmech.lab.columns.dimensions import Dimensions
from chainmech.lab.columns.scaling import MissingSizeError, Scaled
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.options import Options
from chainmech.lab.tables.headings import Column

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

# Strain and stretch are told apart by their value at rest, so that row's load must be below this share of the
# peak.
_REST_LOAD = 0.1
# A "stretch" at rest below this is nearer to 0 than to 1, as a strain would be.
_LOWEST_REST_STRETCH = 0.5
# A "strain" at rest between these looks like a stretch. The range reaches further above 1 than below, since
# a table's first point may already be stretched a little.
_STRETCH_LIKE_FROM = 0.98
_STRETCH_LIKE_TO = 1.1


def strain(column: Column, load: Floats, specimen: Specimen, sizes: Dimensions, given: Options) -> Scaled:
    """Engineering strain, or true strain if that is the column's kind."""
    if column.kind in ("displacement", "length"):
        return _of_travel(column, load, specimen, sizes, given)
    notes: tuple[str, ...] = ()
    if given.gauge_length:
        notes += (f"The given gauge length is not used for the strain, since {column} is no displacement.",)
    if _holds_fractions(column, specimen, given):
        factor, unit = 1.0, "cells formatted as %"
        shown = f"{column} is read as its cells show it, to {100 * np.abs(column.values).max():.4g} %."
        notes += (RankedNote(shown, "If it goes a hundredth as far, add --x-unit %.", gravity=Gravity.ASIDE),)
    elif column.unit:
        factor, unit = column.unit.factor, "mm/mm" if column.unit.is_dash else column.unit.text
    else:
        factor, note = _strain_factor(column, specimen) if column.kind != "stretch" else (1.0, ())
        unit = "%" if factor != 1 else "mm/mm"
        notes += note
    values = column.values * factor
    if (
        column.kind == "stretch"
        and values.max() < 0
        and values[np.argmin(np.abs(load))] < -_LOWEST_REST_STRETCH
    ):
        values, factor = -values, -factor  # a stretch is never negative, so the machine counts downwards
    if not given.x_kind and len(specimen.x) == 1:
        _check_origin(column, values, load, specimen.sheet.where)
    if column.kind == "stretch":
        return Scaled(values - 1, f"{column}, stretch{f' in {unit}' if abs(factor) != 1 else ''}", notes)
    return Scaled(values, f"{column}, {column.kind.replace('-', ' ')} in {unit}", notes)


def _of_travel(column: Column, load: Floats, specimen: Specimen, sizes: Dimensions, given: Options) -> Scaled:
    length, origin = sizes.gauge_length()
    where = specimen.sheet.where
    if column.kind == "length" and not column.values[0]:
        raise InputError(f"{where}: {column} starts at 0, so it is a displacement. Drop --x-kind length.")
    if column.kind == "length" or (not given.x_kind and travel.may_be_length(column)):
        return travel.strain_of_length(column, load, length, origin)
    if length is None:
        gap = next((c for c in specimen.beside if travel.may_be_length(c) and np.ptp(c.values) > 0), None)
        other = f", or take the length from {gap} with --x {gap.position}" if gap and not given.x else ""
        raise MissingSizeError(
            f"{where}: {column} is a displacement, but the file gives no gauge length.\n"
            f"Add --gauge-length (mm){other}."
        )
    moved = travel.displacement(column, load, length)
    return Scaled(moved.values / length, f"{moved.reading} over {length:.6g} mm{origin}", moved.notes, length)


def _holds_fractions(column: Column, specimen: Specimen, given: Options) -> bool:
    """Whether a workbook shows the column in %, and so stores a hundredth of what its user sees."""
    if given.x_unit or (column.unit and column.unit.text != "%"):
        return False
    # A format that would show an impossible strain is a slip, and the numbers are percentages already.
    is_possible = column.values.min() > -1 and column.values.max() <= _SURELY_RATIO
    return bool(is_possible and specimen.sheet.shows_as_percent(column.values))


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
    unloaded = np.abs(load) <= _REST_LOAD * np.abs(load).max()
    first = int(np.argmin(np.abs(values)))
    if not unloaded[first]:  # the stretch of a compression is least under load
        first = 0
    if not unloaded[first]:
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
