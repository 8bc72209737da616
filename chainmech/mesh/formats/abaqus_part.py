"""The nodes, elements, sets and surfaces of one part of an Abaqus model."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.mesh.formats.abaqus_cards import Card
from chainmech.mesh.formats.raw import MOST_FILE_NODES, Numbering, check_count, joined, whole

# The names of surface and solid element types. The number in a name is its count of nodes.
_FLAT = re.compile(r"(?:CPS|CPE|CG?AX|DC2D|DCAX|STRI|M3D|R3D|D?S)([34689])")
_SOLID = re.compile(r"(?:D?C3D|SC|CSS)(\d+)")
_FLAT_KINDS = {3: "triangle", 6: "triangle", 4: "quad", 8: "quad", 9: "quad"}
_SOLID_KINDS = {4: "tetra", 10: "tetra", 5: "pyramid", 6: "wedge", 15: "wedge"}
_SOLID_KINDS |= dict.fromkeys((8, 20, 27), "hexahedron")
# The corners of the faces S1, S2, ...
_FACES = {
    "triangle": ((0, 1), (1, 2), (2, 0)),
    "quad": ((0, 1), (1, 2), (2, 3), (3, 0)),
    "tetra": ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0)),
    "pyramid": ((0, 1, 2, 3), (0, 4, 1), (1, 4, 2), (2, 4, 3), (3, 4, 0)),
    "wedge": ((0, 1, 2), (3, 5, 4), (0, 3, 4, 1), (1, 4, 5, 2), (2, 5, 3, 0)),
    "hexahedron": ((0, 1, 2, 3), (4, 7, 6, 5), (0, 4, 5, 1), (1, 5, 6, 2), (2, 6, 7, 3), (3, 7, 4, 0)),
}


class Elements(NamedTuple):
    """Elements of one Abaqus `type`. `kind` is empty for trusses and the like, which only mark nodes."""

    type: str
    kind: str
    numbers: Ints
    nodes: Ints


class Part:
    """Nodes and elements under the file's own numbers. `first` is the row of its first node in the model."""

    def __init__(self, cards: list[Card], first: int) -> None:
        tables = [(card, _node_table(card)) for card in cards if card.keyword == "NODE"]
        table = np.vstack([np.zeros((0, 4)), *(rows for _, rows in tables)])
        check_count(first + len(table), MOST_FILE_NODES, "nodes")
        self.first = first
        self.points = table[:, 1:]
        numbers = {id(card): _whole(card, rows[:, 0]) for card, rows in tables}
        self.numbers = joined(list(numbers.values()))
        self.nodes = Numbering(self.numbers, "node")
        self.elements: list[Elements] = []
        self.implied: list[tuple[str, str, Ints]] = []  # the sets that *NODE and *ELEMENT name in passing
        for card in cards:
            if card.keyword == "NODE" and card.options.get("NSET"):
                self.implied.append(("NSET", card.options["NSET"], numbers[id(card)]))
            if card.keyword == "ELEMENT" and card.lines:
                found = _elements(card)
                rows = first + self.nodes.rows(found.nodes, f"*ELEMENT at {card.place}")
                self.elements.append(found._replace(nodes=rows))
                if card.options.get("ELSET"):
                    self.implied.append(("ELSET", card.options["ELSET"], found.numbers))

    @cached_property
    def element_numbering(self) -> Numbering:
        return Numbering(joined([block.numbers for block in self.elements]), "element")

    def element_nodes(self, numbers: Ints, face: str, user: str) -> Iterator[Ints]:
        """The nodes of some elements, or of one `face` of each, such as "S2"."""
        rows = self.element_numbering.rows(numbers, user)
        start = 0
        for block in self.elements:
            nodes = block.nodes[rows[(start <= rows) & (rows < start + len(block.nodes))] - start]
            faces = {f"{side}{k}": at for k, at in enumerate(_FACES.get(block.kind, ()), 1) for side in "SE"}
            yield nodes[:, faces[face]] if face in faces else nodes
            start += len(block.nodes)

    def outer_nodes(self, numbers: Ints, user: str) -> Iterator[Ints]:
        """The nodes of those faces of some elements that no other element of the part shares."""
        self.element_numbering.rows(numbers, user)  # refuses an element that is not defined
        for size in (2, 3, 4):  # edges, triangular faces and quadrilateral faces
            sides = [(b, face) for b in self.elements for face in _FACES.get(b.kind, ()) if len(face) == size]
            if sides:
                faces = np.sort(np.vstack([block.nodes[:, face] for block, face in sides]), axis=1)
                _, labels, counts = np.unique(faces, axis=0, return_inverse=True, return_counts=True)
                chosen = np.isin(joined([block.numbers for block, _ in sides]), numbers)
                yield faces[chosen & (counts[labels.ravel()] == 1)]


def listed_numbers(card: Card, words: list[str]) -> Ints:
    return _whole(card, card.numbers(words))


def _whole(card: Card, values: Floats) -> Ints:
    try:
        return whole(values)
    except ValueError:
        raise card.refuse("has a node or element number that is not whole. Mend that line.") from None


def _node_table(card: Card) -> Floats:
    """A row for each node: its number and three coordinates, of which missing ones are 0."""
    if card.options.get("SYSTEM", "R").upper() != "R":
        raise card.refuse("is not in Cartesian coordinates. Write the model again from Abaqus/CAE.")
    words = [word for line in card.lines for word in [*line.split(","), "0", "0", "0"][:4]]
    return card.numbers(words).reshape(-1, 4)


def _elements(card: Card) -> Elements:
    name = card.option("TYPE").upper()
    solid, flat = _SOLID.match(name), _FLAT.match(name)
    count = int(found[1]) if (found := solid or flat) else 0
    if kind := (_SOLID_KINDS if solid else _FLAT_KINDS).get(count, ""):
        words = ",".join(line.rstrip(", \t") for line in card.lines).split(",")
        if len(words) % (count + 1):
            raise card.refuse(f"must list {count} nodes for each {name}. Is the file cut off?")
        table = listed_numbers(card, words).reshape(-1, count + 1)
    else:
        rows = [line.rstrip(", \t").split(",") for line in card.lines]
        if len({len(row) for row in rows}) > 1 or not all(row[-1].strip().isdecimal() for row in rows):
            return Elements(name, "", np.zeros(0, np.int64), np.zeros((0, 1), np.int64))
        table = listed_numbers(card, [word for row in rows for word in row]).reshape(len(rows), -1)
    return Elements(name, kind, table[:, 0], table[:, 1:])
