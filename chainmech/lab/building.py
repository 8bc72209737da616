"""Make one specimen's columns into a curve, with notes on how they were read."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats
from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.lab import advice
from chainmech.lab.columns import scaling
from chainmech.lab.columns.scaling import Scaled, direction
from chainmech.lab.columns.sizes import Sizes
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.curve import Curve, ForceCurve
from chainmech.lab.options import Options
from chainmech.lab.tables.headings import Column
from chainmech.lab.tables.sources import Source
from chainmech.lab.text.column_units import Unit, unit_of

# Slack and preload are found from a parabola through the start of the curve. A longer range averages out more
# noise, but a parabola follows an elastomer's curve only at small strain.
_TOE_STRAIN = 0.15
# In a short test the range is cut to this share of the largest strain, to keep it at the start of the curve.
_TOE_SHARE_OF_STRAIN = 0.3
# A force curve has no gauge length to give a strain, so its range is this share of the largest displacement.
_TOE_SHARE_OF_TRAVEL = 0.25
# No specimen reaches this stretch. It means that the column, its unit or the gauge length is wrong.
_IMPOSSIBLE_STRETCH = 1e4
# No reading is this large in our units. Some instruments write a huge number to mark an overload.
_IMPOSSIBLE_READING = 1e15


class Found(NamedTuple):
    """A specimen that was found in a file, with the file's sizes and the user's options."""

    name: str
    specimen: Specimen
    source: Source
    sizes: Sizes
    given: Options
    mode: str | None


def stress_curve(found: Found) -> Curve:
    """The specimen's curve of nominal stress against stretch."""
    specimen = found.specimen
    axes = [_axis(x, y, found) for x, y in zip(specimen.x, specimen.y, strict=True)]
    (stretch, stress), *second = axes
    mode = "biaxial" if second else found.mode or "uniaxial"
    reading = "; ".join(
        f"x{k}: {x.reading}; y{k}: {y.reading}" for k, (x, y) in zip(("", "2"), axes, strict=False)
    )
    notes = [*specimen.notes, *(note for axis in axes for scaled in axis for note in scaled.notes)]
    common: dict[str, Any] = {
        "mode": mode,
        "name": found.name,
        "source": found.source.path,
        "reading": reading,
    }
    if second:
        common |= {"stretch_2": second[0][0].values, "stress_2": second[0][1].values}
        return Curve(stretch.values, stress.values, notes=tuple(notes), **common)
    curve = Curve(stretch.values, stress.values, **common)
    sign = direction(curve.stretch[curve.used] - 1)
    # Against true strain the start of the curve is nearer to a parabola.
    strain = sign * np.log(curve.stretch[curve.used])
    load = sign * curve.stress[curve.used]
    toe = advice.toe(strain, load, min(_TOE_STRAIN, _TOE_SHARE_OF_STRAIN * strain.max()))
    modulus = advice.modulus(strain, load, toe)
    if modulus and modulus > advice.STIFFEST and specimen.y[0].kind != "force" and not specimen.y[0].unit:
        raise InputError(
            f"{specimen.sheet.where}: {specimen.y[0]} has no unit, and in MPa the modulus would be "
            f"{modulus:.3g}, which no elastomer has. Give the unit, such as --y-unit kPa or --y-unit Pa."
        )
    if toe and found.given.correct_slack:
        rest = np.exp(sign * toe.offset)
        common["reading"] += f"; stretch counted from {rest:.5g}"
        curve = Curve(curve.stretch / rest, curve.stress, **common)
        _leave_out_slack(curve, sign * (curve.stretch - 1) < 0)
    slack = toe and toe._replace(offset=100 * sign * np.expm1(sign * toe.offset))
    notes += _toe_notes(slack, found.given, "% strain")
    notes += advice.modulus_note(modulus) + advice.mode_note(found.name, mode)
    notes += advice.crosshead_note(specimen) if mode == "uniaxial" and sign > 0 else []
    settle(curve, notes=tuple(notes))
    return curve


def _axis(x: Column, y: Column, found: Found) -> tuple[Scaled, Scaled]:
    """Stretch and nominal stress along one direction."""
    specimen, where = found.specimen, found.specimen.sheet.where
    stress = scaling.loading(y, specimen, found.sizes, found.given)
    strain = scaling.extension(x, stress.values, specimen, found.sizes, found.given)
    _check_values(strain, stress, where)
    signs = (
        scaling.orient(strain.values, stress.values, (x, y), where) if len(specimen.x) == 1 else (1.0, 1.0)
    )
    stretch = np.exp(signs[0] * strain.values) if x.kind == "true-strain" else 1 + signs[0] * strain.values
    stretch = x.values if x.kind == "stretch" and not x.unit and signs[0] > 0 else stretch
    if not 0 < stretch.min() <= stretch.max() < _IMPOSSIBLE_STRETCH:
        odd = stretch.min() if stretch.min() <= 0 else stretch.max()
        raise InputError(
            f"{where}: read as {strain.reading}, the stretch reaches {odd:.4g}, which cannot be. "
            "Check --x, --x-kind, --x-unit and --gauge-length."
        )
    # Rubber keeps its volume, so the section shrinks as the stretch grows.
    nominal = signs[1] * stress.values / (stretch if y.kind == "true-stress" else 1)
    turned = ", in compression" if min(signs) < 0 else ""
    return Scaled(stretch, strain.reading + turned, strain.notes), stress._replace(values=nominal)


def _check_values(x: Scaled, y: Scaled, where: str) -> None:
    for axis, scaled in (("x", x), ("y", y)):
        if not np.abs(scaled.values).max() < _IMPOSSIBLE_READING:
            raise InputError(
                f"{where}: read as {scaled.reading}, {axis} reaches {np.abs(scaled.values).max():.3g}, which "
                "no test does. Check the unit, or delete the rows that mark an overload."
            )
    if (np.ptp(x.values) == 0 and np.ptp(y.values) == 0) or not y.values.any():
        raise InputError(
            f"{where}: read as {y.reading}, the load never changes. Choose another column with --y."
        )


def _leave_out_slack(curve: Curve | ForceCurve, slack: Bools) -> None:
    used = curve.used & ~slack
    if used.sum() >= 2 and (count := int(curve.used.sum() - used.sum())):
        used.flags.writeable = False
        settle(curve, used=used, left_out={"slack": count, **curve.left_out})


def _toe_notes(toe: advice.Toe | None, given: Options, unit: str) -> list[str]:
    if toe is None:
        return ["Slack is not corrected: the curve has no clear start to carry back."] * given.correct_slack
    amount = f"{abs(toe.offset):.3g} {unit}"
    what = f"slack for the first {amount}" if toe.offset > 0 else f"preloaded by about {amount}"
    if given.correct_slack:
        return [f"The specimen was {what}, and this is corrected."]
    return [
        f"The specimen seems {what}. Add --correct-slack to count from where it is just taut."
    ] * toe.significant


def force_curve(found: Found) -> ForceCurve:
    """Force against displacement, of a notched specimen or a single chain."""
    if found.mode == "chain":
        return _chain_curve(found)
    specimen = found.specimen
    y = scaling.in_units(specimen.y[0], "N", "--y-unit")
    x = scaling.travel(specimen.x[0], y.values)
    _check_values(x, y, specimen.sheet.where)
    signs = scaling.orient(x.values, y.values, (specimen.x[0], specimen.y[0]), specimen.sheet.where)
    reading = f"x: {x.reading}; y: {y.reading}"
    curve = ForceCurve(signs[0] * x.values, signs[1] * y.values, name=found.name, source=found.source.path)
    travel: Floats = curve.displacement[curve.used]
    toe = advice.toe(travel, curve.force[curve.used], _TOE_SHARE_OF_TRAVEL * travel.max())
    if toe and found.given.correct_slack:
        reading += f"; displacement counted from {toe.offset:.4g} mm"
        curve = ForceCurve(curve.displacement - toe.offset, curve.force, name=curve.name, source=curve.source)
        _leave_out_slack(curve, curve.displacement < 0)
    notes = (*specimen.notes, *x.notes, *y.notes, *_toe_notes(toe, found.given, "mm"))
    settle(curve, reading=reading, notes=notes)
    return curve


def _chain_curve(found: Found) -> ForceCurve:
    """The curve of a single chain, in pN and nm. A column without a unit takes it from the file's name."""
    specimen = found.specimen
    notes = []
    scaled = []
    in_name = list(
        filter(None, map(unit_of, re.findall(r"(?<![A-Za-z])[pnuµ][mN](?![A-Za-z])", found.source.name)))
    )
    for column, default, flag in (
        (specimen.x[0], Unit("nm", "length", 1e-6), "--x-unit"),
        (specimen.y[0], Unit("pN", "force", 1e-12), "--y-unit"),
    ):
        named = [unit for unit in in_name if unit.dimension == default.dimension]
        unit = column.unit or (named[0] if len(set(named)) == 1 else default)
        if not column.unit and not found.source.bare_arrays:
            origin = "as the file's name says" if unit is not default else "since no unit is given"
            notes.append(
                f"{column.kind.capitalize()} is taken to be in {unit.text}, {origin}. Otherwise add {flag}."
            )
        reading = scaling.in_units(replace(column, unit=unit), default.text, flag).reading
        values = column.values * (unit.factor / default.factor)
        # Force microscopes often count a pull as negative, and a chain carries nothing but tension.
        sign = direction(values)
        scaled.append(Scaled(sign * values, reading + ", sign reversed" * (sign < 0)))
    x, y = scaled
    _check_values(x, y, specimen.sheet.where)
    return ForceCurve(
        x.values,
        y.values,
        name=found.name,
        source=found.source.path,
        length_unit="nm",
        force_unit="pN",
        reading=f"x: {x.reading}; y: {y.reading}",
        notes=(*specimen.notes, *notes),
    )
