"""The model of a built-in shape: every element size follows from ℓ and the notch."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.fem.case.accuracy import Accuracy
from chainmech.fem.case.settings import ELEMENTS, Loading, Solver
from chainmech.fem.keys.boundary import Boundary
from chainmech.fem.keys.values import AXES
from chainmech.fem.model.memory import check_memory
from chainmech.fem.model.model import Model, check_extent
from chainmech.fem.shapes.drawing import Drawing, Mirror, Notch
from chainmech.fem.shapes.shape import Shape
from chainmech.mesh.forest.filling import Filling
from chainmech.mesh.limits import check_nodes
from chainmech.mesh.mesh import Mesh
from chainmech.mesh.sizing import Sizing, Zone
from chainmech.mesh.transform import mirrored
from chainmech.mesh.triangulate import triangulate


class _Coarsening(NamedTuple):
    """Factors on the sizes of an `Accuracy`."""

    start: float  # at the notch's root and where the crack starts
    path: float  # where the crack runs
    slope: float  # on the growth of the size with distance


# Every mesh starts as triangles. The factors below are judgements that trade accuracy against time.
# A triangle that is split into three quadrilaterals has edges half as long, so it may be twice as large.
_FOR_QUADRILATERALS = _Coarsening(start=2.0, path=2.0, slope=1.5)
# Outside plane stress, mid-side nodes resolve the strains better. The crack's path keeps its size.
_FOR_QUADRATIC = _Coarsening(start=2.0, path=1.0, slope=1.5)
_FOR_3D = _Coarsening(start=1.5, path=1.25, slope=1.25)  # in addition, since every layer repeats the nodes
_COARSEST_ROOT = 0.8  # of the root's radius, which still leaves two edges on a quarter circle
_MOST_SLENDER = 2000  # the long side over the short one; beyond it a unit is probably wrong

# The angle that one edge may span on an arc, as a share of `Accuracy.root`.
_SHARP_ROOT_RADIUS = 4  # in lattice spacings; a smaller root is taken as a crack's tip, whatever its outline
_SHARP_ROOT_TURN = 1.0
_BLUNT_ROOT_TURN = 0.5  # the stress at a blunt root depends on its curvature, so the arc is followed closely
_FILLET_TURN = 0.2  # without a notch, the corners of a coarse arc would be the worst stress raisers

# Element sizes away from the crack. These too are judgements.
_NOTCHED_HEIGHT_FACTOR = 2  # a notched specimen's height counts double, since the next two limit it as well
_ELEMENTS_IN_HEIGHT = 4  # the fewest between the grips of a notched specimen
_ELEMENTS_IN_SHORT_HEIGHT = 8  # the same if the damage profile must fit between the grips,
_SHORT_HEIGHT = 3  # which is when the height is under this many ℓ
_LONG_STRIP = 5  # a ligament over this many heights is evenly stretched in its middle,
_ELEMENTS_IN_STRIP_HEIGHT = 2  # and there this many elements between the grips are enough
_SHOULDER_REFINEMENT = 4  # elements are this many times smaller at a shoulder, where stress concentrates

# The refined zones along the crack. Damage decays over a distance of about ℓ, which sets their widths.
_START_HALF_WIDTH = 0.3  # over ℓ, of the finest zone, which covers only the core of the first damage
_PATH_HALF_WIDTH = 1.5  # over ℓ, of the band along the crack's path in a mesh that does not adapt
# A run that ends at the peak or at propagation needs that band only near the root. Its length is the sum of:
_SHORT_PATH_RADII = 4  # this many root radii, to cover the stress concentration
_SHORT_PATH_LENGTH_SCALES = 3  # and this many ℓ, to cover the damage ahead of it

_LAYER_OVER_PATH = 1.5  # fields vary less through the thickness, so a layer may exceed the size on the path
_NODES_PER_VERTEX = {"hexahedron": 6, "tetra": 7}  # in each plane, for each vertex of the triangles


def shape_model(
    shape: Shape, length_scale: float | None, loading: Loading, solver: Solver, accuracy: Accuracy
) -> Model:
    """Mesh `shape` and set its boundary conditions. `length_scale` is None if the material cannot break."""
    kinematics, kind = _kinematics(shape, solver)
    drawing = shape.drawing(length_scale)
    adaptive = solver.adaptive and bool(length_scale)
    check_extent(drawing.width, length_scale)
    if max(drawing.height / drawing.width, drawing.width / drawing.height) > _MOST_SLENDER:
        raise InputError(
            f"The specimen is more than {_MOST_SLENDER} times longer than wide. Check its units."
        )
    if kind in ("quad", "hexahedron"):
        accuracy = _coarser(accuracy, _FOR_QUADRILATERALS)
    elif kinematics != "plane-stress":
        accuracy = _coarser(accuracy, _FOR_QUADRATIC)
    if kinematics == "3d":
        accuracy = _coarser(accuracy, _FOR_3D)
    whole_path = not adaptive and loading.until not in ("propagation", "peak")
    sizing, spacing = _sizing(drawing, length_scale, accuracy, adaptive, whole_path)
    mirrors = (*drawing.mirrors, *([Mirror(2, 0.0)] if kinematics == "3d" else []))
    kept = tuple(m for m in mirrors if solver.symmetry and not _breaks_symmetry(loading, m.axis))

    notch = drawing.notch
    origin = (notch.tip if notch else 0.0, 0.0)
    mesh = triangulate(drawing.outline, sizing, origin, spacing, accuracy.root * _turn_share(notch, spacing))
    # Roller grips leave the specimen free to slide sideways, so a node on the grip is pinned.
    pivot = next((m.plane for m in mirrors if m.axis == 0), mesh.points[:, 0].max())
    pin = np.isclose(abs(mesh.points[:, 1]), drawing.height / 2) & (mesh.points[:, 0] == pivot)
    mesh.sets["pin"] = pin
    for mirror in drawing.mirrors:
        if mirror not in kept:
            mesh = mirrored(mesh, *mirror, {"top": "bottom"} if mirror.axis == 1 else {})
    levels = _levels(drawing, length_scale, accuracy, mirrors[-1] in kept) if kinematics == "3d" else None
    filling = Filling(kind in ("quad", "hexahedron"), levels)
    if levels is not None:
        check_memory(len(mesh.points) * len(levels) * _NODES_PER_VERTEX[kind], len(levels))
    boundaries, inflation = _boundaries(shape, mesh, kept, kinematics == "3d"), drawing.inflation
    if inflation and (shielded := abs(mesh.centres[:, inflation.axis]) > inflation.reach).any():
        mesh = replace(mesh, regions=shielded.astype(np.int64))
    return Model(
        plan=mesh,
        filling=filling,
        path_size=accuracy.path,
        slope=accuracy.slope,
        kinematics=kinematics,
        thickness=drawing.thickness,
        boundaries=inflation.boundaries if inflation else boundaries,
        wall_stretches=inflation.power if inflation else None,
        adaptive=adaptive,
        mirrors=kept,
        length=drawing.height,
        area=drawing.area,
        notch=notch,
    )


def _turn_share(notch: Notch | None, spacing: float) -> float:
    if not notch:
        return _FILLET_TURN
    return _SHARP_ROOT_TURN if notch.radius < _SHARP_ROOT_RADIUS * spacing else _BLUNT_ROOT_TURN


def _kinematics(shape: Shape, solver: Solver) -> tuple[str, str]:
    """The kinematics and the kind of cell, with defaults for whichever the solver's settings leave out."""
    is_round = shape.axisymmetric
    kind = ELEMENTS.get(solver.element or "")
    solid = kind in ("tetra", "hexahedron")
    kinematics = solver.kinematics or ("axisymmetric" if is_round else "3d" if solid else "plane-stress")
    if is_round != (kinematics == "axisymmetric"):
        raise InputError(
            f'The shape "{shape.shape}" cannot have kinematics = "{kinematics}": '
            'a "cylinder", a "bulge" and a "tube" are axisymmetric, and no other shape is.'
        )
    if kind and solid != (kinematics == "3d"):
        raise InputError(
            f'element = "{solver.element}" does not go with kinematics = "{kinematics}". Leave element out.'
        )
    return kinematics, kind or ("hexahedron" if kinematics == "3d" else "triangle")


def _coarser(accuracy: Accuracy, factors: _Coarsening) -> Accuracy:
    return accuracy._replace(
        root=min(accuracy.root * factors.start, _COARSEST_ROOT),
        start=accuracy.start * factors.start,
        path=accuracy.path * factors.path,
        slope=accuracy.slope * factors.slope,
        across=math.ceil(accuracy.across / factors.slope),
    )


def _sizing(
    drawing: Drawing, length_scale: float | None, accuracy: Accuracy, adaptive: bool, whole_path: bool
) -> tuple[Sizing, float]:
    """The element sizes, and the spacing of the lattice that the nodes are taken from.

    `whole_path` refines the crack's path across the whole ligament, and not only near the root.
    """
    zones, largest = _geometric_zones(drawing, length_scale, accuracy)
    if length_scale is None:
        return Sizing(np.array(zones), accuracy.slope, largest), largest
    start_size = accuracy.start * length_scale
    path_size = accuracy.path * length_scale
    advice = "Use adaptive = true, a lower accuracy, or a smaller specimen."
    if notch := drawing.notch:
        zones.append(
            Zone(notch.tip, notch.tip + length_scale, 0.0, _START_HALF_WIDTH * length_scale, start_size)
        )
        if not adaptive:
            near_root = _SHORT_PATH_RADII * notch.radius + _SHORT_PATH_LENGTH_SCALES * length_scale
            length = notch.ligament if whole_path else min(near_root, notch.ligament)
            rows = _PATH_HALF_WIDTH / accuracy.path + 2 / accuracy.slope  # in the band, and graded beside it
            check_nodes(length / path_size * rows, advice)
            zones.append(Zone(notch.tip, notch.tip + length, 0.0, _PATH_HALF_WIDTH * length_scale, path_size))
    elif not adaptive:  # the crack may start anywhere
        largest = min(largest, path_size)
        check_nodes(drawing.width * drawing.height / largest**2, advice)
    return Sizing(np.array(zones), accuracy.slope, largest), path_size


def _geometric_zones(
    drawing: Drawing, length_scale: float | None, accuracy: Accuracy
) -> tuple[list[Zone], float]:
    """The refined zones that the specimen's shape calls for, and the largest element size."""
    notch = drawing.notch
    height = drawing.height
    largest = min(drawing.width, _NOTCHED_HEIGHT_FACTOR * height if notch else height) / accuracy.across
    zones = [Zone(x, x, y, 0.0, largest / _SHOULDER_REFINEMENT) for x, y in drawing.shoulders]
    if notch:
        largest = min(largest, height / _ELEMENTS_IN_HEIGHT)
        if length_scale and height < _SHORT_HEIGHT * length_scale:
            largest = min(largest, height / _ELEMENTS_IN_SHORT_HEIGHT)
        elif notch.ligament > _LONG_STRIP * height:  # only the two ends keep the finer size
            zones += [Zone(x, x, 0.0, height, largest) for x in (0.0, notch.tip + notch.ligament)]
            largest = height / _ELEMENTS_IN_STRIP_HEIGHT
        centre = notch.tip - notch.radius
        zones.append(Zone(centre, centre, 0.0, notch.radius, accuracy.root * notch.radius))
        zones.append(Zone(notch.tip, notch.tip + notch.ligament, 0.0, 0.0, notch.ligament / accuracy.across))
    return zones, largest


def _levels(drawing: Drawing, length_scale: float | None, accuracy: Accuracy, halved: bool) -> Floats:
    """The planes between the layers of a sheet in 3D, from its middle if it is `halved`.

    Along a crack's front the fields change quickly only at the free faces. So the layers resolve ℓ there, and
    thicken towards the middle as the cells in the plane do with distance.
    """
    half = drawing.thickness / 2
    first = min(
        _LAYER_OVER_PATH * accuracy.path * (length_scale or math.inf), drawing.width / accuracy.across
    )
    growth = math.log1p(accuracy.slope * half / first)
    depths = np.expm1(np.linspace(growth, 0, math.ceil(growth / accuracy.slope) + 1))
    levels = half * (1 - depths / depths[0])
    return levels if halved else np.r_[-levels[:0:-1], levels]


def _breaks_symmetry(loading: Loading, axis: int) -> bool:
    vectors = (loading.body_force, loading.gravity, loading.initial_velocity)
    return any(isinstance(vector, Mapping) and vector.get(AXES[axis]) for vector in vectors)


def _boundaries(shape: Shape, mesh: Mesh, mirrors: tuple[Mirror, ...], solid: bool) -> tuple[Boundary, ...]:
    clamped = shape.grips == "clamped"
    sideways = "xz" if solid else "x"
    boundaries = [Boundary(name=mirror.name, fix=AXES[mirror.axis]) for mirror in mirrors]
    for name, direction in (("top", "y"), ("bottom", "-y")):
        if name in mesh.sets:
            fix = sideways if clamped else ""
            boundaries.append(Boundary(name=name, grip=direction, fix=fix, zero_damage=clamped))
    if not clamped and not shape.axisymmetric:
        boundaries.append(Boundary(name="pin", fix="x"))
        if solid:
            boundaries.append(Boundary(name="pin-z", fix="z"))
    return tuple(boundaries)
