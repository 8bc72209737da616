"""The intact material for felupe, evaluated by chainmech's own kernels."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.export.terms import cavitation_notes, refuse_terms
from chainmech.material.files import load_material
from chainmech.material.material import Material, damage_threshold, law_of
from chainmech.material.stress import StressState, stress_state


def to_felupe(material: Material | PathLike, *, isochoric: bool = False) -> Any:
    """The intact `material` as a `felupe.Material`. A plain two-dimensional field is in plane stress.

    Its two state variables are the bond stretch and ε_R⁰/(ε_R^f/2), which is 1 where damage would start.
    `isochoric` leaves the volumetric energy out of both the stress and ε_R⁰, for
    `felupe.SolidBodyNearlyIncompressible`, which adds its own. Stresses are in MPa.
    A `cavitation_strength` is not carried, and a warning says so.

    >>> import chainmech as cm, felupe
    >>> field = felupe.FieldContainer([felupe.Field(felupe.RegionHexahedron(felupe.Cube(n=3)), dim=3)])
    >>> solid = felupe.SolidBody(cm.to_felupe("pdms"), field)
    """
    try:
        import felupe
    except ImportError:
        raise ImportError("to_felupe needs the felupe package: pip install felupe") from None
    loaded = load_material(material)
    refuse_terms(loaded, "felupe", lambda term: not term.state)
    for note in cavitation_notes(loaded):
        warnings.warn(note, stacklevel=2)
    law = law_of(loaded)
    if isochoric:
        law = replace(law, constants=law.constants._replace(bulk=law.constants.bulk._replace(modulus=0.0)))
    threshold = damage_threshold(loaded) * loaded.network_modulus

    def evaluate(gradient: Floats) -> tuple[StressState, Floats]:
        """felupe has the tensor's indices first. The factor is NaN where inverted, as in its own laws."""
        if isochoric and len(gradient) == 2:
            raise InputError("Plane stress needs the volumetric energy: leave out isochoric=True.")
        f = np.moveaxis(gradient, (0, 1), (-2, -1))
        with np.errstate(invalid="ignore"):
            valid = np.isfinite(f).all(axis=(-2, -1)) & (np.linalg.det(f) > 0)
        f = np.where(valid[..., None, None], f, np.eye(len(gradient)))
        return stress_state(law, loaded.network_modulus, f, 0.0), np.where(valid, 1.0, np.nan)

    def stress(x: list[Floats]) -> list[Floats]:
        state, factor = evaluate(x[0])
        variables = np.array([state.bond_stretch, state.driving_energy / threshold])
        return [np.moveaxis(state.piola, (-2, -1), (0, 1)) * factor, variables * factor]

    def elasticity(x: list[Floats]) -> list[Floats]:
        state, factor = evaluate(x[0])
        return [np.multiply(np.moveaxis(state.tangent, range(-4, 0), range(4)), factor, order="C")]

    return felupe.Material(stress, elasticity, nstatevars=2)
