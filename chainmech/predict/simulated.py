"""The intervals of a simulation."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from chainmech.fem.case.case import Case
from chainmech.fem.output.simulation import Simulation
from chainmech.fit.results.calibration import Calibration
from chainmech.material.material import Material
from chainmech.predict import caveats, parts
from chainmech.predict.parts import COARSER, RUNS, Results, Workers
from chainmech.predict.survival import allowing_for_a_break
from chainmech.predict.uncertainty.budget import Uncertainty
from chainmech.predict.uncertainty.parameters import Margin
from chainmech.predict.uncertainty.response import Loaded
from chainmech.runtime.parallel import jobs_for
from chainmech.studies.batch import run_cases, run_name

_FAILING = 0.1  # with less damage, a run that was to end at its peak has only reached the end of its loading
_DIP = 0.002  # of the peak force; a run could take a deeper dip before the peak for the peak itself
_BAND_SHARES = np.array([0.05, 0.15, 0.3, 0.5, 0.75, 1.0])  # of the last strain, at which the band is found


def with_intervals(result: Simulation, calibrations: Sequence[Calibration], workers: Workers) -> Simulation:
    """`result` with its intervals and their notes. With a folder, Ctrl-C gives an "interrupted" one."""
    if result.status != "finished" or not result.peak_force or result.peak_stretch == 1:
        cause = "carried no load" if result.status == "finished" else "did not finish"
        return replace(result, notes=(*result.notes, f"There are no intervals, since the run {cause}."))
    try:
        return _with_intervals(
            result, parts.deciding(result.case, calibrations, result.failure_region), workers
        )
    except KeyboardInterrupt:
        if workers.folder is None:
            raise
        note = "Interrupted in the further runs for the intervals. Go on with --resume."
        return replace(result, status="interrupted", notes=(note, *result.notes))


def _with_intervals(result: Simulation, calibration: Calibration, workers: Workers) -> Simulation:
    case, fails, has_fluid = result.case, _fails(result), result.peak_pressure is not None
    last = result.curve.iloc[_last_row(result)]
    uncertainty = Uncertainty(calibration, abs(last["stretch"] - 1) / last["time"])
    loaded = uncertainty.loaded(last["stretch"], None if has_fluid else last["stress"], fails)
    results = _results(result)
    runs, errors = _further_runs(result, uncertainty, loaded, workers)

    def solver(name: str) -> Margin:
        from_coarser = parts.shift(name, runs[calibration.material], results)
        return parts.solver_margin(case.solver.accuracy, from_coarser, fails)

    prediction = parts.predict(uncertainty, loaded, results, runs, solver)
    intervals = prediction.intervals(
        uncertainty, caveats.assumptions_on(case, uncertainty, loaded, has_fluid)
    )
    intervals = replace(intervals, band=_band(result, uncertainty, loaded))
    notes = [
        *caveats.missed_notes(errors),
        *caveats.notes_on(case, uncertainty, prediction, fails, result.failure_region),
    ]
    if not fails:
        workers.tell(None, "asking whether a weak specimen would break")
        intervals, on_break = allowing_for_a_break(intervals, result, uncertainty)
        notes = [*on_break, *notes]
    return replace(result, intervals=intervals, notes=(*result.notes, *notes))


def _results(run: Simulation) -> Results:
    """The main load comes first."""
    grips = {"peak_force": run.peak_force, "peak_stretch": run.peak_stretch, "peak_stress": run.peak_stress}
    fluid = {"burst_pressure": run.burst_pressure, "peak_pressure": run.peak_pressure}
    return grips | fluid if run.peak_pressure is None else fluid | grips


def _fails(result: Simulation) -> bool:
    has_peaked = result.case.loading.until == "peak" and result.curve["damage"].max() > _FAILING
    gave_way = result.limit_load is not None and result.onset_stretch is not None
    return bool(has_peaked or gave_way or result.propagation_stretch is not None)


def _last_row(result: Simulation) -> int:
    """That of the burst or the greatest load, after which nothing is predicted."""
    curve = result.curve
    if result.burst_pressure is not None:
        return int(np.flatnonzero(curve["pressure"] == result.burst_pressure)[-1])
    return int(curve["force"].abs().argmax())


def _further_runs(
    result: Simulation, uncertainty: Uncertainty, loaded: Loaded, workers: Workers
) -> tuple[dict[Material, Results], list[object]]:
    """The results of the best fit and of its neighbours, all run in one cheap way; and any errors."""
    best, accuracy = uncertainty.best.material, result.case.solver.accuracy
    are_cheaper = COARSER[accuracy] != accuracy
    materials = [*parts.neighbours(uncertainty, loaded, are_cheaper), *[best] * are_cheaper]
    runs, errors = _run_with(materials, result, best, workers)
    if loaded.fails:
        # A material that outlasts the loading says nothing of its failure, so the opposite one is run.
        outlasting = [material for material, run in runs.items() if not _fails(run)]
        opposite = uncertainty.probes(-1)
        weaker = [opposite[name] for name, probe in uncertainty.probes().items() if probe in outlasting]
        more, more_errors = _run_with(weaker, result, best, workers)
        runs, errors = {m: run for m, run in (runs | more).items() if _fails(run)}, errors + more_errors
    # Without a coarser run of its own, the best fit's first one is the next best to compare the others with.
    return {material: _results(run) for material, run in ({best: result} | runs).items()}, errors


def _run_with(
    materials: Sequence[Material], result: Simulation, best: Material, workers: Workers
) -> tuple[dict[Material, Simulation], list[object]]:
    """The finished runs of the cheaper case with each of the `materials` in place of the `best`."""
    cases = [parts.with_material(_cheaper(result), best, material) for material in materials]
    attempts = run_cases(
        cases,
        [workers.folder / RUNS / run_name(case, False) for case in cases] if workers.folder else None,
        jobs=jobs_for(result.seconds * len(cases), workers.jobs, workers.scheduler),
        scheduler=workers.scheduler,
        progress=workers.tell,
    )
    runs, errors = {}, list[object]()
    for material, attempt in zip(materials, attempts, strict=True):
        if attempt.value and attempt.value.status == "finished":
            runs[material] = attempt.value
        else:
            errors.append(attempt.value.notes[0] if attempt.value else attempt.error)
    return runs, errors


def _cheaper(result: Simulation) -> Case:
    """The case at the coarser accuracy, and only up to its peak if the tear after that adds nothing."""
    case = result.case
    rise = result.curve["force"].abs()[: _last_row(result) + 1]
    is_plain = (rise.cummax() - rise).max() <= _DIP * rise.max() and result.peak_pressure is None
    until = "peak" if is_plain and case.loading.until == "rupture" and not case.loading.by_force else None
    return replace(
        case,
        loading=replace(case.loading, until=until or case.loading.until),
        solver=replace(case.solver, accuracy=COARSER[case.solver.accuracy]),
    )


def _band(result: Simulation, uncertainty: Uncertainty, loaded: Loaded) -> pd.DataFrame:
    """The load is as unsure as the stress of the material is at the strain of that row."""
    curve = result.curve[: _last_row(result) + 1] if loaded.fails else result.curve
    responses = (uncertainty.response("load", Loaded(x * loaded.strain, False), {}) for x in _BAND_SHARES)
    below, above = np.transpose([uncertainty.budget(one, Margin(0.0, 0.0)).total for one in responses])
    shares = np.abs((curve["stretch"] - 1) / (result.curve["stretch"].iloc[_last_row(result)] - 1))
    with np.errstate(invalid="ignore"):  # an open side leaves its rows empty
        factors = np.exp([-np.interp(shares, _BAND_SHARES, below), np.interp(shares, _BAND_SHARES, above)])
        factors[:, ~np.isfinite(factors).all(axis=0)] = np.nan
    band = {}
    for load in curve.columns.intersection(["force", "pressure"]):
        band[f"{load}_low"], band[f"{load}_high"] = np.sort(factors * curve[load].to_numpy(), axis=0)
    return pd.DataFrame(band)
