"""Tell what a column in mm holds: a displacement, a position, or the specimen's present length."""

from dataclasses import replace

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.columns.scaling import Scaled, in_units
from chainmech.lab.rows.start import preload_travel
from chainmech.lab.tables.headings import Column
from chainmech.lab.text import vocabulary as words

# A displacement is really a position if its first row is far from zero, and its load does not explain that.
_FAR_SHARE = 0.25  # far means above this share of the range, more than an error of zeroing would be
_FAR_GAUGES = 0.5  # or above this many gauge lengths
_UNLOADED = 0.05  # a load below this share of the peak explains nothing
_UNEXPLAINED = 4  # nor does one that stands for less than 1/4 of the distance from zero
# An offset below this share of the range changes too little to deserve a note.
_NOTED_OFFSET = 0.01

# A column that is named as a length but starts below this share of its largest value is a change of length,
# since no specimen is stretched 30 times.
_SHORTEST_START = 0.03
# It is the specimen's length only if it equals the gauge length where the specimen is at rest. If it does
# not, it is a position, such as the distance between the grips of a dumbbell.
_SAME_LENGTH = 0.02  # callipers and machine may differ by this share
_AT_REST_LOAD = 0.03  # at rest, the load is within this share of its range of the first one
_PRELOAD_DOUBT = 2  # a preload may stand for this many times the travel that a chord gives
_MOST_PRELOAD = 0.5  # but for no more than this strain


def displacement(column: Column, load: Floats, gauge_length: float | None = None) -> Scaled:
    """Displacement in mm. A position counts from its first row."""
    scaled = in_units(column, "mm", "--x-unit")
    values, start = scaled.values, scaled.values[0]
    if not (start and (column.name in words.POSITION or _is_position(values, load, gauge_length))):
        return scaled
    note = f"{column} is a position, so displacement counts from its first row, {start:.6g} mm."
    noted = (RankedNote(note, gravity=Gravity.ASIDE),) * bool(abs(start) > _NOTED_OFFSET * np.ptp(values))
    return Scaled(values - start, f"{scaled.reading} from {start:.6g} mm", scaled.notes + noted)


def _is_position(values: Floats, load: Floats, gauge_length: float | None) -> bool:
    start = values[0]
    if abs(start) <= min(_FAR_SHARE * np.ptp(values), _FAR_GAUGES * (gauge_length or np.inf)):
        return False
    if abs(load[0]) < _UNLOADED * np.abs(load).max():
        return True
    if (start * values).min() <= 0:  # it comes to zero, as a test in both directions does
        return False
    nears_zero = abs(values[np.argmax(np.abs(load))]) < abs(start)
    return bool(nears_zero or abs(start) > _UNEXPLAINED * preload_travel(values, load))


def may_be_length(column: Column) -> bool:
    """Whether the column's name and first value suit the specimen's present length, or the platens' gap."""
    if column.kind != "displacement" or not words.names_a_length(column.name):
        return False
    return bool(abs(column.values[0]) > _SHORTEST_START * np.nanmax(np.abs(column.values)))


def strain_of_length(column: Column, load: Floats, gauge_length: float | None, origin: str) -> Scaled:
    """Engineering strain from the specimen's present length. `origin` says where the gauge length is from."""
    scaled = in_units(replace(column, kind="length"), "mm", "--x-unit")
    lengths = scaled.values * (np.sign(scaled.values[0]) or 1.0)
    at_rest, notes = gauge_length or float(lengths[0]), scaled.notes
    if not gauge_length:
        origin = " (its first row)"
        notes += (
            f"{column} is taken as the specimen's length, which is {at_rest:.6g} mm at first. If that is not "
            "its length at rest, add --gauge-length.",
        )
    elif column.kind != "length" and not _rests_at(at_rest, lengths, load):
        note = (
            f"{column} starts at {lengths[0]:.6g} mm, not at the gauge length, "
            "so displacement counts from its "
            "first row. If it is the specimen's own length, add --x-kind length."
        )
        reading = (
            f"{in_units(column, 'mm', '').reading} from {lengths[0]:.6g} mm over {at_rest:.6g} mm{origin}"
        )
        return Scaled((lengths - lengths[0]) / at_rest, reading, (*notes, note), at_rest, is_length=True)
    reading = f"{scaled.reading} over {at_rest:.6g} mm{origin}"
    return Scaled(lengths / at_rest - 1, reading, notes, at_rest, is_length=True)


def _rests_at(gauge_length: float, lengths: Floats, load: Floats) -> bool:
    """Whether the specimen is at rest where the column reads the `gauge_length`, or would read it."""
    apart = lengths / gauge_length - 1
    if len(reached := np.flatnonzero(np.sign(apart) != np.sign(apart[0]))) and abs(apart[0]) > _SAME_LENGTH:
        nearby = np.abs(load[reached[0] - 1 : reached[0] + 1]).min()
        return bool(nearby <= abs(load[0]) + _AT_REST_LOAD * np.ptp(load))
    preload = _PRELOAD_DOUBT * preload_travel(apart, load)
    return bool(
        abs(apart[0]) <= _SAME_LENGTH + (preload if preload <= _PRELOAD_DOUBT * _MOST_PRELOAD else 0.0)
    )
