"""Pull many specimens just past their greatest force, and keep the results so that a job can resume."""

import hashlib
import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

import numpy as np

from chainmech.base.errors import ComputationError
from chainmech.base.files import PathLike, to_json, write_text
from chainmech.base.progress import Progress
from chainmech.base.version import __version__
from chainmech.fem.case.case import Case, identity
from chainmech.fem.output.bursting import burst_pressure
from chainmech.fem.run import Run
from chainmech.fem.shapes.inflated import Inflated
from chainmech.fem.shapes.notched import Notched
from chainmech.fem.solver.problem import pose
from chainmech.runtime.parallel import Attempt, job_count, jobs_for, run_all
from chainmech.runtime.threads import limited_threads
from chainmech.studies.release_rate import j_integral

MEMORY = ".chainmech-runs.json"

_AT_LIMIT_LOAD = 0.999  # of the greatest given force; the rest of it is gained while the part gives way
# The tear through a plain wall takes longer to simulate than all before it, and changes no pressure. It is
# certain once a step pumps less than this share of the volume, at a falling pressure and this much damage.
_STANDSTILL, _RUNAWAY_DAMAGE = 1e-6, 0.2
_MOST_STEPS = 40_000  # a generous cap, so that a specimen that never peaks gives an error and not a hang

# The rough estimate of a batch's duration decides only whether workers share it, and never a result.
_RECENT_RUNS = 6  # only the latest runs are timed, since a search moves on to other materials
_FIRST_RUN_SECONDS = 1.5  # a guess at the duration of a run, until one has been timed
_FINE_COST = 4  # a run at "fine" accuracy counts as this many others


@dataclass(frozen=True)
class Peak:
    """The curve from rest to the greatest force, in mm and N.

    `release_rate` is the undamaged J at `propagation_stretch`, in N/mm, if the case asked for "propagation".
    If it asked for "rupture" and a fluid burst it, `volume` is what was pumped in, in mm³, and `pressure` is
    in MPa, from rest to the burst. `time` is that of the peak or the burst, in s.
    """

    displacement: Sequence[float]
    force: Sequence[float]
    propagation_stretch: float | None
    release_rate: float | None
    seconds: float
    volume: Sequence[float] = field(default_factory=list)
    pressure: Sequence[float] = field(default_factory=list)
    time: float | None = None


class UnbrokenError(ComputationError):
    """A run ended before its specimen failed."""


def pull(case: Case) -> Peak:
    """Run a case just past its peak. If its `until` is "propagation", run it at least that far.

    A part that holds a fluid goes on to its burst, unless `until` is one of those two.
    """
    began = time.process_time()
    run = Run.start(pose(case.material, case.specimen, case.loading, case.solver))
    wants_rate = case.loading.until == "propagation"
    wants_burst = run.problem.model.is_wetted and not wants_rate and case.loading.until != "peak"
    with limited_threads(run.problem.model.kinematics):
        while not _has_shown_all(run, wants_rate, wants_burst):
            if len(run.rows) > _MOST_STEPS:
                raise ComputationError(f"no peak was reached in {_MOST_STEPS:,} steps")
            run.advance()
            if wants_burst and isinstance(case.specimen, Inflated) and _is_blowing_out(run):
                run.milestones.breach(run.stage, run.state, run.milestones.stretch)
    events = run.milestones  # a run that starts again on a finer mesh has new ones
    burst = burst_pressure(run) if wants_burst else None
    has_failed = events.past_peak or events.rupture or events.limit_load
    if not has_failed or (wants_burst and burst is None):
        raise UnbrokenError(_how_it_ended(run))
    displacement, force = np.transpose([(row.displacement, row.force) for row in run.rows])
    end = _peak_row(run) + 1
    stretch = events.propagation
    rate = None
    if wants_rate and stretch and isinstance(case.specimen, Notched):
        speed = case.loading.stretch_rate
        rate = float(
            j_integral(case.material, case.specimen, stretch, stretch_rate=speed, solver=case.solver)
        )
    seconds, at_peak = time.process_time() - began, run.rows[end - 1].time
    peak = Peak(displacement[:end].tolist(), force[:end].tolist(), stretch, rate, seconds, time=at_peak)
    return peak if burst is None else _with_burst(peak, run, burst)


def _has_shown_all(run: Run, wants_rate: bool, wants_burst: bool) -> bool:
    """Whether the run has come to what is wanted of it, or can go no further."""
    events = run.milestones
    if wants_burst:
        return run.is_over
    if not wants_rate:
        return events.past_peak or run.is_over
    is_spent = run.state.time >= run.problem.timeline.end or events.limit_load or events.breached
    return is_spent or (events.past_peak and events.propagation is not None)


def _is_blowing_out(run: Run) -> bool:
    """Whether damage runs away while the pump stands still. A plain wall then bursts."""
    events = run.milestones
    return events.falling and events.strain_change < _STANDSTILL and run.rows[-1].damage > _RUNAWAY_DAMAGE


def _peak_row(run: Run) -> int:
    """That of the greatest force. Under a given force the stretch then runs away, which does not count."""
    top = int(np.abs([row.force for row in run.rows]).argmax())
    if not run.milestones.limit_load:
        return top
    return next(k for k, row in enumerate(run.rows) if row.force / run.rows[top].force > _AT_LIMIT_LOAD)


def _with_burst(peak: Peak, run: Run, burst: float) -> Peak:
    end = max(k for k, row in enumerate(run.rows) if row.pressure == burst)
    if not run.stage.conditions.gauge.prescribed:
        end = _peak_row(run)
    rows = run.rows[: end + 1]
    volume = [row.volume - rows[0].volume for row in rows]
    return replace(
        peak, volume=volume, pressure=[*(row.pressure for row in rows[:-1]), burst], time=rows[-1].time
    )


def _how_it_ended(run: Run) -> str:
    last = run.rows[-1]
    if run.milestones.limit_load:
        return (
            f"the wall balloons at {last.pressure:.3g} MPa before it tears, and a given pressure cannot be "
            "followed beyond that. Give inflate (mm³/s) in place of pressure"
        )
    load = (
        f"{last.pressure:.3g} MPa"
        if run.state.fluids
        else f"{last.displacement:.3g} mm and {last.force:.3g} N"
    )
    state = "the load has dropped" if run.milestones.cracked else "the part fails"
    return f"its loading ends at {load}, before {state}. Let its history or its duration go on further"


class Puller:
    """Runs cases in batches. With a `folder`, each result is kept there until `forget`."""

    def __init__(
        self,
        folder: PathLike | None = None,
        jobs: int | None = None,
        scheduler: str | None = None,
        progress: Progress | None = None,
    ) -> None:
        job_count(jobs, scheduler)  # refuses bad values before any work is done
        self._jobs = jobs
        self._scheduler = scheduler
        self._progress = progress
        self._path = None if folder is None else Path(folder).expanduser() / MEMORY
        self._known = _saved_peaks(self._path) if self._path else {}
        self._share: float | None = None
        self._stage = ""
        self.count = 0  # the runs that were simulated, and not read from the folder

    def announce(self, share: float | None, stage: str) -> None:
        """Tell the user where the job stands."""
        self._share = share
        self._stage = stage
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
        """Delete the saved results. Call it when the job is done and will not be resumed."""
        if self._path:
            self._path.unlink(missing_ok=True)

    def _workers(self, batch: Sequence[Case]) -> int | None:
        """The number of processes for `batch`, which is 1 if it is too short to gain from more."""
        recent = [peak.seconds for peak in self._known.values()][-_RECENT_RUNS:] or [_FIRST_RUN_SECONDS]
        cost = sum(_FINE_COST if case.solver.accuracy == "fine" else 1 for case in batch)
        return jobs_for(float(np.median(recent)) * cost, self._jobs, self._scheduler)

    def _write(self) -> None:
        if self._path:
            runs = {key: asdict(peak) for key, peak in self._known.items()}
            write_text(self._path, json.dumps({"format": 1, "runs": runs}))


def _key(case: Case) -> str:
    return hashlib.sha256(to_json([__version__, identity(case)]).encode()).hexdigest()


def _saved_peaks(path: Path) -> dict[str, Peak]:
    """The results saved at `path`. If the file is missing or damaged, the runs are simply made again."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {key: Peak(**fields) for key, fields in json.loads(path.read_bytes())["runs"].items()}
    return {}
