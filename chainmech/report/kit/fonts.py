"""Fonts for users' text in figures, which may be in any script.

As in `style.py`, matplotlib is imported only where it is used.
"""

from __future__ import annotations

import unicodedata
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.artist import Artist

_MAIN = "DejaVu Sans"  # ships with matplotlib; covers Latin, Greek and Cyrillic
# Fonts for Chinese, Japanese and Korean that are common on Linux, Windows and macOS.
_FALLBACKS = (
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "Source Han Sans SC",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Hiragino Sans GB",
    "Hiragino Sans",
    "Apple SD Gothic Neo",
    "Arial Unicode MS",
    "WenQuanYi Micro Hei",
    "Droid Sans Fallback",
)
_LONGEST_LABEL = 60  # characters; a longer one would make a legend wider than its panel


@cache
def _characters(family: str) -> frozenset[int]:
    """The code points that `family` draws; none if it is not installed."""
    from matplotlib import font_manager

    for entry in font_manager.fontManager.ttflist:
        if entry.name == family:
            try:
                path = font_manager.findfont(font_manager.FontProperties(family=[family]))
                return frozenset(font_manager.get_font(path).get_charmap())
            except (OSError, RuntimeError):  # matplotlib may still list a font that was removed
                break
    return frozenset()


def _family(character: str) -> str | None:
    if character.isascii():
        return _MAIN
    return next((name for name in (_MAIN, *_FALLBACKS) if ord(character) in _characters(name)), None)


def label(text: object) -> str:
    """A user's text as a one-line label that matplotlib shows literally.

    A character that no installed font has becomes a box, and the middle of a very long text is left out.
    """
    line = " ".join(unicodedata.normalize("NFC", str(text)).split())
    if len(line) > _LONGEST_LABEL:
        line = f"{line[: _LONGEST_LABEL // 2]}…{line[1 - _LONGEST_LABEL // 2 :]}"
    shown = "".join(c if c.isprintable() and _family(c) else "□" for c in line).replace("$", r"\$")
    # A legend skips labels that start with an underscore, so a zero-width space goes first.
    return f"\u200b{shown}" if shown.startswith("_") else shown


def set_fonts(parent: Artist) -> None:
    """Give each text under `parent` the fonts that it needs, without touching matplotlib's settings."""
    from matplotlib.text import Text

    for text in parent.findobj(Text):
        needed = {_family(c) for c in text.get_text() if not c.isascii()}
        text.set_fontfamily([_MAIN, *(name for name in _FALLBACKS if name in needed)])
        text.set_usetex(False)
        text.set_parse_math(True)
