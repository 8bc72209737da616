"""Doubt and bad input end in a message that names the way out."""

import io
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import chainmech as cm
from chainmech.base.text import limits
from tests.lab.samples import (
    FORCE,
    PLAIN,
    STRAIN,
    STRESS,
    STRETCH,
    TRAVEL,
    assert_sample,
    comma,
    grid,
    rows,
    write,
    xlsx,
)

RAW = "Extension (mm),Load (N)\n" + rows(TRAVEL, FORCE)
# Each is a file, words of its refusal, and the options that then give the sample.
DOUBTS = {
    "no section": ("Length,25,mm\n" + RAW, "Add --width and --thickness, or --area", {"area": 12}),
    "no thickness": ("Length,25,mm\nWidth,6,mm\n" + RAW, "cross-section", {"thickness": 2}),
    "no length": ("Area,12,mm2\n" + RAW, "Add --gauge-length", {"gauge_length": 25}),
    "two lengths": (
        "Area,12,mm2\nL0,25,mm\nGauge length,50,mm\n" + RAW,
        "25 .*50 .*--gauge-length",
        {"gauge_length": 25},
    ),
    "two sections": ("L0,25,mm\nArea,12,mm2\nWidth,4,mm\nThickness,2,mm\n" + RAW, "--area", {"area": 12}),
    "no heading": (rows(STRAIN, STRESS), "--x-kind", {"x_kind": "strain", "y_kind": "stress"}),
    "unknown words": (
        "foo,baz\n" + rows(STRETCH, STRESS),
        "1: 'foo', 2: 'baz'",
        {"x_kind": "stretch", "y_unit": "MPa"},
    ),
    "strain or length": ("Elongation,Stress\n" + rows(STRAIN, STRESS), "--x-kind", {"x_kind": "strain"}),
    "stretch from zero": ("Stretch,Stress\n" + rows(STRAIN, STRESS), "starts from 0", {"x_kind": "strain"}),
    "strain from one": ("Strain,Stress\n" + rows(STRETCH, STRESS), "starts from 1", {"x_kind": "stretch"}),
    "pascals": ("Stretch,Stress\n" + rows(STRETCH, 1e6 * STRESS), "--y-unit", {"y_unit": "Pa"}),
    "scaled unit": (
        "Stretch,Stress (10^5 Pa)\n" + rows(STRETCH, 10 * STRESS),
        r"10\^5 Pa",
        {"y_unit": "bar"},
    ),
    "two units": ("Stretch,Stress (kPa)\n-,MPa\n" + rows(STRETCH, STRESS), "kPa or MPa", {"y_unit": "MPa"}),
    "unknown unit": ("Stretch,Stress\n-,tsi\n" + rows(STRETCH, STRESS), "'tsi'.*--y-unit", {"y_unit": "MPa"}),
    "two strains": (
        "Strain 1 (%),Strain 2 (%),Stress (MPa)\n" + rows(80 * STRAIN, 100 * STRAIN, STRESS),
        "--x 1 or --x 2",
        {"x": 2},
    ),
    "two load cells": (
        "Stretch,Load 1 (N),Load 2 (N)\n" + rows(STRETCH, FORCE, 2 * FORCE),
        "--y 2 or --y 3",
        {"y": 2, "area": 12},
    ),
    "slipped extensometer": (
        "L0,25,mm\nStrain (%),Extension (mm),Stress (MPa)\n" + rows(np.sin(2 * STRAIN), TRAVEL, STRESS),
        "does not follow",
        {"x": "Extension"},
    ),
    "raw counts": (
        "Stretch,Stress raw\n" + rows(STRETCH, (1e9 * STRESS).round()),
        "raw counts",
        {"y_unit": "mN/m2"},
    ),
}


@pytest.mark.parametrize("doubt", DOUBTS)
def test_a_doubt_stops_the_reading_until_a_flag_settles_it(tmp_path, doubt):
    content, words, options = DOUBTS[doubt]
    path = write(tmp_path, content)
    with pytest.raises(cm.InputError, match=words) as refusal:
        cm.read_curves(path)
    assert "pull.csv" in str(refusal.value)
    assert_sample(cm.read_curves(path, **options)[0])


def test_a_strain_that_may_be_in_percent(tmp_path):
    path = write(tmp_path, "Strain,Stress\n" + rows(10 * STRAIN, STRESS))
    with pytest.raises(cm.InputError, match="30 % or 3000 %"):
        cm.read_curves(path)
    assert cm.read_curves(path, x_unit="%")[0].peak_stretch == pytest.approx(1.3)


@pytest.mark.parametrize(("mark", "thousands", "decimal"), [(",", "point", "comma"), (".", "comma", "point")])
def test_a_mark_that_may_part_thousands(tmp_path, mark, thousands, decimal):
    path = write(tmp_path, f"Strain (%);Stress (kPa)\n0;0\n100;750\n200;1{mark}250\n")
    with pytest.raises(cm.InputError, match=r"may be 1\.250 or 1250.*--decimal"):
        cm.read_curves(path)
    assert cm.read_curves(path, decimal=thousands)[0].stress[-1] == pytest.approx(1.25)
    assert cm.read_curves(path, decimal=decimal)[0].stress[-1] == pytest.approx(0.00125)


BOOK = xlsx({"Data": grid([["Stretch", "Stress"]], STRETCH, STRESS)})
BAD = {
    "is empty": b"",
    r"is empty\.": b"\xef\xbb\xbf \r\n",
    "binary": bytes(range(256)) * 8,
    "PDF": b"%PDF-1.7\n",
    "no table of numbers": "Strain (%),Stress (MPa)\n",
    "at least two columns": "Stress\n1\n2\n3\n",
    "cut off": BOOK[: len(BOOK) // 2],
    "damaged": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600),
    "table of results": "Specimen,Strain at break (%),Max stress (MPa)\n1,300,2.1\n2,310,2.2\n3,290,1.9\n",
    "both separator and decimal mark": "Strain (%),Stress (MPa)\n"
    + rows(100 * STRAIN[1:] + 0.1, STRESS[1:], cell=comma),
    "cannot be": "Strain (mm/mm),Stress\n" + rows(-STRAIN, -STRESS),
    "overload": PLAIN + "301,9.9e37\n",
    "16,384 columns": xlsx({"Data": [["far"]]}, left=16_383),
    "cells is past": xlsx({"Data": [["far"]]}, left=1_000, top=1_000_000),
    "2,001 columns": "1," * 2000 + "1\n",
    "characters in one line": "x" * 200_000,
}


@pytest.mark.parametrize("words", BAD)
def test_bad_files(tmp_path, words):
    with pytest.raises(cm.InputError, match=rf"pull\.csv.*{words}"):
        cm.read_curves(write(tmp_path, BAD[words]))


@pytest.mark.parametrize(("limit", "words"), [("FILE_BYTES", "bytes"), ("ROWS", "rows"), ("CELLS", "cells")])
def test_limits(tmp_path, monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 50)
    with pytest.raises(cm.InputError, match=f"{words} is past the limit of 50"):
        cm.read_curves(write(tmp_path, PLAIN))


def test_a_workbook_that_unpacks_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1_000_000)
    with zipfile.ZipFile(stream := io.BytesIO(BOOK), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet2.xml", bytes(2_000_000))
    with pytest.raises(cm.InputError, match="unpacked bytes"):
        cm.read_curves(write(tmp_path, stream.getvalue()))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"gage_length": 25}, "Did you mean 'gauge_length'"),
        ({"x": "Load"}, "none of the columns 1: 'Strain' in %"),
        ({"x": 0}, "none of the columns"),
        ({"x": 2, "x_unit": "%"}, "both x and y"),
        ({"y_unit": "mm"}, "--y-unit cannot be"),
        ({"x_kind": "displacement"}, "no unit of displacement"),
        ({"area": -1}, "positive"),
        ({"mode": "shear"}, "uniaxial"),
    ],
)
def test_bad_options(tmp_path, options, words):
    with pytest.raises(cm.InputError, match=words):
        cm.read_curves(write(tmp_path, PLAIN), **options)


@pytest.mark.parametrize(
    "source", [None, 3, [], "", "none.csv", "none-*.csv", "x" * 5000, ([1, 2], [1]), STRETCH, {}]
)
def test_bad_sources(source):
    with pytest.raises(cm.InputError):
        cm.read_curves(source)


PIECES = [
    "",
    "0",
    "-1",
    "1,5",
    "1e400",
    "1e-320",
    ",",
    ";",
    "\t",
    " ",
    "\n",
    '"',
    "Force (N)",
    "%",
    "Width",
    "nan",
    "\0",
    "٣",
]


@settings(max_examples=150)
@given(
    st.integers(2, 82),
    st.lists(st.tuples(st.integers(0, 1500), st.integers(0, 30), st.sampled_from(PIECES)), max_size=6),
)
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, lines, edits):
    text = "".join(PLAIN.splitlines(keepends=True)[:lines])
    for place, length, piece in edits:
        place %= len(text) + 1
        text = text[:place] + piece + text[place + length :]
    try:
        curves = cm.read_curves(write(tmp_path_factory.getbasetemp(), text, "damaged.csv"))
    except cm.InputError as error:
        assert "damaged" in str(error)
    else:
        assert all(np.isfinite(curve.peak_stress) and curve.peak_stretch > 0 for curve in curves)
