"""Reports: a page is sections of blocks, and becomes one HTML file that needs nothing else.

    blocks = [Facts([Fact("Error", 0.18, "%")]), Picture(png, "Data and model.")]
    write_page(Page("Calibration", name, [Section("", blocks)]), folder)

Every string is escaped. `symbols` sets the project's own notation, such as ε_b^f, with real subscripts.
"""

from __future__ import annotations

import base64
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

import jinja2
import pandas as pd
from markupsafe import Markup, escape

from chainmech.base.files import write_text
from chainmech.base.version import __version__
from chainmech.report.kit.style import render
from chainmech.report.kit.tables import shown

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REPORT = "report.html"


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str


@dataclass(frozen=True)
class Note:
    """A paragraph that must not be missed."""

    text: str
    warning: bool = False


@dataclass(frozen=True)
class Bullets:
    """A list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Code:
    """A command or a file, to be copied."""

    text: str
    caption: str = ""


@dataclass(frozen=True)
class Fact:
    """One headline figure. `value` is a number or text; `detail` is small print, such as an interval."""

    name: str
    value: object
    unit: str = ""
    detail: str = ""


@dataclass(frozen=True)
class Facts:
    """A row of headline figures."""

    items: Sequence[Fact]


@dataclass(frozen=True)
class Table:
    """Cells are text, numbers (shown to `digits` significant digits) or None (a dash)."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    caption: str = ""
    digits: int = 4

    @classmethod
    def of(cls, frame: pd.DataFrame, caption: str = "", digits: int = 4) -> Table:
        """The table of a DataFrame, without its index."""
        return cls(list(map(str, frame.columns)), list(frame.itertuples(index=False)), caption, digits)

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so line up on the right."""
        return [any(isinstance(row[k], Real) for row in self.rows) for k in range(len(self.header))]


@dataclass(frozen=True)
class Picture:
    """A figure, or a PNG, SVG, GIF or WebP file, which may be animated. The page holds a copy."""

    source: Figure | Path
    caption: str = ""
    wide: bool = False  # the full width of the page, for a figure of several panels

    @property
    def address(self) -> str:
        """The picture itself, as a data URL."""
        if isinstance(self.source, Path):
            kind, content = self.source.suffix[1:].replace("svg", "svg+xml"), self.source.read_bytes()
        else:
            kind, content = "png", render(self.source)
        return f"data:image/{kind};base64,{base64.b64encode(content).decode()}"


@dataclass(frozen=True)
class Gallery:
    """Pictures side by side, or one under another on a narrow screen."""

    pictures: Sequence[Picture]


Block = Text | Note | Bullets | Code | Facts | Table | Picture | Gallery


@dataclass(frozen=True)
class Section:
    """Blocks under a heading, which may be empty."""

    heading: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """`kind` says what was done, such as "Calibration", and `title` to what. `lead` is the first sentence."""

    kind: str
    title: str
    sections: Sequence[Section]
    lead: str = ""


def symbols(text: str) -> Markup:
    """`text` with notation such as `E_b` and `ε_b^f` set as subscripts and superscripts.

    Use it only for the project's own words. An underscore in a user's name is not a subscript.
    """
    escaped = str(escape(text))
    lowered = re.sub(r"(?<!\w)([^\W_])_([A-Za-z0-9]{1,3})(?![A-Za-z_])", r"\1<sub>\2</sub>", escaped)
    return Markup(re.sub(r"\^([A-Za-z0-9])", r"<sup>\1</sup>", lowered))


@cache
def _templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("chainmech.report.kit"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"shown": shown, "kind": lambda block: type(block).__name__}
    return environment


def _html(template: str, page: Page) -> str:
    text = _templates().get_template(template).render(page=page, version=__version__)
    # Control characters are not HTML, and a file name that is not Unicode leaves lone surrogates.
    return re.sub("[\x00-\x08\x0b\x0e-\x1f\x7f-\x9f\ud800-\udfff]", "\ufffd", text)


def write_page(page: Page, folder: Path) -> Path:
    """Write `page` as report.html in `folder`."""
    return write_text(folder / REPORT, _html("page.html", page))


def fragment(page: Page) -> str:
    """`page` as a card for a notebook. Its style does not reach the rest of the notebook."""
    return _html("card.html", page)
