"""The nodes, elements and sets of an Abaqus model, gathered instance by instance."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TypeVar

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.mesh.formats.abaqus.cards import Card, label, unquoted
from chainmech.mesh.formats.abaqus.elements import NO_NODE, Elements, read_elements
from chainmech.mesh.formats.abaqus.nodes import read_nodes
from chainmech.mesh.formats.raw import MOST_FILE_NODES, MOST_SETS, Numbering, check_count, joined

# Instances multiply a file's elements, so its size does not bound them. A mesh at the limit has 3 million.
_MOST_ELEMENTS = 10_000_000
_LARGEST_NUMBER = 999_999_999  # that Abaqus allows a node or an element
_Found = TypeVar("_Found")


class Model:
    """Nodes and elements go by their rows in the whole model, since each instance numbers its own from 1.

    `sets` holds such rows under "NSET" and "ELSET", by each name's `label`. `spelling` has the names as they
    were written. An empty name of an instance stands for whatever lies outside all instances.
    """

    def __init__(self, assembly: str) -> None:
        self.points: Floats = np.zeros((0, 3))
        self.elements: list[Elements] = []
        self.sets: dict[str, dict[str, Ints]] = {"NSET": {}, "ELSET": {}}
        self.spelling: dict[str, str] = {}
        self._assembly = label(assembly)
        self._numberings: dict[str, dict[str, Numbering]] = {"NSET": {}, "ELSET": {}}

    @property
    def element_count(self) -> int:
        return self.elements[-1].first + len(self.elements[-1].numbers) if self.elements else 0

    def add(self, instance: str, cards: list[Card]) -> None:
        """Add the nodes, elements and sets in the cards of an instance."""
        made = self._add_nodes(instance, cards) | self._add_elements(instance, cards)
        # *NODE and *ELEMENT may name a set in passing. Until its first such line, it stands for all of them.
        implied = {card: "NSET" if card.keyword == "NODE" else "ELSET" for card in made}
        implied = {card: kind for card, kind in implied.items() if card.options.get(kind)}
        for card, kind in implied.items():
            self._extend(kind, self.key(instance, card.options[kind]), made[card])
        unopened = {(kind, self.key(instance, card.options[kind])) for card, kind in implied.items()}
        for card in (card for card in cards if card in implied or card.keyword in self.sets):
            kind = implied.get(card, card.keyword)
            key = self.key(instance, card.option(kind))
            rows = made[card] if card in implied else self._listed(card, instance)
            if (kind, key) in unopened:
                unopened.remove((kind, key))
                self.sets[kind][key] = joined([])
            self._extend(kind, key, rows)

    def key(self, instance: str, name: str) -> str:
        """The key of a set or a surface that is being defined."""
        full = f"{instance}.{name}" if instance else name
        self.spelling.setdefault(label(full), unquoted(full))
        check_count(len(self.spelling), MOST_SETS, "sets")
        return label(full)

    def find(self, known: Mapping[str, _Found], instance: str, name: str) -> _Found | None:
        """What a name refers to. It may begin with the assembly's name, and its quotes may be left out."""
        full = f"{instance}.{name}" if instance else name
        keys = [label(full), unquoted(full).lower(), label(unquoted(full))]
        keys += [key.removeprefix(f"{self._assembly}.") for key in keys]
        return next((known[key] for key in keys if key in known), None)

    def members(self, card: Card, kind: str, instance: str, words: list[str]) -> Ints:
        """The rows that `words` stand for. Each is a number or a set, perhaps after an instance and a dot."""
        numbers: dict[str, list[str]] = {instance: [word for word in words if word.isdecimal()]}
        rows = []
        for word in dict.fromkeys(word for word in words if word and not word.isdecimal()):
            owner, _, number = word.rpartition(".")
            if (found := self._set(kind, instance, word)) is not None:
                rows.append(found)
            elif number.removeprefix("+").isdecimal():
                numbers.setdefault(owner or instance, []).append(number)
            else:
                raise card.refuse(
                    f"uses the set {unquoted(word)[:80]!r}, which is not defined above it. Check the name."
                )
        for owner, own in numbers.items():
            rows.append(self._numbering(card, kind, owner).rows(card.whole_numbers(own), str(card)))
        return joined(rows)

    def by_block(self, rows: Ints) -> Iterator[tuple[Elements, Ints]]:
        """Each block that has some of the elements in `rows`, with the places of those in `rows`."""
        owners = np.searchsorted([block.first for block in self.elements], rows, side="right") - 1
        for owner in np.unique(owners):
            yield self.elements[owner], np.flatnonzero(owners == owner)

    def element_nodes(self, rows: Ints) -> Ints:
        nodes = joined([block.nodes[rows[at] - block.first] for block, at in self.by_block(rows)])
        return np.unique(nodes[nodes != NO_NODE])

    def _add_nodes(self, instance: str, cards: list[Card]) -> dict[Card, Ints]:
        tables, first = list(read_nodes(cards)), len(self.points)
        numbers = joined([table.numbers for table in tables])
        check_count(first + len(numbers), MOST_FILE_NODES, "nodes")
        self.points = np.vstack([self.points, *(table.points for table in tables)])
        numbering = self._numberings["NSET"][label(instance)] = Numbering(numbers, "node", first)
        return {table.card: numbering.rows(table.numbers, "") for table in tables}

    def _add_elements(self, instance: str, cards: list[Card]) -> dict[Card, Ints]:
        start, first = len(self.elements), self.element_count
        for card in cards:
            if card.keyword == "ELEMENT" and card.lines:
                self.elements.append(read_elements(card, self.element_count, partial(self._nodes, instance)))
                check_count(self.element_count, _MOST_ELEMENTS, "elements")
        numbers = joined([block.numbers for block in self.elements[start:]])
        self._numberings["ELSET"][label(instance)] = Numbering(numbers, "element", first)
        return {block.card: block.rows for block in self.elements[start:]}

    def _nodes(self, instance: str, card: Card, owner: str, numbers: Ints) -> Ints:
        return self._numbering(card, "NSET", owner or instance).rows(numbers, str(card))

    def _numbering(self, card: Card, kind: str, instance: str) -> Numbering:
        if (numbering := self.find(self._numberings[kind], "", instance)) is None:
            name = unquoted(instance)[:80]
            raise card.refuse(f"names the instance {name!r}, which is not defined. Check the name.")
        return numbering

    def _set(self, kind: str, instance: str, name: str) -> Ints | None:
        """A set of the instance. After INSTANCE=, a card of the assembly may also list that one's own."""
        found = self.find(self.sets[kind], instance, name)
        return self.find(self.sets[kind], "", name) if found is None else found

    def _extend(self, kind: str, key: str, rows: Ints) -> None:
        """A set that is named again grows, but the sets that have already listed it do not."""
        self.sets[kind][key] = np.union1d(self.sets[kind].get(key, joined([])), rows)

    def _listed(self, card: Card, instance: str) -> Ints:
        """The rows that an *NSET or an *ELSET lists."""
        kind, instance = card.keyword, card.options.get("INSTANCE", instance)
        numbering = self._numbering(card, kind, instance)
        if "GENERATE" in card.options:
            ranges = {_range(card, row) for row in card.rows() if any(row)}
            rows = joined([])
            for first, last, step in ranges:
                rows = np.union1d(rows, numbering.rows_between(first, last, step))
        else:
            rows = self.members(card, kind, instance, [word for row in card.rows() for word in row])
        if kind == "NSET" and "ELSET" in card.options:
            elements = self.members(card, "ELSET", instance, [card.option("ELSET")])
            return joined([rows, self.element_nodes(elements)])
        return rows


def _range(card: Card, row: list[str]) -> tuple[int, int, int]:
    """The first number, the last and the step on one line of a set with GENERATE."""
    first, last, step = [*card.whole_numbers(row).tolist(), 0, 0][:3]
    if not 2 <= len(row) <= 3 or step < 0 or not 0 <= first <= last <= _LARGEST_NUMBER:
        raise card.refuse(f"must give first, last and step, not {', '.join(row)[:60]}. Mend that line.")
    return first, last, step or 1
