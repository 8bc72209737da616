"""The syntax of an Abaqus input file: keywords with their options and data lines."""

import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError
from chainmech.base.text.decoding import decode, read_bytes
from chainmech.base.text.limits import FILE_BYTES, FILES
from chainmech.mesh.formats.abaqus import keywords
from chainmech.mesh.formats.raw import check_count, fortran_number, whole

_DEEPEST_INCLUDE = 20  # Abaqus itself allows five levels
_FIELD = re.compile(r'(?:^|,)((?:"[^"]*+"|[^,])*+)')


@dataclass(eq=False)
class Card:
    """A keyword line and its data lines. `keyword` and the `options`' names are spelt out, in capitals.

    Values and fields keep their quotes, which decide whether a blank in a name counts. A card is `spaced` if
    a blank follows its star, as in a comment that has lost one.
    """

    keyword: str
    options: dict[str, str]
    place: str
    lines: list[str] = field(default_factory=list)
    spaced: bool = False

    def __str__(self) -> str:
        return f"*{self.keyword} at {self.place}"

    def refuse(self, cause: str) -> InputError:
        return InputError(f"{self} {cause}")

    def option(self, name: str) -> str:
        if not unquoted(self.options.get(name, "")):
            raise self.refuse(f"lacks {name}=. Add it, or write the file again.")
        return self.options[name]

    def choice(self, name: str, known: Collection[str], default: str = "") -> str:
        """The value of an option, spelt out if it abbreviates one of the `known`."""
        value = unquoted(self.options.get(name, ""))
        found = keywords.meanings(value, known)
        return found[0] if len(found) == 1 else keywords.squeezed(value) or default

    def rows(self) -> list[list[str]]:
        """The fields of each line. An empty field keeps its place, unless it ends the line."""
        return [fields(line) for line in self.lines]

    def numbers(self, words: list[str]) -> Floats:
        """`words` as numbers in any of Fortran's forms. An empty one is 0."""
        if "_" not in "".join(words):  # Python would read 1_0 as 10
            with suppress(ValueError):
                return np.array(words, float)
        return np.array([self._number(word.strip()) for word in words], float)

    def whole_numbers(self, words: list[str]) -> Ints:
        values = self.numbers(words)
        try:
            return whole(values)
        except ValueError:
            raise self.refuse("has a node or element number that is not whole. Mend that line.") from None

    def _number(self, word: str) -> float:
        try:
            return fortran_number(word)
        except ValueError:
            raise self.refuse(f"has {word[:40]!r} where a number belongs. Mend that line.") from None


def fields(line: str) -> list[str]:
    line = line.rstrip(", \t")
    return [word.strip() for word in (_FIELD.findall(line) if '"' in line else line.split(","))]


def unquoted(word: str) -> str:
    return word.replace('"', "").strip()


def label(word: str) -> str:
    """A name as Abaqus compares it: letter case does not count, nor do blanks outside quotes."""
    pieces = word.lower().split('"')
    return "".join(piece if k % 2 else "".join(piece.split()) for k, piece in enumerate(pieces))


def read_cards(path: Path, content: bytes) -> list[Card]:
    """The cards of the file and of the files that it includes."""
    cards: list[Card] = []
    for line in _lines([path], content, [len(content)]):
        if isinstance(line, Card):
            cards.append(line)
        elif cards:
            cards[-1].lines.append(line)
    return cards


def _lines(paths: list[Path], content: bytes, sizes: list[int]) -> Iterator[Card | str]:
    """Each keyword line as a card, and each data line as text.

    `paths` lead from the job's file to this one, and `sizes` are those of all the files read so far.
    """
    source = f" of {paths[-1].name}" if len(paths) > 1 else ""
    lines = [line.strip() for line in decode(content, paths[-1].name).split("\n")]
    card, goes_on = None, False
    for number, line in enumerate(lines, start=1):
        if not line or line.startswith("**"):
            continue
        if card and goes_on and _continues(card, line):
            _add_options(card, fields(line))
            goes_on = line.endswith(",")
            continue
        if card:
            yield from _with_input(card, paths, sizes)
            card = None
        if line.startswith("*"):
            card, goes_on = _card(line, f"line {number}{source}"), line.endswith(",")
        else:
            yield line
    if card:
        yield from _with_input(card, paths, sizes)


def _continues(card: Card, line: str) -> bool:
    """Whether `line` continues a keyword line that ends in a comma. Many programs leave a stray one there."""
    unused = set(keywords.PARAMETERS.get(card.keyword, ())) - set(card.options)
    return not line.startswith("*") and ("=" in line or bool(keywords.meanings(fields(line)[0], unused)))


def _card(line: str, place: str) -> Card:
    word, *options = fields(line[1:])
    try:
        card = Card(keywords.keyword(word), {}, place, spaced=line[1:2].isspace())
    except InputError as error:
        raise InputError(f"At {place}, {error}") from None
    _add_options(card, options)
    return card


def _add_options(card: Card, options: list[str]) -> None:
    for name, _, value in (option.partition("=") for option in options if option):
        try:
            card.options[keywords.parameter(name, card.keyword)] = value.strip()
        except InputError as error:
            raise InputError(f"At {card.place}, {error}") from None


def _with_input(card: Card, paths: list[Path], sizes: list[int]) -> Iterator[Card | str]:
    """The card, then the lines of the file that it names. *INCLUDE gives only those lines."""
    if card.keyword != "INCLUDE":
        yield card
        if card.keyword not in ("NODE", "ELEMENT") or "INPUT" not in card.options:
            return
    path = _input_file(card, paths)
    if any(path.samefile(outer) for outer in paths):
        raise card.refuse(f"makes {path.name} include itself. Remove that line.")
    if len(paths) > _DEEPEST_INCLUDE:
        raise card.refuse(f"is over {_DEEPEST_INCLUDE} files deep. Put the mesh in fewer files.")
    sizes.append(path.stat().st_size)
    check_count(len(sizes), FILES, "included files")
    check_count(sum(sizes), FILE_BYTES, "bytes, with the included files,")
    if sizes[-1] and (content := read_bytes(path, FILE_BYTES)).strip():
        yield from _lines([*paths, path], content, sizes)


def _input_file(card: Card, paths: list[Path]) -> Path:
    """Abaqus starts every path at the job's folder. Failing that, the including file's folder is tried."""
    name = unquoted(card.option("INPUT")).replace("\\", "/")
    for folder in (paths[0].parent, paths[-1].parent):
        if os.path.isfile(folder / name):  # noqa: PTH113 (pathlib's raises for a name that is too long)
            return folder / name
    raise card.refuse(
        f"names {name[:200]!r}, and there is no such file. Give its path from the folder of {paths[0].name}."
    )
