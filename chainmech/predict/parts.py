"""The intervals of a part's results, from runs of the same case with a few other materials."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from chainmech.base.progress import Progress
from chainmech.fem.case.case import Case
from chainmech.fem.case.part import MeshedPart, regions_of
from chainmech.fem.output.intervals import Intervals
from chainmech.fit.results.calibration import Calibration
from chainmech.material.material import Material
from chainmech.predict.uncertainty import advice
from chainmech.predict.uncertainty.budget import Budget, Uncertainty
from chainmech.predict.uncertainty.parameters import Margin
from chainmech.predict.uncertainty.response import Kind, Loaded

Results = Mapping[str, float | None]  # by their names in a summary

RUNS = "intervals"  # the folder, inside that of the results, in which the further runs are kept

# A run at the next coarser accuracy takes under half of the time, and its error is nearly the same for all
# the materials. So the further runs are made at that one, and compared with the best fit's own there.
COARSER = {"fine": "normal", "normal": "draft", "draft": "draft"}
# The most alternatives that are simulated. With the probes, that keeps the work under that of eight runs.
_MOST_ALTERNATIVES = 3

_UNCHANGED = 1e-6  # a result that no material changes by more is given by the loading, and has no error
_REMESHING = 0.012  # the 95 % range of the noise between runs of nearly the same material
_DRAFT_EXCESS = 0.15  # as its note says
_REMAINING = 0.5  # of the change from the coarser accuracy: the excess that is left. See docs/validation.md


class Workers(NamedTuple):
    """Where further runs are kept, who makes them, and who is told."""

    folder: Path | None
    jobs: int | None
    scheduler: str | None
    progress: Progress | None

    def tell(self, share: float | None, text: str) -> None:
        if self.progress:
            self.progress(share, f"finding the intervals: {text}")


class Prediction(NamedTuple):
    """The `results` of the best fit, and their `budgets`. The first that has an error is the main one."""

    results: Results
    budgets: dict[str, Budget]

    def intervals(self, uncertainty: Uncertainty, assumptions: Sequence[str]) -> Intervals:
        by_name = {
            name: self.budgets[name].interval(value, _at_rest(name))
            if value and name in self.budgets
            else None
            for name, value in self.results.items()
        }
        main = max(self.budgets, key=lambda name: bool(self.budgets[name].gains))
        return Intervals(by_name, advice.next_test(uncertainty, main, self.budgets[main]), tuple(assumptions))


def kind_of(name: str) -> Kind:
    return "travel" if name.endswith("stretch") else "energy" if name.endswith("energy") else "load"


def _at_rest(name: str) -> float:
    return float(kind_of(name) == "travel")


def shift(name: str, results: Results, reference: Results) -> float | None:
    """The change in the logarithm of a load or a strain. None if a run did not give it."""
    new, old = results.get(name), reference.get(name)
    if new is None or old is None or (new - _at_rest(name)) * (old - _at_rest(name)) <= 0:
        return None
    return math.log((new - _at_rest(name)) / (old - _at_rest(name)))


def solver_margin(accuracy: str, from_coarser: float | None, fails: bool) -> Margin:
    """The error of a simulated result. A coarse mesh and long steps make it too high, not too low."""
    excess = _REMAINING * abs(from_coarser or 0.0)
    if not fails:
        return Margin(excess, excess)
    return Margin(_DRAFT_EXCESS if accuracy == "draft" else math.hypot(excess, _REMESHING), _REMESHING)


def neighbours(uncertainty: Uncertainty, loaded: Loaded, are_cheaper: bool) -> list[Material]:
    """The other materials to run. There is one fewer unless those runs `are_cheaper` than the first."""
    probes = [one for name, one in uncertainty.probes().items() if loaded.fails or name == "stiffer"]
    return [*uncertainty.least_known(loaded, probes, _MOST_ALTERNATIVES - (not are_cheaper)), *probes]


def predict(
    uncertainty: Uncertainty,
    loaded: Loaded,
    results: Results,
    runs: Mapping[Material, Results],
    solver: Callable[[str], Margin],
) -> Prediction:
    """The errors of `results`. `runs` are those of other materials, and of the best fit in the same way."""
    budgets, best = {}, uncertainty.best.material
    for name in results:
        if shift(name, results, results) is not None:
            shifts = {other: shift(name, own, runs[best]) for other, own in runs.items() if other != best}
            known = {other: x for other, x in shifts.items() if x is not None}
            budget = uncertainty.budget(uncertainty.response(kind_of(name), loaded, known), solver(name))
            is_given = not loaded.fails and known and max(map(abs, known.values())) < _UNCHANGED
            budgets[name] = Budget(dict.fromkeys(budget.shares, Margin(0, 0)), {}, ()) if is_given else budget
    return Prediction(results, budgets)


def deciding(case: Case, calibrations: Sequence[Calibration], region: str | None) -> Calibration:
    """That of the `region` in which the part fails, if it has one. Only that material is varied."""
    return next((one for one in calibrations if one.material == material_in(case, region)), calibrations[0])


def material_in(case: Case, region: str | None) -> object:
    return next((one.material for one in regions_of(case.specimen) if one.name == region), case.material)


def with_material(case: Case, old: Material, new: Material) -> Case:
    """The case with a `new` material wherever it has the `old` one."""
    if isinstance(part := case.specimen, MeshedPart):
        regions = [replace(one, material=new) if one.material == old else one for one in part.regions]
        case = replace(case, specimen=replace(part, regions=regions))
    return replace(case, material=new) if case.material == old else case
