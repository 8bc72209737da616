"""`chainmech.assess`."""

import math
import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.checks import positive, quoted
from chainmech.base.errors import ComputationError, InputError
from chainmech.base.files import PathLike
from chainmech.base.progress import Progress
from chainmech.base.units import quantity
from chainmech.fem.case.case import Case
from chainmech.fem.case.files import load_case
from chainmech.fem.case.part import MeshedPart
from chainmech.fem.output.snapshot import snapshot
from chainmech.material.material import Material
from chainmech.studies.assessment import advice
from chainmech.studies.assessment.averaging import Average
from chainmech.studies.assessment.cut import cut_at_worst_place
from chainmech.studies.assessment.elastic import Limit, Path, undamaged
from chainmech.studies.assessment.failure import resolved, safe_moment, to_failure, with_limits
from chainmech.studies.assessment.flaw import check_depth, flaw_limit, worst_section
from chainmech.studies.assessment.loading import static
from chainmech.studies.assessment.radius import averaging_radius
from chainmech.studies.assessment.result import Assessment, MarginMap
from chainmech.studies.assessment.usage import Usage
from chainmech.studies.flaws import HARMLESS

# Doubling the radius halves the averaged energy at a crack's tip, and leaves that of a smooth field alone. A
# place counts as a flaw if it is nearer to the first, in ratio.
_CRACK_LIKE = 2**-0.5
# Damage is held at zero on a clamp, and recovers over about ℓ. So no crack starts within this many ℓ of one.
_SHIELD = 1.0


def assess(
    case: Case | PathLike, *, flaw: float | str | None = None, progress: Progress | None = None
) -> Assessment:
    """Where and at what load a part fails, from its elastic energy, in a few seconds.

    case  a `Case`, or a case file
    flaw  the depth in mm of a sharp flaw to assume at the worst place; for one inside, half its length

    The result has `failure_force` in N, `failure_stretch`, the `location` in mm, and the `cause`, which is
    "strength" or "flaw". The force is meant to lie a few percent below the first peak of a slow simulation.
    Read its `notes`, which say when to run that simulation.

    >>> import chainmech as cm
    >>> found = cm.assess("fem/notched-sheet.toml")
    >>> found.cause, round(found.location[0], 1), round(found.failure_stretch, 1)
    ('flaw', 0.5, 1.4)
    """
    case = _checked(case)
    depth = None if flaw is None else positive("The flaw's depth", quantity(flaw, "mm", "The flaw's depth"))
    try:
        return _assessment(case, depth, progress or (lambda share, stage: None))
    except ComputationError as error:
        raise ComputationError(f"{case.name} was not assessed: {error}. Run the full simulation.") from None


def _checked(source: Case | PathLike) -> Case:
    if not isinstance(source, Case | str | os.PathLike):
        raise InputError(
            "assess takes a case file, or a chainmech.Case(material=..., specimen=...), "
            f"not a {quoted(type(source).__name__)}."
        )
    case = source if isinstance(source, Case) else load_case(source)
    material = case.material
    if material.bond_energy is None:
        raise InputError(
            f"{material.name} has no bond_energy, so it never fails. Give it one, or fit a curve that was "
            "pulled to the break."
        )
    if material.length_scale is None:
        raise InputError(
            f"{material.name} has no length_scale, which says how much a notch weakens it. Calibrate it "
            "from a fracture energy (chainmech fit --fracture-energy) or from a notched test."
        )
    return case


class _Trial(NamedTuple):
    """The part under its `given` loading, and under one that fails it, if there is one."""

    given: Path
    failing: Path | None

    @classmethod
    def of(cls, given: Path, usage: Usage) -> "_Trial":
        return cls(given, to_failure(given, usage))

    @property
    def path(self) -> Path:
        return self.failing or self.given

    @property
    def strength(self) -> float:
        return abs(self.failing.severest.force) if self.failing else math.inf


def _assessment(case: Case, depth: float | None, progress: Progress) -> Assessment:
    usage, elastic = Usage(case.material), _elastic(case)
    problem = undamaged(elastic)  # refuses a bad case before any time is spent
    extent = float(np.ptp(problem.model.mesh.points, axis=0).max()) * problem.model.copies
    if depth:
        check_depth(depth, extent, "at most")
    progress(None, "finding the material's toughness")
    own = Limit(averaging_radius(case.material), _SHIELD * (case.material.length_scale or 0.0))
    progress(None, "loading the part")
    trial = _Trial.of(resolved(elastic, usage, [own]), usage)
    notes = [*advice.on_rate(case, problem.timeline.rate)]
    cause, mouth = _cause(trial.path, usage), None
    if depth:
        progress(None, "placing the flaw")
        cut = cut_at_worst_place(trial.path, depth)
        notes += [] if cut else advice.on_uncut_flaw(trial.path, depth)
        trial, section = _with_flaw_anywhere(case.material, trial, usage, depth, extent)
        cause = _cause(trial.path, usage)
        if cut:
            whole = replace(elastic, solver=cut.solver)
            slit = _Trial.of(resolved(whole, usage, [own], cut.mesh), usage)
            if slit.strength < trial.strength:
                trial, mouth = slit, cut.mouth
                cause = "flaw" if cause == "flaw" else _cause(slit.path, usage)
        notes += advice.on_flaw(depth, section) if mouth is None else []
    failure = safe_moment(trial.failing) if trial.failing else None
    margin = None
    if not trial.given.reaching(1.0):
        force = trial.given.severest.force
        margin = abs(float(failure.force / force)) if failure and force else None
        notes = [*advice.on_margin(margin), *notes]
    picture = _margin_map(trial.path, usage, margin or 1.0)
    place = picture.frame.points[picture.worst] if mouth is None else mouth
    return Assessment(
        case=case,
        failure_force=float(failure.force) if failure else None,
        failure_stretch=float(failure.stretch) if failure else None,
        location=tuple(place.tolist()),
        cause=cause,
        margin=margin,
        flaw=depth,
        notes=(*advice.on_run(case, trial.path), *notes),
        _map=picture,
    )


def _with_flaw_anywhere(
    material: Material, sound: _Trial, usage: Usage, depth: float, extent: float
) -> tuple[_Trial, float]:
    """The `sound` part judged as if a flaw lay at every place, and the section in mm at the worst of them."""
    (own,) = sound.given.measure.limits
    wide = flaw_limit(material, usage, own, depth, extent)
    section = worst_section(with_limits(sound.path, [own, wide]), depth)
    # The narrower the section that the flaw lies in, the more of it the flaw cuts.
    level = min(flaw_limit(material, usage, own, depth, section).level, wide.level)
    return _Trial.of(with_limits(sound.given, [own, wide._replace(level=level)]), usage), section


def _elastic(case: Case) -> Case:
    """The case that is solved in place of the user's."""
    material, solver, specimen = case.material, case.solver, case.specimen
    is_solid = solver.kinematics == "3d" or solver.element in ("tetrahedron", "hexahedron")
    if not is_solid:  # the radius is found on meshes of this accuracy, so their errors cancel
        solver = replace(solver, accuracy="normal")
    if not isinstance(specimen, MeshedPart) and specimen.drawing(material.length_scale).notch is None:
        # No crack is to be followed, so a smooth shape need not be meshed finely everywhere.
        material = replace(material, length_scale=None)
    return static(replace(case, material=material, solver=solver))


def _cause(path: Path, usage: Usage) -> str:
    moment = path.severest
    limit, node = path.measure.worst(moment)
    if usage.stress(limit.level) < HARMLESS * usage.stress(1.0):
        return "flaw"
    radius = path.measure.limits[0].radius
    near, far = (Average(path.run.stage.space, x)(moment.usage)[node] for x in (radius, 2 * radius))
    return "flaw" if far < _CRACK_LIKE * near else "strength"


def _margin_map(path: Path, usage: Usage, least: float) -> MarginMap:
    """The stress at which each node fails over the stress that it has, where the `least` is as given."""
    moment, measure = path.severest, path.measure
    limit, node = measure.worst(moment)
    strengths = usage.stress([[one.level] for one in measure.limits])
    shares = (usage.stress(measure.averages(moment)) / strengths).max(axis=0)
    # Shielded nodes may be loaded beyond the worst of the others.
    margins = least / np.clip(shares, np.finfo(np.float32).eps, shares[node] or None)
    revolved = path.run.problem.model.kinematics == "axisymmetric"
    return MarginMap(snapshot(path.run, ""), margins, node, limit.radius, revolved)
