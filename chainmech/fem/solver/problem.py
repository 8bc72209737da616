"""What stays the same through a run: the checked case, and the scales that follow from it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from chainmech.base.errors import InputError
from chainmech.fem.case.settings import ACCURACIES, Accuracy, Loading, Solver
from chainmech.fem.case.specimens import MeshedPart, Specimen
from chainmech.fem.elements.space import discretise
from chainmech.fem.loads.conditions import Conditions
from chainmech.fem.loads.timeline import Timeline
from chainmech.fem.model.model import Model
from chainmech.fem.model.part_model import part_model
from chainmech.fem.model.shape_model import shape_model
from chainmech.material.energy import bond_energy, distortion
from chainmech.material.material import Material, constants, damage_threshold
from chainmech.mesh.connectivity import components

_NEGLIGIBLE_RATE = 1.5e-4  # the paper's ζ λ̇/ε_R^f
_LEAST_RATE = 1e-7  # with less, a running crack's steps would be lost in the clock's rounding


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Energy densities are in NkT."""

    material: Material
    model: Model
    loading: Loading
    accuracy: Accuracy
    residual_stiffness: float
    timeline: Timeline
    length: float  # mm, for the stretch
    area: float  # mm², for the stress
    threshold: float  # ε_R^f/2; inf if the material cannot break
    relaxation_time: float  # ζ/ε_R^f
    breaking_energy: float  # what flawless material stores when it starts to damage
    breaking_stretch: float
    melting_g: float  # below this g, bonds pass the threshold at rest

    @property
    def breaks(self) -> bool:
        return math.isfinite(self.threshold)

    @property
    def length_scale(self) -> float:
        return self.material.length_scale or math.inf

    @property
    def scale(self) -> float:
        """Turns the model's forces and energies into the whole specimen's N and N·mm."""
        return self.model.copies * self.material.network_modulus


def pose(
    material: Material,
    specimen: Specimen,
    loading: Loading,
    solver: Solver,
    *,
    accuracy: Accuracy | None = None,
    elastic: bool = False,
) -> Problem:
    """Mesh and check a case. `elastic` keeps the mesh that ℓ calls for, but lets nothing break."""
    accuracy = accuracy or ACCURACIES[solver.accuracy]
    if not elastic:
        _check_material(material, loading)
    length_scale = material.length_scale if elastic or material.bond_energy is not None else None
    if isinstance(specimen, MeshedPart):
        model = part_model(specimen, length_scale, solver)
    else:
        model = shape_model(specimen, length_scale, loading, solver, accuracy)
    if elastic:
        material, model = replace(material, bond_energy=None), replace(model, adaptive=False)
    conditions = Conditions(
        discretise(model.mesh, model.kinematics, model.thickness), model, loading, material
    )
    _check_conditions(model, loading, conditions)
    length, area = _gauge_sizes(model, conditions)
    timeline = Timeline(loading, model.boundaries, area * material.shear_modulus)
    if timeline.end == 0:
        raise InputError(
            "The loading takes no time. Give a stretch other than 1, a longer history or a duration."
        )
    if material.bond_energy is None and math.isinf(timeline.end) and isinstance(loading.until, str):
        raise InputError(
            f'{material.name} has no bond_energy, so it never reaches "{loading.until}". '
            "Give a stretch for until, or a material with a bond_energy."
        )
    strength = material.ideal_strength()
    stretch = strength.stretch if strength else math.inf
    energy = np.ptp(material.response([1.0, stretch * (1 - 1e-9)])["energy"]) if strength else math.inf
    return Problem(
        material=material,
        model=model,
        loading=loading,
        accuracy=accuracy,
        residual_stiffness=solver.residual_stiffness,
        timeline=timeline,
        length=length,
        area=area,
        threshold=damage_threshold(material),
        relaxation_time=_relaxation_time(material, timeline.rate),
        breaking_energy=float(energy) / material.network_modulus,
        breaking_stretch=stretch,
        melting_g=_melting_g(material),
    )


def _relaxation_time(material: Material, rate: float) -> float:
    if not (material.kinetic_modulus and material.scission_energy):
        return _NEGLIGIBLE_RATE / rate
    return max(material.kinetic_modulus / material.scission_energy, _LEAST_RATE / rate)


def _melting_g(material: Material) -> float:
    c, threshold = constants(material), damage_threshold(material)

    def excess(log_g: float) -> float:
        return bond_energy(c, distortion(c, math.exp(log_g), 3.0, 3.0, 0.0).bond_strain) - threshold

    return math.exp(brentq(excess, -30.0, 0.0)) if excess(-30.0) > 0 > excess(0.0) else 0.0


def _check_material(material: Material, loading: Loading) -> None:
    if material.bond_energy is not None and material.length_scale is None:
        raise InputError(
            f"{material.name} has no length_scale, which a specimen needs in order to break. Calibrate it "
            "from a fracture energy (chainmech fit --fracture-energy) or from a notched test."
        )
    if (loading.inertia or loading.gravity) and material.density is None:
        raise InputError(f"Inertia and gravity need a density (kg/m³), and {material.name} has none.")
    if (strength := material.ideal_strength()) and strength.stretch < 1.001:
        raise InputError(
            f"{material.name} damages at rest: its bond_energy is too small for its bond_stiffness."
        )


def _check_conditions(model: Model, loading: Loading, conditions: Conditions) -> None:
    if len({b.grip[-1] for b in model.boundaries if b.grip}) > 1 and loading.by_force:
        raise InputError(
            "A force can drive grips along one axis only. Drive them by stretch, or use tractions."
        )
    driven = (
        loading.by_force or loading.stretches or loading.stretch_history or not isinstance(loading.until, str)
    )
    if driven and conditions.grip_axis is None:
        raise InputError('The loading drives grips, but no boundary is one. Give a boundary grip = "y".')
    if not conditions.gauge.field.any() and not (loading.initial_velocity and loading.duration):
        raise InputError('Nothing loads the part. Give a boundary grip = "y", a displacement or a traction.')
    axis = conditions.gauge.axis
    if loading.inertia or (model.kinematics == "axisymmetric" and axis == 0):  # a ring holds itself
        return
    mesh = model.mesh
    held, field = conditions.held[: len(mesh.points)], conditions.gauge.field[: len(mesh.points)]
    bodies = components(len(mesh.points), mesh.edges.reshape(-1, 2))
    resists = held[:, axis] & (field[:, axis] != field[abs(field[:, axis]).argmax(), axis])
    if not conditions.gauge.prescribed:
        resists = held[:, axis] | (abs(field[:, axis].sum()) < 1e-9)
    if not np.isin(bodies, bodies[held.any(axis=1)]).all() or not resists.any():
        raise InputError(
            f"Nothing holds the part{'' if bodies.max() == 0 else ', or one of its pieces,'} against "
            f'the load, so it would only move. Give a boundary fix = "{"xyz"[: mesh.dimension]}".'
        )


def _gauge_sizes(model: Model, conditions: Conditions) -> tuple[float, float]:
    points, axis = model.mesh.points, conditions.gauge.axis
    extent = np.ptp(points, axis=0)
    area = np.prod(np.delete(extent, axis)) * (1.0 if model.kinematics == "3d" else model.thickness)
    if model.kinematics == "axisymmetric":
        inner, outer = points[:, 0].min(), points[:, 0].max()
        area = math.pi * (outer**2 - inner**2) if axis == 1 else 2 * math.pi * (inner or outer) * extent[1]
    return model.length or float(extent[axis]), model.area or float(area)
