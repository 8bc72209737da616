"""Strength and stretch at break against flaw size: the paper's Figures 9 and 10, for any material."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator

from chainmech.base.arrays import Floats
from chainmech.base.checks import number
from chainmech.base.errors import ComputationError, InputError
from chainmech.base.presentable import Presentable
from chainmech.fem.case.accuracy import accuracy_notes
from chainmech.fem.case.case import Case
from chainmech.fem.case.settings import Solver
from chainmech.fem.driver import run_case
from chainmech.fem.output.intervals import Intervals, summary_of
from chainmech.material.material import LEAST_BREAKING_STRETCH, Material
from chainmech.studies.peaks import Peak, Puller
from chainmech.studies.rate import at_rate, notes_on_rate, rate_used
from chainmech.studies.release_rate import j_integral
from chainmech.studies.scaling import Tension, necking_notes
from chainmech.studies.toughness import DEEP, deep_case, flaw_case, flawed_sheet, toughness_from

# Flaw depths over ℓ, from nearly harmless to Griffith's limit. Each is two to three times the one before.
SIZES = (0.05, 0.16, 0.33, 0.63, 1.2, 2.5, 5.0, 12.0, DEEP)
# The depths over ℓ that a user may add. A smaller flaw does no harm, and a deeper one follows Griffith.
SIZE_RANGE = (0.01, 300.0)
HARMLESS = 0.9  # by convention, a flaw is harmless if the sheet keeps this share of the ideal strength
_SAME_SIZE = 0.1  # a usual depth within about 10 % of one that the user asked for is not worth its own run
_LEAST_RUNS = 3  # fewer flaws cannot show how the curve bends between its two limits

_CURVE_EXTENSION = 30.0  # Griffith's limit continues the curve to this many times the deepest simulated flaw
_CURVE_POINTS = 160  # with the usual flaws, sizes lie 6 % apart, which is the resolution of `harmless_size`

# The far-field energy densities, over W*, at which the elastic J is computed. The smallest stands for very
# deep flaws, and the largest shows Griffith's limit crossing the ideal strength.
_GRIFFITH_WORK_SHARES = np.geomspace(1e-4, 1.5, 14)
_DEEPER = np.geomspace(2, _CURVE_EXTENSION, 4)  # the multiples of it at which that limit is worked out


class Survivor(NamedTuple):
    """The deepest flaw (mm) that survives `stretch`, and its 95 % range; 0 if none does."""

    stretch: float
    size: float
    low: float | None
    high: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class FlawStudy(Presentable):
    """Sharp edge flaws in a thin sheet ten flaws wide. Sizes are depths in mm, and strengths nominal, in MPa.

    table                    a row for each simulated flaw: size, stretch and strength at the peak,
                             release_rate (N/mm) at propagation, griffith_stretch, griffith_strength and, from
                             a calibration, stretch_low, stretch_high, strength_low and strength_high
    curve                    the same without the release rate, interpolated and carried on to deeper flaws
    fracture_energy          G_c, N/mm
    flaw_sensitivity_length  G_c over the work to rupture
    harmless_size            below it, the sheet keeps over 90 % of the ideal strength; None if no
                             simulated flaw is that small
    survivors                for each stretch that was asked about
    stretch_rate             1/s, at which all this holds; None for infinitely slow loading
    intervals                from a calibration: those of the next specimen's ideal strength and toughness
    """

    _view = "flaws"

    material: Material
    table: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    ideal_stretch: float
    ideal_strength: float
    fracture_energy: float
    flaw_sensitivity_length: float
    harmless_size: float | None
    survivors: tuple[Survivor, ...] = ()
    stretch_rate: float | None = None
    status: str
    notes: tuple[str, ...]
    intervals: Intervals | None = None

    def largest_flaw(self, stretch: float) -> Survivor:
        """The deepest flaw that survives `stretch`."""
        stretch = number("stretch", stretch, least=LEAST_BREAKING_STRETCH)
        columns = [key for key in ("stretch", "stretch_low", "stretch_high") if key in self.curve]
        size, *band = (_size_at(self.curve["size"], self.curve[key], stretch) for key in columns)
        low, high = band or (None, None)
        return Survivor(stretch, (size or 0.0) * (stretch < self.ideal_stretch), low, high)

    def summary(self) -> dict[str, Any]:
        """What `chainmech flaws --json` prints."""
        keys = "status ideal_stretch ideal_strength fracture_energy flaw_sensitivity_length harmless_size"
        return {key: getattr(self, key) for key in keys.split()} | {
            "length_scale": self.material.length_scale,
            "stretch_rate": self.stretch_rate,
            "survivors": [survivor._asdict() for survivor in self.survivors],
            "flaws": self.table.to_dict("records"),
            "notes": self.notes,
            **summary_of(self.intervals),
        }


def study_flaws(
    material: Material,
    sizes: Sequence[float] | None,
    accuracy: str,
    pull: Puller,
    stretch_rate: float | str | None = None,
) -> FlawStudy:
    """Simulate flaws of the usual `SIZES` and of the given `sizes` (mm), and draw a curve through them."""
    accuracy = Solver(accuracy=accuracy).accuracy  # in its usual spelling
    rate = rate_used(material, stretch_rate)
    tension = Tension.of(material, rate)
    length = material.length_scale or math.nan
    ratios = _depth_ratios(sizes or (), length)
    unit = replace(material, length_scale=1.0)  # the results depend on size only through a/ℓ
    pull.announce(None, f"tearing {len(ratios)} flawed sheets")
    sheets = [flaw_case(unit, x, accuracy, stretch_rate=rate) for x in ratios]
    deep, *attempts = pull([deep_case(material, accuracy, rate), *sheets])
    runs = {x: one.value for x, one in zip(ratios[::-1], attempts[::-1], strict=True) if one.value}
    failures = [(x, one.error) for x, one in zip(ratios, attempts, strict=True) if one.error]
    if deep.value is None or len(runs) < _LEAST_RUNS:
        raise ComputationError(
            f"The flaws of {material.name} were not simulated: {deep.error or failures[0][1]}."
        )

    found = toughness_from(material, deep.value, rate)
    assert found.fracture_energy and found.flaw_sensitivity_length
    griffith = _GriffithLimit(unit, tension, found.fracture_energy, accuracy, rate)
    table = pd.DataFrame([flaw_row(x, run, length) for x, run in runs.items()])
    grid = np.geomspace(table["size"].min(), _CURVE_EXTENSION * table["size"].max(), _CURVE_POINTS)
    curve = _curve_through(table, griffith, tension, grid)
    table, curve = (frame.assign(**griffith(frame["size"])) for frame in (table, curve))
    share = curve["strength"] / tension.ideal_stress
    return FlawStudy(
        material=material,
        table=table,
        curve=curve,
        ideal_stretch=1 + tension.ideal_strain,
        ideal_strength=float(tension.ideal_stress),
        fracture_energy=found.fracture_energy,
        flaw_sensitivity_length=found.flaw_sensitivity_length,
        harmless_size=float(grid[(share < HARMLESS).argmax()]) if share[0] > HARMLESS else None,
        stretch_rate=rate,
        status="failed" if failures else "finished",
        notes=(
            *(f"The flaw of {x * length:.3g} mm has no result: {error}." for x, error in failures),
            *notes_on_rate(material, stretch_rate),
            *necking_notes(material),
            *accuracy_notes(accuracy),
        ),
    )


def _depth_ratios(sizes: Sequence[float], length: float) -> list[float]:
    """The depths over ℓ to simulate, deepest first: the user's `sizes` (mm) and the usual ones."""
    asked = [size / length for size in sizes]
    if outside := [x * length for x in asked if not SIZE_RANGE[0] <= x <= SIZE_RANGE[1]]:
        raise InputError(
            f"A flaw of {outside[0]:g} mm is outside the simulated range, {SIZE_RANGE[0] * length:.3g} "
            f"to {SIZE_RANGE[1] * length:.3g} mm. A smaller one does no harm; a deeper one follows Griffith."
        )
    usual = [x for x in SIZES if all(abs(math.log(x / own)) > _SAME_SIZE for own in asked)]
    return sorted({*usual, *asked}, reverse=True)


def flaw_row(ratio: float, run: Peak, length: float) -> dict[str, float]:
    sheet = flawed_sheet(ratio)
    return {
        "size": float(f"{ratio * length:.12g}"),
        "stretch": 1 + run.displacement[-1] / sheet.height,
        "strength": run.force[-1] / (sheet.width * sheet.thickness),
        "release_rate": (run.release_rate or math.nan) * length,
    }


class _GriffithLimit:
    """The load at which the J of an elastic sheet reaches G_c, for a flaw of any depth a.

    All sizes of the sheet are proportional to a, so J/a depends on the stretch alone and one sheet serves for
    every depth. The geometry factor J/(a W), with W the far-field energy density, varies slowly and so is
    what is interpolated.
    """

    def __init__(
        self, unit: Material, tension: Tension, energy: float, accuracy: str, rate: float | None
    ) -> None:
        self._tension = tension
        sheet = flawed_sheet(DEEP)
        strains = tension.strain_at_work(tension.ideal_work * _GRIFFITH_WORK_SHARES)
        solver = Solver(accuracy=accuracy)
        rates = np.array(j_integral(unit, sheet, 1 + strains, stretch_rate=rate, solver=solver)) / DEEP
        self._log_sizes = np.log(energy / rates)[::-1]
        self._log_geometry_factors = np.log(rates / tension.work(strains))[::-1]
        self._fracture_energy = energy
        elastic, loading = at_rate(replace(unit, bond_energy=None), rate)
        loading = replace(loading, until=1 + strains[-1])
        case = Case(material=elastic, specimen=sheet, loading=loading, solver=solver)
        curve = run_case(case, fields=False).curve[1:]
        self._strains = curve["stretch"].to_numpy() - 1
        self._stress_ratios = curve["stress"].to_numpy() / tension.stress(self._strains)

    def work(self, size: ArrayLike) -> Floats:
        """The far-field energy density, in MPa, at which a flaw `size` mm deep starts to grow."""
        return self._fracture_energy / np.exp(
            np.log(size) + np.interp(np.log(size), self._log_sizes, self._log_geometry_factors)
        )

    def stress_ratio(self, strain: Floats) -> Floats:
        """The nominal stress of the flawed sheet over that of a flawless strip at the same strain."""
        return np.interp(strain, self._strains, self._stress_ratios)

    def __call__(self, size: ArrayLike) -> dict[str, Floats]:
        """Griffith's stretch and strength. They are NaN where they would lie far above the ideal ones."""
        strain = self._tension.strain_at_work(self.work(size))
        strain = np.where(np.log(size) < self._log_sizes[0], np.nan, strain)
        return {
            "griffith_stretch": 1 + strain,
            "griffith_strength": self._tension.stress(strain) * self.stress_ratio(strain),
        }


def _curve_through(
    table: pd.DataFrame, griffith: _GriffithLimit, tension: Tension, sizes: Floats
) -> pd.DataFrame:
    """The stretch and the strength at other `sizes` than the `table`'s.

    Past the deepest simulated flaw they follow Griffith's limit, scaled to pass through that flaw's result.
    """
    simulated, works = table["size"].to_numpy(), tension.work(table["stretch"].to_numpy() - 1)
    deeper = simulated[-1] * _DEEPER
    deeper_works = griffith.work(deeper) * works[-1] / griffith.work(simulated[-1])
    strains = tension.strain_at_work(deeper_works)
    strengths = np.append(table["strength"], tension.stress(strains) * griffith.stress_ratio(strains))
    logs = np.log([np.append(works, deeper_works), strengths])
    work, strength = np.exp(
        PchipInterpolator(np.log(np.append(simulated, deeper)), logs, axis=1)(np.log(sizes))
    )
    return pd.DataFrame({"size": sizes, "stretch": 1 + tension.strain_at_work(work), "strength": strength})


def _size_at(sizes: pd.Series, stretches: pd.Series, stretch: float) -> float | None:
    """The flaw size at which the curve passes `stretch`, or 0 if the whole curve lies below it.

    Past the curve's end the strain is small, so by Griffith the size goes as the strain's inverse square.
    The size is None if the curve is the side of a band, and that is open there.
    """
    is_open = stretches.isna().to_numpy()
    if is_open.all():
        return None
    strains, sizes = np.minimum.accumulate(stretches.to_numpy()[~is_open] - 1), sizes[~is_open]
    if stretch - 1 > strains[0]:
        return None if is_open[0] else 0.0
    if stretch - 1 < strains[-1] and is_open[-1]:
        return None
    size = math.exp(np.interp(-math.log(stretch - 1), -np.log(strains), np.log(sizes)))
    return size * max(float(strains[-1]) / (stretch - 1), 1.0) ** 2
