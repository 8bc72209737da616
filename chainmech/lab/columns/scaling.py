"""A column's values in mm, N or MPa, with the words that say how it was read."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.tables.headings import Column

# Rheometers write mPa for millipascals, and people often write it for MPa. No elastomer bears this many MPa,
# and no gel so few mPa.
_SURELY_MILLIPASCALS = 1000.0
_MILLI_OVER_MEGA = 1e-9


class MissingSizeError(InputError):
    """Force or displacement, without the size that turns it into stress or stretch."""


class Scaled(NamedTuple):
    """A column's converted `values`. `reading` tells the user how the column was understood.

    size       the length or the area that the values were divided by, if any
    is_length  whether they come from the specimen's present length, which shows by itself which way it goes
    """

    values: Floats
    reading: str
    notes: tuple[str, ...] = ()
    size: float | None = None
    is_length: bool = False


class Axis(NamedTuple):
    """Stretch and stress along one direction."""

    stretch: Scaled
    stress: Scaled


def direction(values: Floats) -> float:
    """1 if the values lie mostly above zero, and otherwise -1."""
    return 1.0 if values.sum() >= 0 else -1.0


def in_units(column: Column, default: str, flag: str) -> Scaled:
    """The values in mm, N or MPa. Without a unit they are taken to be so already."""
    kind = {"stress": "nominal stress"}.get(column.kind, column.kind.replace("-", " "))
    if column.unit is None:
        note = f"No unit is given for {column}, so it is taken to be in {default}. Otherwise add {flag}."
        return Scaled(column.values, f"{column}, {kind} in {default}", (note,))
    values, reading = column.values * column.unit.factor, f"{column}, {kind} in {column.unit.text}"
    if column.unit.text.lstrip("-") != "mPa":
        return Scaled(values, reading)
    milli = np.abs(column.values).max() > _SURELY_MILLIPASCALS
    meant = "millipascals" if milli else "megapascals"
    note = RankedNote(f"{column} is in mPa, which by its size is taken as {meant}.", gravity=Gravity.LIMITED)
    return Scaled(values * (_MILLI_OVER_MEGA if milli else 1), f"{reading} ({meant})", (note,))
