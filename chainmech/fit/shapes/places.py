"""The place in each shape whose stretch stands for the whole specimen's in a homogeneous test."""

from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.fem.elements.space import Space
from chainmech.fem.shapes.cylinder import Cylinder
from chainmech.fem.shapes.dumbbell import DIES, Dumbbell
from chainmech.fem.shapes.inflated import Bulge
from chainmech.fem.shapes.shape import Shape

_MIDDLE = 0.15  # of a strip's shorter side: the radius of its uniform middle
_POLE = 0.05  # of a bulge's radius, within which the stretch is even
_LOG_STRETCHES = np.linspace(0.0, 6.0, 6001)  # a table that gives any elastomer's stretch to 1e-6


class Strains(NamedTuple):
    """Of each cell: Ī₁ − 3, and the strain along the grips' axis."""

    distortion: Floats
    axial: Floats


def strains_of(space: Space, u: Floats) -> Strains:
    """The cell means at the displacements `u`. A sheet is taken to keep its volume."""
    nodal = u[space.cells]
    gradient = np.eye(2) + np.einsum("eai,eqaj->eqij", nodal, space.gradients, optimize=True)
    area = gradient[..., 0, 0] * gradient[..., 1, 1] - gradient[..., 0, 1] * gradient[..., 1, 0]
    third = 1 / area
    if space.kinematics == "axisymmetric":
        third = 1 + space.hoop * (nodal[..., 0] @ space.values.T)
    first = ((gradient**2).sum(axis=(2, 3)) + third**2) / np.cbrt(area * third) ** 2
    shares = space.weights / space.volumes[:, None]
    return Strains((shares * first).sum(axis=1) - 3, (shares * gradient[..., 1, 1]).sum(axis=1) - 1)


def telling_stretch(shape: Shape, space: Space, steps: list[Strains], mode: str) -> Floats:
    """At each step, the stretch in `mode` that stretches the chains as much as they are at that place."""
    distortions, axial = (np.array(columns) for columns in zip(*steps, strict=True))
    weights = _weights(shape, space, distortions.max(axis=0))
    is_pulled = np.full(len(steps), True) if isinstance(shape, Bulge) else axial @ weights >= 0
    return stretch_with(distortions @ weights / weights.sum(), np.where(is_pulled, 1.0, -1.0), mode)


def _weights(shape: Shape, space: Space, reached: Floats) -> Floats:
    """How much each cell counts. `reached` is its greatest distortion."""
    centres, drawing = space.mesh.centres, shape.drawing()
    if isinstance(shape, Dumbbell):  # the most loaded cell, but for the corners of the clamps
        is_waist = np.abs(centres[:, 1]) < DIES[shape.standard].waist_length / 2
        return (np.arange(len(reached)) == (reached * is_waist).argmax()).astype(float)
    if isinstance(shape, Cylinder) or drawing.notch:  # no place in these is uniform
        return space.volumes
    if isinstance(shape, Bulge):
        distance, radius = centres[:, 0], _POLE * drawing.width
    else:
        distance = np.hypot(centres[:, 0] - drawing.width / 2, centres[:, 1])
        radius = _MIDDLE * min(drawing.width, drawing.height)
    return space.volumes * (distance <= max(radius, distance.min()))


def stretch_with(distortion: Floats, sign: Floats | float, mode: str) -> Floats:
    """The stretch of an incompressible test with this Ī₁ − 3, on the side of 1 that `sign` gives."""
    across = {"uniaxial": -0.5, "planar": 0.0, "equibiaxial": 1.0}[mode]
    powers = np.array([1.0, across, -1 - across])[:, None]
    root = np.sqrt(np.maximum(distortion, 0.0))  # which at small strains is proportional to them
    pulled, pressed = (
        np.interp(root, np.sqrt(np.expm1(2 * side * powers * _LOG_STRETCHES).sum(axis=0)), _LOG_STRETCHES)
        for side in (1, -1)
    )
    return np.exp(np.where(np.asarray(sign) > 0, pulled, -pressed))
