"""What an Abaqus file says besides its mesh: sections, kinematics, and all that a case leaves out."""

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Ints
from chainmech.mesh.formats.abaqus.cards import Card, label, unquoted
from chainmech.mesh.formats.abaqus.elements import Elements
from chainmech.mesh.formats.abaqus.keywords import NOT_APPLIED, SECTIONS
from chainmech.mesh.formats.abaqus.model import Model
from chainmech.mesh.formats.left_out import listed, notes_on_sections, only_thickness
from chainmech.mesh.formats.raw import CORNERS, SURFACES, fortran_number, joined
from chainmech.mesh.mesh import label_rows

_GMSH_BOUNDARY = re.compile(r"(?:line|surface)\d+")  # the sets in which Gmsh writes a boundary's elements
# With these options, the first number of a section is not its thickness everywhere.
_VARYING = ("COMPOSITE", "NODAL THICKNESS", "SHELL THICKNESS", "MEMBRANE THICKNESS")
_DEFAULT_THICKNESS = 1.0  # Abaqus's, for a section that gives none


class Section(NamedTuple):
    """A section and the rows of its elements, which are None if its set is not defined."""

    card: Card
    elements: Ints | None


class Settings(NamedTuple):
    """The `kinematics` and the `thickness` are None unless all the cells have the same.

    `materials` has the rows of each material's elements.
    """

    kinematics: str | None
    thickness: float | None
    materials: dict[str, Ints]
    notes: list[str]


def read_sections(model: Model, instance: str, cards: list[Card]) -> list[Section]:
    return [
        Section(card, model.find(model.sets["ELSET"], instance, card.options.get("ELSET", "")))
        for card in cards
        if card.keyword.endswith("SECTION")
    ]


def settings(model: Model, cells: list[Elements], sections: list[Section], cards: list[Card]) -> Settings:
    """What the file says of the `cells` that are used, with a note on each thing that is not."""
    used = np.zeros(model.element_count, bool)
    used[joined([block.rows for block in cells])] = True
    bearing = [
        Section(card, rows)
        for card, rows in sections
        if card.keyword in SECTIONS and (rows is None or used[rows].any())
    ]
    own = [section.card for section in bearing]
    kinds = {_kinematics(block.type) for block in cells}
    kinematics = next(iter(kinds)) if len(kinds) == 1 else None
    plane = kinematics != "axisymmetric" and all(block.kind in SURFACES for block in cells)
    given = [_thickness(card) for card in own if plane]
    thicknesses = [value or _DEFAULT_THICKNESS for value in given] if any(given) else []
    materials = _materials(bearing)
    sets = dict.fromkeys(unquoted(card.options["ELSET"]) for card in own if "ELSET" in card.options)
    notes = [
        *_notes_on_other_elements(model, cells, sections),
        *_notes_on_overlays(cells),
        *_notes_on_types(sorted({block.type for block in cells}), cards),
        *notes_on_sections(thicknesses, list(materials), list(sets)),
    ]
    if layered := [card for card in own if "COMPOSITE" in card.options]:
        notes.append(f"The layers of its {layered[0]} are left out.")
    if others := sorted({f"*{card.keyword}" for card in cards if card.keyword in NOT_APPLIED}):
        notes.append(f"Its {', '.join(others)} {'are' if len(others) > 1 else 'is'} not applied.")
    return Settings(kinematics, only_thickness(thicknesses), materials, notes)


def _materials(sections: list[Section]) -> dict[str, Ints]:
    """The rows of each material's elements, under its name as it is first spelt."""
    spelling: dict[str, str] = {}
    found: dict[str, list[Ints]] = {}
    for card, rows in sections:
        if name := card.options.get("MATERIAL"):
            spelt = spelling.setdefault(label(name), unquoted(name))
            found.setdefault(spelt, []).extend([] if rows is None else [rows])
    return {name: joined(rows) for name, rows in found.items()}


def _kinematics(name: str) -> str | None:
    """What an element type implies. CAX4P implies nothing, because meshio calls every quadrilateral so."""
    if name.startswith("CPE"):
        return "plane-strain"
    return "axisymmetric" if re.match(r"(?:CG?|DC)AX", name) and name != "CAX4P" else None


def _thickness(card: Card) -> float:
    """A section's thickness: 0 if it gives none, and NaN if it is not one plain number."""
    if any(option in card.options for option in _VARYING):
        return math.nan
    try:
        return fortran_number(card.rows()[0][0] if card.lines else "")
    except ValueError:
        return math.nan


def _notes_on_types(types: list[str], cards: list[Card]) -> Iterator[str]:
    if len({_kinematics(name) for name in types}) > 1:
        yield f"Its {listed(types)} elements differ in their kinematics, and all are given the case's."
    if general := [name for name in types if name.startswith("CPEG")]:
        yield f"Its {listed(general)} elements may strain out of their plane in Abaqus. That is left out."
    if twisting := [name for name in types if name.startswith("CGAX")]:
        yield f"Its {listed(twisting)} elements may twist in Abaqus. That is left out."
    heading = " ".join(line for card in cards if card.keyword == "HEADING" for line in card.lines)
    if "CAX4P" in types and "meshio" not in heading:
        yield 'Its CAX4P elements set no kinematics. If it is a body of revolution, give "axisymmetric".'


def _notes_on_overlays(cells: list[Elements]) -> Iterator[str]:
    """Abaqus adds up elements that have the same corners, which is a way to put materials in parallel."""
    count = 0
    for kind in {block.kind for block in cells}:
        corners = np.vstack([block.nodes[:, : CORNERS[kind]] for block in cells if block.kind == kind])
        count += len(corners) - len(np.unique(label_rows(np.sort(corners, axis=1))))
    if count:
        yield f"Elements that have the same corners as another are left out ({count:,} in all)."


def _notes_on_other_elements(model: Model, cells: list[Elements], sections: list[Section]) -> Iterator[str]:
    """Name the elements that are left out, but for those with which Gmsh only marks a boundary."""
    has_section = np.zeros(model.element_count, bool)
    has_section[joined([rows for _, rows in sections if rows is not None])] = True
    used = {block.first for block in cells}
    counts: dict[str, int] = {}
    for block in (block for block in model.elements if block.first not in used):
        marks = _GMSH_BOUNDARY.fullmatch(label(block.card.options.get("ELSET", "")))
        if not marks or has_section[block.rows].any():
            counts[block.type] = counts.get(block.type, 0) + len(block.numbers)
    if counts:
        types = listed(sorted(counts))
        yield f"Its {types} elements are left out ({sum(counts.values()):,} in all), so they bear no load."
