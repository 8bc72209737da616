"""The model of a built-in shape: every element size follows from ℓ and the notch."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from chainmech.base.errors import InputError
from chainmech.fem.case.accuracy import Accuracy
from chainmech.fem.case.boundary import Boundary
from chainmech.fem.case.settings import ELEMENTS, Loading, Solver
from chainmech.fem.case.values import AXES
from chainmech.fem.model.memory import check_memory
from chainmech.fem.model.model import Model, check_extent
from chainmech.fem.shapes.drawing import Drawing, Mirror
from chainmech.fem.shapes.shape import Shape
from chainmech.mesh.limits import check_nodes
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.sizing import Sizing, Zone
from chainmech.mesh.transform import extruded, mirrored, quadrilaterals
from chainmech.mesh.triangulate import triangulate

# Meshes are drawn as triangles of this many times the size asked for: one that is split into three
# quadrilaterals, or given mid-side nodes, resolves more than a linear one.
_RICH = 2.0
_MOST_SLENDER = 2000  # of a specimen's long side over its short one


def shape_model(
    shape: Shape, length_scale: float | None, loading: Loading, solver: Solver, accuracy: Accuracy
) -> Model:
    """`length_scale` is None for a material that cannot break."""
    kinematics, kind = _kinematics(shape, solver)
    drawing, adaptive = (
        shape.drawing(length_scale),
        solver.adaptive and kind == "triangle" and bool(length_scale),
    )
    check_extent(drawing.width, length_scale)
    if max(drawing.height / drawing.width, drawing.width / drawing.height) > _MOST_SLENDER:
        raise InputError(
            f"The specimen is more than {_MOST_SLENDER} times longer than wide. Check its units."
        )
    if kind in ("quad", "hexahedron"):
        accuracy = _coarser(accuracy, _RICH, _RICH, 1.5)
    elif kinematics != "plane-stress":
        accuracy = _coarser(accuracy, _RICH, 1.0, 1.5)
    if kinematics == "3d":
        accuracy = _coarser(accuracy, 1.5, 1.25, 1.25)
    runs = not adaptive and loading.until not in ("propagation", "peak")
    sizing, unit = _sizing(drawing, length_scale, accuracy, adaptive, runs)
    mirrors = (*drawing.mirrors, *([Mirror(2, 0.0)] if kinematics == "3d" else []))
    kept = tuple(m for m in mirrors if solver.symmetry and not _breaks_symmetry(loading, m.axis))

    notch = drawing.notch
    origin = (notch.tip if notch else 0.0, 0.0)
    turn = accuracy.root * (1.0 if notch and notch.radius < 4 * unit else 0.5 if notch else 0.2)
    mesh = triangulate(drawing.outline, sizing, origin, unit, turn)
    if kind in ("quad", "hexahedron"):
        mesh = quadrilaterals(mesh)
    pivot = next((m.plane for m in mirrors if m.axis == 0), mesh.points[:, 0].max())
    pin = np.isclose(abs(mesh.points[:, 1]), drawing.height / 2) & (mesh.points[:, 0] == pivot)
    mesh.sets["pin"] = pin
    if kinematics == "3d":
        mesh = _thicken(mesh, drawing, length_scale, accuracy, len(mirrors) - len(kept))
    for mirror in mirrors:
        if mirror not in kept:
            mesh = mirrored(mesh, *mirror, {"top": "bottom"} if mirror.axis == 1 else {})
    return Model(
        mesh=mesh,
        kinematics=kinematics,
        thickness=drawing.thickness,
        boundaries=_boundaries(shape, mesh, kept),
        adaptive=adaptive,
        mirrors=kept,
        length=drawing.height,
        area=drawing.area,
        notch=notch,
    )


def _kinematics(shape: Shape, solver: Solver) -> tuple[str, str]:
    round_, kind = shape.axisymmetric, ELEMENTS.get(solver.element or "")
    solid = kind in ("tetra", "hexahedron")
    kinematics = solver.kinematics or ("axisymmetric" if round_ else "3d" if solid else "plane-stress")
    if round_ != (kinematics == "axisymmetric"):
        raise InputError(
            f'The shape "{shape.shape}" cannot have kinematics = "{kinematics}": '
            'a "cylinder" is axisymmetric, and no other shape is.'
        )
    if kind and solid != (kinematics == "3d"):
        raise InputError(
            f'element = "{solver.element}" does not go with kinematics = "{kinematics}". Leave element out.'
        )
    return kinematics, kind or ("hexahedron" if kinematics == "3d" else "triangle")


def _coarser(a: Accuracy, start: float, path: float, slope: float) -> Accuracy:
    across = math.ceil(a.across / slope)
    return a._replace(
        root=min(a.root * start, 0.8),
        start=a.start * start,
        path=a.path * path,
        slope=a.slope * slope,
        across=across,
    )


def _sizing(
    drawing: Drawing, length_scale: float | None, a: Accuracy, adaptive: bool, runs: bool
) -> tuple[Sizing, float]:
    """The sizes, and the one that the lattice is built on. `runs`: the crack's whole path must be fine."""
    notch = drawing.notch
    largest = min(drawing.width, 2 * drawing.height if notch else drawing.height) / a.across
    zones = [Zone(x, x, y, 0.0, largest / 4) for x, y in drawing.shoulders]
    if notch:
        largest = min(largest, drawing.height / 4)
        if length_scale and drawing.height < 3 * length_scale:  # damage must fit between the clamps
            largest = min(largest, drawing.height / 8)
        elif notch.ligament > 5 * drawing.height:  # the middle of a long strip is evenly stretched
            zones += [Zone(x, x, 0.0, drawing.height, largest) for x in (0.0, notch.tip + notch.ligament)]
            largest = drawing.height / 2
        centre = notch.tip - notch.radius
        zones.append(Zone(centre, centre, 0.0, notch.radius, a.root * notch.radius))
        zones.append(Zone(notch.tip, notch.tip + notch.ligament, 0.0, 0.0, notch.ligament / a.across))
    if length_scale is None:
        return Sizing(np.array(zones), a.slope, largest), largest
    start, path = a.start * length_scale, a.path * length_scale
    advice = "Use triangles with adaptive = true, a lower accuracy, or a smaller specimen."
    if notch:
        zones.append(Zone(notch.tip, notch.tip + length_scale, 0.0, 0.3 * length_scale, start))
        if not adaptive:
            length = notch.ligament if runs else min(4 * notch.radius + 3 * length_scale, notch.ligament)
            check_nodes(length / path * (1.5 / a.path + 2 / a.slope), advice)
            zones.append(Zone(notch.tip, notch.tip + length, 0.0, 1.5 * length_scale, path))
    elif not adaptive:  # the crack may start anywhere
        largest = min(largest, path)
        check_nodes(drawing.width * drawing.height / largest**2, advice)
    return Sizing(np.array(zones), a.slope, largest), path


def _thicken(mesh: Mesh, drawing: Drawing, length_scale: float | None, a: Accuracy, doublings: int) -> Mesh:
    """Half the thickness, in layers that resolve ℓ, and thinner towards the free face."""
    half = drawing.thickness / 2
    size = min(1.5 * a.path * (length_scale or math.inf), drawing.width / a.across)
    layers = math.ceil(half / size)
    quadratic = 6 if mesh.kind == "triangle" else 1
    check_memory(len(mesh.points) * (layers + 1) * 2**doublings * quadratic, layers + 1)
    thick = extruded(mesh, np.linspace(0, half, layers + 1))
    middle = thick.points[:, 2] == 0
    return replace(thick, sets=thick.sets | {"mirror-z": middle, "pin-z": thick.sets["pin"] & middle})


def _breaks_symmetry(loading: Loading, axis: int) -> bool:
    vectors = (loading.body_force, loading.gravity, loading.initial_velocity)
    return any(isinstance(vector, Mapping) and vector.get(AXES[axis]) for vector in vectors)


def _boundaries(shape: Shape, mesh: Mesh, mirrors: tuple[Mirror, ...]) -> tuple[Boundary, ...]:
    clamped, sideways = shape.grips == "clamped", "x" if mesh.dimension == 2 else "xz"
    boundaries = [Boundary(name=mirror.name, fix=AXES[mirror.axis]) for mirror in mirrors]
    for name, direction in (("top", "y"), ("bottom", "-y")):
        if name in mesh.sets:
            fix = sideways if clamped else ""
            boundaries.append(Boundary(name=name, grip=direction, fix=fix, zero_damage=clamped))
    if not clamped and not shape.axisymmetric:
        boundaries.append(Boundary(name="pin", fix="x"))
        if mesh.dimension == 3:
            boundaries.append(Boundary(name="pin-z", fix="z"))
    return tuple(boundaries)
