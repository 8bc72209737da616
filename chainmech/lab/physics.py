"""Check a reading against physics before it is accepted."""

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.columns.found import Found
from chainmech.lab.columns.scaling import Scaled
from chainmech.lab.curve import Curve
from chainmech.lab.rows.noise import despiked, scatter

# No specimen reaches this stretch. It means that the column, its unit or the gauge length is wrong.
IMPOSSIBLE_STRETCH = 1e4
# No reading is this large in our units. Some instruments write a huge number to mark an overload.
_IMPOSSIBLE_READING = 1e15

# A stress against its strain is no noise or drift if it exceeds this share of the peak, and the noise.
_OPPOSED_STRESS = 0.1
_NOISE_SIGMAS = 5
# Near rest, a viscous specimen or a slack one may show that. So rows count from this share of the strain.
_CLEAR_STRAIN = 0.1
# A curve that starts beyond this strain without load has not been counted from rest. Slack is seldom so long.
_FAR_START = 0.5  # as a true strain: a stretch of 1.65 or 0.6
_UNLOADED = 0.02  # of the peak stress
# A curve whose first row is beyond this share of its strain does not show how it starts.
_LATE_START = 0.5
# A stress at rest above this share of the peak is more than a contact load.
_LOADED_AT_REST = 0.25
_AT_REST = 0.02  # of the largest strain
# No loading starts at this share of its greatest load and then falls, with this correlation, all the way.
_NEARLY_GREATEST = 0.8
_FALLS_STEADILY = -0.8
# The travel has stopped if this many rows lie within this share of its range.
_HELD_ROWS = 3
_HELD = 0.001
_LATE_RISE = 0.15  # of the peak: no curve is so steep that it rises by this much there


def check_values(x: Scaled, y: Scaled, found: Found) -> None:
    """Refuse readings that no machine makes."""
    where = found.specimen.sheet.where
    for axis, scaled in (("x", x), ("y", y)):
        if not np.abs(scaled.values).max() < _IMPOSSIBLE_READING:
            raise InputError(
                f"{where}: read as {scaled.reading}, {axis} reaches {np.abs(scaled.values).max():.3g}, which "
                "no test does. Check the unit, or delete the rows that mark an overload."
            )
    if (np.ptp(x.values) == 0 and np.ptp(y.values) == 0) or not y.values.any():
        flag = "" if found.given.y else " with --y"
        raise InputError(
            f"{where}: read as {y.reading}, the load never changes. Choose another column{flag}."
        )


def check_load_rises(x: Scaled, y: Scaled, found: Found) -> None:
    """Refuse a load that is greatest at rest and falls with the deformation `x`, whatever their signs."""
    travel, load = np.abs(x.values), np.abs(despiked(y.values))
    if np.ptp(travel) <= _AT_REST * travel.max() or np.ptp(load) == 0:
        return
    greatest_at_rest = load[np.argmin(travel)] > _NEARLY_GREATEST * load.max()
    if not greatest_at_rest or np.corrcoef(travel / travel.max(), load / load.max())[0, 1] >= _FALLS_STEADILY:
        return
    said = f"{found.specimen.sheet.where}: read as {x.reading} and {y.reading}, the load"
    if travel.min() > _AT_REST * travel.max():
        raise InputError(f"{said} rises as the specimen comes nearer to rest. {_what_else(found)}")
    raise InputError(
        f"{said} is greatest at rest and falls as the specimen deforms. If the load cell was not zeroed, "
        "subtract its first reading in the file. If this is an unloading, give the loading too."
    )


def impossible_stretch(stretch: float, reading: str, found: Found, only_later: bool = False) -> InputError:
    """The refusal of a `stretch` that is not positive, or absurdly large, perhaps `only_later` on."""
    given = found.given
    advice = _what_else(found)
    if stretch <= 0 and given.compression:
        advice += " If this specimen was pulled, drop --compression; a recipe can set it file by file."
    elif stretch <= 0:
        advice += " If the specimen was pulled, add --tension." * (not given.tension)
    if only_later and not given.up_to:
        advice += " If only the last rows are wrong, add --up-to 0.2, say."
    return InputError(
        f"{found.specimen.sheet.where}: read as {reading}, the stretch reaches {stretch:.4g}, "
        "which cannot be. " + advice
    )


def _what_else(found: Found) -> str:
    is_travel = found.specimen.x[0].kind in ("displacement", "length")
    flags = found.given.not_given("--x", "--x-kind", "--x-unit", *["--gauge-length"] * is_travel)
    said = "Check the column, its unit and the specimen's length"
    return f"{said}, which {', '.join(flags)} can set." if flags else f"{said}."


def check_curve(curve: Curve, found: Found) -> list[str]:
    """Refuse a curve that no specimen gives, and warn of one that is only unlikely."""
    strain, stress = np.log(curve.stretch[curve.used]), curve.stress[curve.used]
    said = f"{found.specimen.sheet.where}: read as {curve.reading},"
    reach, peak = np.abs(strain).max(), np.abs(stress).max()
    first = int(np.argmin(np.abs(strain)))
    start = f"a stretch of {np.exp(strain[first]):.4g}"
    opposed = -np.sign(strain) * despiked(stress) > max(
        _OPPOSED_STRESS * peak, _NOISE_SIGMAS * scatter(stress)
    )
    opposed &= np.abs(strain) > _CLEAR_STRAIN * reach
    if opposed.any():
        row = np.flatnonzero(opposed)[np.argmax(np.abs(stress[opposed]))]
        fault = f"stress is {stress[row]:.3g} MPa at a stretch of {np.exp(strain[row]):.4g}"
        note = f"The {fault}, against the sign of the strain. Was the load or the displacement not zeroed?"
        return [RankedNote(note, gravity=Gravity.MAY_BE_WRONG)]
    if abs(strain[first]) > _FAR_START and abs(stress[first]) < _UNLOADED * peak:
        raise InputError(
            f"{said} the curve starts without load at {start}, and not near 1. {_what_else(found)}"
            + " If the specimen was slack so far, add --correct-slack." * (not found.given.correct_slack)
        )
    if abs(strain[first]) > max(_LATE_START * reach, _FAR_START):
        note = f"The curve starts at {start}, far from 1. {_what_else(found)}"
        return [RankedNote(note, gravity=Gravity.MAY_BE_WRONG)]
    if abs(strain[first]) <= _AT_REST * reach and abs(despiked(stress)[first]) > _LOADED_AT_REST * peak:
        share = abs(stress[first]) / peak
        note = f"At {start} the stress is already {share:.0%} of its peak. Was the load cell zeroed at rest?"
        return [RankedNote(note, gravity=Gravity.MAY_BE_WRONG)]
    return _lag_note(strain, stress)


def _lag_note(strain: Floats, stress: Floats) -> list[str]:
    """No material bears more at a fixed stretch, but a slow or filtered load cell seems to."""
    held = np.abs(stress[np.abs(strain - strain[-1]) <= _HELD * np.ptp(strain)])
    if len(held) < _HELD_ROWS:
        return []
    rise = np.median(held[1:]) - held[0]
    if rise <= max(_LATE_RISE * np.abs(stress).max(), _NOISE_SIGMAS * scatter(stress)):
        return []
    note = "The load goes on rising after the travel has stopped, so the load cell lags. Test more slowly."
    return [RankedNote(note, "The curve is too soft until then.", gravity=Gravity.MAY_BE_WRONG)]
