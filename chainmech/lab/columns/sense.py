"""Give deformation and load their signs: positive in tension and negative in compression.

Machines record a compression with either sign on either axis. A flag decides first, then a length that
shrinks or grows, then a heading such as "Compressive strain". Otherwise the signs are believed, unless they
disagree with each other or with the rest of the file.
"""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.columns.hints import COMPRESSION, TENSION, Hint
from chainmech.lab.columns.scaling import Scaled
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.options import Options
from chainmech.lab.rows.contact import contact
from chainmech.lab.rows.envelope import first_loading, loads_both_ways, main_direction
from chainmech.lab.rows.noise import despiked
from chainmech.lab.rows.shape import Shape, shape_of
from chainmech.lab.text import vocabulary as words

# A load has no sign if it grows on both sides of rest. The lesser side must reach this share of the greater's
# deformation and load, which slack and an offset of the load cell do not.
_UNSIGNED_SHARE = 0.05
# No platen travels further than this many heights of its specimen, even with its approach.
_LONGEST_STROKE = 5
_MOST_SHAPE_ROWS = 20_000  # a longer recording is thinned to judge its shape, which saves time
_WORDS = {TENSION: "tension", COMPRESSION: "compression"}


class Signs(NamedTuple):
    """What to multiply each axis by, and the `sense` that the main loading then has."""

    x: float
    y: float | Floats
    sense: float
    notes: tuple[str, ...] = ()


def signs_of(
    x: Scaled, y: Scaled, specimen: Specimen, hint: Hint | None, given: Options, judge_shape: bool
) -> Signs:
    """The signs for a deformation `x` that is zero at rest, and its load `y`."""
    along = main_direction(x.values, y.values)
    moved = along * x.values
    smooth = despiked(y.values)
    loaded = 1.0 if np.maximum(moved, 0) @ (smooth * np.abs(smooth)) >= 0 else -1.0
    load, notes = loaded * y.values, []
    y_signs: float | Floats = loaded
    if _is_unsigned(moved, load):
        y_signs = loaded * np.where(moved < 0, -1.0, 1.0)
        load = y_signs * y.values
        note = f"{specimen.y[0]} has one sign on both sides of rest, so it is given the sign of the strain."
        notes.append(RankedNote(note, gravity=Gravity.LIMITED))
    sense = _certain_sense(x, along, specimen, given, loads_both_ways(moved, load))
    if sense is None and along != loaded:
        sense = _sense_of_opposites(along, specimen, hint, given)
        notes.append(_settled_note(specimen, hint))
    elif sense is None:
        sense = along
        notes += _doubts(moved, load, along, specimen, hint, given, judge_shape)
    elif given.compression or given.tension:
        notes += _overruled(sense, Hint(along, f"{specimen.x[0]} shows it") if x.is_length else hint)
    return Signs(sense * along, sense * y_signs, sense, tuple(notes))


def _is_unsigned(moved: Floats, load: Floats) -> bool:
    x, y = despiked(moved), despiked(load)
    beyond = x < 0
    if -x.min() < _UNSIGNED_SHARE * x.max() or beyond.sum() < 2:
        return False
    rise = y[np.argmin(x)] - y[np.argmin(np.abs(x))]
    return bool(rise > _UNSIGNED_SHARE * y.max() and y[beyond].min() > -_UNSIGNED_SHARE * rise)


def _certain_sense(
    x: Scaled, along: float, specimen: Specimen, given: Options, both_ways: bool
) -> float | None:
    if given.compression or given.tension:
        return COMPRESSION if given.compression else TENSION
    if x.is_length or (specimen.x[0].kind == "stretch" and along < 0):
        return along
    names = [c.name for c in (*specimen.x, *specimen.y)]
    headed = any(name in words.COMPRESSION and name not in words.TENSION for name in names)
    return COMPRESSION if headed and not both_ways else None


def _reversed_axes(given: Options) -> str:
    """The axes whose unit the user gave with a minus."""
    units = {"x": given.x_unit, "y": given.y_unit}
    return " and ".join(axis for axis, unit in units.items() if unit and unit != "-" and unit.startswith("-"))


def _sense_of_opposites(along: float, specimen: Specimen, hint: Hint | None, given: Options) -> float:
    """The sense of a test whose two axes have opposite signs, which only other evidence can give."""
    x, y = specimen.x[0], specimen.y[0]
    said = f"{specimen.sheet.where}: {x} and {y} have opposite signs"
    if axes := _reversed_axes(given):
        raise InputError(
            f"{said}, with the minus before the unit of {axes}. For a test in tension, "
            "drop the minus and add "
            "--tension. For one in compression, add --compression."
        )
    if hint and not (hint.weak and hint.sense == TENSION):
        return hint.sense
    axis, column = ("y", y) if along > 0 else ("x", x)
    turned = given.not_given(f"--{axis}-unit=-{column.unit.text}") if column.unit else []
    raise InputError(
        f"{said}. Add {(turned or ['--tension'])[0]} for a test in tension, or --compression for one in "
        "compression."
    )


def _settled_note(specimen: Specimen, hint: Hint | None) -> RankedNote:
    assert hint is not None
    return RankedNote(
        f"{specimen.x[0]} and {specimen.y[0]} have opposite signs. The test is read as {_WORDS[hint.sense]}, "
        f"since {hint.reason}. If it is not, add --{_WORDS[-hint.sense]}.",
        gravity=Gravity.LIMITED,
    )


def _overruled(sense: float, hint: Hint | None) -> list[RankedNote]:
    if hint is None or hint.sense == sense:
        return []
    note = f"It is read as {_WORDS[sense]}, as asked, but it looks like {_WORDS[-sense]}: {hint.reason}."
    return [RankedNote(note, gravity=Gravity.MAY_BE_WRONG)]


def _doubts(
    moved: Floats,
    load: Floats,
    along: float,
    specimen: Specimen,
    hint: Hint | None,
    given: Options,
    judge_shape: bool,
) -> list[RankedNote]:
    """Refuse or warn if signs that agree with each other disagree with the rest of the file."""
    if _reversed_axes(given):
        return []
    if along == COMPRESSION:
        # Tensile machines keep their headings when they press, so words alone give only a note.
        if hint is None or hint.sense == COMPRESSION:
            return []
        note = (
            f"Its signs say compression, and it is read so, but {hint.reason}. If it was pulled, "
            "add --tension."
        )
        return [RankedNote(note, gravity=Gravity.LIMITED)]
    says_compression = hint is not None and hint.sense == COMPRESSION
    if not says_compression and (not judge_shape or (hint and not hint.weak)):
        return []
    shape = _shape(moved, load) if judge_shape else Shape.OTHER
    # A stretch above 1 is a statement and no mere sign, so its shape alone does not stop the reading.
    by_shape = shape == Shape.COMPRESSION and specimen.x[0].kind != "stretch"
    if by_shape or (says_compression and shape != Shape.TOO_LONG):
        reason = hint.reason if hint and says_compression else shape.value
        raise InputError(
            f"{specimen.sheet.where}: the signs say tension, but the test looks like compression: {reason}.\n"
            "Add --compression, or --tension if the specimen was pulled."
        )
    if shape not in (Shape.COMPRESSION, Shape.CONVEX) or hint:
        return []
    note = f"It is read as tension, by its signs, but {shape.value}. If it was pressed, add --compression."
    return [RankedNote(note, "If it was pulled, --tension says so.", gravity=Gravity.MAY_BE_WRONG)]


def _shape(strain: Floats, stress: Floats) -> Shape:
    """The shape of the test, were it a compression: from the platen's contact to the first break."""
    if strain.max() > _LONGEST_STROKE:
        return Shape.TOO_LONG
    step = 1 + len(strain) // _MOST_SHAPE_ROWS
    strain, stress = strain[::step], stress[::step]
    used = first_loading(-strain, -stress).used
    touch = contact(strain[used], stress[used])
    return shape_of(strain[used] - (touch.travel if touch else 0.0), stress[used])
