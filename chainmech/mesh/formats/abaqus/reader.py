"""Read an Abaqus input file, flat or as an assembly of instances."""

import re
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.base.errors import InputError
from chainmech.mesh.formats.abaqus.cards import Card, label, read_cards, unquoted
from chainmech.mesh.formats.abaqus.elements import Elements
from chainmech.mesh.formats.abaqus.keywords import GENERATORS, KEYWORDS
from chainmech.mesh.formats.abaqus.model import Model
from chainmech.mesh.formats.abaqus.nodes import placed
from chainmech.mesh.formats.abaqus.sections import read_sections, settings
from chainmech.mesh.formats.abaqus.surfaces import Surface, Surfaces
from chainmech.mesh.formats.left_out import listed
from chainmech.mesh.formats.raw import MOST_SETS, SURFACES, Block, RawMesh, check_count, joined

_GEOMETRY = ("NODE", "ELEMENT", "NSET", "ELSET", "SYSTEM", "INSTANCE")
_PARAMETER = re.compile(r"<\w+>")


class _Scope(NamedTuple):
    """The `cards` of a part or an instance, after its `opening` one. That is None for all other cards."""

    opening: Card | None
    cards: list[Card]

    @property
    def name(self) -> str:
        return self.opening.option("NAME") if self.opening else ""


def read_abaqus(path: Path, content: bytes) -> RawMesh:
    """Node sets, surfaces and element sets become sets. An instance's own are called INSTANCE.NAME."""
    cards = read_cards(path, content)
    _refuse_unsupported(cards)
    _refuse_broken_lists(cards)
    model = Model(next((card.options.get("NAME", "") for card in cards if card.keyword == "ASSEMBLY"), ""))
    surfaces, sections = Surfaces(model), []
    instances, unused = _instances(model, _scopes(cards))
    for instance in instances:
        first = len(model.points)
        model.add(instance.name, instance.cards)
        surfaces.add(instance.name, instance.cards)
        sections += read_sections(model, instance.name, instance.cards)
        if instance.opening:
            model.points[first:] = placed(instance.opening, model.points[first:])
    cells = _cells(model.elements)
    kinematics, thickness, materials, notes = settings(model, cells, sections, cards)
    if unused:
        notes.append(f"The parts that have no instance are left out: {listed(unused)}.")
    # Abaqus/CAE gives an edge both a node set and an element set of the same name. A boundary means the
    # node set, because the element set also has the nodes one layer inside.
    sets = {key: model.element_nodes(rows) for key, rows in model.sets["ELSET"].items()}
    sets |= {key: surfaces.nodes(one) for key, one in surfaces.found.items() if isinstance(one, Surface)}
    sets |= model.sets["NSET"]
    faults = {key: str(one) for key, one in surfaces.found.items() if isinstance(one, InputError)}
    groups = {model.spelling[key]: rows for key, rows in model.sets["ELSET"].items()}
    return RawMesh(
        points=model.points,
        blocks=[Block(block.kind, block.nodes, block.numbers) for block in cells],
        sets={model.spelling[key]: nodes for key, nodes in sets.items()},
        groups=_among(cells, groups, model.element_count),
        materials=_among(cells, materials, model.element_count),
        unusable={model.spelling[key]: why for key, why in faults.items() if key not in model.sets["NSET"]},
        kinematics=kinematics,
        thickness=thickness,
        notes=notes,
    )


def _among(cells: list[Elements], sets: dict[str, Ints], count: int) -> dict[str, Ints]:
    """`sets` of the model's `count` elements, as rows of the `cells` alone. Other elements drop out."""
    used = joined([block.rows for block in cells])
    place = np.full(count, -1)
    place[used] = np.arange(len(used))
    return {name: place[rows][place[rows] >= 0] for name, rows in sets.items()}


def _refuse_unsupported(cards: list[Card]) -> None:
    parametric = any(card.keyword == "PARAMETER" for card in cards)
    for card in cards:
        if card.keyword in GENERATORS:
            raise card.refuse(
                "is not supported: it makes or moves nodes or elements. Import the model into Abaqus/CAE "
                "and write it again, which lists them all."
            )
        if card.lines and not card.keyword[:1].isalpha():
            raise card.refuse("is no keyword, but has data lines. Start a comment with two stars.")
        if parametric and card.keyword in _GEOMETRY:
            text = "\n".join([*card.options.values(), *card.lines])
            if found := _PARAMETER.search(text):
                raise card.refuse(
                    f"uses {found[0][:40]}, and *PARAMETER is not supported. Write the value in its place, "
                    "or rename the .pes file of Abaqus's parametercheck to .inp and use that."
                )


def _refuse_broken_lists(cards: list[Card]) -> None:
    """A comment with one star would pass for a keyword, and take the rest of a list with it."""
    for above, card in pairwise(cards):
        unknown = card.spaced and card.keyword not in KEYWORDS and not card.options
        if unknown and card.lines and above.keyword in (*_GEOMETRY, "SURFACE"):
            raise card.refuse(
                f"breaks off the lines of {above}. If it is a comment, start it with two stars; if a "
                "keyword, remove the blank after its star."
            )


def _scopes(cards: list[Card]) -> list[_Scope]:
    """The cards outside all parts and instances, then those of each part and each instance."""
    scopes = [_Scope(None, [])]
    current = scopes[0]
    opened: list[Card] = []
    for card in cards:
        if card.keyword in ("PART", "INSTANCE"):
            if current.opening:
                raise current.opening.refuse(f"has no *END {current.opening.keyword} before {card}. Add it.")
            scopes.append(current := _Scope(card, []))
        else:
            current.cards.append(card)
        if card.keyword in ("PART", "INSTANCE", "ASSEMBLY"):
            opened.append(card)
        elif opened and card.keyword == f"END {opened[-1].keyword}":
            current = scopes[0]
            opened.pop()
    if opened:
        raise opened[-1].refuse(f"has no *END {opened[-1].keyword}. The file is cut off: write it again.")
    for card in scopes[0].cards if len(scopes) > 1 else []:
        if card.keyword == "SYSTEM" and card.lines:
            raise card.refuse("lies outside the parts and instances. Move it into the one that it is for.")
    return scopes


def _instances(model: Model, scopes: list[_Scope]) -> tuple[list[_Scope], list[str]]:
    """Each instance with its part's cards, then all other cards; and the names of the unused parts."""
    named: dict[str, dict[str, _Scope]] = {"PART": {}, "INSTANCE": {}}
    for scope in scopes:
        if (card := scope.opening) and named[card.keyword].setdefault(label(scope.name), scope) is not scope:
            raise card.refuse("needs a name of its own. Rename it.")
    parts, outside = named["PART"], scopes[0]
    check_count(len(named["INSTANCE"]), MOST_SETS, "instances")
    if not named["INSTANCE"]:
        if len(parts) > 1:
            raise InputError(
                "It has several parts and no assembly. Make an instance of the one to be loaded."
            )
        return [_Scope(None, [*(card for part in parts.values() for card in part.cards), *outside.cards])], []
    instances, unused = [], dict(parts)
    for card, own in named["INSTANCE"].values():
        assert card is not None
        if (part := model.find(parts, "", card.option("PART"))) is None:
            raise card.refuse(f"needs a *PART called {unquoted(card.option('PART'))[:80]!r}. Check the name.")
        unused.pop(label(part.name), None)
        instances.append(_Scope(card, [*part.cards, *own]))
    return [*instances, outside], [unquoted(part.name) for part in unused.values()]


def _cells(elements: list[Elements]) -> list[Elements]:
    """The solids, or else the sheets. Rigid elements are usually tools, so they are a last resort."""
    cells = [block for block in elements if block.kind]
    if elements and not cells:
        raise InputError(
            "It has no surface or volume elements that chainmech can use, only "
            f"{listed(sorted({block.type for block in elements}))}. Mesh it with elements such as "
            "CPS4, CPE4, CAX4 or C3D8; in Gmsh, put the surface or volume in a physical group too."
        )
    solids = [block for block in cells if block.kind not in SURFACES]
    return solids or [block for block in cells if not block.type.startswith("R3D")] or cells
