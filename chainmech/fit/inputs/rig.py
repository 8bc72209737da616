"""A test without its material: the specimen, its loading, and the scales of what is measured."""

import hashlib
import math
import os
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from chainmech.base.arrays import Floats
from chainmech.base.checks import quoted
from chainmech.base.errors import InputError
from chainmech.base.files import to_json
from chainmech.base.schema import at
from chainmech.base.text.toml_files import read_toml
from chainmech.fem.case.case import Case, identity
from chainmech.fem.case.files import case_inputs
from chainmech.fem.case.part import MeshedPart, Specimen, mesh_path, regions_of
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.case.tables import case_from_table
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.keys.values import LARGEST_STRETCH, History
from chainmech.fem.loads.schedule import Schedule
from chainmech.fem.shapes.drawing import Drawing
from chainmech.fem.shapes.inflated import Inflated
from chainmech.fem.shapes.shape import Shape
from chainmech.fem.solver.problem import Problem, pose
from chainmech.fem.solver.stage import Stage
from chainmech.material.files import material_table
from chainmech.material.material import Material
from chainmech.material.rates import depends_on_rate

# It takes the place of a case's own material until the fit has one, and decides nothing.
STAND_IN = Material(
    network_modulus=1, segments=3, bond_stiffness=1000, bond_energy=100, length_scale=1, density=1000
)

# A fit tries materials that are stronger than the specimen was. So a load that is still rising at its end
# goes on at the same rate, to this multiple. A larger one would lengthen the steps, which follow its size.
_CARRIED_ON = 3.0
_FLATTEST = 0.02  # the stretch to which a compression may be carried on
# A mesh does not say how large its notches are. The search starts as if one were this share of the part.
_FEATURE_SHARE = 0.2
_WALL_FEATURE = 5.0  # in thicknesses. A smooth wall has no notch, and is slow to simulate with a short ℓ
_KEY_LENGTH = 12  # hexadecimal digits of a case's hash, which is ample to tell a dozen cases apart


class Gauge(NamedTuple):
    """How travel and load would follow from uniaxial strain and stress, if the specimen were uniform.

    For grips, `length` is in mm and `area` in mm². For a fluid the travel is a volume, `length` is the
    cavity's, and that grows with this `power` of the wall's stretch.
    """

    length: float
    area: float
    power: int = 1

    def strain(self, travel: ArrayLike) -> Floats:
        share = np.divide(travel, self.length)
        return share if self.power == 1 else (1 + share) ** (1 / self.power) - 1

    def travel(self, strain: Floats) -> Floats:
        return self.length * (strain if self.power == 1 else (1 + strain) ** self.power - 1)

    def section(self, strain: Floats) -> Floats:
        """The load over the nominal stress, at which both do work in proportion."""
        return self.area * (1 + strain) ** (1 - self.power)


@dataclass(frozen=True, kw_only=True, eq=False)
class Rig:
    """All that a fit knows of a test before it has simulated it.

    key        equal for two rigs that differ at most in their `rate`
    summary    the same in plain values, for a result
    rate       1/s, if only grips that move at a steady speed load the part; otherwise None
    states_rate  whether its case says how fast it is loaded, and does not leave that to a default
    is_burst   whether a fluid's pressure and volume are measured, and not force and displacement
    width      mm, across the part
    feature    mm: the size of its notch or hole, or a guess at it
    drawing    that of a built-in shape which is simply pulled. Only that tells how ℓ bears on its failure
    inputs     the files that it was read from
    """

    specimen: Specimen
    loading: Loading
    solver: Solver
    key: Hashable
    summary: Mapping[str, Any]
    gauge: Gauge
    width: float
    feature: float
    rate: float | None
    states_rate: bool = False
    is_burst: bool = False
    drawing: Drawing | None = None
    inputs: tuple[Path, ...] = ()

    @property
    def has_own_stresses(self) -> bool:
        """Whether regions or given loads keep its curve from scaling with the material's modulus."""
        return self.drawing is None and (bool(regions_of(self.specimen)) or self.rate is None)

    @property
    def is_timed(self) -> bool:
        """Whether the speed of the grips matters even to a material that knows no time."""
        rubbers = [r.material for r in regions_of(self.specimen) if isinstance(r.material, Material)]
        has_clock = self.loading.inertia or self.loading.duration
        return bool(has_clock) or any(one.kinetic_modulus or depends_on_rate(one) for one in rubbers)

    def case(self, material: Material, accuracy: str, rate: float | None = None) -> Case:
        """The test of `material`. Steady grips move at this `rate`, if one is given."""
        loading = replace(self.loading, stretch_rate=rate) if rate and self.rate else self.loading
        solver = replace(self.solver, accuracy=accuracy)
        return Case(material=material, specimen=self.specimen, loading=loading, solver=solver)


def pulled(shape: Shape) -> Rig:
    """A built-in `shape` that is pulled to its peak."""
    drawing, loading = shape.drawing(), Loading(until="peak")
    return Rig(
        specimen=shape,
        loading=loading,
        solver=Solver(),
        key=shape,
        summary=_sizes(shape),
        gauge=Gauge(drawing.height, drawing.area),
        width=drawing.width,
        feature=_notch_size(drawing),
        rate=loading.stretch_rate,
        drawing=drawing,
    )


def rig_of(source: object, is_burst: bool) -> Rig:
    """The rig of a case, of a case file or of a shape that is blown up. The material is left out."""
    if isinstance(source, Inflated):
        return _of_case(Case(material=STAND_IN, specimen=source, name=source.shape), is_burst, ())
    if isinstance(source, Case):
        return _of_case(source, is_burst, list(filter(None, [mesh_path(source.specimen)])))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"case must be a chainmech.Case or the path of a case file, not {quoted(source)}.")
    path = Path(source)
    table = read_toml(path)
    case = case_from_table({**table, "material": material_table(STAND_IN)}, path)
    files = case_inputs(path)
    if isinstance(table.get("material"), str):
        del files[1]  # the case's own material is never read, and may be this very fit's result
    with at(path):
        rig = _of_case(case, is_burst, files)
    return replace(rig, states_rate="stretch_rate" in table.get("loading", {})) if rig.rate else rig


def _of_case(case: Case, is_burst: bool, inputs: Sequence[Path]) -> Rig:
    case = replace(case, material=STAND_IN, solver=replace(case.solver, accuracy="draft"))
    problem = pose(STAND_IN, case.specimen, case.loading, case.solver)  # refuses what cannot be run
    conditions = Stage(problem, problem.model.mesh).conditions
    if is_burst and not conditions.cavities:
        raise InputError(
            "burst_pressure needs a fluid, and no boundary has pressure or inflate. Give one of those, or "
            "give peak_force."
        )
    if conditions.gauge.cavity and not is_burst:
        raise InputError(
            f"{case.name} is blown up, so it has no force or displacement to fit. Give its burst_pressure. A "
            "file of pressure against volume is not read: take the pressure at which the wall tore from it."
        )
    has_grips, loading = conditions.grip_axis is not None, case.loading
    timed = conditions.schedules or conditions.pumps or loading.by_force or loading.stretch_history
    rate = None if timed or not has_grips else loading.stretch_rate
    gauge = Gauge(problem.length, problem.area)
    if is_burst:
        cavity = conditions.cavities[0]
        gauge = Gauge(problem.model.copies * cavity.reference_volume, 1.0, cavity.power)
    specimen, loading = _to_failure(case, is_burst, has_grips)
    extent = _extent(problem)
    same = replace(case, specimen=specimen, loading=replace(loading, stretch_rate=1.0) if rate else loading)
    key = hashlib.sha256(to_json([is_burst, identity(same)]).encode()).hexdigest()[:_KEY_LENGTH]
    feature = _FEATURE_SHARE * math.exp(np.log(extent).mean())
    if isinstance(specimen, Shape) and (drawing := specimen.drawing()).notch:
        feature = _notch_size(drawing)
    elif isinstance(specimen, Inflated):
        feature = _WALL_FEATURE * float(extent.min())
    return Rig(
        specimen=specimen,
        loading=loading,
        solver=case.solver,
        key=key,
        summary={**_described(case, problem), "key": key},
        gauge=gauge,
        width=float(extent.max()),
        feature=feature,
        rate=rate,
        states_rate=bool(rate) or _has_pace(case),
        is_burst=is_burst,
        inputs=tuple(inputs),
    )


def _has_pace(case: Case) -> bool:
    part, loading = case.specimen, case.loading
    loads = part.boundaries if isinstance(part, MeshedPart) else [part] if isinstance(part, Inflated) else []
    return bool(loading.by_force or loading.stretch_history or any(x.history or x.inflate for x in loads))


def _to_failure(case: Case, is_burst: bool, has_grips: bool) -> tuple[Specimen, Loading]:
    """The case's specimen and loading, with whatever drives the test carried on until the part fails."""
    specimen, loading = case.specimen, case.loading
    if is_burst:  # grips may hold a stretch meanwhile, which `until` then gives
        keeps_until = has_grips and not isinstance(loading.until, str)
        loading = loading if keeps_until else replace(loading, until="rupture")
        return _with_longer(specimen, ("pressure", "inflate")), loading
    until: str | float = "peak"
    if not has_grips:
        moved = isinstance(specimen, MeshedPart) and any(b.displacement for b in specimen.boundaries)
        specimen = _with_longer(specimen, ("displacement",) if moved else ("traction", "normal_traction"))
    elif loading.stretch_history:
        longer = _longer(loading.stretch_history, rest=1.0, limits=(_FLATTEST, LARGEST_STRETCH))
        loading = replace(loading, stretch_history=longer)
    elif loading.force_history:
        loading = replace(loading, force_history=_longer(loading.force_history))
    elif not isinstance(loading.until, str) and loading.until < 1:
        until = min(max(1 - _CARRIED_ON * (1 - loading.until), _FLATTEST), loading.until)
    return specimen, replace(loading, until=until)


def _with_longer(specimen: Specimen, keys: Sequence[str]) -> Specimen:
    """`specimen` with the last of its loads of the kinds `keys` carried on. A steady pump never stops."""

    def drives(item: Boundary | Inflated) -> bool:
        return any(getattr(item, key) for key in keys) and not item.inflate

    if isinstance(specimen, Inflated):
        return replace(specimen, history=_longer(specimen.history)) if drives(specimen) else specimen
    if not isinstance(specimen, MeshedPart):
        return specimen
    ends = [Schedule.through(b.history).times[-1] if drives(b) else 0.0 for b in specimen.boundaries]
    boundaries = [
        replace(b, history=_longer(b.history)) if end and end == max(ends) else b
        for b, end in zip(specimen.boundaries, ends, strict=True)
    ]
    return replace(specimen, boundaries=boundaries)


def _longer(
    history: History | None, rest: float = 0.0, limits: tuple[float, float] = (-math.inf, math.inf)
) -> History | None:
    """`history` with its last leg carried on within the `limits`, unless that is a hold or an unloading."""
    schedule = Schedule.through(history, rest)
    times, values = schedule.times, schedule.values
    if len(times) < 2 or (slope := schedule.rate(times[-2])) * (values[-1] - rest) <= 0:
        return history
    last = min(max(rest + _CARRIED_ON * (values[-1] - rest), limits[0]), limits[1])
    if (more := (last - values[-1]) / slope) <= 0:
        return history
    return (*zip(times[:-1], values[:-1], strict=True), (times[-1] + more, last))


def _extent(problem: Problem) -> Floats:
    """The whole part's size along each axis of its mesh, in mm."""
    extent = np.ptp(problem.model.mesh.points, axis=0)
    extent[[mirror.axis for mirror in problem.model.mirrors]] *= 2
    return extent


def _notch_size(drawing: Drawing) -> float:
    """The shortest length around the notch's tip, which is what ℓ is compared with."""
    notch = drawing.notch
    return min(notch.tip, notch.ligament, drawing.height / 2) if notch else drawing.width


def _sizes(shape: Shape) -> dict[str, Any]:
    return {"shape": shape.shape, **{key: x for key, x in asdict(shape).items() if x is not None}}


def _described(case: Case, problem: Problem) -> dict[str, Any]:
    """What tells a reader which test this is."""
    part, kinematics = case.specimen, problem.model.kinematics
    if isinstance(part, Shape):
        words = {key: x for key, x in _sizes(part).items() if key != "history"}
    else:
        words = {"mesh": file.name if (file := mesh_path(part)) else "scikit-fem mesh"}
        words |= {"thickness": part.thickness} if kinematics.startswith("plane") else {}
    return {"case": case.name, **words, "kinematics": kinematics}
