"""`chainmech.sweep`: one case for many values of its keys."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from chainmech.base.errors import ComputationError, InputError
from chainmech.base.files import PathLike
from chainmech.base.presentable import Presentable
from chainmech.base.progress import Progress
from chainmech.fem.case.accuracy import DRAFT_NOTE
from chainmech.fem.case.case import Case
from chainmech.fem.case.files import save_case
from chainmech.fem.case.part import MeshedPart, regions_of
from chainmech.fem.output.simulation import SUMMARY_KEYS, Simulation
from chainmech.fem.shapes.inflated import Inflated
from chainmech.runtime.parallel import Attempt, job_count
from chainmech.studies.batch import run_cases, run_name
from chainmech.studies.variation import Variation

RESULTS = tuple(key for key in SUMMARY_KEYS if key not in ("status", "notes"))
_PRESSURES = ("peak_pressure", "burst_pressure")
_SHOWN_FAILURES = 5  # causes of failure that get a note; more would flood the terminal, and the table has all


@dataclass(frozen=True, eq=False, kw_only=True)
class Sweep(Presentable):
    """The runs of a sweep, with the last of its `keys` changing fastest.

    table   a row for each run: its keys, its `status`, a simulation's numbers, its `notes` and its `folder`.
            The status is "finished", "failed", "refused" (an impossible case) or "interrupted". It has
            peak_pressure and burst_pressure only with a fluid, and failure_region only with regions
    runs    each row's simulation, or None if there is none
    status  "finished" if every run is, and otherwise "interrupted" or "failed"
    """

    _view = "sweep"

    name: str
    status: str
    keys: tuple[str, ...]
    table: pd.DataFrame = field(repr=False)
    runs: tuple[Simulation | None, ...] = field(repr=False)
    notes: tuple[str, ...]

    def summary(self) -> dict[str, Any]:
        """What `chainmech sweep --json` prints."""
        rows = self.table.astype(object).where(self.table.notna(), None).to_dict("records")
        return {"status": self.status, "keys": self.keys, "runs": rows, "notes": self.notes}


def sweep(
    case: Case | PathLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    paired: bool = False,
    folder: PathLike | None = None,
    fields: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Sweep:
    """Run a case, or a case file, for each combination of the values in `vary`, as {"notch_depth": [1, 2]}.

    `paired` takes the first values together, then the second, and so on. The runs share `jobs` processes, by
    default one for each core, or the Dask cluster at `scheduler`. With a `folder` each run is kept there,
    with its `fields` if wanted, a later sweep does only what is missing, and Ctrl-C gives a partial result.

    Plain numbers are in the units of a case file: mm, N, MPa and s. Text may carry its own unit, as in
    "200 kPa". The result's `table` has a row for each run, with forces in N and nominal stresses in MPa.

    >>> import chainmech as cm
    >>> vary = {"notch_depth": [0.3, 1.0], "until": ["peak"], "accuracy": ["draft"]}
    >>> result = cm.sweep("fem/notched-sheet.toml", vary, jobs=1)
    >>> result.table["peak_stress"].round(1).tolist()
    [0.7, 0.4]
    """
    job_count(jobs, scheduler)  # refuses bad values before any work is done
    variation = Variation(case, vary, paired)
    plans = [_plan(variation, row, fields) for row in variation.rows]
    cases = {plan.value.name: plan.value.case for plan in plans if plan.value}  # equal cases run once
    names = list(cases)
    run_folders = None if folder is None else _prepare_folders(cases, folder)
    ended: dict[str, Attempt[Simulation]] = {}
    notes: list[str] = []
    try:
        run_cases(
            list(cases.values()),
            run_folders,
            fields=fields,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
            done=lambda position, attempt: ended.update({names[position]: attempt}),
        )
    except KeyboardInterrupt:
        if folder is None:
            raise
    except ComputationError as error:
        notes.append(str(error))
    attempts = [
        ended.get(plan.value.name, Attempt()) if plan.value else Attempt(error=plan.error) for plan in plans
    ]
    if all(isinstance(attempt.error, InputError) for attempt in attempts):
        raise InputError(f"No run of the sweep is possible. In the first, {attempts[0].error}")
    rows = [
        dict(zip(variation.keys, variation.shown(row, plan.value.case if plan.value else None), strict=True))
        | _outcome(attempt)
        | {"folder": f"runs/{plan.value.name}" if run_folders and plan.value else None}
        for row, plan, attempt in zip(variation.rows, plans, attempts, strict=True)
    ]
    types = dict.fromkeys(RESULTS, "float64") | {
        "nodes": "Int64",
        "steps": "Int64",
        "failure_region": "object",
    }
    return Sweep(
        name=variation.name,
        status=_overall_status({row["status"] for row in rows}),
        keys=variation.keys,
        table=pd.DataFrame(rows).astype(types).drop(columns=_idle_columns(cases.values())),
        runs=tuple(attempt.value for attempt in attempts),
        notes=(*notes, *_notes(rows, variation.keys)),
    )


def _prepare_folders(cases: Mapping[str, Case], folder: PathLike) -> list[Path]:
    """Give each run a folder that holds its case file."""
    run_folders = [Path(folder).expanduser() / "runs" / name for name in cases]
    for case, run_folder in zip(cases.values(), run_folders, strict=True):
        if not (run_folder / "case.toml").exists():
            save_case(case, run_folder / "case.toml")
    return run_folders


def _idle_columns(cases: Iterable[Case]) -> list[str]:
    """The results that none of the cases can have."""
    specimens = [case.specimen for case in cases]
    boundaries = [one for part in specimens if isinstance(part, MeshedPart) for one in part.boundaries]
    is_inflated = any(isinstance(one, Inflated) for one in specimens)
    has_fluid = is_inflated or any(one.is_wetted for one in boundaries)
    has_regions = is_inflated or any(map(regions_of, specimens))
    return [*(() if has_fluid else _PRESSURES), *(() if has_regions else ("failure_region",))]


def _overall_status(statuses: set[Any]) -> str:
    if "interrupted" in statuses:
        return "interrupted"
    return "finished" if statuses == {"finished"} else "failed"


class _Plan(NamedTuple):
    """A run's case, and a name that changes with whatever could change its results."""

    name: str
    case: Case


def _plan(variation: Variation, row: tuple[Any, ...], fields: bool) -> Attempt[_Plan]:
    """The run for one row of values, or the reason why its case is impossible."""
    try:
        case = variation.case(row)
        return Attempt(_Plan(run_name(case, fields), case))
    except InputError as error:
        return Attempt(error=error)


def _outcome(attempt: Attempt[Simulation]) -> dict[str, Any]:
    if (run := attempt.value) is not None:
        # The peak of a run that stopped early is only the greatest load so far, so it stays out of the table.
        kept = RESULTS if run.status == "finished" else ("onset_stretch", "nodes", "steps", "seconds")
        numbers = {key: getattr(run, key) if key in kept else None for key in RESULTS}
        return {
            "status": run.status,
            **numbers,
            "notes": "" if run.status == "interrupted" else " ".join(run.notes),
        }
    error = attempt.error
    status = "interrupted" if error is None else "refused" if isinstance(error, InputError) else "failed"
    has_plain_message = isinstance(error, InputError | ComputationError | OSError)
    return {
        "status": status,
        **dict.fromkeys(RESULTS),
        "notes": str(error) if has_plain_message else repr(error) if error else "",
    }


def _notes(rows: list[dict[str, Any]], keys: tuple[str, ...]) -> list[str]:
    changing = [key for key in keys if any(row[key] != rows[0][key] for row in rows)] or keys
    drafts = sum(DRAFT_NOTE in row["notes"] for row in rows)
    # That note is given once for all the runs, so it is not counted as a run's own.
    rows = [row | {"notes": row["notes"].removesuffix(DRAFT_NOTE).strip()} for row in rows]
    causes = defaultdict(list)
    notes = []
    for row in rows:
        if row["status"] in ("failed", "refused"):
            causes[row["notes"]].append(row)
    for cause, (row, *alike) in list(causes.items())[:_SHOWN_FAILURES]:
        values = ", ".join(f"{key} = {row[key]}" for key in changing)
        notes.append(f"With {values}{f' (and {len(alike)} more)' if alike else ''}: {cause}")
    if len(causes) > _SHOWN_FAILURES:
        notes.append("More runs did not finish; the table says why.")
    if left := sum(row["status"] == "interrupted" for row in rows):
        notes.append(f"{left} of {len(rows)} runs were interrupted. Run the same sweep again to go on.")
    if noted := sum(row["status"] == "finished" and bool(row["notes"]) for row in rows):
        notes.append(f"{noted} of the finished runs have notes of their own, in the table.")
    if drafts:
        some = f"This concerns {drafts} of the {len(rows)} runs. " if drafts < len(rows) else ""
        notes.append(some + DRAFT_NOTE)
    return notes
