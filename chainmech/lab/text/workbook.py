"""Turn each sheet of a workbook into lines of text, so that one reader serves every kind of file."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

from chainmech.base.errors import InputError
from chainmech.base.text import limits

_ZIP = b"PK\x03\x04"  # the first bytes of .xlsx and .ods files
_LEGACY = b"\xd0\xcf\x11\xe0"  # the first bytes of .xls files
# For speed, only the addresses of cells past column Z or row 9,999 are looked at.
_FAR_COLUMN = re.compile(rb' r="([A-Z]{2,})\d')
_FAR_ROW = re.compile(rb' r="[A-Z]*(\d{5,})"')
_LETTERS = 26  # columns A to Z
_REPEATS = re.compile(rb'number-(rows|columns)-repeated="(\d+)"[^>]*?(value-type|>\s*<[^>]*value-type)')
_DAMAGED = "is damaged, cut off, locked with a password or not a workbook. Open it and save it again."


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _LEGACY))


def is_archive(content: bytes) -> bool:
    return content.startswith(_ZIP)


def inspect_archive(content: bytes, where: str) -> None:
    """Refuse a workbook that would unpack past the limits."""
    if not is_archive(content):
        return
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            parts = archive.infolist()
            limits.within(
                sum(part.file_size for part in parts), limits.WORKBOOK_BYTES, "unpacked bytes", where
            )
            for part in parts:
                if re.search(r"(worksheets/[^/]*|content)\.xml$", part.filename):
                    _check_extent(archive.read(part), where)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, NotImplementedError, OSError):
        raise InputError(f"{where} {_DAMAGED}") from None


def _check_extent(xml: bytes, where: str) -> None:
    """Refuse a sheet with a very distant cell, since the parser allocates the whole rectangle up to it."""
    letters = max(set(_FAR_COLUMN.findall(xml)), key=lambda name: (len(name), name), default=b"Z")
    columns = sum((letter - ord("A") + 1) * _LETTERS**place for place, letter in enumerate(letters[::-1]))
    rows = max(map(int, set(_FAR_ROW.findall(xml))), default=1)
    for what, count, _ in _REPEATS.findall(xml) if b"-repeated=" in xml else ():
        if what == b"rows":
            rows += int(count)
        else:
            columns = max(columns, int(count))
    # Up to column Z the true width is not known, so the cells are counted as for one column.
    limits.within(columns, limits.COLUMNS, "columns", where)
    limits.within(rows, limits.ROWS, "rows", where)
    limits.within(rows * columns if columns > _LETTERS else rows, limits.CELLS, "cells", where)


def sheet_texts(content: bytes, where: str) -> Iterator[tuple[str, str]]:
    """The name of each sheet that holds cells, and its cells with tabs between them."""
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        limits.within(len(names), limits.SHEETS, "sheets", where)
        for name in names:
            sheet = book.get_sheet_by_name(name)
            rows, columns = sheet.end or (0, 0)
            limits.within(columns + 1, limits.COLUMNS, "columns", where)
            limits.within((rows + 1) * (columns + 1), limits.CELLS, "cells", where)
            cells = sheet.to_python(skip_empty_area=False)
            yield name, "".join("\t".join(map(_written, row)) + "\n" for row in cells)
    except (InputError, KeyboardInterrupt, MemoryError, GeneratorExit):
        raise
    except BaseException:  # a panic in the compiled parser is not an Exception
        raise InputError(f"{where} {_DAMAGED}") from None


def _written(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being read as 1234 with a thousands separator.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text
    return re.sub(r"\s*[\t\r\n]\s*", " ", str(cell)).replace('"', "")
