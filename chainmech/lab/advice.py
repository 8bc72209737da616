"""What a user should know about a curve: slack, preload, crosshead strain and an unlikely modulus."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.envelope import scatter
from chainmech.lab.text import vocabulary as words

# Young's modulus in MPa, from the softest gels to the hardest thermoplastic elastomers.
SOFTEST, STIFFEST = 1e-3, 200.0
_STEPS = 30  # cells in the stretch of curve that is fitted


class Toe(NamedTuple):
    """The start of a curve, carried back to no load. A positive `offset` is slack, a negative preload."""

    offset: float
    slope: float
    significant: bool


def toe(x: Floats, y: Floats, reach: float) -> Toe | None:
    """Fit a parabola over `reach` from where the first loading is steepest. Both arrays rise from rest."""
    if len(x) < 20 or not reach > 0 or y.max() <= 0:
        return None
    order = np.argsort(x, kind="stable")
    x, y = x[order], y[order]
    noise = scatter(y[: max(30, len(y) // 10)])
    reach = max(reach, float(x[min(12, len(x) - 1)] - x[0]))
    cell = np.floor((x - x[0]) / reach * _STEPS)
    starts = np.flatnonzero(np.diff(cell, prepend=-1))
    counts = np.diff(starts, append=len(x))
    u, v = np.add.reduceat(x, starts) / counts, np.add.reduceat(y, starts) / counts
    # The steepest chord is sought only just past where the load first rises, short of any strain hardening.
    risen = u[np.argmax(v > max(v[0], 0) + max(0.005 * v.max(), 5 * noise / np.sqrt(np.median(counts))))]
    near = u[(u <= risen + reach / 2) & (u + reach / 3 <= u[-1])]
    if not len(near):
        return None
    chords = (np.interp(near + reach / 3, u, v) - np.interp(near, u, v)) / (reach / 3)
    start = near[np.argmax(chords >= 0.9 * chords.max())]
    # After slack the fit keeps clear of the knee. A preloaded curve has none, and its first rows tell most.
    start = start + reach / 10 if v[0] < 0.1 * reach * chords.max() else x[0]
    inside = (x >= start) & (x <= start + reach)
    if chords.max() <= 0 or len(np.unique(x[inside])) < 5:
        return None
    fit, covariance = np.polyfit((x[inside] - start) / reach, y[inside], 2, cov=True)
    bend, slope, level = fit
    if slope <= 0 or (square := slope**2 - 4 * bend * level) <= 0:
        return None
    root = -2 * level / (slope + np.sqrt(square))
    if root < -2 - (start - x[0]) / reach:  # too far back for the parabola to say anything
        return None
    powers = np.array([root**2, root, 1.0])
    doubt = reach * np.sqrt(abs(powers @ covariance @ powers) / square)
    offset, steepness = float(start + reach * root), float(np.sqrt(square) / reach)
    # Slack shows as rows that carry no load; preload as load in a row at rest.
    seen = x[0] < offset / 2 or y[0] < 0.02 * y.max() if offset > 0 else y[0] > -0.5 * offset * steepness
    return Toe(offset, steepness, bool(seen and abs(offset) > max(reach / 15, 4 * doubt)))


def modulus(strain: Floats, stress: Floats, start: Toe | None) -> float | None:
    """Roughly Young's modulus, in MPa, from a curve that rises from rest."""
    if start:
        return start.slope
    early = (strain > 0) & (strain <= max(0.3, np.min(strain[strain > 0], initial=np.inf)))
    return float(stress[early].sum() / strain[early].sum()) if early.any() else None


def modulus_note(value: float | None) -> list[str]:
    if value is None or value <= 0 or SOFTEST <= value <= STIFFEST:
        return []
    return [
        f"The initial modulus is about {float(f'{value:.2g}'):g} MPa, but elastomers lie between "
        f"{SOFTEST:g} and {STIFFEST:g} MPa. Check the units and the specimen's size."
    ]


def crosshead_note(specimen: Specimen) -> list[str]:
    """The shoulders of a dumbbell stretch too, so travel over the gauge length overstates the strain."""
    x = specimen.x[0]
    lines = [" ".join(cells) for cells in list(specimen.sheet.prose.values())[:200]]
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
    """A name that tells of another test than the one assumed."""
    told = [other for other, known in words.MODE_WORDS.items() if name in known]
    if mode != "uniaxial" or not told:
        return []
    return [
        f"Its name says {told[0]}, but it is read as uniaxial. To fit it as {told[0]}, use --{told[0]} FILE."
    ]
