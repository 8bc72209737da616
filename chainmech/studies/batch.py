"""Many cases at once, each kept in its own folder so that a rerun does only what is missing."""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from chainmech.base.errors import InputError
from chainmech.base.files import to_json
from chainmech.base.progress import Progress
from chainmech.base.version import __version__
from chainmech.fem.case.case import Case, identity
from chainmech.fem.case.part import MeshedPart, mesh_path
from chainmech.fem.driver import run_case
from chainmech.fem.output import checkpoint
from chainmech.fem.output.simulation import Simulation
from chainmech.runtime.parallel import Attempt, run_all

_NAME_DIGITS = 12  # of the hash that names a run; among 10,000 runs the chance of a clash is 2 in 10 million


def run_name(case: Case, options: object) -> str:
    """A name for a run's folder. It changes with whatever could change the results, as its `options` do."""
    name = hashlib.sha256(to_json([identity(case), options, __version__]).encode()).hexdigest()
    return f"run-{name[:_NAME_DIGITS]}"


def run_cases(
    cases: Sequence[Case],
    folders: Sequence[Path] | None = None,
    *,
    fields: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    done: Callable[[int, Attempt[Simulation]], None] | None = None,
) -> list[Attempt[Simulation]]:
    """Run the cases in parallel. One that does not converge still gives a simulation, with status "failed".

    Each run resumes from the checkpoint in its folder. The folders belong to chainmech, so a checkpoint that
    is damaged or belongs to another case is replaced. `fields` needs `folders`.
    """
    if fields and folders is None:
        raise InputError("The fields of many runs need a folder to be kept in.")

    def on_done(position: int, attempt: Attempt[Simulation]) -> None:
        if done:
            done(position, attempt)
        # A run catches Ctrl-C to save its results, so it is raised again to stop the other runs.
        if attempt.value and attempt.value.status == "interrupted":
            raise KeyboardInterrupt

    places = [None] * len(cases) if folders is None else [folder.absolute() for folder in folders]
    tasks = list(zip(map(_with_absolute_mesh_path, cases), places, strict=True))
    return run_all(
        partial(_run, fields), tasks, jobs=jobs, scheduler=scheduler, progress=progress, done=on_done
    )


def _with_absolute_mesh_path(case: Case) -> Case:
    """The case with the absolute path of its mesh, since a cluster's workers have other working folders."""
    if not isinstance(case.specimen, MeshedPart) or (path := mesh_path(case.specimen)) is None:
        return case
    return replace(case, specimen=replace(case.specimen, mesh=path.absolute()))


def _run(fields: bool, task: tuple[Case, Path | None]) -> Simulation:
    case, folder = task
    if folder and (folder / checkpoint.FILE).exists():
        try:
            return run_case(case, folder, resume=True, fields=fields)
        except InputError:  # if the case itself is at fault, it is refused again below
            pass
    return run_case(case, folder, fields=fields)
