"""What a user should know about a test: an unlikely modulus, crosshead strain, friction, and its mode."""

import math
from contextlib import suppress

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.columns.dimensions import Dimensions
from chainmech.lab.columns.found import Found
from chainmech.lab.columns.scaling import Axis
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.curve import Curve
from chainmech.lab.rows.start import Toe
from chainmech.lab.text import vocabulary as words

# The range of Young's modulus, in MPa. A modulus outside it usually means a wrong unit or specimen size.
_SOFTEST = 1e-3  # the softest gels
_STIFFEST = 200.0  # the hardest thermoplastic elastomers
# Without a toe, the modulus is a secant up to this strain: far enough to include rows of a sparse table, and
# short of strain hardening.
_SECANT_STRAIN = 0.3
_AT_REST = 0.005  # of the largest strain. A secant to a row below this would divide noise by noise
# Friction at the platens is mentioned if it could stiffen the specimen by more than this share, as it does
# for a disc that is about 1.3 times as wide as it is high.
_NOTED_FRICTION = 0.2


def modulus_notes(strain: Floats, stress: Floats, start: Toe | None, specimen: Specimen) -> list[str]:
    """Warn of a modulus that no elastomer has, or refuse it if the stress has no unit."""
    modulus, y = _modulus(strain, stress, start), specimen.y[0]
    if modulus is None or modulus <= 0 or _SOFTEST <= modulus <= _STIFFEST:
        return []
    if modulus > _STIFFEST and y.kind != "force" and not y.unit:
        raise InputError(
            f"{specimen.sheet.where}: {y} has no unit, and in MPa the modulus would be "
            f"{modulus:.3g}, which no elastomer has. Give the unit, such as --y-unit kPa or --y-unit Pa."
        )
    note = (
        f"The initial modulus is about {float(f'{modulus:.2g}'):g} MPa, but elastomers lie between "
        f"{_SOFTEST:g} and {_STIFFEST:g} MPa. Check the units and the specimen's size."
    )
    return [RankedNote(note, gravity=Gravity.MAY_BE_WRONG)]


def _modulus(strain: Floats, stress: Floats, start: Toe | None) -> float | None:
    """A rough Young's modulus, in MPa, from a curve that rises from rest."""
    if start:
        return start.slope
    moved = strain > max(_AT_REST * strain.max(), 0.0)
    early = moved & (strain <= max(_SECANT_STRAIN, np.min(strain[moved], initial=np.inf)))
    return float(stress[early].sum() / strain[early].sum()) if early.any() else None


def method_notes(curve: Curve, axis: Axis, found: Found) -> list[str]:
    """Warn of what makes a test along one axis differ from the homogeneous one that it is taken for."""
    if curve.mode != "uniaxial":
        return []
    if found.travel_factor:  # the simulation of the specimen has its shoulders and its platens
        return _debris_note(curve)
    if curve.peak_stretch < 1:
        return _mode_note(found) + _friction_note(axis, found) + _debris_note(curve)
    return _mode_note(found) + _crosshead_note(found.specimen, axis) + _debris_note(curve)


def _crosshead_note(specimen: Specimen, axis: Axis) -> list[str]:
    """Warn if the stretch comes from the travel of the grips, which includes a dumbbell's shoulders."""
    x, lines = specimen.x[0], specimen.sheet.description()
    derived = specimen.strain_is_travel
    if x.name in words.EXTENSOMETER or not (axis.stretch.size or x.name in words.CROSSHEAD or derived):
        return []
    is_dumbbell = any(line in words.DUMBBELL for line in lines)
    shape = "The specimen is a dumbbell, whose" if is_dumbbell else "On a dumbbell the"
    brief = (
        f"The stretch comes from the travel of the grips. {shape} shoulders stretch too, so the stretch is "
        "overstated and the modulus understated. Fit it with --dumbbell STANDARD."
    )
    detail = "For any other shape, give its specimen in a recipe's [[curve]]. An extensometer avoids this."
    return [RankedNote(brief, detail, gravity=Gravity.LIMITED)]


def _friction_note(axis: Axis, found: Found) -> list[str]:
    """A disc that sticks to its platens is stiffer by 2 S², where S is its loaded area over its free one."""
    height, area = axis.stretch.size, axis.stress.size
    # Columns of strain and stress need no sizes, so sizes that are unclear must not refuse their file.
    with suppress(InputError):
        stated = Dimensions(found.specimen, found.sizes, found.given, pressed=True)
        height, area = height or stated.gauge_length()[0], area or stated.section()[0]
    if not (height and area):
        return []
    stiffening = 2 * (math.sqrt(area / math.pi) / (2 * height)) ** 2
    brief = (
        "The specimen is squat, so unless the platens were lubricated, friction overstates its modulus, "
        f"by up to {float(f'{100 * stiffening:.2g}'):g} %."
    )
    detail = "If it was bonded or stuck fast, give its specimen in a recipe's [[curve]]."
    return [RankedNote(brief, detail, gravity=Gravity.LIMITED)] * (stiffening > _NOTED_FRICTION)


def _debris_note(curve: Curve) -> list[str]:
    later = np.abs(curve.stress[np.flatnonzero(curve.used)[-1] + 1 :])
    if not curve.ruptured or not len(later) or later[-1] <= abs(curve.peak_stress):
        return []
    note = f"The load falls at a stretch of {curve.peak_stretch:.4g}, and that is taken as the break."
    return [RankedNote(note, "What bears more afterwards is no longer the specimen.", gravity=Gravity.ASIDE)]


def _mode_note(found: Found) -> list[str]:
    """Warn if a curve is read as uniaxial although its name suggests another mode of deformation."""
    name = f"{found.name} {found.specimen.sheet.name}"
    sheared_beside = any(column.name in words.SHEAR for column in found.specimen.table.columns)
    has_both = sheared_beside or name in words.TENSION or name in words.COMPRESSION
    if told := next((mode for mode, known in words.MODE_WORDS.items() if name in known), None):
        note = f"Its name says {told}, but it is read as uniaxial. To fit it as {told}, use --{told} FILE."
    elif name in words.SHEAR and not has_both:
        note = (
            "Its name says shear, but it is read as uniaxial. Simple shear cannot be fitted; for pure shear, "
            "use --planar FILE."
        )
    else:
        return []
    return [RankedNote(note, gravity=Gravity.MAY_BE_WRONG)]
