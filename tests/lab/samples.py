"""One synthetic test, a neo-Hookean strip of 6 × 2 mm and 25 mm long, and ways to write it down."""

import io
import zipfile
from itertools import starmap
from xml.sax.saxutils import escape

import numpy as np
import openpyxl

LENGTH, WIDTH, THICKNESS, AREA = 25.0, 6.0, 2.0, 12.0
SIZES = {"gauge_length": LENGTH, "area": AREA}


def law(stretch, modulus=0.5):
    return modulus * (stretch - stretch**-2.0)


STRETCH = np.linspace(1, 4, 81)
STRESS = law(STRETCH)
STRAIN = STRETCH - 1
TRAVEL, FORCE, TIME = STRAIN * LENGTH, STRESS * AREA, np.arange(81) * 0.25


def rows(*columns, separator=",", cell="{:.9g}".format):
    """Lines of numbers. Text stays as it is, and a column that has run out is empty."""
    count = max(map(len, columns))
    cells = [[v if isinstance(v, str) else cell(v) for v in c] + [""] * (count - len(c)) for c in columns]
    return "".join(separator.join(row) + "\n" for row in zip(*cells, strict=True))


def comma(value):
    return f"{value:.9g}".replace(".", ",")


PLAIN = "Strain (%),Stress (MPa)\n" + rows(100 * STRAIN, STRESS)


def write(folder, content, name="pull.csv", encoding="utf-8"):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def assert_sample(curve, scale=1.0, count=81):
    np.testing.assert_allclose(curve.stretch, STRETCH[:count], rtol=1e-7)
    np.testing.assert_allclose(curve.stress, scale * STRESS[:count], rtol=1e-7, atol=1e-9)


def grid(heading, *columns):
    return [*heading, *([float(value) for value in row] for row in zip(*columns, strict=True))]


def xlsx(sheets, top=0, left=0):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for i, row in enumerate(cells):
            for j, value in enumerate(row):
                sheet.cell(top + i + 1, left + j + 1, value)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def ods(cells, percent_column=None):
    def cell(column, value):
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        kind = "percentage" if column == percent_column else "float"
        return f'<table:table-cell office:value-type="{kind}" office:value="{value!r}"/>'

    body = "".join(
        f"<table:table-row>{''.join(starmap(cell, enumerate(row)))}</table:table-row>" for row in cells
    )
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return stream.getvalue()


def table(folder, columns, preamble="", name="test.csv"):
    """A file with these `columns`, by their headings."""
    return write(folder, preamble + ",".join(columns) + "\n" + rows(*columns.values()), name)
