"""How each tested specimen departs from the calibrated material.

All of this is read from what a calibration has stored since its first format. Replicates depart from their
mean, which is scatter, and that mean departs from the material, which is misfit.
"""

import math
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeVar

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fit.results.calibration import Calibration
from chainmech.fit.results.fitted_curve import FittedCurve
from chainmech.fit.results.fitted_notch import FittedNotch
from chainmech.predict.uncertainty.traits import Rubber, Traits, equivalent_strain
from chainmech.studies.scaling import Tension

Test = TypeVar("Test")

# A curve is compared with the model at the strains within this factor of the part's. More rows are taken
# until noise moves the ratio by less than the second figure, which is small against any lab's scatter.
_NEAR = 1.4
_MOST_NOISE = 0.007
_NOISE_PER_BEND = 1 / (0.6745 * math.sqrt(6))  # its deviation over the median size of a second difference
_RATIO_RANGE = (0.1, 10.0)  # keeps the logarithm finite for a curve that the model misses altogether

_NEAR_PEAK = 0.8  # of the travel at the peak; from there on, a curve's slope is taken
_LEAST_SLOPE = 0.5  # of ln(load) against ln(travel). On a flatter curve, the load alone tells no travel


class SmoothSpecimen:
    """One smooth curve of a calibration, whose material is `rubber`."""

    def __init__(self, curve: FittedCurve, rubber: Rubber) -> None:
        first, second, _ = curve.history
        self._strain = np.maximum(equivalent_strain(first, np.where(second > 0, second, first**-0.5)), 1e-9)
        model, stress = curve.table["model"].to_numpy(), curve.table["stress"].to_numpy()
        self._model, self._stress = np.abs(model), stress * np.sign(model)
        bends = np.abs(np.diff(stress - model, 2))
        self._noise = _NOISE_PER_BEND * float(np.median(bends)) if len(bends) else 0.0
        self.reach = float(self._strain.max())
        self.test = curve.mode, bool(first.max() - 1 < 1 - first.min())  # replicates share both
        self.broke = curve.bond_energy is not None and rubber.can_break
        self._break = self._at_break(rubber.tension) if self.broke else Traits()

    def _ratio(self, distance: Floats, within: float) -> float:
        """ln(measured/model) over the rows `within` that `distance`, and as many more as the noise needs."""
        order = np.argsort(distance)
        model, count = np.cumsum(self._model[order]), np.arange(1, len(order) + 1)
        is_quiet = (self._noise * np.sqrt(count) <= _MOST_NOISE * model) & (model > 0)
        last = max(
            int(is_quiet.argmax()) if is_quiet.any() else len(order) - 1, (distance <= within).sum() - 1
        )
        return math.log(np.clip(self._stress[order[: last + 1]].sum() / model[last], *_RATIO_RANGE))

    def _at(self, strain: float) -> Traits:
        strain = min(strain, self.reach)
        stress = self._ratio(np.abs(np.log(self._strain / strain)), math.log(_NEAR))
        return Traits(stress=stress, work=self._ratio(self._strain, strain))

    def _at_break(self, tension: Tension) -> Traits:
        strain, whole = self.reach, self._at(self.reach)
        work = whole.work + math.log(tension.work(strain) / tension.ideal_work)
        stress = whole.stress + math.log(tension.stress(strain) / tension.ideal_stress)
        # A bond's energy goes with the square of its force. The toughness follows, since ℓ stays the same.
        share = 2 * stress - whole.work - work
        return Traits(strength=work, sensitivity=share / 2, bond_share=share)

    def departure(self, strain: float, with_break: bool) -> Floats:
        """That of its `Traits`, for a part at this `strain`."""
        return np.array(self._at(strain)) + with_break * np.array(self._break)


class TornSpecimen(NamedTuple):
    """One test that was simulated. `misses` are ln(measured/model) of its peak, by "load" and "travel"."""

    test: str  # replicates have the same
    misses: dict[str, float]
    departure: Traits

    @classmethod
    def of(cls, test: FittedNotch) -> "TornSpecimen":
        kinds = {"force": "load", "pressure": "load"}
        misses = {kinds.get(key, "travel"): -math.log1p(x) for key, x in test.peak_errors.items()}
        travel, load = np.abs(test.simulated.to_numpy()[:, :2].T)
        travel = np.abs(travel - travel[0])
        before = np.interp(_NEAR_PEAK * travel[-1], travel, load)
        slope = math.log(before / load[-1]) / math.log(_NEAR_PEAK)
        work_slope = 2 * load[-1] * travel[-1] / float((load[1:] + load[:-1]) @ np.diff(travel))
        # If only one of the two was measured, all of its miss is put down to the break.
        further = misses.get("travel", misses.get("load", 0.0) / max(slope, _LEAST_SLOPE))
        stiffer = misses["load"] - slope * further if len(misses) == 2 else 0.0
        departure = Traits.scaled(stiffer)._replace(strength=stiffer + work_slope * further)
        return cls(repr(test.specimen), misses, departure)


def grouped(tests: Iterable[Test], key: Callable[[Test], Hashable]) -> list[list[Test]]:
    """The `tests` as lists of replicates, which have the same `key`."""
    groups: dict[Hashable, list[Test]] = {}
    for test in tests:
        groups.setdefault(key(test), []).append(test)
    return list(groups.values())


class Specimens:
    """All the specimens of a `calibration`, as lists of replicates."""

    def __init__(self, calibration: Calibration, rubber: Rubber) -> None:
        smooth = [SmoothSpecimen(curve, rubber) for curve in calibration.curves]
        self.reach = max((one.reach for one in smooth), default=math.inf)  # the greatest strain tested
        self.smooth = grouped(smooth, lambda one: one.test)
        self.broken = grouped((one for one in smooth if one.broke), lambda one: one.test)
        self.torn = grouped(map(TornSpecimen.of, calibration.notched), lambda one: one.test)
