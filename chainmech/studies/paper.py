"""The computations of Talamini, Mao and Anand (arXiv:1707.07736)."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chainmech.base.errors import ComputationError, InputError
from chainmech.base.files import PathLike, bundled
from chainmech.base.presentable import Presentable
from chainmech.base.progress import Progress
from chainmech.chain.chain import Chain
from chainmech.chain.curves import ChainCurves, chain_curves
from chainmech.fem.case.accuracy import accuracy_notes
from chainmech.fem.case.case import Case
from chainmech.fem.case.files import load_case
from chainmech.fem.output.fields import Fields
from chainmech.fem.output.simulation import Simulation
from chainmech.fem.shapes.notched import Notched
from chainmech.material.material import Material
from chainmech.runtime.parallel import Attempt, run_all
from chainmech.studies.batch import run_cases
from chainmech.studies.release_rate import j_integral

# The paper's Table 2: the stretch at propagation, by a/ℓ.
PUBLISHED = {0.16: 3.92, 0.33: 3.83, 0.63: 3.68, 1.9: 3.37, 6.35: 3.08, 10.79: 2.97, 63.49: 2.44}
SMALL, LARGE = 0.33, 10.79  # the two that the paper pictures
RUNS = "runs"
_QUICK_TO_TEAR = 2.0  # below this a/ℓ full separation takes only seconds, so even a quick study runs to it
_FLAWLESS_POINTS = 200  # enough for the curve of the flawless material to be drawn smoothly
_EVENTS = ("propagation_stretch", "peak_stretch", "peak_stress", "rupture_stretch")
_COSTS = ("nodes", "steps", "seconds")


@dataclass(frozen=True, eq=False, kw_only=True)
class PaperStudy(Presentable):
    """The paper's results, computed again. NkT is 1 MPa and ℓ is 1 mm, so they read as its normalised ones.

    table     a row for each specimen: notch_depth, status, published_stretch, propagation_stretch, their
              relative difference, peak_stretch, peak_stress, rupture_stretch, release_rate (the elastic J at
              propagation over ε_R^f ℓ), nodes, steps and seconds. NaN stands for what a run did not reach
    runs      the simulations, by notch depth
    flawless  a material point in uniaxial tension, up to its ideal strength
    chain     the single chain of Figures 1 to 3
    quick     whether the larger specimens were stopped after their peak
    """

    _view = "paper"

    material: Material
    table: pd.DataFrame = field(repr=False)
    runs: Mapping[float, Simulation] = field(repr=False)
    flawless: pd.DataFrame = field(repr=False)
    chain: ChainCurves = field(repr=False)
    accuracy: str
    quick: bool
    notes: tuple[str, ...]

    @property
    def status(self) -> str:
        """Is "finished" if every specimen finished, and otherwise "failed"."""
        return "finished" if (self.table["status"] == "finished").all() else "failed"

    def summary(self) -> dict[str, Any]:
        """What `chainmech paper --json` prints."""
        settings = {"status": self.status, "accuracy": self.accuracy, "quick": self.quick}
        return settings | {"specimens": self.table.to_dict("records"), "notes": self.notes}


class _Task(NamedTuple):
    case: Case
    folder: Path
    fields: bool


class _Answer(NamedTuple):
    run: Simulation
    release_rate: float | None


def reproduce_paper(
    *,
    quick: bool = False,
    accuracy: str = "normal",
    folder: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> PaperStudy:
    """Compute every figure and table of the paper, with its seven specimens torn to full separation.

    `quick` stops the three largest just after their peak, which is enough for Table 2. With a `folder`, runs
    are kept there, and another call does only what is missing. `jobs` processes share the work, by default
    one for each core; `scheduler` is the address of a Dask scheduler whose workers can reach the folder.

    NkT is 1 MPa and ℓ is 1 mm, so stresses in MPa and lengths in mm equal the paper's normalised values.
    Stretches and the table's `release_rate`, which is J/(ε_R^f ℓ), have no unit.

    >>> import chainmech as cm
    >>> study = cm.reproduce_paper(quick=True, accuracy="draft", jobs=1)  # doctest: +SKIP
    >>> study.table["published_stretch"].tolist()  # doctest: +SKIP
    [3.92, 3.83, 3.68, 3.37, 3.08, 2.97, 2.44]
    """
    cases = {depth: paper_case(depth, accuracy, quick) for depth in sorted(PUBLISHED, reverse=True)}
    with tempfile.TemporaryDirectory(prefix="chainmech-") as scratch:
        home = Path(scratch if folder is None else folder).expanduser().absolute() / RUNS
        tasks = [
            _Task(
                case,
                home / f"{case.name}-{case.solver.accuracy}-{case.loading.until}",
                depth in (SMALL, LARGE),
            )
            for depth, case in cases.items()
        ]
        attempts = run_all(_answer, tasks, jobs=jobs, scheduler=scheduler, progress=progress)
        answers = dict(sorted(zip(cases, attempts, strict=True)))
        runs = {
            depth: _with_lasting_frames(one.value.run, folder is None)
            for depth, one in answers.items()
            if one.value
        }
    notes = [note for depth, attempt in answers.items() for note in _failure_notes(depth, attempt)]
    if quick:
        cut = ", ".join(f"{depth:g}" for depth in answers if cases[depth].loading.until == "peak")
        notes.append(
            f"This is a quick look: the specimens with a/ℓ = {cut} were stopped just after their peak."
        )
    material, accuracy = tasks[0].case.material, tasks[0].case.solver.accuracy
    strength = material.ideal_strength()
    assert strength is not None
    chain = Chain(
        segments=material.segments, bond_stiffness=material.bond_stiffness, bond_energy=material.bond_energy
    )
    return PaperStudy(
        material=material,
        table=pd.DataFrame([_row(depth, attempt.value) for depth, attempt in answers.items()]),
        runs=runs,
        flawless=material.response(np.linspace(1, strength.stretch, _FLAWLESS_POINTS)),
        chain=chain_curves(chain),
        accuracy=accuracy,
        quick=bool(quick),
        notes=(*notes, *accuracy_notes(accuracy)),
    )


def paper_case(depth: float, accuracy: str = "normal", quick: bool = False) -> Case:
    """The bundled case of the specimen whose notch is `depth` ℓ deep."""
    case = load_case(bundled(f"fem/paper/notch-{depth:g}.toml"))
    loading = replace(case.loading, until="peak") if quick and depth > _QUICK_TO_TEAR else case.loading
    return replace(case, loading=loading, solver=replace(case.solver, accuracy=accuracy))


def _answer(task: _Task) -> _Answer:
    """Simulate one specimen, and compute its J/(ε_R^f ℓ) at propagation."""
    case = task.case
    run = run_cases([case], [task.folder], fields=task.fields, jobs=1)[0].get()
    if run.propagation_stretch is None:
        return _Answer(run, None)
    material = case.material
    assert isinstance(case.specimen, Notched) and material.scission_energy and material.length_scale
    rate = float(j_integral(material, case.specimen, run.propagation_stretch, solver=case.solver))
    return _Answer(run, rate / (material.scission_energy * material.length_scale))


def _with_lasting_frames(run: Simulation, temporary: bool) -> Simulation:
    """The run with its field frames copied out of a `temporary` folder, which is about to be deleted.

    Frames that are not on this machine, because a cluster's worker wrote them to its own disk, are dropped.
    """
    fields = run.fields
    if not all((fields.folder / entry.file).is_file() for entry in fields.entries):
        return replace(run, fields=Fields(None))
    if temporary:
        fields = Fields(None, fields.entries)
        run.fields.copy_to(fields.folder)
    return replace(run, fields=fields)


def _failure_notes(depth: float, attempt: Attempt[_Answer]) -> list[str]:
    if attempt.value:
        run = attempt.value.run
        return [f"a/ℓ = {depth:g}: {run.notes[0]}"] if run.status != "finished" else []
    known = isinstance(attempt.error, InputError | ComputationError | OSError)
    return [f"a/ℓ = {depth:g} has no result: {attempt.error if known else repr(attempt.error)}"]


def _row(depth: float, answer: _Answer | None) -> dict[str, Any]:
    row = {"notch_depth": depth, "status": "failed", "published_stretch": PUBLISHED[depth]}
    row |= dict.fromkeys((_EVENTS[0], "difference", *_EVENTS[1:], "release_rate", *_COSTS), np.nan)
    if answer is None:
        return row
    run = answer.run
    found = {key: getattr(run, key) for key in ("status", *_EVENTS, *_COSTS)}
    found["release_rate"] = answer.release_rate
    found["difference"] = run.propagation_stretch and run.propagation_stretch / PUBLISHED[depth] - 1
    if run.final_stress >= run.peak_stress:  # it failed while the load was still rising
        found |= {"peak_stretch": None, "peak_stress": None}
    return row | {key: value for key, value in found.items() if value is not None}
