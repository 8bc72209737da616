"""Turn a specimen's column of load into stress, with the sign that it has in the file."""

from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.columns.dimensions import Dimensions
from chainmech.lab.columns.scaling import MissingSizeError, Scaled, in_units
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.curve import TRUE_STRESS
from chainmech.lab.options import Options
from chainmech.lab.tables.headings import Column
from chainmech.lab.text import vocabulary as words

_ASSUMED = f" (assumed; for true stress add {TRUE_STRESS})"


def stress(column: Column, specimen: Specimen, sizes: Dimensions, given: Options) -> Scaled:
    """Nominal stress in MPa, or true stress if that is the column's kind."""
    if column.kind != "force":
        scaled = in_units(column, "MPa", "--y-unit")
        unused = f"The given cross-section is not used for the stress, since {column} is already a stress."
        notes = scaled.notes + (unused,) * given.has_section + _mixed_measures(column, specimen, given)
        return Scaled(
            scaled.values, scaled.reading + _ASSUMED * _is_unlabelled(column, specimen, given), notes
        )
    force = in_units(column, "N", "--y-unit")
    area, origin = sizes.section()
    if area is None:
        lacking = given.not_given("--width", "--thickness")
        whole = "" if given.has_section else ", or --area (mm²), or --diameter"
        raise MissingSizeError(
            f"{specimen.sheet.where}: {column} is a force, but the file gives no cross-section.\n"
            f"Add {' and '.join(lacking)}{whole}."
        )
    return Scaled(force.values / area, f"{force.reading} over {area:.6g} mm²{origin}", force.notes, area)


def _is_unlabelled(column: Column, specimen: Specimen, given: Options) -> bool:
    """Whether nothing says that a stress is nominal: no flag, no heading and no true stress beside it."""
    headed = column.name in words.NOMINAL or (column.name in words.FORCE and column.name not in words.STRESS)
    beside_true = any(c.kind == "true-stress" for c in specimen.beside)
    return column.kind == "stress" and not (given.y_kind or headed or beside_true)


def _mixed_measures(column: Column, specimen: Specimen, given: Options) -> tuple[str, ...]:
    """Warn if only one heading says "true", since the two are usually true together."""
    x = specimen.x[0]
    if x.kind == "true-strain" and _is_unlabelled(column, specimen, given):
        note = (
            f"{x} is true strain, but {column} is taken as nominal. If it is true, add --y-kind true-stress."
        )
    elif (
        column.kind == "true-stress" and x.kind == "strain" and not (given.x_kind or x.name in words.NOMINAL)
    ):
        note = (
            f"{column} is true stress, but {x} is taken as engineering strain. If it is true, add "
            "--x-kind true-strain."
        )
    else:
        return ()
    return (RankedNote(note, gravity=Gravity.MAY_BE_WRONG),)
