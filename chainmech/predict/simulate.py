"""`chainmech.simulate`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.progress import Progress
from chainmech.fem.case.case import Case, materials_of
from chainmech.fem.case.files import case_inputs, load_case
from chainmech.fem.case.part import Specimen
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.driver import run_case
from chainmech.fem.output.simulation import Simulation
from chainmech.material.files import load_material
from chainmech.material.library import BUILT_IN
from chainmech.material.material import Material
from chainmech.runtime.parallel import check_jobs

if TYPE_CHECKING:  # it loads lmfit, which a plain simulation does without
    from chainmech.fit.results.calibration import Calibration


def simulate(
    material: Material | Mapping[str, Any] | Calibration | Case | PathLike,
    specimen: Specimen | None = None,
    *,
    loading: Loading | None = None,
    solver: Solver | None = None,
    until: str | float | None = None,
    accuracy: str | None = None,
    folder: PathLike | None = None,
    resume: bool = False,
    fields: bool = True,
    intervals: bool | Calibration | PathLike = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Simulation:
    """Stretch a `specimen` of `material`, by default to rupture. A case, or a case file, may stand for both.

    `until` and `accuracy` are short for those keys of `loading` and `solver`. With a `folder`, the fields and
    checkpoints are written there as the run goes, Ctrl-C gives an "interrupted" result, and `resume` goes on
    from the last checkpoint, if there is one. `fields=False` keeps no frames. `progress(fraction, text)` is
    called after each step. A run that cannot converge returns what it has, with the status "failed".

    `intervals=True` adds 95 % intervals for the next specimen, if the material is a calibration or the folder
    of one. For a `Case`, give that calibration as `intervals`. They take a few more runs, which share `jobs`
    processes or the Dask cluster at `scheduler`, and are kept in the `folder`.

    Sizes are in mm, forces in N, stresses in MPa and times in s.

    >>> import chainmech as cm
    >>> sheet = cm.SingleEdgeNotch(width=19, height=76, notch_depth=1.9)
    >>> result = cm.simulate("paper", sheet, until="peak")
    >>> result.status, 3.3 < result.peak_stretch < 3.4
    ('finished', True)
    """
    case = _case(material, specimen)
    case = replace(case, loading=loading or case.loading, solver=solver or case.solver)
    if until is not None:
        case = replace(case, loading=replace(case.loading, until=until))
    if accuracy is not None:
        case = replace(case, solver=replace(case.solver, accuracy=accuracy))
    check_jobs(jobs, scheduler)
    place = None if folder is None else Path(folder)
    if not intervals:
        return run_case(case, place, resume=resume, fields=fields, progress=progress)

    from chainmech.predict.parts import Workers
    from chainmech.predict.simulated import with_intervals
    from chainmech.predict.sources import required

    is_file = specimen is None and isinstance(material, str | os.PathLike)
    sources = case_inputs(str(material))[1:] if is_file else [material]
    calibrations = required(intervals, sources, materials_of(case))
    result = run_case(case, place, resume=resume, fields=fields, progress=progress)
    return with_intervals(result, calibrations, Workers(place, jobs, scheduler, progress))


def _case(source: Any, specimen: Specimen | None) -> Case:
    if not isinstance(source, Case | Material | Mapping | str | os.PathLike):
        source = getattr(source, "material", source)  # that of a calibration
    if isinstance(source, Case):
        return source if specimen is None else replace(source, specimen=specimen)
    if specimen is not None:
        return Case(material=load_material(source), specimen=specimen)
    if isinstance(source, Material | Mapping) or str(source).strip().lower() in BUILT_IN:
        raise InputError(
            "A material needs a specimen too, such as "
            "chainmech.SingleEdgeNotch(width=10, height=40, notch_depth=1)."
        )
    return load_case(source)
