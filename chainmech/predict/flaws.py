"""`chainmech.flaw_sensitivity`: a study of flaws that carries a calibration's uncertainty."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from chainmech.base.checks import number, positive
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.progress import Progress
from chainmech.base.units import quantity
from chainmech.fem.case.settings import Solver
from chainmech.fem.keys.values import LARGEST_STRETCH
from chainmech.fit.results.calibration import Calibration
from chainmech.material.material import LEAST_BREAKING_STRETCH, Material
from chainmech.predict.flawed import with_intervals
from chainmech.predict.sources import Source, calibration_of, changed_keys, fitted_to, material_of, required
from chainmech.studies.flaws import FlawStudy, study_flaws
from chainmech.studies.peaks import Puller
from chainmech.studies.scaling import Tension

_MOST_VALUES = 50  # of sizes or stretches; each size costs a simulation, and the curve interpolates anyway


def flaw_sensitivity(
    material: Source,
    *,
    stretch: float | Iterable[float] = (),
    sizes: float | str | Iterable[float | str] = (),
    stretch_rate: float | str | None = None,
    accuracy: str = "normal",
    intervals: bool | Calibration | PathLike = False,
    folder: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> FlawStudy:
    """Strength and stretch at break against the depth of a sharp flaw, from about ten simulations.

    material      a material; or a calibration or the folder of one, which adds a 95 % band for the next sheet
    stretch       one or more stretches, for each of which the largest flaw that survives it is found
    sizes         flaw depths in mm to simulate, besides the usual ones from 0.05 ℓ to 30 ℓ
    stretch_rate  1/s, of each sheet; without it, viscous branches are fully relaxed
    intervals     True insists on that band, and refuses a material without a calibration; or that calibration
    folder        where the runs are kept until all are done, so that a stopped study goes on from them

    Stretches have no unit. In the result, flaw depths are in mm, strengths are nominal stresses in MPa, and
    the fracture energy and release rates are in N/mm.

    >>> import chainmech as cm
    >>> study = cm.flaw_sensitivity("pdms", stretch=1.5, accuracy="draft", jobs=1)
    >>> round(study.ideal_strength, 1), round(study.survivors[0].size, 1)
    (2.5, 0.4)
    """
    own, calibration = material_and_calibration(material, intervals)
    stretches = [
        number("stretch", x, least=LEAST_BREAKING_STRETCH, most=LARGEST_STRETCH)
        for x in _listed("stretch", stretch)
    ]
    depths = [positive("A flaw's size", quantity(x, "mm", "A flaw's size")) for x in _listed("sizes", sizes)]
    pull = Puller(folder, jobs, scheduler, progress)
    study = study_flaws(own, depths, accuracy, pull, stretch_rate)
    if calibration:
        study = with_intervals(study, calibration, Solver(accuracy=accuracy).accuracy, pull)
    if study.status == "finished":
        pull.forget()
    return replace(study, survivors=tuple(map(study.largest_flaw, stretches)))


def material_and_calibration(
    source: Source, intervals: object = False
) -> tuple[Material, Calibration | None]:
    """The material of `source`, which must be able to tear, and its calibration if it has one.

    A fit's folder gives its calibration only if the material file has not been changed against it.
    """
    material, calibration = material_of(source), None
    if intervals:
        (calibration,) = required(intervals, [source], [material])
    elif (beside := calibration_of(source)) and not changed_keys(beside, material):
        calibration = fitted_to(beside, material)
    Tension.of(material)  # refuses a material that never damages, or that damages at rest
    if material.length_scale is None:
        raise InputError(
            f"{material.name} has no length_scale, so a flaw's size means nothing to it. Calibrate it from "
            "a fracture energy (chainmech fit --fracture-energy) or from a notched test."
        )
    return material, calibration


def _listed(name: str, given: Any) -> list[Any]:
    values = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(values) > _MOST_VALUES:
        raise InputError(f"{name} takes up to {_MOST_VALUES} values, not {len(values)}.")
    return values
