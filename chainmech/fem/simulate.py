"""`chainmech.simulate`."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.progress import Progress
from chainmech.fem.case.case import Case
from chainmech.fem.case.files import load_case
from chainmech.fem.case.part import Specimen
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.driver import run_case
from chainmech.fem.output.simulation import Simulation
from chainmech.material.files import load_material
from chainmech.material.library import BUILT_IN
from chainmech.material.material import Material


def simulate(
    material: Material | Mapping[str, Any] | Case | PathLike,
    specimen: Specimen | None = None,
    *,
    loading: Loading | None = None,
    solver: Solver | None = None,
    until: str | float | None = None,
    accuracy: str | None = None,
    folder: PathLike | None = None,
    resume: bool = False,
    fields: bool = True,
    progress: Progress | None = None,
) -> Simulation:
    """Stretch a `specimen` of `material`, by default to rupture. A case, or a case file, may stand for both.

    `until` and `accuracy` are short for those keys of `loading` and `solver`. With a `folder`, the fields and
    checkpoints are written there as the run goes, Ctrl-C gives an "interrupted" result, and `resume` goes on
    from the last checkpoint, if there is one. `fields=False` keeps no frames. `progress(fraction, text)` is
    called after each step. A run that cannot converge returns what it has, with the status "failed".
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
    return run_case(
        case, None if folder is None else Path(folder), resume=resume, fields=fields, progress=progress
    )


def _case(source: Material | Mapping[str, Any] | Case | PathLike, specimen: Specimen | None) -> Case:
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
