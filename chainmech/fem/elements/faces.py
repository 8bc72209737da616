"""Faces of cells that a fluid pushes: the volume that they sweep as they move, and its derivatives.

A pressure p gives the nodal forces p ∂V/∂u, where ∂V/∂u = −∫ N n da over the deformed faces, and n points out
of the body. The faces of a plane mesh are edges, with a depth.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from skfem.quadrature import get_quadrature_line, get_quadrature_tri

from chainmech.base.arrays import Floats, Ints
from chainmech.fem.elements.shape_functions import with_middles
from chainmech.fem.elements.space import Space
from chainmech.fem.sparse.matrices import inner
from chainmech.mesh.mesh import CELL_TYPES

_ORDER = 5  # of the quadrature: exact for a quadratic face, also if it is revolved
_PERMUTATION = np.cross(np.eye(3)[:, None], np.eye(3))  # ε_ijk


class _Table(NamedTuple):
    """The shape functions of a face, at its quadrature points."""

    slots: Ints  # facets × nodes of a face: which of its cell's nodes those are
    weights: Floats
    values: Floats  # points × nodes
    slopes: Floats  # directions × points × nodes


@cache
def _table(kind: str, is_linear: bool) -> _Table:
    cell = CELL_TYPES[kind]
    corners = len(cell.facets[0])
    places, weights = (get_quadrature_tri if corners == 3 else get_quadrature_line)(_ORDER)
    if corners == 4:
        places, weights = np.transpose([*product(places[0], repeat=2)]), np.outer(weights, weights).ravel()
    sides = [(0, 1)] if corners == 2 else CELL_TYPES["triangle"].edges

    def shapes(at: Floats) -> Floats:
        if corners == 4:
            s, t = at
            return np.c_[(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t]
        linear = np.c_[1 - at.sum(axis=0), at.T]
        if is_linear:
            return linear
        if corners == 2:
            return with_middles(np.c_[linear, 0 * at[0]], "triangle")[:, [0, 1, 3]]
        return with_middles(linear, "triangle")

    # A central difference of a quadratic is exact.
    slopes = [(shapes(places + step) - shapes(places - step)) / 2 for step in np.eye(len(places))[..., None]]
    edges, first = [set(edge) for edge in cell.edges], len(cell.flipped)
    slots = [
        [*facet, *([] if is_linear else [first + edges.index({facet[a], facet[b]}) for a, b in sides])]
        for facet in cell.facets
    ]
    return _Table(np.array(slots), weights, shapes(places), np.array(slopes))


@dataclass(frozen=True, eq=False)
class Faces:
    """Facet `facets[k]` of cell `cells[k]`, which takes a share of the pressure.

    The edge of a sheet takes `shares` on its first thickness, and `thinning` on its present one. That
    follows from the area of its cell since rubber keeps its volume.
    """

    space: Space
    cells: Ints
    facets: Ints
    shares: Floats
    thinning: Floats

    @cached_property
    def _table(self) -> _Table:
        return _table(self.space.mesh.kind, self.space.is_linear)

    @cached_property
    def slots(self) -> Ints:
        """The place of each face's nodes among its cell's."""
        return self._table.slots[self.facets]

    @cached_property
    def nodes(self) -> Ints:
        return self.space.cells[self.cells[:, None], self.slots]

    def places(self, u: Floats) -> Floats:
        """Where the quadrature points are: faces × points × dimension."""
        return self._table.values @ (self.space.points + u)[self.nodes]

    def areas(self, u: Floats) -> Floats:
        """n da at each of those points, times the face's share."""
        return self._normals(u) * (self._table.weights * self._depths(u))[..., None]

    def swelling(self, u: Floats) -> Floats:
        """∂V/∂u: nodes × dimension."""
        return self._gathered(self.nodes, -self._table.values.T @ self.areas(u))

    def swept(self, start: Floats, end: Floats, at_start: Floats, at_end: Floats) -> float:
        """The volume on the straight way between two displacements, given the `swelling` at each.

        Simpson's rule is exact, since the volume is cubic.
        """
        return inner(at_start + 4 * self.swelling(0.5 * (start + end)) + at_end, end - start) / 6

    def curvatures(self, u: Floats) -> Floats:
        """The derivative of each face's `swelling` in its own unknowns, without the effect of thinning."""
        table, size = self._table, u.shape[1]
        weighted = (table.weights * self._depths(u))[..., None] * table.values
        if size == 3:
            one, other = (tangent[:, :, None] for tangent in self._tangents(u))
            arms = table.slopes[0, ..., None] * other - table.slopes[1, ..., None] * one
            crossed = weighted.swapaxes(1, 2) @ arms.reshape(*arms.shape[:2], -1)
            turning = crossed.reshape(-1, 3) @ _PERMUTATION.reshape(9, 3).T
        else:
            turning = (weighted.swapaxes(1, 2) @ table.slopes[0])[..., None, None] * _PERMUTATION[:2, :2, 2]
        count = self.nodes.shape[1]
        matrices = -turning.reshape(-1, count, count, size, size).transpose(0, 1, 3, 2, 4)
        if self.space.kinematics == "axisymmetric":  # a ring's depth is its circumference
            rings = 2 * np.pi * self.shares[:, None, None] * table.weights[:, None] * self._normals(u)
            matrices[..., 0] -= np.einsum("qa,fqi,qb->faib", table.values, rings, table.values)
        return matrices.reshape(-1, count * size, count * size)

    def thinning_rate(self, u: Floats, v: Floats) -> Floats:
        """What `curvatures` leaves out of the rate of `swelling` along `v`."""
        f, rate = np.eye(2) + self._gradients(u), self._gradients(v)
        change = -np.trace(np.linalg.solve(f, rate), axis1=1, axis2=2) / np.linalg.det(f)
        depths = self.space.thickness * self.thinning * change
        areas = self._normals(u) * np.outer(depths, self._table.weights)[..., None]
        return self._gathered(self.nodes, -self._table.values.T @ areas)

    def springs(self, u: Floats) -> Floats:
        """∫ (N n) ⊗ (N n) da of each face: the matrix of unit springs along the normals."""
        areas = self.areas(u)
        roots = np.sqrt(np.linalg.norm(areas, axis=2, keepdims=True))
        along = self._table.values[..., None] * (areas / np.where(roots > 0, roots, 1.0))[:, :, None]
        along = along.reshape(*areas.shape[:2], -1)
        return along.swapaxes(1, 2) @ along

    def thicknesses(self, u: Floats) -> Floats:
        """For a sheet, the stretch of each face's thickness."""
        return 1 / np.linalg.det(np.eye(2) + self._gradients(u))

    def _tangents(self, u: Floats) -> Floats:
        return self._table.slopes[:, None] @ (self.space.points + u)[self.nodes]

    def _normals(self, u: Floats) -> Floats:
        tangents = self._tangents(u)
        return np.cross(*tangents) if len(tangents) == 2 else tangents[0] @ _PERMUTATION[:2, :2, 2].T

    def _depths(self, u: Floats) -> Floats:
        """Faces × points, or × 1."""
        kinematics, shares = self.space.kinematics, self.shares[:, None]
        if kinematics == "axisymmetric":
            return 2 * np.pi * self.places(u)[..., 0] * shares
        if kinematics == "plane-stress":
            shares = shares + (self.thinning * self.thicknesses(u))[:, None]
        return shares if kinematics == "3d" else self.space.thickness * shares

    def _gradients(self, u: Floats) -> Floats:
        """The mean over each face's cell."""
        return u[self.space.cells[self.cells]].swapaxes(1, 2) @ self.space.gradients[self.cells].mean(axis=1)

    def _gathered(self, nodes: Ints, local: Floats) -> Floats:
        count = len(self.space.points)
        return np.column_stack(
            [np.bincount(nodes.ravel(), x.ravel(), count) for x in np.moveaxis(local, 2, 0)]
        )
