"""Abaqus input files, flat or as an assembly of instances.

meshio's reader knows no parts, instances or surfaces, and few of the element types used for rubber.
"""

import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError
from chainmech.mesh.formats.abaqus_cards import Card, read_cards
from chainmech.mesh.formats.abaqus_part import Elements, Part, listed_numbers
from chainmech.mesh.formats.raw import MOST_FILE_NODES, MOST_SETS, Block, RawMesh, check_count, joined

# A GENERATE range may span gaps in the numbering, so it may be longer than any mesh. This bounds its memory.
_LONGEST_RANGE = 10 * MOST_FILE_NODES
# Keywords that make or move nodes and elements. Ignoring them would give a wrong mesh, so they are refused.
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "SYSTEM")
_CONSTRAINTS = (
    "TIE",
    "EQUATION",
    "MPC",
    "COUPLING",
    "CONTACT",
    "CONTACTPAIR",
    "RIGIDBODY",
    "EMBEDDEDELEMENT",
)
_MARKERS = re.compile(r"T[23]D[23]|B[23][123]")  # how Gmsh writes the lines of a boundary


class _Members(NamedTuple):
    part: Part
    numbers: Ints


class _Model:
    """The instances of a model, with their sets and surfaces.

    Abaqus ignores letter case, so names are kept in lower case. `spelling` has them as they were written.
    """

    def __init__(self) -> None:
        self.parts: dict[str, Part] = {}
        self.members: dict[tuple[str, str], list[_Members]] = defaultdict(list)
        self.surfaces: dict[str, list[Ints]] = defaultdict(list)
        self.spelling: dict[str, str] = {}

    def add(self, instance: str, cards: list[Card]) -> Part:
        """Add the cards of an instance. An empty name stands for the cards outside all instances."""
        first = sum(len(part.points) for part in self.parts.values())
        part = self.parts[instance.lower()] = Part(cards, first)
        prefix = f"{instance}." if instance else ""
        for keyword, name, numbers in part.implied:
            self.members[keyword, self._key(prefix + name)].append(_Members(part, numbers))
        for card in cards:
            if card.keyword in ("NSET", "ELSET"):
                found = self._set(card, card.options.get("INSTANCE", instance))
                self.members[card.keyword, self._key(prefix + card.option(card.keyword))] += found
        for card in cards:
            if card.keyword == "SURFACE" and card.options.get("TYPE", "").upper() in ("", "ELEMENT", "NODE"):
                self.surfaces[self._key(prefix + card.option("NAME"))] += self._surface(card, instance)
        return part

    def node_sets(self) -> dict[str, Ints]:
        """The nodes of every set and surface.

        Abaqus/CAE gives an edge both a node set and an element set of the same name. The node set wins,
        because the element set also has the nodes one layer inside.
        """
        by_keyword: dict[str, dict[str, list[Ints]]] = {"NSET": {}, "ELSET": {}}
        for (keyword, key), members in self.members.items():
            by_keyword[keyword][key] = _nodes(members, keyword, "", f"The set {self.spelling[key]}")
        chosen = by_keyword["ELSET"] | self.surfaces | by_keyword["NSET"]
        return {self.spelling[key]: joined(nodes) for key, nodes in chosen.items()}

    def _key(self, name: str) -> str:
        self.spelling.setdefault(name.lower(), name)
        check_count(len(self.spelling), MOST_SETS, "sets")
        return name.lower()

    def _part(self, card: Card, instance: str) -> Part:
        if instance.lower() not in self.parts:
            raise card.refuse(f"names the instance {instance!r}, which is not defined. Check the name.")
        return self.parts[instance.lower()]

    def _set(self, card: Card, instance: str) -> list[_Members]:
        part = self._part(card, instance)
        if card.keyword == "NSET" and "ELSET" in card.options:
            named = self._named(card, "ELSET", card.option("ELSET"), instance)
            rows = [(m.part, joined(_nodes([m], "ELSET", "", f"*NSET at {card.place}"))) for m in named]
            return [_Members(owner, owner.numbers[found - owner.first]) for owner, found in rows]
        if "GENERATE" in card.options:
            numbering = part.nodes if card.keyword == "NSET" else part.element_numbering
            ranges = [_generated(card, row) for row in card.rows()]
            return [_Members(part, numbers[numbering.has(numbers)]) for numbers in ranges]
        words = [word for row in card.rows() for word in row]
        found = [_Members(part, listed_numbers(card, [word for word in words if word.isdecimal()]))]
        names = dict.fromkeys(word for word in words if not word.isdecimal())
        found += [members for name in names for members in self._named(card, card.keyword, name, instance)]
        return list({id(members): members for members in found}.values())

    def _named(self, card: Card, keyword: str, word: str, instance: str) -> list[_Members]:
        """What a word in a list stands for: a number, a set, or either after an instance's name and a dot."""
        if (key := (keyword, f"{instance}.{word}".lower() if instance else word.lower())) in self.members:
            return self.members[key]
        owner, _, number = word.rpartition(".")
        if not number.isdecimal():
            raise card.refuse(f"uses the set {word[:80]!r}, which is not defined above it. Check the name.")
        return [_Members(self._part(card, owner or instance), listed_numbers(card, [number]))]

    def _surface(self, card: Card, instance: str) -> list[Ints]:
        keyword = "NSET" if card.options.get("TYPE", "").upper() == "NODE" else "ELSET"
        user = f"*SURFACE at {card.place}"
        faces = defaultdict(list)
        nodes: list[Ints] = []
        for word, *rest in [] if "COMBINE" in card.options else card.rows():
            for part, numbers in self._named(card, keyword, word, instance):
                faces[part, rest[0].upper() if rest else ""].append(numbers)
        for (part, face), lists in faces.items():
            if keyword == "ELSET" and not face:
                nodes += part.outer_nodes(joined(lists), user)
            else:
                nodes += _nodes([_Members(part, joined(lists))], keyword, face, user)
        return nodes


def read_abaqus(path: Path, content: bytes) -> RawMesh:
    """Node sets, surfaces and element sets become sets. An instance's own are called INSTANCE.NAME."""
    cards = read_cards(path, content)
    model = _Model()
    for card in cards:
        if card.keyword in _GENERATORS and card.lines:
            raise card.refuse("is not supported. Import the model into Abaqus/CAE and write it again.")
    parts, instances, outside = _scopes(cards)
    for card, own in instances:
        name, source = card.option("NAME"), card.option("PART")
        if source.lower() not in parts or name.lower() in model.parts:
            raise card.refuse(f"needs a name of its own, and a *PART called {source!r}. Check the names.")
        part = model.add(name, [*parts[source.lower()][1], *own])
        part.points = _placed(card, part.points)
    if not instances and len(parts) > 1:
        raise InputError("It has several parts and no assembly. Make an instance of the part to be loaded.")
    model.add("", outside if instances else [*(c for _, own in parts.values() for c in own), *outside])
    elements = [block for part in model.parts.values() for block in part.elements]
    cells = [block for block in elements if block.kind]
    # Rigid elements are usually tools such as platens, so they are used only if there is nothing else.
    cells = [block for block in cells if not block.type.startswith("R3D")] or cells
    return RawMesh(
        points=np.vstack([part.points for part in model.parts.values()]),
        blocks=[Block(block.kind, block.nodes, block.numbers) for block in cells],
        sets=model.node_sets(),
        kinematics=_kinematics(cells),
        thickness=_thickness(cards),
        notes=_left_out(cards, {block.type for block in elements} - {block.type for block in cells}),
    )


_Scope = tuple[Card, list[Card]]


def _scopes(cards: list[Card]) -> tuple[dict[str, _Scope], list[_Scope], list[Card]]:
    """The cards of each part, of each instance, and the others."""
    parts: dict[str, _Scope] = {}
    instances: list[_Scope] = []
    outside: list[Card] = []
    opened: list[Card] = []
    current = outside
    for card in cards:
        if card.keyword in ("PART", "INSTANCE", "ASSEMBLY"):
            opened.append(card)
        if card.keyword == "PART":
            parts[card.option("NAME").lower()] = card, (current := [])
        elif card.keyword == "INSTANCE":
            instances.append((card, current := []))
        elif opened and card.keyword == f"END{opened[-1].keyword}":
            current = outside
            opened.pop()
        else:
            current.append(card)
    if opened:
        raise opened[-1].refuse(f"has no *END {opened[-1].keyword}. The file is cut off: write it again.")
    return parts, instances, outside


def _nodes(members: list[_Members], keyword: str, face: str, user: str) -> list[Ints]:
    if keyword == "NSET":
        return [part.first + part.nodes.rows(numbers, user) for part, numbers in members]
    return [nodes for part, numbers in members for nodes in part.element_nodes(numbers, face, user)]


def _generated(card: Card, row: list[str]) -> Ints:
    """The numbers that one line of a set with GENERATE stands for."""
    first, last, step = [*listed_numbers(card, row).tolist(), 1, 1][:3]
    if not 2 <= len(row) <= 3 or step < 1 or not 0 <= (last - first) // step <= _LONGEST_RANGE:
        raise card.refuse(f"must give first, last and step, not {', '.join(row)[:60]}. Mend that line.")
    return np.arange(first, last + 1, step)


def _placed(card: Card, points: Floats) -> Floats:
    """The points of an instance after its translation and rotation.

    A line of up to three numbers is a translation. One of seven is two points on an axis and an angle.
    """
    for values in map(card.numbers, card.rows()):
        axis = values[3:6] - values[:3] if len(values) == 7 and np.isfinite(values).all() else np.zeros(3)
        if len(values) <= 3:
            points = points + np.pad(values, (0, 3 - len(values)))
        elif axis.any():
            turn = Rotation.from_rotvec(axis / np.linalg.norm(axis) * values[6], degrees=True)
            points = (points - values[:3]) @ turn.as_matrix().T + values[:3]
        else:
            raise card.refuse("must give a shift, then two points and an angle. Mend those lines.")
    return points


def _kinematics(cells: list[Elements]) -> str | None:
    """The kinematics that the element types imply, if they all agree.

    Pore-pressure types (with a P) do not count, because meshio writes every quadrilateral as CAX4P.
    """
    for pattern, kinematics in ((r"CPE\d[^P]*", "plane-strain"), (r"CG?AX\d[^P]*", "axisymmetric")):
        if cells and all(re.fullmatch(pattern, block.type) for block in cells):
            return kinematics
    return None


def _thickness(cards: list[Card]) -> float | None:
    """The thickness, if all the sections give the same one."""
    sections = [card for card in cards if card.keyword in ("SOLIDSECTION", "SHELLSECTION", "MEMBRANESECTION")]
    given = {row[0] for card in sections for row in card.rows()[:1]}
    return float(word) if len(given) == 1 and re.fullmatch(r"\d+\.?\d*", word := given.pop()) else None


def _left_out(cards: list[Card], types: set[str]) -> list[str]:
    notes = []
    if others := sorted(name for name in types if not _MARKERS.match(name)):
        notes.append(f"Its {', '.join(others)} elements are left out.")
    if constraints := sorted({f"*{card.keyword}" for card in cards if card.keyword in _CONSTRAINTS}):
        notes.append(f"Its {', '.join(constraints)} constraints are not applied.")
    materials = {card.options.get("MATERIAL", "").lower() for card in cards if "SECTION" in card.keyword}
    if len(materials - {""}) > 1:
        notes.append("It has several materials, and all are given the case's one.")
    return notes
