"""Read the formats other than Gmsh's, Abaqus's and Nastran's, through meshio."""

import contextlib
import importlib
import io
import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.mesh.formats.raw import CORNERS, Block, RawMesh, joined, whole
from chainmech.mesh.formats.tags import (
    declared_groups,
    declared_sets,
    inferred_groups,
    inferred_sets,
    notes_on_groups,
)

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
    ".vol": "netgen",
    ".su2": "su2",
    ".avs": "avsucd",
    ".obj": "obj",
    ".stl": "stl",
}
# What meshio prints when it passes over cells of a type that it does not know.
_SKIPPED_CELLS = re.compile(r"cannot handle \((type \d+)\)|know Gmf((?:Tri|Quad|Tet|Pyr|Pri|Hex)\w+) type")
_PIECE = re.compile(rb"<Piece\s")
_SU2_MARKER = re.compile(rb"^\s*MARKER_TAG\s*=\s*(\S+)", re.MULTILINE)


def read_with_meshio(path: Path, content: bytes) -> RawMesh:
    """The cells of the file, with the sets that `tags` finds."""
    name = READERS[path.suffix.lower()]
    if name == "vtu" and len(_PIECE.findall(content)) > 1:  # meshio would keep only the last
        raise InputError("It is in several pieces. Merge them, as ParaView's Merge Blocks does, and save it.")
    printed = io.StringIO()
    try:
        with (
            contextlib.redirect_stdout(printed),
            contextlib.redirect_stderr(printed),
            warnings.catch_warnings(),
        ):
            warnings.simplefilter("ignore")
            data = importlib.import_module(f"meshio.{name}").read(str(path))
        if skipped := _SKIPPED_CELLS.search(" ".join(printed.getvalue().split())):
            raise _unsupported(skipped[1] or skipped[2])
        unusable = _add_exodus_sets(path, data) if name == "exodus" else {}
        block_names = _exodus_blocks(path) if name == "exodus" else {}
        raw = replace(raw_from_meshio(data, block_names), unusable=unusable)
        if name == "su2":
            raw.inferred |= _su2_markers(content, raw.sets)
        return raw
    except InputError:
        raise
    except ImportError as error:
        raise InputError(f"Reading it needs another package: pip install {error.name}") from None
    except (Exception, SystemExit) as error:  # a damaged file can trip any line of a reader
        cause = f" ({str(error)[:100]})" if str(error) else ""
        raise InputError(
            f"It cannot be read as a {name} mesh{cause}. Export it again, or else as .msh or .inp."
        ) from None


def raw_from_meshio(data: Any, block_names: dict[int, str] | None = None) -> RawMesh:
    points = np.asarray(data.points, float)
    blocks: list[Block] = []
    first = 0
    for block in data.cells:
        kind = block.type.rstrip("0123456789")
        if kind in CORNERS or kind == "line":
            nodes = whole(np.asarray(block.data)).reshape(len(block), -1)
            if nodes.shape[1] < CORNERS.get(kind, 2) or not ((nodes >= 0) & (nodes < len(points))).all():
                raise ValueError("a cell uses a node that is not there")
            blocks.append(Block(kind, nodes, first + np.arange(len(nodes))))
        elif kind != "vertex":
            raise _unsupported(block.type)
        first += len(block)
    sets, inferred = declared_sets(data), inferred_sets(data)
    if not all(((nodes >= 0) & (nodes < len(points))).all() for nodes in (sets | inferred).values()):
        raise ValueError("a set has a node that is not there")
    groups = declared_groups(data, block_names or {})
    return RawMesh(
        points=np.pad(points, ((0, 0), (0, 3 - points.shape[1]))),
        blocks=blocks,
        sets=sets,
        inferred={name: nodes for name, nodes in inferred.items() if name not in sets},
        groups=groups,
        inferred_groups={name: rows for name, rows in inferred_groups(data).items() if name not in groups},
        notes=notes_on_groups(data),
    )


def _unsupported(cells: str) -> InputError:
    return InputError(f"Its {cells} cells are not supported. Mesh it with triangles or tetrahedra.")


def _su2_markers(content: bytes, sets: dict[str, Ints]) -> dict[str, Ints]:
    """The markers that have names. meshio gives each of them only the tag after the one before."""
    markers, tag = {}, 0
    for word in _SU2_MARKER.findall(content):
        tag = int(word) if word.isdigit() else tag + 1
        if not word.isdigit():
            tagged = [nodes for name, nodes in sets.items() if name.endswith(f".{tag}")]
            markers[word.decode(errors="replace")] = joined(tagged)
    return markers


def _add_exodus_sets(path: Path, data: Any) -> dict[str, str]:
    """Add the node sets that have only a number, which meshio drops. Returns why side sets cannot be used."""
    import netCDF4

    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        file.set_auto_chartostring(False)
        node_sets, side_sets = _exodus_names(file, "ns"), _exodus_names(file, "ss")
        keys = {name: f"node_ns{k}" for k, name in enumerate(node_sets, start=1)}  # an empty set has no data
        data.point_sets = {name: file[key][:] - 1 for name, key in keys.items() if key in file.variables}
    why = "It is a side set, and those are not read. Export it as a node set."
    return {name: why for name in side_sets if name not in node_sets}


def _exodus_blocks(path: Path) -> dict[int, str]:
    """The names of the element blocks, which meshio drops, by their places among its cells."""
    import netCDF4

    with netCDF4.Dataset(path) as file:
        file.set_auto_mask(False)
        file.set_auto_chartostring(False)
        names = {f"connect{k}": name for k, name in enumerate(_exodus_names(file, "eb"), start=1)}
        keys = [key for key in file.variables if key.startswith("connect")]  # an empty block has no data
    return {k: names[key] for k, key in enumerate(keys) if key in names}


def _exodus_names(file: Any, kind: str) -> list[str]:
    """The name of each set of a kind, or else its number."""
    numbers = file[f"{kind}_prop1"][:] if f"{kind}_prop1" in file.variables else []
    names = file[f"{kind}_names"][:] if f"{kind}_names" in file.variables else [[]] * len(numbers)
    return [b"".join(name).decode() or str(number) for name, number in zip(names, numbers, strict=False)]
