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
from chainmech.fem.case.settings import Solver
from chainmech.fem.simulate import simulate
from chainmech.material.material import LEAST_BREAKING_STRETCH, Material
from chainmech.studies.peaks import Peak, Puller
from chainmech.studies.release_rate import j_integral
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import DEEP, deep_case, flaw_case, flawed_sheet, toughness_from

SIZES = (0.05, 0.16, 0.33, 0.63, 1.2, 2.5, 5.0, 12.0, DEEP)  # over ℓ
SIZE_RANGE = (0.01, 300.0)
HARMLESS = 0.9  # of the ideal strength
_BEYOND = 30.0  # how far past the largest flaw Griffith's limit carries the curve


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
    status: str
    notes: tuple[str, ...]

    def largest_flaw(self, stretch: float) -> Survivor:
        """The deepest flaw that survives `stretch`."""
        stretch = number("stretch", stretch, least=LEAST_BREAKING_STRETCH)
        columns = [key for key in ("stretch", "stretch_low", "stretch_high") if key in self.curve]
        size, *band = (_size_at(self.curve["size"], self.curve[key], stretch) for key in columns)
        low, high = band or (None, None)
        return Survivor(stretch, size * (stretch < self.ideal_stretch), low, high)

    def summary(self) -> dict[str, Any]:
        """What `chainmech flaws --json` prints."""
        keys = "status ideal_stretch ideal_strength fracture_energy flaw_sensitivity_length harmless_size"
        return {key: getattr(self, key) for key in keys.split()} | {
            "length_scale": self.material.length_scale,
            "survivors": [survivor._asdict() for survivor in self.survivors],
            "flaws": self.table.to_dict("records"),
            "notes": self.notes,
        }


def study_flaws(
    material: Material,
    alternatives: Sequence[Material],
    sizes: Sequence[float] | None,
    accuracy: str,
    pull: Puller,
) -> FlawStudy:
    """`alternatives` are the materials that bound the band. The flaws of `SIZES` are always simulated."""
    tension, length = Tension.of(material), material.length_scale or math.nan
    asked = [size / length for size in sizes or ()]
    if outside := [x * length for x in asked if not SIZE_RANGE[0] <= x <= SIZE_RANGE[1]]:
        raise InputError(
            f"A flaw of {outside[0]:g} mm is outside the simulated range, {SIZE_RANGE[0] * length:.3g} "
            f"to {SIZE_RANGE[1] * length:.3g} mm. A smaller one does no harm; a deeper one follows Griffith."
        )
    usual = [x for x in SIZES if all(abs(math.log(x / own)) > 0.1 for own in asked)]
    ratios = sorted({*usual, *asked}, reverse=True)
    unit = replace(material, length_scale=1.0)  # only sizes over ℓ matter
    pull.announce(None, f"tearing {len(ratios)} flawed sheets")
    deep, *attempts = pull([deep_case(material, accuracy), *(flaw_case(unit, x, accuracy) for x in ratios)])
    runs = {x: one.value for x, one in zip(ratios[::-1], attempts[::-1], strict=True) if one.value}
    failures = [(x, one.error) for x, one in zip(ratios, attempts, strict=True) if one.error]
    if deep.value is None or len(runs) < 3:
        raise ComputationError(
            f"The flaws of {material.name} were not simulated: {deep.error or failures[0][1]}."
        )

    found = toughness_from(material, deep.value)
    assert found.fracture_energy and found.flaw_sensitivity_length
    griffith = _Griffith(unit, tension, found.fracture_energy, accuracy)
    table = pd.DataFrame([_row(x, run, length) for x, run in runs.items()])
    master = _Master(table, griffith, tension, length)
    grid = np.geomspace(table["size"].min(), _BEYOND * table["size"].max(), 160)
    curve = pd.DataFrame({"size": grid, **master.of(material, grid)})
    table, curve = (
        frame.assign(**griffith(frame["size"]), **_band(master, material, alternatives, frame["size"]))
        for frame in (table, curve)
    )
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
        status="failed" if failures else "finished",
        notes=tuple(f"The flaw of {x * length:.3g} mm has no result: {error}." for x, error in failures),
    )


def _row(ratio: float, run: Peak, length: float) -> dict[str, float]:
    sheet = flawed_sheet(ratio)
    return {
        "size": float(f"{ratio * length:.12g}"),
        "stretch": 1 + run.displacement[-1] / sheet.height,
        "strength": run.force[-1] / (sheet.width * sheet.thickness),
        "release_rate": (run.release_rate or math.nan) * length,
    }


class _Griffith:
    """Where an elastic sheet's J reaches G_c. A sharp notch's J/a depends on the stretch alone."""

    def __init__(self, unit: Material, tension: Tension, energy: float, accuracy: str) -> None:
        self._tension, sheet = tension, flawed_sheet(DEEP)
        strains = tension.strain_at_work(tension.ideal_work * np.geomspace(1e-4, 1.5, 14))
        rates = np.array(j_integral(unit, sheet, 1 + strains, solver=Solver(accuracy=accuracy))) / DEEP
        self._log_sizes = np.log(energy / rates)[::-1]
        self._log_shares = np.log(rates / tension.work(strains))[::-1]  # J over a W, which varies slowly
        self._energy = energy
        elastic = replace(unit, bond_energy=None)
        curve = simulate(elastic, sheet, until=1 + strains[-1], accuracy=accuracy, fields=False).curve[1:]
        self._strains = curve["stretch"].to_numpy() - 1
        self._weakening = curve["stress"].to_numpy() / tension.stress(self._strains)

    def work(self, size: ArrayLike) -> Floats:
        return self._energy / np.exp(
            np.log(size) + np.interp(np.log(size), self._log_sizes, self._log_shares)
        )

    def weakening(self, strain: Floats) -> Floats:
        """The sheet's stress over a plain strip's."""
        return np.interp(strain, self._strains, self._weakening)

    def __call__(self, size: ArrayLike) -> dict[str, Floats]:
        """NaN where the limit lies far above the ideal strength."""
        strain = self._tension.strain_at_work(self.work(size))
        strain = np.where(np.log(size) < self._log_sizes[0], np.nan, strain)
        return {
            "griffith_stretch": 1 + strain,
            "griffith_strength": self._tension.stress(strain) * self.weakening(strain),
        }


class _Master:
    """The simulated flaws as one curve, W/W* against size over G_c/W*, which similar materials share."""

    def __init__(self, table: pd.DataFrame, griffith: _Griffith, tension: Tension, length: float) -> None:
        sizes, works = table["size"].to_numpy(), tension.work(table["stretch"].to_numpy() - 1)
        deeper = sizes[-1] * np.geomspace(2, 1e4, 8)
        far = griffith.work(deeper) * works[-1] / griffith.work(sizes[-1])
        strains = tension.strain_at_work(far)
        strengths = np.append(table["strength"], tension.stress(strains) * griffith.weakening(strains))
        shares = np.append(works, far) / tension.ideal_work
        self._tension = tension
        self._places = np.log(np.append(sizes, deeper) / _sensitivity(tension, length))
        self._shape = PchipInterpolator(self._places, np.log([shares, strengths]), axis=1)

    def of(self, material: Material, sizes: ArrayLike) -> dict[str, Floats]:
        tension, own = Tension.of(material), self._tension
        places = np.log(sizes) - math.log(_sensitivity(tension, material.length_scale or math.nan))
        share, strength = np.exp(self._shape(np.clip(places, *self._places[[0, -1]])))
        strain, simulated = (one.strain_at_work(share * one.ideal_work) for one in (tension, own))
        return {"stretch": 1 + strain, "strength": strength * tension.stress(strain) / own.stress(simulated)}


def _sensitivity(tension: Tension, length: float) -> float:
    return tension.toughness_per_length * length / tension.ideal_work


def _band(
    master: _Master, material: Material, others: Sequence[Material], sizes: ArrayLike
) -> dict[str, Floats]:
    if not others:
        return {}
    curves = [master.of(one, sizes) for one in (material, *others)]
    return {
        f"{key}_{side}": extreme([curve[key] for curve in curves], axis=0)
        for key in ("stretch", "strength")
        for side, extreme in (("low", np.min), ("high", np.max))
    }


def _size_at(sizes: pd.Series, stretches: pd.Series, stretch: float) -> float:
    """Past the curve's end the strain is small, so the size goes as its inverse square."""
    strains = np.minimum.accumulate(stretches.to_numpy() - 1)
    if stretch - 1 > strains[0]:
        return 0.0
    size = math.exp(np.interp(-math.log(stretch - 1), -np.log(strains), np.log(sizes)))
    return size * max(float(strains[-1]) / (stretch - 1), 1.0) ** 2
