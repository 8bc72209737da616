"""Nastran's bulk data, in small, large or free fields.

meshio's reader needs a BEGIN BULK, which Gmsh does not write. It also passes in silence over included files,
coordinate systems, and elements in large fields.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.base.text.decoding import decode
from chainmech.mesh.formats.left_out import listed, notes_on_sections, only_thickness
from chainmech.mesh.formats.raw import (
    CORNERS,
    ENTITIES,
    Block,
    Numbering,
    RawMesh,
    dimension_of,
    fortran_number,
    joined,
)

# For each kind of cell: its entries, each with the most nodes that it may have.
_FAMILIES = {
    "line": {"CBAR": 2, "CBEAM": 2, "CROD": 2},
    "triangle": {"CTRIA3": 3, "CTRIAR": 3, "CTRIA6": 6, "CTRAX3": 3, "CTRAX6": 6, "CTRIAX6": 6},
    "quad": {"CQUAD4": 4, "CQUADR": 4, "CSHEAR": 4, "CQUAD8": 8, "CQUAD9": 9, "CQUAD": 9},
    "tetra": {"CTETRA": 10},
    "pyramid": {"CPYRAM": 13, "CPYRA": 13},
    "wedge": {"CPENTA": 15},
    "hexahedron": {"CHEXA": 20},
}
_ELEMENTS = {name: (kind, most) for kind, names in _FAMILIES.items() for name, most in names.items()}
# The names of other elements start with C, as those of coordinate systems do, or they are constraints.
_LEFT_OUT = re.compile(r"C(?!ORD)\w+|RB(?:E\d|AR)\w*|RROD|RSPLINE|MPC|BGSET|BCTSET|BCONTACT")
_LINE_PROPERTIES = ("PBAR", "PBARL", "PBEAM", "PBEAML", "PROD")
_CELL_PROPERTIES = ("PSOLID", "PLSOLID", "PSHELL", "PLPLANE")  # each gives its number, then its material's
_AXISYMMETRIC = ("CTRAX3", "CTRAX6", "CTRIAX6")
_BEGIN = re.compile(r"^[ \t]*BEGIN +BULK.*", re.MULTILINE)
_NAME_COLUMNS, _DATA_COLUMNS = 8, 64  # of a line in fixed fields; what follows only marks a continuation
_LONGEST_NUMBER = 16  # digits, as in a large field


class _Entry(NamedTuple):
    name: str
    line: int
    fields: list[str]

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self.name[:40]} at line {self.line} {cause}")

    def word(self, place: int) -> str:
        return self.fields[place] if place < len(self.fields) else ""

    def integer(self, place: int) -> int:
        """A field that holds a number of a node, an element or the like. An empty one is 0."""
        word = self.word(place).removeprefix("+") or "0"
        if not word.isdecimal() or len(word) > _LONGEST_NUMBER:
            raise self.refuse(f"has {word[:40]!r} where a whole number belongs. Mend that line.")
        return int(word)

    def real(self, place: int) -> float:
        try:
            return fortran_number(self.word(place))
        except ValueError:
            raise self.refuse(
                f"has {self.word(place)[:40]!r} where a number belongs. Mend that line."
            ) from None


def read_nastran(content: bytes) -> RawMesh:
    """The elements of each property become a set, under its number."""
    entries = list(_entries(decode(content, "It").upper()))
    grids = [entry for entry in entries if entry.name == "GRID"]
    _refuse_local_coordinates(entries)
    numbering = Numbering(np.array([grid.integer(0) for grid in grids], np.int64), "node")
    elements = [entry for entry in entries if entry.name in _ELEMENTS]
    blocks = []
    sets: dict[str, list[Ints]] = {}
    groups: dict[str, list[Ints]] = {}
    count = 0
    for _, group in groupby(elements, key=lambda entry: (entry.name, len(_nodes(entry)))):
        run = list(group)
        kind = _ELEMENTS[run[0].name][0]
        nodes = numbering.rows(np.array([_nodes(entry) for entry in run]), f"A {run[0].name}")
        numbers, tags = np.array([[entry.integer(0), entry.integer(1)] for entry in run]).T
        blocks.append(Block(kind, nodes, numbers))
        for tag in np.unique(tags[tags > 0]):
            name = f"{ENTITIES[dimension_of(kind)]}.{tag}"
            sets.setdefault(name, []).append(nodes[tags == tag])
            groups.setdefault(name, []).append(count + np.flatnonzero(tags == tag))
        count += len(run)
    thicknesses, materials, notes = _properties(entries, elements)
    kinds = _kinematics(entries, elements)
    if len(kinds) > 1:
        notes.append("Its elements differ in their kinematics, and all are given the case's.")
    return RawMesh(
        points=np.array([[grid.real(k) for k in (2, 3, 4)] for grid in grids]).reshape(-1, 3),
        blocks=blocks,
        sets={name: joined(nodes) for name, nodes in sets.items()},
        groups={name: joined(rows) for name, rows in groups.items()},
        materials=materials,
        kinematics=kinds.pop() if len(kinds) == 1 else None,
        thickness=only_thickness(thicknesses),
        notes=notes,
    )


def _entries(text: str) -> Iterator[_Entry]:
    """Each entry with the fields of all its lines. A line without a name continues the one above."""
    start = begin.end() if (begin := _BEGIN.search(text)) else 0
    entry = None
    for number, whole_line in enumerate(text[start:].split("\n"), start=1 + text.count("\n", 0, start)):
        line = whole_line.partition("$")[0].expandtabs(_NAME_COLUMNS).rstrip()
        if not line or line.startswith(("#", "//")):
            continue
        if line.lstrip().startswith(("INCLUDE", "BEGIN", "=")):
            raise InputError(
                f"Line {number}, {line.strip()[:40]!r}, is not supported. Export the mesh as one file, "
                "without included files, superelements or replication."
            )
        name, fields = _fields(line)
        if entry and name[:1] in ("", "+", "*"):
            entry.fields.extend(fields)
            continue
        if entry:
            yield entry
        if name == "ENDDATA":
            return
        entry = _Entry(name.rstrip("*"), number, fields)
    raise InputError("It has no ENDDATA, so it may be cut off. Export it again, or add that line at its end.")


def _fields(line: str) -> tuple[str, list[str]]:
    """The name on a line and its eight fields, or four if a star marks them as large."""
    name, *free = line.split(",") if "," in line[:_DATA_COLUMNS] else [line[:_NAME_COLUMNS]]
    count = 4 if "*" in name else 8
    if free:
        # A long line in free fields needs no continuation, and so has no mark for one.
        marked = len(free) == count + 1 and free[-1].strip()[:1] in ("", "+", "*")
        words = free[:count] if marked else free + [""] * (-len(free) % count)
    else:
        width = _DATA_COLUMNS // count
        words = [line[_NAME_COLUMNS + k * width :][:width] for k in range(count)]
    if len(name.split()) > 1:
        raise InputError(f"The line {line[:40]!r} is in neither fixed nor free fields. Export it again.")
    return name.strip(), [word.strip() for word in words]


def _refuse_local_coordinates(entries: list[_Entry]) -> None:
    """A system that is not defined does not count, because meshio keeps a node's tag in that field."""
    systems = {entry.integer(0) for entry in entries if entry.name.startswith("CORD")}
    systems |= {entry.integer(4) for entry in entries if entry.name.startswith("CORD1")}
    for entry in entries if systems else []:
        if entry.name in ("GRID", "GRDSET") and entry.integer(1) in systems - {0}:
            raise entry.refuse("uses a local coordinate system. Export the nodes in the basic one.")


def _nodes(entry: _Entry) -> list[int]:
    """The corners of an element, then those of its other nodes that it has."""
    kind, most = _ELEMENTS[entry.name]
    nodes = [entry.integer(2 + k) for k in range(most)]
    if entry.name == "CTRIAX6":  # it lists corners and mid-side nodes by turns
        nodes = nodes[::2] + nodes[1::2]
    corners = CORNERS.get(kind, 2)
    if not all(nodes[:corners]):
        raise entry.refuse(f"must list {corners} corners. Mend that line, or export the mesh again.")
    return [node for node in nodes if node]


def _kinematics(entries: list[_Entry], elements: list[_Entry]) -> set[str | None]:
    """What each plane element implies, unless there are solids. A PSHELL marks plane strain by MID2 = −1."""
    dimensions = {entry.name: dimension_of(_ELEMENTS[entry.name][0]) for entry in elements}
    if 3 in dimensions.values():
        return set()
    strained = {
        entry.integer(0)
        for entry in entries
        if entry.name == "PLPLANE" or (entry.name == "PSHELL" and entry.word(3) == "-1")
    }
    return {
        "axisymmetric"
        if entry.name in _AXISYMMETRIC
        else "plane-strain"
        if entry.integer(1) in strained
        else None
        for entry in elements
        if dimensions[entry.name] == 2
    }


def _properties(
    entries: list[_Entry], elements: list[_Entry]
) -> tuple[list[float], dict[str, Ints], list[str]]:
    """The cells' thicknesses, each material's elements, and notes. Those with no property mark a boundary."""
    dimensions = [dimension_of(_ELEMENTS[entry.name][0]) for entry in elements]
    top = max(dimensions, default=0)
    cells = [entry for entry, dimension in zip(elements, dimensions, strict=True) if dimension == top]
    lower = [entry for entry, dimension in zip(elements, dimensions, strict=True) if dimension < top]
    used = {entry.integer(1) for entry in cells}
    own = [entry for entry in entries if entry.name in _CELL_PROPERTIES and entry.integer(0) in used]
    thicknesses = [entry.real(2) or np.nan for entry in own if top == 2 and entry.name == "PSHELL"]
    tags = np.array([entry.integer(1) for entry in elements], np.int64)
    materials = {
        name: np.flatnonzero(np.isin(tags, [entry.integer(0) for entry in group]))
        for name, group in groupby(sorted(own, key=lambda entry: entry.word(1)), lambda entry: entry.word(1))
    }
    bearing = {entry.integer(0) for entry in entries if entry.name in ("PSHELL", "PCOMP", *_LINE_PROPERTIES)}
    others = Counter(e.name for e in entries if _LEFT_OUT.fullmatch(e.name) and e.name not in _ELEMENTS)
    others.update(entry.name for entry in lower if entry.integer(1) in bearing)
    others.update(entry.name for entry in entries if entry.name == "PCOMP")
    notes = notes_on_sections(thicknesses, list(materials), [entry.word(0) for entry in own])
    if others:
        notes.append(f"Its {listed(sorted(others))} entries are left out ({others.total():,} in all).")
    return thicknesses, materials, notes
