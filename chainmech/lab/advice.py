"""What a user should know about a curve: slack, preload, crosshead strain and an unlikely modulus."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.envelope import scatter
from chainmech.lab.text import vocabulary as words

# The range of Young's modulus, in MPa. A modulus outside it usually means a wrong unit or specimen size.
SOFTEST = 1e-3  # the softest gels
STIFFEST = 200.0  # the hardest thermoplastic elastomers
# Without a toe, the modulus is a secant up to this strain: far enough to include rows of a sparse table, and
# short of strain hardening.
_SECANT_STRAIN = 0.3

# --- The toe. The reach is the range of deformation over which its parabola is fitted. ---
# With fewer rows, slack cannot be told from the shape of the curve.
_TOE_MIN_ROWS = 20
# In a sparse test the reach is widened to span this many steps between rows, so that there are rows to fit.
_REACH_MIN_STEPS = 12
# The noise is measured on the first 1/10 of the rows, but on no fewer than `scatter` needs.
_NOISE_DIVISOR = 10
_NOISE_MIN_ROWS = 30
# The rows are averaged in this many bins per reach, which damps the noise and still locates the knee.
_BINS_PER_REACH = 30
# The load has begun to rise once it has gained this share of its peak, and is clear of a bin's noise.
_RISE_SHARE = 0.005
_RISE_SIGMAS = 5
# The steepest part is sought within 1/2 of a reach past that rise, so that strain hardening is not found.
_SEARCH_DIVISOR = 2
# Slopes are measured by chords over 1/3 of a reach. Shorter ones are noisier; longer ones blur the knee.
_CHORD_DIVISOR = 3
# The first chord with this share of the steepest slope is taken, so that noise does not pick a later one.
_NEARLY_STEEPEST = 0.9
# A curve starts unloaded if its first load is below this share of the rise over one reach.
_UNLOADED_START = 0.1
# Its fit then starts 1/10 of a reach later, clear of the rounded knee where the slack is taken up.
_KNEE_DIVISOR = 10
# A parabola has three coefficients, and two more points leave a residual from which to estimate their error.
_FIT_MIN_POINTS = 5
# The parabola is not trusted further than this many reaches before the first row.
_LONGEST_EXTRAPOLATION = 2
# Slack is confirmed by a first row that carries less than this share of the peak load.
_SLACK_LOAD = 0.02
# An offset is pointed out only if it exceeds 1/15 of the reach (1 % strain at the usual reach) and several
# standard errors. Lower limits would warn about tests that have nothing worth correcting.
_SIGNIFICANT_DIVISOR = 15
_SIGNIFICANT_SIGMAS = 4

# Only the first lines of text are searched for a description of the test, since a preamble comes first.
_DESCRIPTION_LINES = 200


class Toe(NamedTuple):
    """The start of a curve, extrapolated to zero load.

    offset       the deformation at zero load: positive for slack, negative for preload
    slope        the slope of the curve there
    significant  whether the offset is large and certain enough to point out
    """

    offset: float
    slope: float
    significant: bool


def toe(x: Floats, y: Floats, reach: float) -> Toe | None:
    """Fit a parabola to the start of the curve, over a range `reach` of `x`, and follow it to zero load.

    The deformation `x` and the load `y` both rise from rest. Returns None if the curve has no clear start.
    """
    if len(x) < _TOE_MIN_ROWS or not reach > 0 or y.max() <= 0:
        return None
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    reach = max(reach, float(x[min(_REACH_MIN_STEPS, len(x) - 1)] - x[0]))
    start = _start_of_fit(x, y, reach)
    if start is None:
        return None
    inside = (x >= start) & (x <= start + reach)
    if len(np.unique(x[inside])) < _FIT_MIN_POINTS:
        return None
    fit, covariance = np.polyfit((x[inside] - start) / reach, y[inside], 2, cov=True)
    bend, slope, level = fit
    if slope <= 0 or (discriminant := slope**2 - 4 * bend * level) <= 0:
        return None
    root = -2 * level / (slope + np.sqrt(discriminant))
    if root < -_LONGEST_EXTRAPOLATION - (start - x[0]) / reach:
        return None
    powers = np.array([root**2, root, 1.0])
    standard_error = reach * np.sqrt(abs(powers @ covariance @ powers) / discriminant)
    offset = float(start + reach * root)
    steepness = float(np.sqrt(discriminant) / reach)
    # The rows themselves must confirm the extrapolation. With slack, the test starts well before the offset
    # or without load. With preload, its first row carries at least half the load that the offset implies.
    if offset > 0:
        confirmed = x[0] < offset / 2 or y[0] < _SLACK_LOAD * y.max()
    else:
        confirmed = y[0] > -0.5 * offset * steepness
    least_offset = max(reach / _SIGNIFICANT_DIVISOR, _SIGNIFICANT_SIGMAS * standard_error)
    return Toe(offset, steepness, bool(confirmed and abs(offset) > least_offset))


def _start_of_fit(x: Floats, y: Floats, reach: float) -> float | None:
    """The deformation from which the specimen is taut, or None if the load does not rise. `x` is sorted."""
    noise = scatter(y[: max(_NOISE_MIN_ROWS, len(y) // _NOISE_DIVISOR)])
    bins = np.floor((x - x[0]) / reach * _BINS_PER_REACH)
    starts = np.flatnonzero(np.diff(bins, prepend=-1))
    counts = np.diff(starts, append=len(x))
    mean_x = np.add.reduceat(x, starts) / counts
    mean_y = np.add.reduceat(y, starts) / counts
    rise = max(_RISE_SHARE * mean_y.max(), _RISE_SIGMAS * noise / np.sqrt(np.median(counts)))
    risen = mean_x[np.argmax(mean_y > max(mean_y[0], 0) + rise)]
    chord = reach / _CHORD_DIVISOR
    near = mean_x[(mean_x <= risen + reach / _SEARCH_DIVISOR) & (mean_x + chord <= mean_x[-1])]
    if not len(near):
        return None
    slopes = (np.interp(near + chord, mean_x, mean_y) - np.interp(near, mean_x, mean_y)) / chord
    if slopes.max() <= 0:
        return None
    if mean_y[0] < _UNLOADED_START * reach * slopes.max():
        return near[np.argmax(slopes >= _NEARLY_STEEPEST * slopes.max())] + reach / _KNEE_DIVISOR
    # A preloaded curve has no knee, and its first rows are the nearest to zero load.
    return x[0]


def modulus(strain: Floats, stress: Floats, start: Toe | None) -> float | None:
    """A rough Young's modulus, in MPa, from a curve that rises from rest."""
    if start:
        return start.slope
    early = (strain > 0) & (strain <= max(_SECANT_STRAIN, np.min(strain[strain > 0], initial=np.inf)))
    return float(stress[early].sum() / strain[early].sum()) if early.any() else None


def modulus_note(value: float | None) -> list[str]:
    if value is None or value <= 0 or SOFTEST <= value <= STIFFEST:
        return []
    return [
        f"The initial modulus is about {float(f'{value:.2g}'):g} MPa, but elastomers lie between "
        f"{SOFTEST:g} and {STIFFEST:g} MPa. Check the units and the specimen's size."
    ]


def crosshead_note(specimen: Specimen) -> list[str]:
    """Warn if the stretch comes from the travel of the grips, which includes a dumbbell's shoulders."""
    x = specimen.x[0]
    lines = [" ".join(cells) for cells in list(specimen.sheet.prose.values())[:_DESCRIPTION_LINES]]
    derived = any(line in words.STRAIN and "crosshead" in words.folded(line) for line in lines)
    if x.name in words.EXTENSOMETER or not (x.kind == "displacement" or x.name in words.CROSSHEAD or derived):
        return []
    shape = (
        "The specimen is a dumbbell, whose"
        if any(k in words.DUMBBELL for k in lines)
        else "On a dumbbell the"
    )
    return [
        f"The stretch comes from the travel of the grips. {shape} shoulders stretch too, so the stretch is "
        "overstated and the modulus understated. An extensometer avoids this."
    ]


def mode_note(name: str, mode: str) -> list[str]:
    """Warn if a curve is read as uniaxial although its name suggests another mode of deformation."""
    told = [other for other, known in words.MODE_WORDS.items() if name in known]
    if mode != "uniaxial" or not told:
        return []
    return [
        f"Its name says {told[0]}, but it is read as uniaxial. To fit it as {told[0]}, use --{told[0]} FILE."
    ]
