"""Find the numbers that a workbook shows as percentages. A cell that shows 35 % stores 0.35."""

import html
import io
import re
import zipfile
from collections.abc import Iterator

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.lab.text.workbook import is_archive

_BUILT_IN_FORMATS = {"9": "0%", "10": "0.00%"}  # of Office Open XML, by their number
_NUMBER = r"([-+]?\d[\d.]*(?:[eE][-+]?\d+)?)"
_XLSX_CELL = re.compile(
    r'<(?:\w+:)?c [^<>]*?\bs="(\d+)"[^<>]*>'  # the cell and its style
    r"(?:<(?:\w+:)?f\b[^<>]*>(?:[^<>]*</[\w:]+>)?)?"  # perhaps a formula
    rf"<(?:\w+:)?v>{_NUMBER}<"
)
_ODS_CELL = re.compile(rf'office:value-type="percentage"[^<>]*?office:value="{_NUMBER}"')


def percent_cells(content: bytes, where: str) -> Floats:
    """The stored numbers of all such cells, in a workbook that has passed `inspect_archive`."""
    try:
        return np.array(list(_in_archive(content) if is_archive(content) else _in_xls(content)), dtype=float)
    except Exception:  # the parsers raise errors of many unrelated types for a damaged file
        raise InputError(
            f"{where}: the formats of its cells cannot be read, so a strain that shows as 35 % may be stored "
            "as 35 or as 0.35. Add --x-unit % for the one, or --x-unit mm/mm for the other."
        ) from None


def _scales(code: str) -> bool:
    """Whether a number format multiplies by 100. A % in quotes or after a backslash is only printed."""
    return "%" in re.sub(r'"[^"]*"|[\\_].', "", code)


def _attribute(name: str, tag: str) -> str:
    found = re.search(rf'\b{name}="([^"]*)"', tag)
    return html.unescape(found[1]) if found else ""


def _in_archive(content: bytes) -> Iterator[str]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:

        def texts(pattern: str) -> Iterator[str]:
            names = (name for name in archive.namelist() if re.search(pattern, name))
            return (archive.read(name).decode(errors="replace") for name in names)

        for text in texts(r"^content\.xml$"):
            yield from _ODS_CELL.findall(text)
        if styles := _percent_styles("".join(texts(r"^xl/styles\.xml$"))):
            for text in texts(r"worksheets/[^/]*\.xml$"):
                yield from (cell[2] for cell in _XLSX_CELL.finditer(text) if cell[1] in styles)


def _percent_styles(xml: str) -> set[str]:
    """The numbers of the cell styles that show a percentage."""
    own = re.findall(r"<(?:\w+:)?numFmt [^<>]*>", xml)
    codes = _BUILT_IN_FORMATS | {_attribute("numFmtId", tag): _attribute("formatCode", tag) for tag in own}
    styles = re.findall(r"<(?:\w+:)?xf\b[^<>]*>", xml.partition("cellXfs")[2].partition("cellXfs")[0])
    return {str(k) for k, tag in enumerate(styles) if _scales(codes.get(_attribute("numFmtId", tag), ""))}


def _in_xls(content: bytes) -> Iterator[float]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, logfile=io.StringIO())
    formats = {key for key, own in book.format_map.items() if _scales(own.format_str or "")}
    styles = {k for k, style in enumerate(book.xf_list) if style.format_key in formats}
    for sheet in book.sheets() if styles else ():
        cells = (cell for row in sheet.get_rows() for cell in row)
        yield from (c.value for c in cells if c.xf_index in styles and c.ctype == xlrd.XL_CELL_NUMBER)
