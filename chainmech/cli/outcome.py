"""What a subcommand hands back to be printed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from chainmech.base.notes import gravest_first, ranked

_MOST_NOTES = 3  # more would bury the one that matters


@dataclass(frozen=True)
class Outcome:
    """`payload` is printed under --json and `text` otherwise; `notes` go to standard error."""

    payload: Mapping[str, Any]
    text: str
    status: int = 0
    notes: Sequence[str] = ()


def few_notes(notes: Sequence[str]) -> list[str]:
    """The gravest of `notes` in their brief forms, for a command whose report has them all."""
    return [ranked(note).brief for note in gravest_first(notes)[:_MOST_NOTES]]


def report_line(report: object, notes: Sequence[str]) -> str:
    """Where the `report` is, and how many of the `notes` are only there."""
    more = len(gravest_first(notes)[_MOST_NOTES:])
    return f"Report: {report}" + f" ({more} more note{'s' * (more > 1)} there)" * (more > 0)


def printable(text: str) -> str:
    """`text` without control characters, so that a name from a file cannot steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
