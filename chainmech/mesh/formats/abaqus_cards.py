"""The syntax of an Abaqus input file: keywords with their options and data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.text.decoding import decode, read_bytes
from chainmech.base.text.limits import FILE_BYTES

# Real models include few files. The limit stops a file that includes itself.
_MOST_FILES = 100
_FIELD = re.compile(r'(?:"[^"]*"|[^,"])+')


@dataclass
class Card:
    """A keyword line and its data lines. `keyword` and the `options`' names are capitals without spaces."""

    keyword: str
    options: dict[str, str]
    place: str
    lines: list[str] = field(default_factory=list)

    def refuse(self, cause: str) -> InputError:
        return InputError(f"*{self.keyword} at {self.place} {cause}")

    def option(self, name: str) -> str:
        if not self.options.get(name):
            raise self.refuse(f"lacks {name}=. Add it, or write the file again.")
        return self.options[name]

    def rows(self) -> list[list[str]]:
        """The fields of each line, without quotes."""
        return [row for line in self.lines if (row := _fields(line))]

    def numbers(self, words: list[str]) -> Floats:
        """`words` as numbers. An empty one is 0, and Fortran's D may stand for E."""
        try:
            return np.array(words, float)
        except ValueError:
            return np.array([self._number(word) for word in words], float)

    def _number(self, word: str) -> float:
        try:
            return float(word.strip().lower().replace("d", "e") or 0)
        except ValueError:
            raise self.refuse(f"has {word.strip()[:40]!r} where a number belongs. Mend that line.") from None


def read_cards(path: Path, content: bytes) -> list[Card]:
    """The cards of the file and of the files that it includes."""
    cards: list[Card] = []
    for line in _lines(path, content, [path]):
        if isinstance(line, Card):
            cards.append(line)
        elif cards:
            cards[-1].lines.append(line)
    return cards


def _lines(path: Path, content: bytes, seen: list[Path]) -> Iterator[Card | str]:
    """Each keyword line as a card, and each data line as text. `seen` lists the files opened so far."""
    source = "" if path is seen[0] else f" of {path.name}"
    lines = [line.strip() for line in decode(content, path.name).split("\n")]
    for number, line in enumerate(lines, start=1):
        if not line.startswith("*"):
            if line:
                yield line
        elif not line.startswith("**"):
            following = number
            while line.endswith(",") and following < len(lines) and _continues(lines[following]):
                line += lines[following]
                lines[following] = ""  # so that it is not read again as a data line
                following += 1
            card = _card(line, f"line {number}{source}")
            if card.keyword != "INCLUDE":
                yield card
            if card.keyword == "INCLUDE" or (card.keyword in ("NODE", "ELEMENT") and "INPUT" in card.options):
                seen.append(included := path.parent / card.option("INPUT").replace("\\", "/"))
                if len(seen) > _MOST_FILES:
                    raise card.refuse(f"leads to over {_MOST_FILES} files. Does a file include itself?")
                yield from _lines(included, read_bytes(included, FILE_BYTES), seen)


def _continues(line: str) -> bool:
    """Whether `line` continues the keyword line above. A final comma there may be only a stray one."""
    return not line.startswith("*") and ("=" in line or line.upper().startswith(("GENERATE", "INTERNAL")))


def _card(line: str, place: str) -> Card:
    keyword, *parts = _FIELD.findall(line[1:]) or [""]
    pairs = (part.partition("=") for part in parts)
    return Card(_squeezed(keyword), {_squeezed(k): value.strip().strip('"') for k, _, value in pairs}, place)


def _squeezed(text: str) -> str:
    return "".join(text.split()).upper()


def _fields(line: str) -> list[str]:
    return [word for part in _FIELD.findall(line) if (word := part.strip().replace('"', ""))]
