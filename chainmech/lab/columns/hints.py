"""What a file says, apart from its signs, about whether a test is in tension or in compression."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.columns.travel import may_be_length
from chainmech.lab.tables.sources import Source
from chainmech.lab.text import vocabulary as words

TENSION, COMPRESSION = 1.0, -1.0

# A gap is evidence only if it moves with the deformation at least this closely, as a correlation.
_FOLLOWS = 0.99
# A title stands within this many lines above its numbers, which leaves room for names, units and a gap.
_TITLE_LINES = 5
_QUOTED = 60  # characters of a line that a message repeats


class Hint(NamedTuple):
    """`sense` is `TENSION` or `COMPRESSION`, and `reason` a clause that says what shows it.

    A file's name is `weak`, since it may be that of a whole study or of the machine.
    """

    sense: float
    reason: str
    weak: bool = False


def hint_of(specimen: Specimen, source: Source, one_of_several: bool) -> Hint | None:
    """The evidence that is closest to the specimen. A text that speaks of both senses says nothing."""
    if gap := _gap_beside(specimen):
        return gap
    for what, texts in _texts(specimen, source, one_of_several):
        pulled = [text for text in texts if text in words.TENSION or text in words.DUMBBELL]
        pressed = [text for text in texts if text in words.COMPRESSION]
        if bool(pulled) != bool(pressed):
            quoted = (pulled or pressed)[0][:_QUOTED]
            return Hint(TENSION if pulled else COMPRESSION, f"{what} {quoted!r}", what == "the file is named")
    return None


def _texts(specimen: Specimen, source: Source, one_of_several: bool) -> Iterator[tuple[str, list[str]]]:
    sheet = specimen.sheet
    yield "it is labelled", [specimen.label]
    yield "its sheet is named", [sheet.name]
    if one_of_several:
        yield "its heading is", [c.heading for c in (*specimen.x, *specimen.y)]
        above = range(specimen.first_line - _TITLE_LINES, specimen.first_line)
        yield "its title is", [" ".join(sheet.prose[line]).strip() for line in above if line in sheet.prose]
    yield "the file says", sheet.description() or [c.heading for c in specimen.table.columns]
    others = [other for other in source.sheets if not other.holds_a_curve and other is not sheet]
    yield "the file says", [line for other in others for line in other.description()]
    yield "the file is named", [source.name]


def _gap_beside(specimen: Specimen) -> Hint | None:
    x, load = specimen.x[0], np.abs(specimen.y[0].values)
    for column in specimen.beside:
        if column.position == x.position or not may_be_length(column) or not np.isfinite(column.values).all():
            continue
        gap = np.abs(column.values)
        moves = np.ptp(gap) > 0 and np.ptp(x.values) > 0
        if moves and abs(np.corrcoef(gap / gap.max(), x.values / np.abs(x.values).max())[0, 1]) > _FOLLOWS:
            falls = gap[np.argmax(load)] < gap[np.argmin(load)]
            return Hint(COMPRESSION if falls else TENSION, f"{column} {'falls' if falls else 'grows'}")
    return None
