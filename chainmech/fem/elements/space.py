"""What the compiled elements need of a mesh, taken from scikit-fem's bases."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import skfem
from skfem.io.meshio import INV_HEX_MAPPING

from chainmech.base.arrays import Bools, Floats, Ints
from chainmech.mesh.mesh import Mesh, unique_edges

_MESHES = {"quad": skfem.MeshQuad1, "tetra": skfem.MeshTet1, "hexahedron": skfem.MeshHex1}
_LINEAR = {
    "triangle": skfem.ElementTriP1,
    "quad": skfem.ElementQuad1,
    "tetra": skfem.ElementTetP1,
    "hexahedron": skfem.ElementHex1,
}
_QUADRATIC = {"triangle": skfem.ElementTriP2, "tetra": skfem.ElementTetP2}


@dataclass(frozen=True, eq=False)
class Space:
    """Displacements on a mesh. Corner nodes come first, and carry the damage too.

    Linear simplices lock unless the thickness is free, so all other kinematics give them mid-side nodes.
    """

    mesh: Mesh
    kinematics: str
    thickness: float
    points: Floats
    cells: Ints
    sets: dict[str, Bools]
    gradients: Floats  # cells × quadrature points × nodes × dimension
    values: Floats  # quadrature points × nodes
    weights: Floats  # cells × quadrature points: volumes in mm³
    hoop: Floats  # cells × quadrature points: 1/R if axisymmetric, else 0
    corner_volumes: Floats  # cells × corners: the integral of each linear shape function
    laplacian: Floats  # cells × corners × corners

    @property
    def is_linear(self) -> bool:
        """Whether it has no mid-side nodes."""
        return self.cells.shape == self.mesh.cells.shape

    @cached_property
    def volumes(self) -> Floats:
        return self.weights.sum(axis=1)

    @property
    def quadrature_points(self) -> Floats:
        """Cells × quadrature points × dimension."""
        return self.values @ self.points[self.cells]

    @cached_property
    def regions(self) -> Ints:
        """The number of each cell's material."""
        return np.zeros(len(self.cells), np.int64) if self.mesh.regions is None else self.mesh.regions

    def lumped(self, densities: Floats) -> Floats:
        """Each node's mass: a row's sum in the mass matrix or, with mid-side nodes, its scaled diagonal."""
        diagonal = self.weights @ self.values**2
        if self.is_linear:
            diagonal = self.weights @ self.values
        return self.gather(diagonal * (densities * self.volumes / diagonal.sum(axis=1))[:, None])

    def gather(self, local: Floats) -> Floats:
        """Sum values given for each node of each cell."""
        return np.bincount(self.cells.ravel(), local.ravel(), len(self.points)).astype(float)

    def surface(self, name: str) -> tuple[Floats, Floats]:
        """For the faces in a set: ∫N dA at each node, and ∫N n dA."""
        areas, normals = np.zeros(len(self.points)), np.zeros(self.points.shape)
        mesh = _skfem_mesh(self.mesh)
        facets = mesh.boundary_facets()
        facets = facets[self.mesh.sets[name][mesh.facets[:, facets]].all(axis=0)]
        if len(facets):
            basis = skfem.FacetBasis(mesh, _element(self.mesh, self.kinematics), facets=facets, intorder=4)
            weights = basis.dx * _depth(basis, self.kinematics, self.thickness)
            for node, place in enumerate(_order(self.mesh, basis.Nbfun)):
                shape, nodes = np.asarray(basis.basis[place][0]) * weights, self.cells[basis.tind, node]
                np.add.at(areas, nodes, shape.sum(axis=1))
                np.add.at(normals, nodes, (shape * np.asarray(basis.normals)).sum(axis=2).T)
        return areas, normals


def discretise(mesh: Mesh, kinematics: str, thickness: float, share: Floats | None = None) -> Space:
    """The space on `mesh`. `share` is the part of each cell that holds material, if not all."""
    element, geometry = _element(mesh, kinematics), _skfem_mesh(mesh)
    quadratic = isinstance(element, tuple(_QUADRATIC.values()))
    # The rule must integrate a cell's deformed volume well. Otherwise some modes swell at no cost in tension.
    rule: dict[str, Any] = {"intorder": 3 if not quadratic else 4 if kinematics == "axisymmetric" else 2}
    if mesh.kind == "triangle" and not quadratic:
        rule = {"quadrature": (np.full((2, 1), 1 / 3), np.array([0.5]))}
    basis = skfem.CellBasis(geometry, element, disable_doflocs=True, **rule)
    weights = basis.dx * _depth(basis, kinematics, thickness) * (1.0 if share is None else share[:, None])
    values, gradients = _tabulate(mesh, basis)
    linear, slopes = values, gradients
    points, cells, sets = mesh.points, mesh.cells, mesh.sets
    if quadratic:
        linear, slopes = _tabulate(mesh, basis.with_element(_LINEAR[mesh.kind]()))
        edges, of_cell, on_surface = unique_edges(mesh)
        points, sets = mesh.with_means(edges, on_surface)
        cells = np.c_[mesh.cells, len(mesh.points) + of_cell]
    axisymmetric = kinematics == "axisymmetric"
    return Space(
        mesh=mesh,
        kinematics=kinematics,
        thickness=thickness,
        points=points,
        cells=np.ascontiguousarray(cells),
        sets=sets,
        gradients=gradients,
        values=values,
        weights=np.ascontiguousarray(weights),
        hoop=np.ascontiguousarray(1 / _radii(basis)) if axisymmetric else np.zeros(weights.shape),
        corner_volumes=weights @ linear,
        laplacian=np.ascontiguousarray(np.einsum("eq,eqai,eqbi->eab", weights, slopes, slopes)),
    )


def _element(mesh: Mesh, kinematics: str) -> skfem.Element:
    return (_LINEAR if kinematics == "plane-stress" else _LINEAR | _QUADRATIC)[mesh.kind]()


def _skfem_mesh(mesh: Mesh) -> skfem.Mesh:
    cells = mesh.cells[:, INV_HEX_MAPPING[:8]] if mesh.kind == "hexahedron" else mesh.cells
    arrays = np.ascontiguousarray(mesh.points.T), np.ascontiguousarray(cells.T)
    return skfem.MeshTri1(*arrays, sort_t=False) if mesh.kind == "triangle" else _MESHES[mesh.kind](*arrays)


def _order(mesh: Mesh, count: int) -> Ints:
    """scikit-fem's number for each of our nodes in a cell."""
    return np.argsort(INV_HEX_MAPPING[:8]) if mesh.kind == "hexahedron" else np.arange(count)


def _tabulate(mesh: Mesh, basis: skfem.CellBasis) -> tuple[Floats, Floats]:
    functions = [basis.basis[k][0] for k in _order(mesh, basis.Nbfun)]
    values = np.array([np.asarray(function)[0] for function in functions]).T
    gradients = np.array([function.grad for function in functions]).transpose(2, 3, 0, 1)
    return np.ascontiguousarray(values), np.ascontiguousarray(gradients)


def _radii(basis: skfem.AbstractBasis) -> Floats:
    return np.asarray(basis.global_coordinates())[0]


def _depth(basis: skfem.AbstractBasis, kinematics: str, thickness: float) -> Floats | float:
    if kinematics == "axisymmetric":
        return 2 * np.pi * _radii(basis)
    return 1.0 if kinematics == "3d" else thickness
