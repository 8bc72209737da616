"""The cases that cannot be run, refused before any step is taken."""

import math
from collections.abc import Sequence

import numpy as np

from chainmech.base.errors import InputError
from chainmech.fem.case.settings import Loading
from chainmech.fem.keys.values import AXES
from chainmech.fem.loads.conditions import Conditions
from chainmech.fem.loads.timeline import Timeline
from chainmech.fem.model.model import Model
from chainmech.material.material import Material, refuse_damage_at_rest
from chainmech.mesh.connectivity import components

_BALANCED = 1e-9  # a load whose net force is a smaller share of its size needs no support


def check_material(material: Material, loading: Loading) -> None:
    if material.bond_energy is not None and material.length_scale is None:
        raise InputError(
            f"{material.name} has no length_scale, which a specimen needs in order to break. Calibrate it "
            "from a fracture energy (chainmech fit --fracture-energy) or from a notched test."
        )
    if material.cavitation_strength and material.bond_energy is None:
        raise InputError(
            f"{material.name} has a cavitation_strength but no bond_energy, so it cannot damage. Give it "
            "one, or leave cavitation_strength out."
        )
    if (loading.inertia or loading.gravity) and material.density is None:
        raise InputError(f"Inertia and gravity need a density (kg/m³), and {material.name} has none.")
    refuse_damage_at_rest(material, material.ideal_strength())


def check_conditions(model: Model, loading: Loading, conditions: Conditions) -> None:
    if len({b.grip[-1] for b in model.boundaries if b.grip}) > 1 and loading.by_force:
        raise InputError(
            "A force can drive grips along one axis only. Drive them by stretch, or use tractions."
        )
    driven = bool(loading.by_force or loading.stretches or loading.stretch_history)
    driven |= not (isinstance(loading.until, str) or conditions.gauge.cavity)
    for cavity in conditions.cavities:
        if loading.by_force and cavity.thrust(0 * conditions.grip, conditions.grip):
            raise InputError(
                f"The grips close the cavity {cavity.name!r}, so a force cannot drive them. Drive them by "
                "stretch, or mesh the cavity's ends as a stiff region."
            )
        if cavity.schedule(0.0) and not loading.inertia:
            raise InputError(
                f"The pressure on {cavity.name!r} acts from time 0, and could jump a limit point unseen. "
                "Let its history start from [0, 0]."
            )
        if cavity.is_pumped and not cavity.is_closed:
            raise InputError(
                f"Boundary {cavity.name!r} is inflated, but has a rim that is free to move, so it holds no "
                "volume. Name the whole cavity, or fix its rim or its planes of symmetry."
            )
    if driven and conditions.grip_axis is None:
        raise InputError('The loading drives grips, but no boundary is one. Give a boundary grip = "y".')
    if not conditions.gauge.field.any() and not (loading.initial_velocity and loading.duration):
        raise InputError(
            'Nothing loads the part. Give a boundary grip = "y", a displacement or a traction, or a pressure.'
        )
    is_ring = model.kinematics == "axisymmetric" and conditions.gauge.axis == 0  # which holds itself
    if conditions.gauge.cavity and not loading.inertia:
        _check_supports_of_wall(model, conditions)
    elif not (loading.inertia or is_ring):
        _check_supports(model, conditions)


def _check_supports(model: Model, conditions: Conditions) -> None:
    mesh, axis = model.mesh, conditions.gauge.axis
    held, field = conditions.held[: len(mesh.points)], conditions.gauge.field[: len(mesh.points)]
    bodies = components(len(mesh.points), mesh.edges.reshape(-1, 2))
    resists = held[:, axis] & (field[:, axis] != field[abs(field[:, axis]).argmax(), axis])
    if not conditions.gauge.prescribed:
        resists = held[:, axis] | (abs(field[:, axis].sum()) < _BALANCED)
    if not np.isin(bodies, bodies[held.any(axis=1)]).all() or not resists.any():
        raise InputError(
            f"Nothing holds the part{'' if bodies.max() == 0 else ', or one of its pieces,'} against "
            f'the load, so it would only move. Give a boundary fix = "{"xyz"[: mesh.dimension]}".'
        )


def _check_supports_of_wall(model: Model, conditions: Conditions) -> None:
    for axis in range(model.kinematics == "axisymmetric", model.mesh.dimension):
        if not conditions.held[:, axis].any():
            raise InputError(
                f"Nothing holds the part along {AXES[axis]}, so its place is not known. Give a boundary "
                f'fix = "{AXES[axis]}": a clamp, a plane of symmetry, or a few nodes.'
            )


def check_end(materials: Sequence[Material], loading: Loading, timeline: Timeline) -> None:
    if timeline.end == 0:
        raise InputError(
            "The loading takes no time. Give a stretch other than 1, a longer history or a duration."
        )
    material = materials[0]
    if (
        not any(one.bond_energy for one in materials)
        and math.isinf(timeline.end)
        and isinstance(loading.until, str)
    ):
        raise InputError(
            f'{material.name} has no bond_energy, so it never reaches "{loading.until}". '
            "Give a stretch for until, or a material with a bond_energy."
        )
