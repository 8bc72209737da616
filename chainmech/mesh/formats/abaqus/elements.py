"""Abaqus's element types, their faces, and the lines that list their nodes."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.mesh.formats.abaqus.cards import Card, fields, unquoted
from chainmech.mesh.formats.abaqus.keywords import squeezed

# The names of surface and solid element types. The number in a name is its count of nodes.
_PLANE = re.compile(r"(?:CPS|CPEG?|CG?AX|DC2D|DCAX)([34689])")
_SHELL = re.compile(r"(?:STRI|M3D|R3D|D?S)([34689])")
_SOLID = re.compile(r"(?:D?C3D|SC|CSS)(\d\d?)")
_FLAT_KINDS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLID_KINDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_SOLID_KINDS |= dict.fromkeys((8, 20, 27), "hexahedron")
# The corners of the faces S1, S2, ...
FACES = {
    "triangle": ((0, 1), (1, 2), (2, 0)),
    "quad": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "tetra": ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
    "pyramid": ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
    "wedge": ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    "hexahedron": ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
}
NO_NODE = -1  # fills the place of a node that an element lacks, such as the grounded end of a spring
_MOST_NODES = 32  # that are kept of one element; only substructures and users' own elements have more


class Elements(NamedTuple):
    """The elements of one *ELEMENT, of one Abaqus `type`.

    `kind` is empty for trusses, springs and the like, which only mark nodes. `nodes` are rows of the model's
    points, and `first` is the row of the first element among all the model's.
    """

    card: Card
    type: str
    kind: str
    numbers: Ints
    nodes: Ints
    first: int

    @property
    def rows(self) -> Ints:
        return self.first + np.arange(len(self.numbers))

    @property
    def is_continuum(self) -> bool:
        """Whether it is a solid or a plane element, and not a shell, a membrane or a line."""
        return bool(self.kind) and not _SHELL.match(self.type)


def read_elements(card: Card, first: int, node_rows: Callable[[Card, str, Ints], Ints]) -> Elements:
    """`node_rows` finds nodes by their instance and numbers. An empty name is the card's own instance."""
    name = squeezed(unquoted(card.option("TYPE")))
    solid = _SOLID.match(name)
    count = int(found[1]) if (found := solid or _PLANE.match(name) or _SHELL.match(name)) else 0
    if kind := (_SOLID_KINDS if solid else _FLAT_KINDS).get(count, ""):
        table = _table(card, name, count)
        return Elements(card, name, kind, table[:, 0], node_rows(card, "", table[:, 1:]), first)
    rows = _joined_rows(card)
    width = min(max(map(len, rows)) - 1, _MOST_NODES)
    words = [word.rpartition(".") for row in rows for word in [*row[1:], *["0"] * width][:width]]
    numbers = card.whole_numbers([number for _, _, number in words])
    owners = np.array([owner for owner, _, _ in words], object)
    nodes = np.full(len(words), NO_NODE)
    for owner in dict.fromkeys(owners):
        chosen = (owners == owner) & (numbers > 0)
        nodes[chosen] = node_rows(card, owner, numbers[chosen])
    own_numbers = card.whole_numbers([row[0] for row in rows])
    return Elements(card, name, "", own_numbers, nodes.reshape(len(rows), width), first)


def _table(card: Card, name: str, count: int) -> Ints:
    """A row for each element: its number and its `count` nodes. It may take several lines, but ends one."""
    lines = [line.rstrip(", \t") for line in card.lines]
    line_ends = np.cumsum([line.count(",") + 1 for line in lines])
    element_ends = np.arange(count + 1, line_ends[-1] + count + 1, count + 1)
    if len(wrong := element_ends[~np.isin(element_ends, line_ends)]):
        line = lines[np.searchsorted(line_ends, wrong[0] - count)]
        raise card.refuse(
            f"must list {count} nodes for each {name}, but has {line[:60]!r}. Mend that line or the type; "
            "if the file is cut off, write it again."
        )
    return card.whole_numbers(",".join(lines).split(",")).reshape(-1, count + 1)


def _joined_rows(card: Card) -> list[list[str]]:
    """The fields of each element of a type whose count of nodes is not known.

    A final comma continues a line. If the last line has one too, the commas are only the writer's habit.
    """
    habit = card.lines[-1].endswith(",")
    rows: list[list[str]] = []
    goes_on = False
    for line in card.lines:
        if not goes_on:
            rows.append([])
        rows[-1] += fields(line)
        goes_on = line.endswith(",") and not habit
    return rows
