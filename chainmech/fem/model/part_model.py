"""The model of the user's own mesh."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chainmech.base.errors import InputError
from chainmech.fem.case.boundary import Boundary
from chainmech.fem.case.part import MeshedPart
from chainmech.fem.case.settings import ELEMENTS, Solver
from chainmech.fem.model.memory import check_memory
from chainmech.fem.model.model import Model, check_extent
from chainmech.mesh.files import MeshFile, read_mesh_file
from chainmech.mesh.mesh import Mesh

COARSEST = 0.5  # the largest element that resolves a crack, over ℓ


def part_model(part: MeshedPart, length_scale: float | None, solver: Solver) -> Model:
    """`length_scale` is None for a material that cannot break."""
    file = read_mesh_file(part.mesh)
    mesh, used = file.mesh, {boundary.name: file.nodes(boundary.name) for boundary in part.boundaries}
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
    if kinematics == "axisymmetric" and mesh.points[:, 0].min() < -1e-9 * extent[0]:
        raise InputError(
            f"In an axisymmetric mesh x is the radius, but {file.origin} has nodes at negative x."
        )
    check_extent(extent.max(), length_scale)
    if kinematics == "3d":
        nodes = len(mesh.points) + (1.3 * len(mesh.cells) if mesh.kind == "tetra" else 0)
        check_memory(nodes, 1 + extent.min() / (np.prod(extent) / nodes) ** (1 / 3))
    adaptive = solver.adaptive and mesh.kind == "triangle" and bool(length_scale)
    return Model(
        mesh=Mesh(mesh.points, mesh.cells, mesh.kind, used),
        kinematics=kinematics,
        thickness=part.thickness,
        boundaries=_in_plane(part.boundaries, file.axes),
        adaptive=adaptive,
        length=part.gauge_length,
        area=part.area,
        notes=(
            *file.notes,
            *_own_word(file, part, solver, kinematics),
            *_resolution(mesh, length_scale, adaptive),
        ),
    )


def _in_plane(boundaries: Sequence[Boundary], axes: str) -> tuple[Boundary, ...]:
    """On a sheet that the file has along z, conditions may use the file's directions or the results'."""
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


def _own_word(file: MeshFile, part: MeshedPart, solver: Solver, kinematics: str) -> list[str]:
    notes = []
    if kinematics == file.kinematics and not solver.kinematics:
        notes.append(f'{file.name}: Its element types set kinematics = "{kinematics}".')
    if kinematics.startswith("plane") and file.thickness not in (None, part.thickness):
        notes.append(
            f"{file.name}: Its section is {file.thickness:g} thick, but forces are for the case's "
            f"thickness of {part.thickness:g} mm."
        )
    return notes


def _resolution(mesh: Mesh, length_scale: float | None, adaptive: bool) -> tuple[str, ...]:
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
        f"Refine it to {length_scale / 4:.2g} mm where it tears.",
    )
