"""What stays the same through a run: the checked case, and the scales that follow from it."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq

from chainmech.fem.case.accuracy import ACCURACIES, Accuracy
from chainmech.fem.case.part import MeshedPart, Specimen
from chainmech.fem.case.settings import Loading, Solver
from chainmech.fem.elements.space import discretise
from chainmech.fem.loads.conditions import Conditions
from chainmech.fem.loads.load import Setting
from chainmech.fem.loads.timeline import Timeline
from chainmech.fem.model.model import Model
from chainmech.fem.model.part_model import part_model
from chainmech.fem.model.shape_model import shape_model
from chainmech.fem.solver.refusals import check_conditions, check_end, check_material
from chainmech.material.law import Law
from chainmech.material.material import Material, damage_threshold, law_of
from chainmech.material.terms.chains import chain_response

_NEGLIGIBLE_RATE = 1.5e-4  # the paper's ζ λ̇/ε_R^f, which has no effect on a specimen a few ℓ across
# Of the time; with a shorter ζ/ε_R^f, the clock could not tell a crack's steps apart.
_CLOCK_RESOLUTION = 1e-11
_JUST_BEFORE = 1 - 1e-9  # of the stretch at onset, at which the material may break at once
_LEAST_LOG_G = -30.0  # below the logarithm of any residual stiffness


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """Energy densities are in NkT."""

    material: Material
    law: Law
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
    spontaneous_damage_limit: float  # below this g, bonds pass the threshold at rest

    @property
    def breaks(self) -> bool:
        return math.isfinite(self.threshold)

    @property
    def length_scale(self) -> float:
        return self.material.length_scale or math.inf

    @property
    def scale(self) -> float:
        """The factor that turns the model's forces and energies into the whole specimen's N and N·mm."""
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
        check_material(material, loading)
    length_scale = material.length_scale if elastic or material.bond_energy is not None else None
    if isinstance(specimen, MeshedPart):
        model = part_model(specimen, length_scale, loading, solver)
    else:
        model = shape_model(specimen, length_scale, loading, solver, accuracy)
    if elastic:
        material, model = replace(material, bond_energy=None), replace(model, adaptive=False)
    space = discretise(model.mesh, model.kinematics, model.thickness)
    conditions = Conditions(Setting(space, model, loading, material))
    check_conditions(model, loading, conditions)
    length, area = _gauge_sizes(model, conditions)
    has_grips = conditions.grip_axis is not None
    timeline = Timeline(loading, has_grips, conditions.schedules, area * material.shear_modulus)
    check_end(material, loading, timeline)
    strength = material.ideal_strength()
    stretch = strength.stretch if strength else math.inf
    energy = np.ptp(material.response([1.0, stretch * _JUST_BEFORE])["energy"]) if strength else math.inf
    return Problem(
        material=material,
        law=law_of(material),
        model=model,
        loading=loading,
        accuracy=accuracy,
        residual_stiffness=solver.residual_stiffness,
        timeline=timeline,
        length=length,
        area=area,
        threshold=damage_threshold(material),
        relaxation_time=_relaxation_time(material, timeline, model),
        breaking_energy=float(energy) / material.network_modulus,
        spontaneous_damage_limit=_spontaneous_damage_limit(material),
    )


def _relaxation_time(material: Material, timeline: Timeline, model: Model) -> float:
    """ζ/ε_R^f: the material's own, unless that is shorter than one that has no effect on this specimen.

    A crack moves at about ℓ ε_R^f/ζ times its relative excess of energy. While it crosses a width L, the
    strain ε therefore grows by a share √(ζ λ̇ L/(ε_R^f ℓ ε)) of itself. With ε ∝ √(ℓ/L), as Griffith has it,
    that share stays the same if ζ falls as (ℓ/L)^1.5.
    """
    size = max(np.ptp(model.mesh.points, axis=0).max() / (material.length_scale or math.inf), 1.0)
    negligible = max(_NEGLIGIBLE_RATE / size**1.5 / timeline.rate, _CLOCK_RESOLUTION * timeline.span)
    return float(max((material.kinetic_modulus or 0.0) / (material.scission_energy or math.inf), negligible))


def _spontaneous_damage_limit(material: Material) -> float:
    """The g below which entropy alone stretches the bonds past the threshold; 0 if it never does."""
    chains, threshold = law_of(material).constants.chains, damage_threshold(material)

    def excess(log_g: float) -> float:
        return chain_response(chains, math.exp(log_g), 3.0, 0.0).driving - threshold

    return math.exp(brentq(excess, _LEAST_LOG_G, 0.0)) if excess(_LEAST_LOG_G) > 0 > excess(0.0) else 0.0


def _gauge_sizes(model: Model, conditions: Conditions) -> tuple[float, float]:
    """The length and the area on which stretch and stress are reckoned."""
    points, axis = model.mesh.points, conditions.gauge.axis
    extent = np.ptp(points, axis=0)
    extent[[mirror.axis for mirror in model.mirrors]] *= 2
    area = np.prod(np.delete(extent, axis)) * (1.0 if model.kinematics == "3d" else model.thickness)
    if model.kinematics == "axisymmetric":
        inner, outer = points[:, 0].min(), points[:, 0].max()
        area = math.pi * (outer**2 - inner**2) if axis == 1 else 2 * math.pi * (inner or outer) * extent[1]
    return model.length or float(extent[axis]), model.area or float(area)
