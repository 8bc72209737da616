"""The arrays that every element kernel reads and writes."""

from typing import NamedTuple

from chainmech.base.arrays import Floats, Ints

LEAST_RATIO = 1e-12  # a cell with a smaller ratio of areas or volumes counts as inside out
MOST_RATIO = 1e18  # with a larger one, its invariants would overflow


class Shape(NamedTuple):
    """A cell's counts, each as the length of a tuple. That makes them constants for the compiler."""

    nodes: tuple[int, ...]
    axes: tuple[int, ...]
    points: tuple[int, ...]  # of quadrature
    unknowns: tuple[int, ...]


class Geometry(NamedTuple):
    """The arrays of the same names in `Space`."""

    cells: Ints
    gradients: Floats
    values: Floats
    weights: Floats
    hoop: Floats


class Local(NamedTuple):
    """The state of each cell. Energies are means over the cell, in NkT."""

    energy: Floats  # the stored energy ψ; inf if the cell is inside out
    driving: Floats  # ε_R⁰, in the NkT of the cell's own material
    degradable: Floats  # ∂ψ/∂g
    dissipation: Floats  # what the terms with a state lose in the step
    dissipation_potential: Floats  # what the step minimises besides ψ
    bond_stretch: Floats
    log_volume: Floats  # cells × quadrature points; also the start of the next evaluation
    beta: Floats  # cells × quadrature points: the start of the next bond balance
    forces: Floats  # cells × unknowns
    swelling: Floats  # cells × unknowns: the derivative of the mean ln J; solids only
    kirchhoff: Floats  # cells × 9: the mean of P Fᵀ; solids only
