"""The intervals of an assessment."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from chainmech.base.files import write_text
from chainmech.base.text.toml_files import FORMAT
from chainmech.fem.case.case import Case
from chainmech.fit.results.calibration import Calibration
from chainmech.material.material import Material
from chainmech.predict import caveats, parts
from chainmech.predict.parts import RUNS, Prediction, Results, Workers
from chainmech.predict.uncertainty.budget import Uncertainty
from chainmech.predict.uncertainty.parameters import Margin
from chainmech.predict.uncertainty.response import Loaded
from chainmech.runtime.parallel import jobs_for, run_all
from chainmech.studies.assessment.assess import assess
from chainmech.studies.assessment.result import USUAL_RATIOS, Assessment
from chainmech.studies.batch import run_name

_METHOD = Margin(math.log(USUAL_RATIOS[1]), -math.log(USUAL_RATIOS[0]))
_ASSUMED = (
    "The solver's share is the usual gap between an assessment and a simulation, whose load is mostly higher."
)


def with_intervals(
    found: Assessment, seconds: float, calibrations: Sequence[Calibration], workers: Workers
) -> Assessment:
    """`found`, which took so many `seconds`, with its intervals and their notes."""
    if found.failure_force is None:
        return replace(found, notes=(*found.notes, "There are no intervals, since no failure was found."))
    case, region = found.case, found.failure_region
    calibration = parts.deciding(case, calibrations, region)
    uncertainty = Uncertainty(calibration, found.stretch_rate)
    loaded = _loaded(found, uncertainty)
    materials = parts.neighbours(uncertainty, loaded, are_cheaper=False)
    attempts = run_all(
        partial(_kept, found.flaw, workers.folder and workers.folder.absolute()),
        [parts.with_material(case, calibration.material, material) for material in materials],
        jobs=jobs_for(seconds * len(materials), workers.jobs, workers.scheduler),
        scheduler=workers.scheduler,
        progress=workers.tell,
    )
    runs = {material: one.value for material, one in zip(materials, attempts, strict=True) if one.value}
    prediction = prediction_of(found, uncertainty, runs)
    assumed = caveats.assumptions_on(case, uncertainty, loaded, found.failure_pressure is not None)
    notes = (
        *found.notes,
        *caveats.missed_notes([attempt.error for attempt in attempts if attempt.error]),
        *caveats.notes_on(case, uncertainty, prediction, True, region),
    )
    return replace(found, intervals=prediction.intervals(uncertainty, [*assumed, _ASSUMED]), notes=notes)


def prediction_of(
    found: Assessment, uncertainty: Uncertainty, runs: Mapping[Material, Results]
) -> Prediction:
    """The errors of an assessment that found a failure. `runs` are those of other materials, if any."""
    results = _results(found)
    runs = {**runs, uncertainty.best.material: results}
    return parts.predict(uncertainty, _loaded(found, uncertainty), results, runs, lambda _: _METHOD)


def _loaded(found: Assessment, uncertainty: Uncertainty) -> Loaded:
    assert found.failure_force and found.failure_stretch
    stress = found.failure_force / found._area if found.failure_pressure is None else None
    return uncertainty.loaded(found.failure_stretch, stress, True)


def _results(found: Assessment) -> Results:
    """The main load comes first."""
    grips = {"failure_force": found.failure_force, "failure_stretch": found.failure_stretch}
    fluid = {"failure_pressure": found.failure_pressure}
    return grips | fluid if found.failure_pressure is None else fluid | grips


def _kept(flaw: float | None, folder: Path | None, case: Case) -> Results:
    """The results of one more assessment. Those in the `folder` are used again, unless they are damaged."""
    path = folder and folder / RUNS / f"{run_name(case, flaw)}.json"
    if path:
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            return {name: x and float(x) for name, x in json.loads(path.read_bytes())["results"].items()}
    results = _results(assess(case, flaw=flaw))
    if path:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_text(path, json.dumps({"format": FORMAT, "results": results}))
    return results
