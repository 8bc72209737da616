"""The most that chainmech reads. Each limit is well above any real file, and docs/reading.md states it."""

from chainmech.base.errors import InputError

FILE_BYTES = 250_000_000
WORKBOOK_BYTES = 500_000_000  # unpacked
TOML_BYTES = 1_000_000
ROWS = 5_000_000
COLUMNS = 2_000
CELLS = 30_000_000
LINE_CHARACTERS = 100_000
TABLES = 5_000  # runs of numbers, set apart by headings, in one sheet
LINE_SHAPES = 200_000  # lines that differ in more than their digits
SHEETS = 2_000
FILES = 2_000


def within(count: int, limit: int, what: str, where: str) -> None:
    """Refuse a `count` of `what` that is past `limit`."""
    if count > limit:
        raise InputError(
            f"{where}: {count:,} {what} is past the limit of {limit:,}. Leave out what is not needed."
        )
