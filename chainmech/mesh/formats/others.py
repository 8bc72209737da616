"""Read the formats other than Gmsh's and Abaqus's, through meshio."""

import contextlib
import importlib
import io
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.mesh.formats.raw import CORNERS, MOST_SETS, Block, RawMesh, joined, whole

# Each format's own reader is called, because `meshio.read` prints its complaints and then exits.
READERS = {
    ".vtu": "vtu",
    ".vtk": "vtk",
    ".xdmf": "xdmf",
    ".xmf": "xdmf",
    ".med": "med",
    ".exo": "exodus",
    ".e": "exodus",
    ".mesh": "medit",
    ".meshb": "medit",
    ".bdf": "nastran",
    ".nas": "nastran",
    ".fem": "nastran",
    ".vol": "netgen",
    ".su2": "su2",
    ".avs": "avsucd",
    ".obj": "obj",
    ".stl": "stl",
}
# The cell data in which the formats keep the number of each cell's group.
_TAGS = ("gmsh:physical", "CellEntityIds", "medit:ref", "su2:tag", "nastran:ref", "netgen:index", "cell_tags")


def read_with_meshio(path: Path) -> RawMesh:
    """Sets come from the file's sets, from its cells' tags, and from nodal fields that are all 0 or 1."""
    name = READERS[path.suffix.lower()]
    discarded = io.StringIO()
    try:
        with (
            contextlib.redirect_stdout(discarded),
            contextlib.redirect_stderr(discarded),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            data = importlib.import_module(f"meshio.{name}").read(str(path))
        return _raw(data)
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"Reading it needs another package: pip install {error.name}") from None
    except (Exception, SystemExit) as error:  # a damaged file can trip any line of a reader
        cause = f" ({str(error)[:100]})" if str(error) else ""
        raise InputError(f"It cannot be read as a {name} mesh{cause}. Export it again.") from None


def _raw(data: Any) -> RawMesh:
    points = np.asarray(data.points, float)
    blocks: list[Block] = []
    first = 0
    for block in data.cells:
        kind = block.type.rstrip("0123456789")
        if kind in CORNERS:
            nodes = whole(np.asarray(block.data)).reshape(len(block), -1)
            if nodes.shape[1] < CORNERS[kind] or not ((nodes >= 0) & (nodes < len(points))).all():
                raise ValueError("a cell uses a node that is not there")
            blocks.append(Block(kind, nodes, first + np.arange(len(nodes))))
        elif kind not in ("vertex", "line"):
            raise InputError(
                f"Its {block.type} cells are not supported. Mesh it with triangles or tetrahedra."
            )
        first += len(block)
    sets = {name: nodes[(nodes >= 0) & (nodes < len(points))] for name, nodes in _sets(data).items()}
    return RawMesh(points=np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), blocks=blocks, sets=sets)


def _sets(data: Any) -> dict[str, Ints]:
    found: dict[str, list[Ints]] = defaultdict(list)
    names = {tuple(value): name for name, value in data.field_data.items() if np.shape(value) == (2,)}
    for key in (key for key in _TAGS if key in data.cell_data):
        for block, tags in zip(data.cells, map(np.ravel, data.cell_data[key]), strict=True):
            for tag in np.unique(tags)[: MOST_SETS + 1].tolist():
                entity = ("point", "curve", "surface", "volume")[block.dim]
                called = getattr(data, "cell_tags", {}).get(tag) or [names.get((tag, block.dim))]
                for name in called:
                    found[name or f"{entity}.{tag:g}"].append(block.data[tags == tag])
    for name, members in data.cell_sets.items():
        if not name.startswith("gmsh:"):
            pairs = zip(data.cells, members, strict=False)
            found[name] = [block.data[whole(np.asarray(at))] for block, at in pairs if at is not None]
    for name, values in data.point_data.items():
        if values.size == len(data.points) and set(np.unique(values).tolist()) == {0, 1}:
            found[name] = [np.flatnonzero(values)]
    found |= {name: [np.asarray(nodes)] for name, nodes in data.point_sets.items()}
    return {str(name): whole(joined(parts)) for name, parts in found.items()}
