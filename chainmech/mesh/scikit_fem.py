"""A scikit-fem mesh as a user's mesh, and as the file that keeps it beside a saved case."""

import hashlib
from pathlib import Path
from xml.sax.saxutils import escape

import meshio
import numpy as np
import skfem
from skfem.io.meshio import to_meshio

from chainmech.base.errors import InputError
from chainmech.base.files import replacing
from chainmech.mesh.formats.raw import CORNERS, Block, RawMesh
from chainmech.mesh.formats.tags import CELL_SET


def raw_mesh(mesh: skfem.Mesh) -> RawMesh:
    """Its cells, with a set of nodes for each named boundary and subdomain, and of cells for the latter."""
    try:
        converted = to_meshio(mesh, encode_cell_data=False)
    except KeyError:  # a kind of mesh that meshio has no cells for
        converted = None
    kind = converted.cells[0].type.rstrip("0123456789") if converted else ""
    if kind not in CORNERS:
        raise InputError("Use a mesh of triangles, quadrilaterals, tetrahedra or hexahedra.")
    nodes = converted.cells[0].data.astype(np.int64)
    sets = {name: mesh.t[:, cells] for name, cells in (mesh.subdomains or {}).items()}
    sets |= {name: mesh.facets[:, np.asarray(facets)] for name, facets in (mesh.boundaries or {}).items()}
    return RawMesh(
        points=np.pad(converted.points.astype(float), ((0, 0), (0, 3 - converted.points.shape[1]))),
        blocks=[Block(kind, nodes, np.arange(len(nodes)))],
        sets={str(name): np.unique(members).astype(np.int64) for name, members in sets.items()},
        groups={str(name): np.arange(len(nodes))[cells] for name, cells in (mesh.subdomains or {}).items()},
    )


def save_beside(mesh: skfem.Mesh, case_file: Path) -> Path:
    """Write a .vtu file that reads back as the same mesh, with each set as a field of 0 and 1.

    The file is named after its contents, so it replaces no mesh of the user's or of another case.
    """
    raw = raw_mesh(mesh)
    points = np.vstack([raw.points, raw.points[:1]])  # one unused node more, so that no set's field is all 1
    marks = {
        name: np.isin(np.arange(len(points)), nodes).astype(np.uint8) for name, nodes in raw.sets.items()
    }
    rows = raw.blocks[0].numbers
    groups = {CELL_SET + name: np.isin(rows, cells).astype(np.uint8) for name, cells in raw.groups.items()}
    arrays = (points, raw.blocks[0].nodes, *marks.values(), *groups.values())
    digest = hashlib.sha256(repr([*marks, *groups]).encode() + b"".join(array.tobytes() for array in arrays))
    path = case_file.with_name(f"mesh-{digest.hexdigest()[:12]}.vtu")
    on_nodes = {_escaped(name): field for name, field in marks.items()}
    on_cells = {_escaped(name): [field] for name, field in groups.items()}
    cells = to_meshio(mesh, encode_cell_data=False).cells
    with replacing(path) as scratch:
        meshio.vtu.write(scratch, meshio.Mesh(points, cells, on_nodes, on_cells))
    return path


def _escaped(name: str) -> str:
    """`name` as XML needs it, since meshio writes it as it is."""
    return escape(name, {'"': "&quot;"})
