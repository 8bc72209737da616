"""The intervals of a study of flaws."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from chainmech.fit.results.calibration import Calibration
from chainmech.material.material import Material
from chainmech.predict import caveats, parts
from chainmech.predict.parts import COARSER, Prediction, Results
from chainmech.predict.uncertainty import advice
from chainmech.predict.uncertainty.budget import Uncertainty
from chainmech.predict.uncertainty.parameters import Margin
from chainmech.predict.uncertainty.response import Loaded
from chainmech.predict.uncertainty.traits import Rubber
from chainmech.studies.flaws import FlawStudy, flaw_row
from chainmech.studies.peaks import Puller
from chainmech.studies.toughness import DEEP, DISCRETISATION, flaw_case

_NAMES = ("strength", "stretch")
# The depths over ℓ at which the margins are found, and between which they are interpolated. They change
# slowly, from those of the ideal strength to those of the toughness.
_DEPTHS = (0.16, 1.2, 5.0, DEEP)


def with_intervals(study: FlawStudy, calibration: Calibration, accuracy: str, pull: Puller) -> FlawStudy:
    """`study` with a band on each result, for the next sheet with such a flaw."""
    uncertainty, length = (
        Uncertainty(calibration, study.stretch_rate),
        study.material.length_scale or math.nan,
    )
    sizes = length * np.array(_DEPTHS)
    on_curve = [{name: _at(study.curve, name, size) for name in _NAMES} for size in sizes]
    states = [uncertainty.loaded(own["stretch"], None, True) for own in on_curve]
    are_cheaper = COARSER[accuracy] != accuracy
    materials = [study.material, *parts.neighbours(uncertainty, states[1], are_cheaper)]
    pull.announce(None, "finding the intervals")
    runs, errors = _sheets(materials, sizes, COARSER[accuracy], study.stretch_rate, pull)

    def predicted(loaded: Loaded, results: Results, own: dict[Material, Results]) -> Prediction:
        own = own if study.material in own else {study.material: results}

        def solver(name: str) -> Margin:
            return parts.solver_margin(accuracy, parts.shift(name, own[study.material], results), True)

        return parts.predict(uncertainty, loaded, results, own, solver)

    predictions = list(map(predicted, states, on_curve, runs))
    limits = _limits(study, uncertainty, runs[-1], states[-1], accuracy)
    budgets = [budget for one in (*predictions, limits) for budget in one.budgets.values()]
    return replace(
        study,
        table=_with_band(study.table, sizes, predictions),
        curve=_with_band(study.curve, sizes, predictions),
        intervals=limits.intervals(uncertainty, list(advice.assumptions(uncertainty, states[-1]))),
        notes=(
            *study.notes,
            *caveats.missed_notes(errors),
            *advice.open_notes(uncertainty, budgets),
            *advice.strength_notes(uncertainty),
            *advice.scatter_notes(uncertainty, True),
        ),
    )


def _at(curve: pd.DataFrame, name: str, size: float) -> float:
    return float(np.interp(math.log(size), np.log(curve["size"]), curve[name]))


def _sheets(
    materials: list[Material], sizes: np.ndarray, accuracy: str, rate: float | None, pull: Puller
) -> tuple[list[dict[Material, Results]], list[object]]:
    """For each of the `sizes`, the results of each material; and any errors."""
    tasks = [(place, material) for place in range(len(sizes)) for material in materials]
    attempts = pull([flaw_case(material, sizes[place], accuracy, "peak", rate) for place, material in tasks])
    runs: list[dict[Material, Results]] = [{} for _ in sizes]
    for (place, material), attempt in zip(tasks, attempts, strict=True):
        if attempt.value:
            runs[place][material] = flaw_row(sizes[place], attempt.value, 1.0)
    return runs, [attempt.error for attempt in attempts if attempt.error]


def _limits(
    study: FlawStudy,
    uncertainty: Uncertainty,
    deep_runs: dict[Material, Results],
    deep: Loaded,
    accuracy: str,
) -> Prediction:
    """The errors of the two ends of the curve: a long crack's toughness, and a flawless sheet's strength."""

    def flawless(material: Material) -> Results:
        tension = Rubber(material, study.stretch_rate).tension
        return {"ideal_strength": tension.ideal_stress, "ideal_stretch": 1 + tension.ideal_strain}

    runs = {material: flawless(material) for material in (study.material, *deep_runs)}
    whole = uncertainty.loaded(study.ideal_stretch, None, True)
    ideal = parts.predict(uncertainty, whole, runs[study.material], runs, lambda _: Margin(0.0, 0.0))
    energy = {"fracture_energy": study.fracture_energy}
    # The release rate of the deep flaw goes with the energy in its sheet.
    torn: dict[Material, Results] = {
        material: {"fracture_energy": (own["strength"] or 0.0) * ((own["stretch"] or 0.0) - 1)}
        for material, own in deep_runs.items()
    }
    excess = Margin(max(DISCRETISATION, parts.solver_margin(accuracy, None, True).below), 0.0)
    tough = parts.predict(uncertainty, deep, energy, torn if study.material in torn else {}, lambda _: excess)
    return Prediction({**ideal.results, **energy}, tough.budgets | ideal.budgets)


def _with_band(table: pd.DataFrame, sizes: np.ndarray, predictions: list[Prediction]) -> pd.DataFrame:
    """`table` with a low and a high column for each result. They are NaN where the band is open."""
    columns = {}
    for name in _NAMES[::-1]:
        at_rest, margins = (
            float(name == "stretch"),
            np.array([one.budgets[name].total for one in predictions]),
        )
        for side, sign, own in zip(("low", "high"), (-1, 1), margins.T, strict=True):
            margin = np.interp(np.log(table["size"]), np.log(sizes), np.where(np.isinf(own), np.nan, own))
            columns[f"{name}_{side}"] = at_rest + (table[name] - at_rest) * np.exp(sign * margin)
    return table.assign(**columns)
