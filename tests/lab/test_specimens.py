"""Several specimens in a file, a folder or a pattern."""

import numpy as np
import pandas as pd
import pytest

import chainmech as cm
from tests.lab.samples import (
    FORCE,
    PLAIN,
    SIZES,
    STRAIN,
    STRESS,
    STRETCH,
    TIME,
    TRAVEL,
    assert_sample,
    grid,
    rows,
    write,
    xlsx,
)

A, B = (100 * STRAIN, STRESS), (100 * STRAIN[:60], 2 * STRESS[:60])
HEAD = "Strain (%),Stress (MPa)\n"
TWO = {
    "side by side": ("Strain (%),Stress (MPa)," + HEAD + rows(*A, *B), "#1", "#2"),
    "names above": ("A,,,B,\nStrain,Stress,,Strain,Stress\n%,MPa,,%,MPa\n" + rows(*A, [""], *B), "A", "B"),
    "names in the headings": (
        "Strain A (%),Stress A (MPa),Strain B (%),Stress B (MPa)\n" + rows(*A, *B),
        "A",
        "B",
    ),
    "load first": (
        "Stress 1 (MPa),Strain 1 (%),Stress 2 (MPa),Strain 2 (%)\n" + rows(*A[::-1], *B[::-1]),
        "1",
        "2",
    ),
    "one strain": ("Strain (%),Stress 1 (MPa),Stress 2 (MPa)\n" + rows(*A, B[1]), "1", "2"),
    "one strain, bare names": ("Strain (%),red (MPa),blue (MPa)\n" + rows(*A, B[1]), "red", "blue"),
    "one name over both": ("Strain (%),Stress (MPa),\n,A,B\n" + rows(*A, B[1]), "A", "B"),
    "names under the units": ("Strain,Stress,Strain,Stress\n%,MPa,%,MPa\n,A,,B\n" + rows(*A, *B), "A", "B"),
    "stacked": (HEAD + rows(*A) + HEAD + rows(*B), "#1", "#2"),
    "stacked in other units": (
        f"Strain,Stress\n%,MPa\n{rows(*A)}Strain,Stress\n%,kPa\n{rows(B[0], 1e3 * B[1])}",
        "#1",
        "#2",
    ),
    "stacked with a gap": (HEAD + rows(*A) + "\n" + rows(*B), "#1", "#2"),
    "stacked with titles": (
        f"Specimen 1\n{HEAD}{rows(*A)}\nSpecimen 2\n{HEAD}{rows(*B)}",
        "Specimen 1",
        "Specimen 2",
    ),
    "one heading, two titles": (
        f"{HEAD}Specimen 1\n{rows(*A)}Specimen 2\n{rows(*B)}",
        "Specimen 1",
        "Specimen 2",
    ),
    "the clock starts again": ("Time (s)," + HEAD + rows(TIME, *A) + rows(TIME[:60], *B), "#1", "#2"),
    "named in a column": ("Sample," + HEAD + rows(["A"] * 81, *A) + rows(["B"] * 60, *B), "A", "B"),
    "numbered in a column": ("Specimen," + HEAD + rows([1] * 81, *A) + rows([2] * 60, *B), "1", "2"),
    "named once": ("Sample," + HEAD + rows(["A"], *A) + rows(["B"], *B), "A", "B"),
}


@pytest.mark.parametrize("form", TWO)
def test_two_specimens_in_a_file(tmp_path, form):
    text, *names = TWO[form]
    a, b = cm.read_curves(write(tmp_path, text))
    assert_sample(a)
    assert_sample(b, scale=2, count=60)
    assert [a.name, b.name] == [f"pull: {name}" for name in names]
    assert not a.notes + b.notes


def test_close_replicates_stay_two(tmp_path):
    text = "Strain 1 (%),Stress 1 (MPa),Strain 2 (%),Stress 2 (MPa)\n" + rows(*A, A[0], 1.005 * STRESS)
    assert_sample(cm.read_curves(write(tmp_path, text))[1], scale=1.005)


def test_one_of_several_is_picked_by_either_column(tmp_path):
    path = write(tmp_path, TWO["side by side"][0])
    for pick in ({"x": 3}, {"y": 4}, {"x": 3, "y": 4}):
        (curve,) = cm.read_curves(path, **pick)
        assert_sample(curve, scale=2, count=60)


def test_each_stacked_specimen_has_its_own_size(tmp_path):
    block = "Width,{},mm\nThickness,2,mm\nLength,25,mm\nExtension,Load\nmm,N\n" + rows(TRAVEL, FORCE) + "\n"
    a, b = cm.read_curves(write(tmp_path, block.format(6) + block.format(3)))
    assert_sample(a)
    assert_sample(b, scale=2)


def test_cycles_under_repeated_headings_are_one_specimen(tmp_path):
    cycle = np.r_[0:40, 40:-1:-1]
    text = HEAD + rows(A[0][cycle], A[1][cycle]) + HEAD + rows(*A)
    (curve,) = cm.read_curves(write(tmp_path, text))
    np.testing.assert_allclose(curve.stretch[curve.used], STRETCH)


def test_blocks_of_one_recording_are_joined(tmp_path):
    block = "Data Acquisition,Time:,{}\n" + HEAD
    text = block.format(10) + rows(A[0][:40], A[1][:40]) + block.format(20) + rows(A[0][40:], A[1][40:])
    (curve,) = cm.read_curves(write(tmp_path, text))
    assert_sample(curve)


def test_sheet_by_sheet(tmp_path):
    sheets = {
        name: grid([HEAD.strip().split(",")], *columns) for name, columns in (("left", A), ("right", B))
    }
    path = write(tmp_path, xlsx(sheets), "book.xlsx")
    assert [curve.name for curve in cm.read_curves(path)] == ["book: left", "book: right"]
    for sheet in ("RIGHT", 2):
        (curve,) = cm.read_curves(path, sheet=sheet)
        assert_sample(curve, scale=2, count=60)
    with pytest.raises(cm.InputError, match="1: 'left', 2: 'right'"):
        cm.read_curves(path, sheet="middle")


def test_a_folder_and_a_pattern(tmp_path):
    folder = tmp_path / "batch [1]"
    for name in ("s10.csv", "s2.txt", "s1.csv"):
        write(folder, PLAIN, name)
    for name in ("photo.png", ".DS_Store", "~$s1.xlsx", "notes.txt"):
        write(folder, "Cured overnight.", name)
    curves = cm.read_curves(folder)
    assert [curve.name for curve in curves] == ["s1", "s2", "s10"]
    assert ["notes.txt" in note for note in curves[0].notes] == [True]
    assert [curve.name for curve in cm.read_curves([folder / "s*.csv", folder / "s1.csv"])] == ["s1", "s10"]


def test_a_folder_never_hides_a_test_that_could_not_be_read(tmp_path):
    write(tmp_path, PLAIN, "a.csv")
    write(tmp_path, "Extension (mm),Load (N)\n" + rows(TRAVEL, FORCE), "b.csv")
    with pytest.raises(cm.InputError, match=r"b\.csv"):
        cm.read_curves(tmp_path)
    assert len(cm.read_curves(tmp_path, **SIZES)) == 2


def test_files_of_one_name_are_told_apart(tmp_path):
    paths = [write(tmp_path, PLAIN, f"{day}/pull.csv") for day in ("monday", "friday")]
    assert [curve.name for curve in cm.read_curves(paths)] == ["monday/pull", "friday/pull"]


@pytest.mark.parametrize("names", [("A", "B"), (1, 2)])
def test_a_long_dataframe(names):
    frames = [
        pd.DataFrame({"specimen": n, "strain (%)": x, "stress": y})
        for n, (x, y) in zip(names, (A, B), strict=True)
    ]
    a, b = cm.read_curves(pd.concat(frames))
    assert_sample(a)
    assert_sample(b, scale=2, count=60)
