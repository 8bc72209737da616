"""The surfaces of an Abaqus model: listed, combined and cropped."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Ints
from chainmech.base.errors import InputError
from chainmech.mesh.formats.abaqus.cards import Card, unquoted
from chainmech.mesh.formats.abaqus.elements import FACES, NO_NODE, Elements
from chainmech.mesh.formats.abaqus.keywords import squeezed
from chainmech.mesh.formats.abaqus.model import Model
from chainmech.mesh.formats.abaqus.nodes import coordinates
from chainmech.mesh.formats.raw import joined
from chainmech.mesh.mesh import label_rows

# A face is one integer: 8 times its element's row, plus its side. Sides 0 to 5 are S1 to S6, and the last two
# are those of a shell or a line, which have all its nodes.
_SIDES = 8
_WHOLE = {"SPOS": [6], "SNEG": [7], "": [6, 7]}
_OPERATIONS: dict[str, Callable[[Ints, Ints], Ints]] = {
    "UNION": np.union1d,
    "INTERSECTION": np.intersect1d,
    "DIFFERENCE": np.setdiff1d,
}
_TYPES = ("ELEMENT", "NODE", "EULERIAN MATERIAL")  # the last only so that E is not taken for ELEMENT
_ON_BOX = 1e-6  # a node this near a cropping box, over the model's extent, is in it; files keep seven digits


class Surface(NamedTuple):
    """`members` are nodes or faces, as its `type` is NODE or ELEMENT."""

    type: str
    members: Ints


class Surfaces:
    """A surface that cannot be read is kept as the error that says why, since most cases never name it."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.found: dict[str, Surface | InputError] = {}
        self._free: dict[int, Ints] = {}  # the free faces, by the count of elements when they were found

    def add(self, instance: str, cards: list[Card]) -> None:
        for card in (card for card in cards if card.keyword == "SURFACE"):
            key = self._model.key(instance, card.option("NAME"))
            try:
                surface = self._read(card, instance)
                if key in self.found:
                    surface = _combined(card, "UNION", [self._named(card, "", f'"{key}"'), surface])
                self.found[key] = surface
            except InputError as error:
                self.found[key] = error

    def nodes(self, surface: Surface) -> Ints:
        if surface.type == "NODE":
            return surface.members
        nodes = joined([nodes for _, nodes in self._face_nodes(surface.members)])
        return np.unique(nodes[nodes != NO_NODE])

    def _read(self, card: Card, instance: str) -> Surface:
        if "COMBINE" in card.options:
            names = [word for row in card.rows() for word in row if word]
            operation = card.choice("COMBINE", _OPERATIONS)
            return _combined(card, operation, [self._named(card, instance, name) for name in names])
        if "CROP" in card.options:
            return self._cropped(card, instance)
        kind = card.choice("TYPE", _TYPES, default="ELEMENT")
        if kind == "NODE":
            return Surface(kind, self._model.members(card, "NSET", instance, [row[0] for row in card.rows()]))
        if kind != "ELEMENT":
            raise card.refuse(f"has TYPE={kind[:40]}, which has no nodes. Name a set or a face of the mesh.")
        by_side = defaultdict(list)
        for word, *rest in card.rows():
            by_side[squeezed(rest[0]) if rest else ""].append(word)
        faces = []
        for side, words in by_side.items():
            everything = "" in words  # a blank in place of a set stands for the whole model
            rows = self._model.members(card, "ELSET", instance, words)
            rows = np.arange(self._model.element_count) if everything else rows
            faces += [self._faces(card, block, rows[at], side) for block, at in self._model.by_block(rows)]
        return Surface(kind, np.unique(joined(faces)))

    def _named(self, card: Card, instance: str, name: str) -> Surface:
        surface = self._model.find(self.found, instance, name)
        if surface is None:
            name = unquoted(name)[:80]
            raise card.refuse(f"uses the surface {name!r}, which is not defined above it. Check the name.")
        if isinstance(surface, InputError):
            raise InputError(str(surface))
        return surface

    def _faces(self, card: Card, block: Elements, rows: Ints, side: str) -> Ints:
        """The faces called `side` of some elements of one block. Without a name they are the free ones."""
        count = len(FACES.get(block.kind, ()))
        letters = "SE" if block.is_continuum else "E"
        sides = {f"{letter}{k + 1}": [k] for letter in letters for k in range(count)}
        sides |= {} if block.is_continuum else _WHOLE
        if side in sides:
            return (_SIDES * rows[:, None] + sides[side]).ravel()
        if count and side == ("" if block.is_continuum else "EDGE"):
            free = self._free_faces()
            return free[np.isin(free // _SIDES, rows)]
        known = ", ".join(name for name in sides if name[:1] == "S" or (name and not block.is_continuum))
        raise card.refuse(f"names the face {side[:40]} of {block.type[:40]} elements. Write one of {known}.")

    def _free_faces(self) -> Ints:
        """The faces that no other element shares."""
        if (count := self._model.element_count) not in self._free:
            free = []
            blocks = [block for block in self._model.elements if block.kind]
            for size in (2, 3, 4):  # edges, triangular faces and quadrilateral faces
                sides = [(b, k, at) for b in blocks for k, at in enumerate(FACES[b.kind]) if len(at) == size]
                if sides:
                    labels = label_rows(np.sort(np.vstack([b.nodes[:, at] for b, _, at in sides]), axis=1))
                    faces = joined([_SIDES * block.rows + k for block, k, _ in sides])
                    free.append(faces[np.bincount(labels)[labels] == 1])
            self._free = {count: joined(free)}
        return self._free[count]

    def _face_nodes(self, faces: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Groups of like `faces`, each with a row of nodes for each face."""
        for block, at in self._model.by_block(faces // _SIDES):
            corners = FACES.get(block.kind, ())
            for side in np.unique(faces[at] % _SIDES):
                chosen = faces[at][faces[at] % _SIDES == side]
                nodes = block.nodes[chosen // _SIDES - block.first]
                yield chosen, nodes[:, corners[side]] if side < len(corners) else nodes

    def _cropped(self, card: Card, instance: str) -> Surface:
        """The nodes of a surface that lie in a box, or its faces that have a node there."""
        if len(rows := card.rows()) != 2:
            raise card.refuse(
                "must give a surface, then two corners of a box along the axes. For a turned box, list the "
                "faces instead."
            )
        kind, members = self._named(card, instance, rows[0][0])
        low, high = np.sort(coordinates(card, rows[1], 6).reshape(2, 3), axis=0)
        points = self._model.points
        margin = _ON_BOX * np.ptp(points, axis=0).max() if len(points) else 0.0
        inside: Bools = ((points >= low - margin) & (points <= high + margin)).all(axis=1)
        if kind == "NODE":
            return Surface(kind, members[inside[members]])
        groups = self._face_nodes(members)
        kept = [faces[(inside[nodes] & (nodes != NO_NODE)).any(axis=1)] for faces, nodes in groups]
        return Surface(kind, joined(kept))


def _combined(card: Card, operation: str, surfaces: list[Surface]) -> Surface:
    """Surfaces of elements are combined by their faces: two that only meet at a node do not intersect."""
    if operation not in _OPERATIONS:
        raise card.refuse(f"has COMBINE={operation[:40]}. Write one of {', '.join(_OPERATIONS)}.")
    if len({surface.type for surface in surfaces}) != 1 or (operation != "UNION" and len(surfaces) != 2):
        count = "" if operation == "UNION" else "two "
        raise card.refuse(f"must list {count}surfaces of one type, nodes or elements. Mend that line.")
    members = surfaces[0].members
    for surface in surfaces[1:]:
        members = _OPERATIONS[operation](members, surface.members)
    return Surface(surfaces[0].type, members)
