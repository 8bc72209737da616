"""A bulge test: pressure against the deflection of the pole, or against the volume that is pumped in."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.base.units import convert
from chainmech.lab.building import cut
from chainmech.lab.columns.choosing import listing, picked
from chainmech.lab.columns.found import Found
from chainmech.lab.columns.scaling import direction
from chainmech.lab.columns.travel import displacement
from chainmech.lab.curve import Curve
from chainmech.lab.options import Options
from chainmech.lab.physics import IMPOSSIBLE_STRETCH, check_values
from chainmech.lab.shaped.gauges import BY_VOLUME, Cap
from chainmech.lab.shaped.gripped import described
from chainmech.lab.tables.headings import Column
from chainmech.lab.tables.sources import NoCurveError, Source
from chainmech.lab.text import vocabulary as words
from chainmech.lab.text.column_units import Unit, unit_of
from chainmech.lab.timing import file_clock

_PRESSURE = words.Words("<pressure <druck pression> presión pressione pressão ciśnien давлен 压力 圧力 ^p$")
_VOLUME = words.Words("<vol(>|um) objętość объ[её]м 体积 体積 ^v$")
_DEFLECTION = words.Words("deflect <height <apex <pole <rise> auslenk durchbieg höhe flèche 挠度 ^[hwz]$")
_UNUSED = (
    *("x_kind", "y_kind", "gauge_length", "width", "thickness", "area", "diameter"),
    *("correct_slack", "compression", "tension", "stretch_rate"),
)
# A pressure at the first row above this share of the greatest is absolute, or was not zeroed.
_LOADED_AT_REST = 0.25
_FLAT = 0.1  # of the greatest travel: a first row below it is at rest


class Channel(NamedTuple):
    """A `column` with its `unit`, whose dimension is "length", "volume" or "stress"."""

    column: Column
    unit: Unit


def bulge_channels(source: Source, given: Options) -> tuple[Channel, Channel]:
    """The columns of travel and of pressure, in the file's longest table."""
    if unused := [key for key in _UNUSED if getattr(given, key)]:
        raise InputError(
            f"{source.where}: {', '.join(unused)} does not apply to a bulge, whose file has pressure against "
            "deflection or volume, and whose specimen gives the sizes. Leave it out."
        )
    named = [s for k, s in enumerate(source.sheets, 1) if given.sheet in (s.name, str(k))] or source.sheets
    tables = [table for sheet in named for table in sheet.tables]
    if not tables:
        raise NoCurveError(f"{source.where} holds no table of numbers. Export the raw data of the test.")
    columns = max(tables, key=lambda table: len(table.lines)).columns
    return _channel("x", columns, given, source.where), _channel("y", columns, given, source.where)


def as_plain_columns(given: Options, x: Channel, y: Channel) -> Options:
    """Options with which the two columns are found and left unconverted."""
    picks = {"x": str(x.column.position), "y": str(y.column.position)}
    return replace(given, **picks, x_kind="displacement", y_kind="stress", x_unit="mm", y_unit="MPa")  # type: ignore[arg-type]


def bulge_curve(found: Found, specimen: Any, x: Channel, y: Channel) -> Curve:
    """The equibiaxial curve that a spherical cap would give."""
    where, by_volume = found.specimen.sheet.where, x.unit.dimension == "volume"
    pressure = y.unit.factor * found.specimen.y[0].values
    moved = displacement(found.specimen.x[0], pressure)
    travel = x.unit.factor * moved.values
    travel, pressure = direction(travel) * travel, direction(pressure) * pressure
    what = BY_VOLUME if by_volume else "the deflection of the pole"
    told = f"{x.column}, {what} in {x.unit.text}", f"{y.column}, pressure in {y.unit.text}"
    check_values(
        moved._replace(values=travel, reading=told[0]),
        moved._replace(values=pressure, reading=told[1]),
        found,
    )
    if travel[0] < _FLAT * travel.max() and pressure[0] > _LOADED_AT_REST * pressure.max():
        raise InputError(
            f"{where}: {y.column} is {pressure[0]:.3g} MPa while the sheet is still flat. If it is absolute "
            "or was not zeroed, subtract its first reading in the file."
        )
    stretch, stress = Cap(specimen.diameter / 2, specimen.thickness, by_volume).nominal(travel, pressure)
    if not 1 < stretch.max() < IMPOSSIBLE_STRETCH:
        raise InputError(
            f"{where}: read as {told[0]}, the stretch reaches {stretch.max():.4g}, which cannot be. Check "
            "the column, its unit and the specimen's diameter."
        )
    clock = file_clock(found, len(stretch))
    curve = Curve(
        stretch,
        stress,
        mode="equibiaxial",
        name=found.name,
        time=clock.time,
        reading=f"x: {told[0]}; y: {told[1]}{clock.reading}; specimen: {described(specimen)}",
        source=found.source.path,
        specimen=specimen,
    )
    if found.given.up_to:
        cut(curve, float(found.given.up_to), found)
    settle(curve, notes=(*found.specimen.notes, *moved.notes, *clock.notes))
    return curve


def _channel(axis: str, columns: list[Column], given: Options, where: str) -> Channel:
    wanted = "the deflection or the volume" if axis == "x" else "the pressure"
    pick, said = getattr(given, axis), getattr(given, f"{axis}_unit")
    found = picked(axis, pick, columns, where) if pick else _candidates(axis, columns)
    if len(found) != 1:
        raise (InputError if found else NoCurveError)(
            f"{where}: which of the {listing(found or columns)} is {wanted}? Name it with --{axis}."
        )
    (column,) = found
    if unit := next(_units(axis, [said] if said else _unit_texts(column)), None):
        return Channel(column, unit)
    examples = "mm, in, mm^3 or ml" if axis == "x" else "kPa, mbar, psi or mmHg"
    raise InputError(f"{where}: the unit of {column} is not clear. Give --{axis}-unit, such as {examples}.")


def _candidates(axis: str, columns: list[Column]) -> list[Column]:
    """By name, and failing that by unit. A deflection comes first, since it does not depend on the fluid."""
    live = [c for c in columns if c.name not in words.SET_POINT and c.kind != "time"]
    names = (_DEFLECTION, _VOLUME) if axis == "x" else (_PRESSURE,)
    others = _PRESSURE if axis == "x" else _VOLUME
    named = ([c for c in live if c.name in known and c.name not in others] for known in names)
    return next(filter(None, named), [c for c in live if any(_units(axis, _unit_texts(c)))])


def _unit_texts(column: Column) -> list[str]:
    """What may be the column's unit. Those of volume, and some of pressure, are still part of its name."""
    if column.unit:
        return [column.unit.text]
    text = column.heading or column.name
    return re.findall(r"[(\[]([^()\[\]]+)[)\]]", text)[-1:] or re.split(r"[\s_,/]+", text.strip())[1:][-1:]


def _units(axis: str, texts: list[str]) -> Iterator[Unit]:
    targets = {"length": "mm", "volume": "mm^3"} if axis == "x" else {"stress": "MPa"}
    for text in texts:
        if (known := unit_of(text)) and known.dimension in targets:
            yield known
        spelt = text.lower() if text.lower() in ("ml", "cc", "mbar") else text
        for dimension, target in targets.items():
            if factor := convert(1.0, spelt, target):
                yield Unit(text, dimension, factor)
