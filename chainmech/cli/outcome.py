"""What a subcommand hands back to be printed."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from chainmech.base.notes import gravest_first, ranked

_MOST_NOTES = 3  # more would bury the one that matters
_MOST_READINGS = 8  # enough for the specimens of a usual batch; more would push the result off the screen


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


def reading_lines(readings: Iterable[tuple[str, str]]) -> list[str]:
    """A line for each distinct one of `readings`, which are pairs of a curve's name and its reading."""
    names: dict[str, list[str]] = {}
    for name, reading in readings:
        names.setdefault(reading, []).append(name)
    lines = [
        f"Read {own[0]}{f' and {len(own) - 1} more' if own[1:] else ''} as {reading}."
        for reading, own in names.items()
    ]
    if more := len(lines[_MOST_READINGS:]):
        return [*lines[:_MOST_READINGS], f"The report has {more} more reading{'s' * (more > 1)}."]
    return lines


def report_line(report: object, notes: Sequence[str]) -> str:
    """Where the `report` is, and how many of the `notes` are only there."""
    more = len(gravest_first(notes)[_MOST_NOTES:])
    return f"Report: {report}" + f" ({more} more note{'s' * (more > 1)} there)" * (more > 0)


def printable(text: str) -> str:
    """`text` without control characters, so that a name from a file cannot steer the terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", text)
