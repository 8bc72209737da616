"""Make one specimen's columns into a curve of stress against stretch, with notes on how they were read."""

import numpy as np

from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.lab import advice, physics
from chainmech.lab.columns import deformation, load
from chainmech.lab.columns.dimensions import Dimensions
from chainmech.lab.columns.found import Found
from chainmech.lab.columns.hints import COMPRESSION, TENSION
from chainmech.lab.columns.scaling import Axis, direction
from chainmech.lab.columns.sense import Signs, signs_of
from chainmech.lab.curve import BEYOND, CORRECTED, Curve, leave_out, leave_out_of_history
from chainmech.lab.rows.envelope import first_loading
from chainmech.lab.rows.start import Toe, strain_toe
from chainmech.lab.tables.headings import Column
from chainmech.lab.timing import Clock, stretch_clock
from chainmech.lab.zero import counted_from, from_contact, leave_out_slack, toe_notes

# A row counts as within --up-to if it passes it by less than this, as by the rounding of a conversion.
_ROUNDING = 1e-9


def stress_curve(found: Found) -> Curve:
    """The specimen's curve of nominal stress against stretch."""
    specimen = found.specimen
    axes = [_axis(x, y, found) for x, y in zip(specimen.x, specimen.y, strict=True)]
    clock = stretch_clock(found, [axis.stretch.values for axis in axes], axes[0].stress.values)
    curve = _curve(axes, clock, found)
    notes = [*specimen.notes, *(note for axis in axes for scaled in axis for note in scaled.notes)]
    if curve.mode != "biaxial":
        curve, own = _from_rest(curve, axes[0], found)
        notes += own + physics.check_curve(curve, found) + advice.method_notes(curve, axes[0], found)
    if found.given.up_to:
        cut(curve, float(found.given.up_to), found)
    settle(curve, reading=curve.reading + clock.reading, notes=(*notes, *clock.notes))
    return curve


def _curve(axes: list[Axis], clock: Clock, found: Found) -> Curve:
    (stretch, stress), *second = axes
    return Curve(
        stretch.values,
        stress.values,
        mode="biaxial" if second else found.mode or "uniaxial",
        name=found.name,
        stretch_2=second[0].stretch.values if second else None,
        stress_2=second[0].stress.values if second else None,
        time=clock.time,
        reading="; ".join(
            f"x{k}: {x.reading}; y{k}: {y.reading}" for k, (x, y) in zip(("", "2"), axes, strict=False)
        ),
        source=found.source.path,
    )


def _axis(x: Column, y: Column, found: Found) -> Axis:
    """Stretch and nominal stress along one direction."""
    specimen, given = found.specimen, found.given
    sizes = Dimensions(specimen, found.sizes, given, _seems_pressed(x, y, found))
    stress = load.stress(y, specimen, sizes, given)
    strain = deformation.strain(x, stress.values, specimen, sizes, given)
    physics.check_values(strain, stress, found)
    signs = Signs(1.0, 1.0, TENSION)
    if len(specimen.x) == 1:
        physics.check_load_rises(strain, stress, found)
        # The shapes of tension and compression are known for nominal measures, and arrays are as given.
        nominal = x.kind != "true-strain" and y.kind != "true-stress"
        judged = nominal and found.mode in (None, "uniaxial") and not found.source.bare_arrays
        signs = signs_of(strain, stress, specimen, found.hint, given, judge_shape=judged)
    elif given.compression:
        raise InputError(
            f"{specimen.sheet.where}: a biaxial test is read with its own signs. Drop --compression."
        )
    stretch = np.exp(signs.x * strain.values) if x.kind == "true-strain" else 1 + signs.x * strain.values
    if x.kind == "stretch" and not x.unit and np.allclose(stretch, x.values):
        stretch = x.values  # to the last digit
    axis = Axis(
        strain._replace(
            values=stretch, reading=strain.reading + _told(signs), notes=strain.notes + signs.notes
        ),
        stress._replace(values=signs.y * stress.values),
    )
    if signs.sense == COMPRESSION and not found.source.bare_arrays:
        axis = from_contact(axis, given)
    axis = _while_possible(axis, found)
    if y.kind == "true-stress":  # rubber keeps its volume, so the section shrinks as the stretch grows
        axis = Axis(axis.stretch, axis.stress._replace(values=axis.stress.values / axis.stretch.values))
    if found.travel_factor not in (None, 1.0):
        of_grips = 1 + (axis.stretch.values - 1) * (found.travel_factor or 1.0)
        axis = _while_possible(Axis(axis.stretch._replace(values=of_grips), axis.stress), found)
    return axis


def _told(signs: Signs) -> str:
    """What the reading line says of the sense: nothing for a pull with the usual signs."""
    if np.ndim(signs.y):
        return ", in tension and compression"
    if signs.sense == COMPRESSION:
        return ", in compression"
    return ", in tension" if signs.x < 0 or signs.y < 0 else ""


def _seems_pressed(x: Column, y: Column, found: Found) -> bool:
    """A first guess at the sense, which the sizes need before there is a strain to judge."""
    if found.given.compression or found.given.tension:
        return found.given.compression
    if found.hint and found.hint.sense == COMPRESSION:
        return True
    return bool(x.values[np.argmax(np.abs(y.values))] < x.values[0])


def _while_possible(axis: Axis, found: Found) -> Axis:
    """Refuse a stretch that cannot be. But a platen may run on after a break, or past --up-to."""
    stretch, stress = axis
    if not stretch.values.max() < physics.IMPOSSIBLE_STRETCH:
        raise physics.impossible_stretch(stretch.values.max(), stretch.reading, found)
    if stretch.values.min() > 0:
        return axis
    end = int(np.argmax(stretch.values <= 0))
    if end >= 2 and len(found.specimen.x) == 1:
        is_cut = float(found.given.up_to or 1) < 1
        if is_cut or first_loading(stretch.values[:end] - 1, stress.values[:end]).ruptured:
            note = (
                f"From row {end + 1} the platen has passed the specimen's whole height. "
                "Those rows are not read."
            )
            kept = stretch._replace(values=stretch.values[:end], notes=(*stretch.notes, note))
            return Axis(kept, stress._replace(values=stress.values[:end]))
    raise physics.impossible_stretch(stretch.values.min(), stretch.reading, found, only_later=end >= 2)


def _from_rest(curve: Curve, axis: Axis, found: Found) -> tuple[Curve, list[str]]:
    """The curve with its slack corrected, if that is asked for, and notes on its start."""
    sign = direction(curve.stretch[curve.used] - 1)
    strain, stress = sign * np.log(curve.stretch[curve.used]), sign * curve.stress[curve.used]
    toe = strain_toe(strain, stress, pressed=sign < 0)
    modulus_notes = advice.modulus_notes(strain, stress, toe, found.specimen)
    rest = float(np.exp(sign * toe.offset)) if toe else 1.0
    stretch = counted_from(rest, axis.stretch, pressed=sign < 0)
    if stretch.min() <= 0:
        toe = None
    if toe and found.given.correct_slack:
        reading = f"{curve.reading}; {CORRECTED} {rest:.5g}"
        curve = Curve(
            stretch,
            curve.stress,
            mode=curve.mode,
            name=curve.name,
            time=curve.time,
            reading=reading,
            source=curve.source,
        )
        leave_out_slack(curve, sign * (curve.stretch - 1), sign * curve.stress)
    slack = Toe(100 * sign * (rest - 1), toe.slope, toe.significant) if toe else None
    is_said = any("Add --correct-slack" in note for note in axis.stretch.notes)  # of a platen's approach
    return curve, ([] if is_said else toe_notes(slack, found.given, "% strain")) + modulus_notes


def cut(curve: Curve, up_to: float, found: Found) -> None:
    """Leave out the rows beyond the stretch `up_to`, and with them a break."""
    stretches = [curve.stretch] if curve.stretch_2 is None else [curve.stretch, curve.stretch_2]
    beyond = np.any([np.sign(up_to - 1) * (own - up_to) > _ROUNDING for own in stretches], axis=0)
    if (curve.used & ~beyond).sum() < 2:
        raise InputError(
            f"{found.specimen.sheet.where}: {curve.name} has fewer than two rows up to a stretch "
            f"of {up_to:g}. "
            f"It runs to {curve.peak_stretch:.4g}, so name a stretch nearer to that."
        )
    # What follows the first row beyond it depends on that row, so the history ends there.
    later = np.logical_or.accumulate(beyond & curve.history)
    leave_out_of_history(curve, later)
    if leave_out(curve, beyond, BEYOND):
        settle(curve, ruptured=False)
