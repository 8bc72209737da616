"""Notes that know how grave they are, so that a command can print the few that matter."""

from collections.abc import Iterable
from enum import IntEnum


class Gravity(IntEnum):
    """How much a note matters. The gravest sorts first."""

    MAY_BE_WRONG = 0  # the result may be wrong by far more than its interval
    LIMITED = 1  # it is right as far as it goes, but leaves something open or is a little biased
    ASIDE = 2  # it tells what was done, and asks for nothing


class RankedNote(str):
    """A note with its `gravity`, and a `brief` form of a line or two for the terminal.

    It is the text of the whole note, `brief` and then `detail`, so it is stored and shown as any other note.
    """

    gravity: Gravity
    brief: str

    def __new__(cls, brief: str, detail: str = "", *, gravity: Gravity = Gravity.LIMITED) -> "RankedNote":
        note = super().__new__(cls, f"{brief} {detail}".strip())
        note.gravity, note.brief = gravity, brief
        return note


def ranked(note: str) -> RankedNote:
    """`note` as a ranked one. Plain text is its own brief form, and is of middling gravity."""
    return note if isinstance(note, RankedNote) else RankedNote(note)


def prefixed(prefix: str, note: str) -> RankedNote:
    """`note` after a `prefix`, such as the name of its curve, with its rank kept."""
    own = ranked(note)
    return RankedNote(prefix + own.brief, own.removeprefix(own.brief).strip(), gravity=own.gravity)


def gravest_first(notes: Iterable[str]) -> tuple[str, ...]:
    """Each of `notes` once, the gravest first. Those of equal gravity keep their order."""
    return tuple(sorted(dict.fromkeys(notes), key=lambda note: ranked(note).gravity))


def is_grave(note: str) -> bool:
    """Whether `note` says that the result may be wrong."""
    return ranked(note).gravity == Gravity.MAY_BE_WRONG
