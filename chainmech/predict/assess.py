"""`chainmech.assess`."""

from __future__ import annotations

import time
from pathlib import Path
from typing import TYPE_CHECKING

from chainmech.base.files import PathLike
from chainmech.base.progress import Progress
from chainmech.fem.case.case import Case, materials_of
from chainmech.fem.case.files import case_inputs
from chainmech.runtime.parallel import check_jobs
from chainmech.studies.assessment import assess as assessment
from chainmech.studies.assessment.result import Assessment

if TYPE_CHECKING:  # it loads lmfit, which a plain assessment does without
    from chainmech.fit.results.calibration import Calibration


def assess(
    case: Case | PathLike,
    *,
    flaw: float | str | None = None,
    stretch_rate: float | str | None = None,
    intervals: bool | Calibration | PathLike = False,
    folder: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """Where and at what load a part fails, from its elastic energy, in a few seconds.

    case          a `Case`, or a case file
    flaw          the depth in mm of a sharp flaw to assume at the worst place; if inside, half its length
    stretch_rate  1/s, in place of the case's own, for a material with viscous branches
    intervals     True adds 95 % intervals for the next specimen, if the case file's material is the folder of
                  a fit. For a `Case`, give that folder or the calibration instead
    folder        where the further runs for the intervals are kept
    jobs, scheduler  the processes, or the Dask cluster, that share those runs

    The result has `failure_force` in N, `failure_stretch`, a fluid's `failure_pressure` in MPa, the
    `location` in mm, its `failure_region`, and the `cause`: "strength", "flaw", "cavitation", "limit
    point" or "necking". The load is meant to lie a few percent below the first peak of a simulation. Read
    its `notes`, which say when to run that simulation.

    >>> import chainmech as cm
    >>> found = cm.assess("fem/notched-sheet.toml")
    >>> found.cause, round(found.location[0], 1), round(found.failure_stretch, 1)
    ('flaw', 0.5, 1.4)
    """
    check_jobs(jobs, scheduler)
    own = assessment.checked(case)
    if not intervals:
        return assessment.assess(own, flaw=flaw, stretch_rate=stretch_rate, progress=progress)

    from chainmech.predict.assessed import with_intervals
    from chainmech.predict.parts import Workers
    from chainmech.predict.sources import required

    calibrations = required(
        intervals, () if isinstance(case, Case) else case_inputs(case)[1:], materials_of(own)
    )
    began = time.perf_counter()
    found = assessment.assess(own, flaw=flaw, stretch_rate=stretch_rate, progress=progress)
    workers = Workers(None if folder is None else Path(folder).expanduser(), jobs, scheduler, progress)
    return with_intervals(found, time.perf_counter() - began, calibrations, workers)
