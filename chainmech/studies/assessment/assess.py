"""The steps of an assessment, in their order."""

import os
from collections.abc import Sequence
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
from chainmech.material.rates import depends_on_rate
from chainmech.mesh.mesh import place_text
from chainmech.studies.assessment import advice, pace
from chainmech.studies.assessment.criterion.averaging import Average
from chainmech.studies.assessment.criterion.measure import Limit, Moment
from chainmech.studies.assessment.criterion.rubbers import Rubber, check_materials, rubbers_of
from chainmech.studies.assessment.cut import cut_at_worst_place
from chainmech.studies.assessment.elastic.failure import resolved, safe_moment, to_failure, with_limits
from chainmech.studies.assessment.elastic.loading import static, steady_rate
from chainmech.studies.assessment.elastic.path import Path, undamaged
from chainmech.studies.assessment.flaw import check_depth, flaw_limit, worst_section
from chainmech.studies.assessment.limits import bond_limits, cavitation_limits, likely_cavitation_limits
from chainmech.studies.assessment.margins import margin_map
from chainmech.studies.assessment.result import Assessment
from chainmech.studies.flaws import HARMLESS
from chainmech.studies.rate import rate_used

# Doubling the radius halves the averaged energy at a crack's tip, and leaves that of a smooth field alone. A
# place counts as a flaw if it is nearer to the first, in ratio.
_CRACK_LIKE = 2**-0.5


def assess(
    case: Case | PathLike,
    *,
    flaw: float | str | None = None,
    stretch_rate: float | str | None = None,
    progress: Progress | None = None,
) -> Assessment:
    """The assessment of a case or a case file, as `chainmech.assess` describes it."""
    case = checked(case) if stretch_rate is None else pace.with_rate(checked(case), stretch_rate)
    depth = None if flaw is None else positive("The flaw's depth", quantity(flaw, "mm", "The flaw's depth"))
    try:
        return _assessment(case, depth, progress or (lambda share, stage: None))
    except ComputationError as error:
        raise ComputationError(f"{case.name} was not assessed: {error}. Run the full simulation.") from None


def checked(source: Case | PathLike) -> Case:
    if not isinstance(source, Case | str | os.PathLike):
        raise InputError(
            "assess takes a case file, or a chainmech.Case(material=..., specimen=...), "
            f"not a {quoted(type(source).__name__)}."
        )
    case = source if isinstance(source, Case) else load_case(source)
    check_materials(case)
    return case


class _Trial(NamedTuple):
    """The part under its `given` loading, and under one that fails it, if there is one."""

    given: Path
    failing: Path | None

    @classmethod
    def of(cls, given: Path, rate: float | None) -> "_Trial":
        return cls(given, to_failure(given, rate))

    @property
    def path(self) -> Path:
        return self.failing or self.given

    def is_weaker_than(self, other: "_Trial") -> bool:
        if not (self.failing and other.failing):
            return bool(self.failing)
        mine, theirs = self.failing.severest, other.failing.severest
        conditions = self.given.run.stage.conditions
        if not conditions.cavities or (conditions.gauge.cavity and not other.failing.earlier_peak):
            return abs(mine.force) < abs(theirs.force)
        # Past a limit point, or with grips and a fluid, the force need not rise with the loading. So the two
        # are compared on their one clock or, beyond its end, by the load that is raised.
        if self.given.failure and other.given.failure:
            return mine.time < theirs.time
        if self.given.failure or other.given.failure:
            return bool(self.given.failure)
        return _size(mine, self.given.driven_by) < _size(theirs, self.given.driven_by)


def _size(moment: Moment, load: str) -> float:
    sizes = {"force": moment.force, "pressure": moment.pressure, "pumped volume": moment.swept}
    return abs(float(sizes[load]))


def _assessment(case: Case, depth: float | None, progress: Progress) -> Assessment:
    elastic = _elastic(case)
    problem = undamaged(elastic)  # refuses a bad case before any time is spent
    rubbers = rubbers_of(case, problem.model.mesh)
    extent = float(np.ptp(problem.model.mesh.points, axis=0).max()) * problem.model.copies
    if depth:
        check_depth(depth, extent, "at most")
    progress(None, "finding the material's toughness")
    rate = _rate(elastic, rubbers)
    rubbers = [replace(rubber, rate=rate_used(rubber.material, rate)) for rubber in rubbers]
    bonds = bond_limits(rubbers)
    limits = [*bonds, *cavitation_limits(rubbers)]
    progress(None, "loading the part")
    trial = _Trial.of(resolved(elastic, limits), rate)
    notes: list[str] = []
    cause, mouth = _cause(trial.path), None
    if depth:
        progress(None, "placing the flaw")
        tearing = with_limits(trial.path, bonds)
        cut = cut_at_worst_place(tearing, depth)
        notes += [] if cut else advice.on_uncut_flaw(tearing, depth)
        trial, section = _with_flaw_anywhere(trial, bonds, depth, extent, rate)
        cause = _cause(trial.path)
        if cut:
            slit = _Trial.of(resolved(replace(elastic, solver=cut.solver), limits, cut.mesh), rate)
            if slit.is_weaker_than(trial):
                # A slit also weakens a part that cavitates or gives way elsewhere.
                decisive, _ = slit.path.measure.worst(slit.path.severest)
                tears = decisive == cut.limit and not slit.path.gives_way
                trial, mouth = slit, cut.mouth if tears else None
                cause = "flaw" if tears and cause == "flaw" else _cause(slit.path)
        notes += advice.on_flaw(depth, section) if mouth is None else []
    path, failure = trial.path, safe_moment(trial.failing) if trial.failing else None
    limit, node = path.measure.worst(path.severest)
    notes = [*advice.on_rate(limit.rubber.material, problem.timeline.rate), *notes]
    margin, load = None, trial.given.driven_by
    if not trial.given.failure:
        own = _size(trial.given.severest, load)
        margin = _size(failure, load) / own if failure and own else None
        notes = [*advice.on_margin(margin, load), *notes]
    region = path.run.stage.space.regions[path.measure.worst_cell(path.severest)]
    cavitation = advice.on_cavitation(path, failure, likely_cavitation_limits(rubbers))
    return Assessment(
        case=case,
        failure_force=float(failure.force) if failure else None,
        failure_stretch=float(failure.stretch) if failure else None,
        failure_pressure=float(failure.pressure) if failure and problem.model.is_wetted else None,
        location=tuple((path.run.stage.mesh.points[node] if mouth is None else mouth).tolist()),
        failure_region=problem.region_names[region] if problem.region_names else None,
        cause=cause,
        margin=margin,
        flaw=depth,
        stretch_rate=rate,
        notes=(*cavitation, *advice.on_run(case, path), *advice.on_memory(trial.given, rate), *notes),
        _map=margin_map(path, 1.0 if path.gives_way else margin or 1.0),
        _load=load,
        _area=problem.area,
    )


def _rate(elastic: Case, rubbers: Sequence[Rubber]) -> float | None:
    """The stretch rate of the loading, if any of the `rubbers` depends on it."""
    if not any(depends_on_rate(rubber.material) for rubber in rubbers):
        return None
    # Under other loads only a run tells the rate. It is ended by the toughness of the relaxed material.
    return steady_rate(elastic) or pace.mean_rate(resolved(elastic, bond_limits(rubbers)))


def _with_flaw_anywhere(
    sound: _Trial, bonds: Sequence[Limit], depth: float, extent: float, rate: float | None
) -> tuple[_Trial, float]:
    """The `sound` part judged as if a flaw lay at every place, and the section in mm at the worst of them."""
    flaws, sections = [], {}
    for own in bonds:
        wide = flaw_limit(own, depth, extent)
        sections[own.rubber] = worst_section(with_limits(sound.path, [own, wide]))
        # The narrower the section that the flaw lies in, the more of it the flaw cuts.
        narrow = flaw_limit(own, depth, sections[own.rubber])
        flaws.append(wide._replace(level=min(narrow.level, wide.level)))
    flawed = with_limits(sound.path, [*bonds, *flaws])
    limit, node = flawed.measure.worst(flawed.severest)
    place = place_text(flawed.run.stage.mesh.points[node])
    check_depth(depth, sections[limit.rubber], f"at its worst place, {place}")
    given = with_limits(sound.given, [*sound.given.measure.limits, *flaws])
    return _Trial.of(given, rate), sections[limit.rubber]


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


def _cause(path: Path) -> str:
    if path.gives_way:
        return "necking" if path.necks else "limit point"
    moment, space = path.severest, path.run.stage.space
    limit, node = path.measure.worst(moment)
    if limit.cavitation:
        return "cavitation"
    rubber = limit.rubber
    if rubber.usage.stress(limit.level) < HARMLESS * rubber.usage.stress(1.0):
        return "flaw"
    radius = next(own.radius for own in path.measure.limits if own.rubber is rubber)
    near, far = (Average(space, x, rubber.cells(space))(moment.usage)[node] for x in (radius, 2 * radius))
    return "flaw" if far < _CRACK_LIKE * near else "strength"
