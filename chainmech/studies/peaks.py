"""Specimens pulled just past their greatest force, many at a time, with a memory that survives a restart."""

import hashlib
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from chainmech.base.errors import ComputationError
from chainmech.base.files import PathLike, to_json, write_text
from chainmech.base.progress import Progress
from chainmech.base.version import __version__
from chainmech.fem.case.case import Case, identity
from chainmech.fem.run import Run
from chainmech.fem.shapes.notched import Notched
from chainmech.fem.solver.problem import pose
from chainmech.runtime.parallel import Attempt, job_count, run_all
from chainmech.runtime.threads import limited_threads
from chainmech.studies.release_rate import j_integral

MEMORY = ".chainmech-runs.json"

_MOST_STEPS = 40_000
_WORTH_WORKERS = 10.0  # s of work in a batch; starting the workers takes a few


@dataclass(frozen=True)
class Peak:
    """The curve from rest to the greatest force, in mm and N.

    `release_rate` is the elastic J at `propagation_stretch`, in N/mm, if the case asked for "propagation".
    """

    displacement: Sequence[float]
    force: Sequence[float]
    propagation_stretch: float | None
    release_rate: float | None
    seconds: float


def pull(case: Case) -> Peak:
    """Run a case just past its peak. If its `until` is "propagation", run it at least that far."""
    began = time.process_time()
    run = Run.start(pose(case.material, case.specimen, case.loading, case.solver))
    events, wants_rate = run.milestones, case.loading.until == "propagation"
    with limited_threads(run.problem.model.kinematics):
        while not events.past_peak or (wants_rate and events.propagation is None):
            if len(run.rows) > _MOST_STEPS:
                raise ComputationError(f"no peak was reached in {_MOST_STEPS:,} steps")
            run.advance()
    displacement, force = np.transpose([(row.displacement, row.force) for row in run.rows])
    end, stretch, rate = int(force.argmax()) + 1, events.propagation, None
    if wants_rate and stretch and isinstance(case.specimen, Notched):
        rate = float(j_integral(case.material, case.specimen, stretch, solver=case.solver))
    return Peak(displacement[:end].tolist(), force[:end].tolist(), stretch, rate, time.process_time() - began)


class Puller:
    """Runs cases in batches. With a `folder`, each result is kept there until `forget`."""

    def __init__(
        self,
        folder: PathLike | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        job_count(jobs, scheduler)
        self._jobs, self._scheduler, self._progress = jobs, scheduler, progress
        self._path = None if folder is None else Path(folder).expanduser() / MEMORY
        self._known = _recalled(self._path) if self._path else {}
        self._share: float | None = None
        self._stage = ""
        self.count = 0  # of the runs that were not remembered

    def announce(self, share: float | None, stage: str) -> None:
        """Tell the user where the job stands."""
        self._share, self._stage = share, stage
        if self._progress:
            self._progress(share, f"{stage}; {self.count} simulations so far")

    def __call__(self, cases: Sequence[Case]) -> list[Attempt[Peak]]:
        keys = [_key(case) for case in cases]
        missing = {key: case for key, case in zip(keys, cases, strict=True) if key not in self._known}
        names = list(missing)

        def keep(position: int, attempt: Attempt[Peak]) -> None:
            self.count += 1
            if attempt.value:
                self._known[names[position]] = attempt.value
                self._write()
            self.announce(self._share, self._stage)

        batch = list(missing.values())
        attempts = run_all(pull, batch, jobs=self._workers(batch), scheduler=self._scheduler, done=keep)
        fresh = dict(zip(names, attempts, strict=True))
        return [fresh.get(key) or Attempt(self._known[key]) for key in keys]

    def forget(self) -> None:
        """The job is done, so there is nothing to go on from."""
        if self._path:
            self._path.unlink(missing_ok=True)

    def _workers(self, batch: Sequence[Case]) -> int | None:
        recent = [peak.seconds for peak in self._known.values()][-6:] or [1.5]
        work = np.median(recent) * sum(4 if case.solver.accuracy == "fine" else 1 for case in batch)
        return 1 if self._scheduler is None and work < _WORTH_WORKERS else self._jobs

    def _write(self) -> None:
        if self._path:
            runs = {key: asdict(peak) for key, peak in self._known.items()}
            write_text(self._path, json.dumps({"format": 1, "runs": runs}))


def _key(case: Case) -> str:
    return hashlib.sha256(to_json([__version__, identity(case)]).encode()).hexdigest()


def _recalled(path: Path) -> dict[str, Peak]:
    """A memory that is missing or damaged only means that the runs are made again."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {key: Peak(**fields) for key, fields in json.loads(path.read_bytes())["runs"].items()}
    return {}
