"""The model of the user's own mesh."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from chainmech.base.errors import InputError
from chainmech.fem.case.accuracy import ACCURACIES
from chainmech.fem.case.part import MESH_UNITS, MeshedPart
from chainmech.fem.case.settings import ELEMENTS, Loading, Solver
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.model.memory import check_memory
from chainmech.fem.model.model import Drawn, Model, check_extent
from chainmech.fem.model.part_regions import name_of_rest, region_numbers
from chainmech.fem.model.part_size import notes_on_size
from chainmech.fem.model.part_symmetry import Reduced, reduced
from chainmech.mesh.connectivity import components
from chainmech.mesh.files import MeshFile, read_mesh_file
from chainmech.mesh.formats.raw import Block
from chainmech.mesh.mesh import Mesh, place_text
from chainmech.mesh.splitting import simplices

COARSEST = 0.5  # the largest element that resolves a crack, over ℓ: two span the decay length of damage
_ADVISED_ELEMENTS_PER_LENGTH = 4  # in one ℓ, as the built-in shapes have along a crack at "normal" accuracy
_AXIS_TOLERANCE = 1e-9  # of the radial extent; a node on the axis may lie this far beyond it by rounding
# The size of a tetrahedron and its grading, over a triangle's. Halving them costs some thirty times more.
_COARSER_TETRAHEDRA = 2.0
_EDGES_PER_TETRAHEDRON = 1.3  # typical of a mesh of tetrahedra, and each edge gets a mid-side node


def part_model(part: MeshedPart, length_scale: float | None, loading: Loading, solver: Solver) -> Model:
    """Read and check the mesh of `part`. `length_scale` is the least that it has; None if it cannot break."""
    file = read_mesh_file(part.mesh)
    scale = MESH_UNITS[part.mesh_unit or "mm"]
    mesh = replace(file.mesh, points=scale * file.mesh.points)
    node_sets = {boundary.name: file.nodes(boundary.name) for boundary in part.boundaries}
    kinematics = solver.kinematics or ("3d" if mesh.dimension == 3 else file.kinematics or "plane-stress")
    if (kinematics == "3d") != (mesh.dimension == 3):
        raise InputError(
            f'{file.origin} is a {mesh.dimension}D mesh, which cannot have kinematics = "{kinematics}".'
        )
    if solver.element and ELEMENTS[solver.element] != mesh.kind:
        raise InputError(
            f'element = "{solver.element}" is for built-in shapes; {file.origin} brings its own.'
        )
    extent = np.ptp(mesh.points, axis=0)
    if kinematics == "axisymmetric" and mesh.points[:, 0].min() < -_AXIS_TOLERANCE * extent[0]:
        raise InputError(
            f"In an axisymmetric mesh x is the radius, but {file.origin} has nodes at negative x."
        )
    advice = f"{file.name} is {extent.max():.4g} mm long. Check length_scale"
    other_unit = "" if part.mesh_unit else ', or if the mesh is not in mm give its unit, as mesh_unit = "um"'
    check_extent(extent.max(), length_scale, f"{advice}{other_unit}.")
    accuracy, adaptive = ACCURACIES[solver.accuracy], solver.adaptive and bool(length_scale)
    numbers = region_numbers(file, part.regions)
    solved = Reduced(Mesh(mesh.points, mesh.cells, mesh.kind, node_sets, numbers))
    # A mesh that stays as it is drawn keeps its nodes' numbers in the results, so it is solved whole.
    if kinematics == "3d" and adaptive and solver.symmetry:
        solved = reduced(solved.mesh, part.boundaries, loading)
    mesh = solved.mesh
    if kinematics == "3d":
        _check_memory(mesh)
    plan, drawn = mesh, None
    if adaptive and mesh.kind in ("quad", "hexahedron"):
        kind, cells, parents = simplices(
            Block(mesh.kind, mesh.cells, np.arange(len(mesh.cells))), mesh.points
        )
        plan = Mesh(mesh.points, cells, kind, mesh.sets, mesh.regions_of(parents)).oriented()
        drawn = Drawn(mesh, parents)
    coarser = _COARSER_TETRAHEDRA if mesh.dimension == 3 else 1.0
    return Model(
        plan=plan,
        drawn=drawn,
        path_size=accuracy.path * coarser,
        slope=accuracy.slope * coarser,
        kinematics=kinematics,
        thickness=part.thickness,
        boundaries=(*_in_plane(part.boundaries, file.axes), *solved.boundaries),
        mirrors=solved.mirrors,
        regions=tuple(part.regions),
        rest=name_of_rest(file, numbers),
        adaptive=adaptive,
        length=part.gauge_length,
        area=part.area,
        notes=(
            *notes_on_size(part, file.name, float(extent.max()), kinematics, length_scale),
            *(file.notes if numbers is None else file.notes_with(numbers > 0)),
            *_notes_on_pieces(file),
            *_notes_on_file_settings(file, part, solver, kinematics),
            *solved.notes(file.name),
            *_notes_on_resolution(mesh, length_scale, adaptive),
        ),
    )


def _check_memory(mesh: Mesh) -> None:
    extent = np.ptp(mesh.points, axis=0)
    nodes = len(mesh.points) + (_EDGES_PER_TETRAHEDRON * len(mesh.cells) if mesh.kind == "tetra" else 0)
    node_spacing = (np.prod(extent) / nodes) ** (1 / 3)
    check_memory(nodes, layers=1 + extent.min() / node_spacing)


def _in_plane(boundaries: Sequence[Boundary], axes: str) -> tuple[Boundary, ...]:
    """The conditions in the solver's x and y, for a flat mesh that its file draws in a plane containing z.

    The user may name directions as the file does or as the results do. If the conditions load z, or fix it
    without the axis that replaces it, they are taken to use the file's names and are translated.
    """
    if len(axes) == 3 or "z" not in axes:
        return tuple(boundaries)
    other = "xy"[axes.index("z")]
    moving = "".join(
        f"{b.grip or ''}{''.join([*(b.displacement or ()), *(b.traction or ())])}" for b in boundaries
    )
    if "z" not in moving and not any("z" in b.fix and other not in b.fix for b in boundaries):
        return tuple(boundaries)
    swap = str.maketrans(f"z{other}", f"{other}z")
    return tuple(
        replace(
            b,
            fix=b.fix.translate(swap),
            grip=b.grip and b.grip.translate(swap),
            displacement=b.displacement and {k.translate(swap): v for k, v in b.displacement.items()},
            traction=b.traction and {k.translate(swap): v for k, v in b.traction.items()},
        )
        for b in boundaries
    )


def _notes_on_pieces(file: MeshFile) -> list[str]:
    """A gap that is too narrow to see, or that the file closes by a tie, would otherwise pass unnoticed."""
    points = file.mesh.points
    piece = components(len(points), file.mesh.edges.reshape(-1, 2))
    if not piece.any():
        return []
    gaps, _ = KDTree(points[piece == 0]).query(others := points[piece > 0])
    return [
        f"{file.name}: It is in {piece.max() + 1:,} separate pieces, and no force passes between them. Two "
        f"come close at {place_text(others[gaps.argmin()])}. If they are bonded, mesh them as one."
    ]


def _notes_on_file_settings(file: MeshFile, part: MeshedPart, solver: Solver, kinematics: str) -> list[str]:
    """Say where the mesh file chose the kinematics, or has a thickness other than the case's."""
    notes = []
    if kinematics == file.kinematics and not solver.kinematics:
        notes.append(f'{file.name}: Its element types set kinematics = "{kinematics}".')
    thickness = file.thickness and file.thickness * MESH_UNITS[part.mesh_unit or "mm"]
    if kinematics.startswith("plane") and thickness and not math.isclose(thickness, part.thickness):
        notes.append(
            f"{file.name}: Its section is {thickness:g} mm thick, but forces are for the case's "
            f"thickness of {part.thickness:g} mm."
        )
    return notes


def _notes_on_resolution(mesh: Mesh, length_scale: float | None, adaptive: bool) -> tuple[str, ...]:
    finest = float(mesh.sizes.min())
    if not length_scale or finest <= COARSEST * length_scale:
        return ()
    fact = f"The mesh is too coarse for ℓ = {length_scale:.3g} mm: its finest elements are {finest:.3g} mm."
    if adaptive:
        return (
            f"{fact} It is refined where damage grows, but curved edges stay as coarse as they were drawn.",
        )
    return (
        f"{fact} Strength and toughness will be too high. "
        f"Refine it to {length_scale / _ADVISED_ELEMENTS_PER_LENGTH:.2g} mm where it tears.",
    )
