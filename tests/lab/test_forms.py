"""The same curve reads the same, however it is saved."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
    comma,
    grid,
    ods,
    rows,
    write,
    xlsx,
)

LANGUAGES = [
    ("Time", "Extension", "Load", "Gauge length", "Width", "Thickness", "cp1252"),
    ("Prüfzeit", "Standardweg", "Standardkraft", "Messlänge", "Probenbreite", "Probendicke", "cp1252"),
    ("Temps", "Déplacement", "Charge", "Longueur initiale", "Largeur", "Épaisseur", "cp1252"),
    ("Temps", "Déplacement", "Force", "Longueur utile", "Largeur", "Épaisseur", "mac_roman"),
    ("Tiempo", "Extensión", "Carga", "Longitud inicial", "Anchura", "Espesor", "cp850"),
    ("Tempo", "Corsa", "Forza", "Tratto utile", "Larghezza", "Spessore", "cp1252"),
    ("Tempo", "Deslocamento", "Força", "Comprimento inicial", "Largura", "Espessura", "cp1252"),
    ("Czas", "Wydłużenie", "Siła", "Długość pomiarowa", "Szerokość", "Grubość", "cp1250"),
    ("Время", "Перемещение", "Нагрузка", "Расчетная длина", "Ширина", "Толщина", "cp1251"),
    ("时间", "位移", "载荷", "标距", "宽度", "厚度", "gbk"),
    ("時間", "位移", "荷重", "標距", "寬度", "厚度", "big5"),
    ("時間", "ストローク", "試験力", "標点距離", "幅", "厚さ", "shift_jis"),
    ("시간", "변위", "하중", "표점거리", "폭", "두께", "cp949"),
]
LENGTHS = {"mm": 1, "cm": 10, "in": 25.4, "m": 1000, "um": 1e-3}
FORCES = {"N": 1, "kN": 1e3, "mN": 1e-3, "lbf": 4.4482216152605, "gf": 9.80665e-3, "kgf": 9.80665}


@st.composite
def exports(draw):
    def one(options):
        return draw(st.sampled_from(list(options)))

    *names, legacy = one(LANGUAGES)
    separator, length, force = one(",;\t|"), one(LENGTHS), one(FORCES)
    quote, spelling = one(["{}", '"{}"']), one(["{:.9g}", "{:.8E}", "{:+.12f}", "{:,.12f}"])
    plain_comma = separator == "," and quote == "{}"
    marks = str.maketrans(*one([(",", " "), (",", "'")] + [(",", ","), (",.", ".,")] * (not plain_comma)))

    def line(*cells):
        texts = (c if isinstance(c, str) else spelling.format(c).translate(marks) for c in cells)
        return separator.join(map(quote.format, texts)) + end

    end = one(["", separator]) + "\n"
    columns = draw(
        st.permutations(
            [
                (names[0], "s", TIME),
                (names[1], length, TRAVEL / LENGTHS[length]),
                (names[2], force, FORCE / FORCES[force]),
            ]
        )
    )
    labels, units, values = zip(*columns, strict=True)
    if style := one(["", "{} ({})", "{} [{}]", "{}_{}", "{} / {}"]):
        heading = line(*map(style.format, labels, units))
    else:
        heading = line(*labels) + line(*map(one(["{}", "({})", "[{}]"]).format, units))
    if draw(st.booleans()):
        sizes = "".join(line(key, size, "mm") for key, size in zip(names[3:], (25, 6, 2), strict=True))
    else:
        sizes = line("", *names[3:]) + line("", "(mm)", "(mm)", "(mm)") + line("A", 25, 6, 2) + "\n"
    body = [line(*row) for row in zip(*values, strict=True)]
    body.insert(draw(st.integers(1, 80)), one(["", "\n", separator * 2 + "\n", heading, "\n" + heading]))
    text = (
        one(["", "Test 7, 2024-03-01\n\n"]) + sizes + heading + "".join(body) + one(["", "\nEnd of data\n"])
    )
    encoding = one([legacy, legacy, "utf-8", "utf-8-sig", "utf-16", "utf-32"])
    return text.replace("\n", one(["\n", "\r\n", "\r"])).encode(encoding)


@settings(max_examples=120)
@given(exports())
def test_any_export_gives_the_same_curve(tmp_path_factory, content):
    (curve,) = cm.read_curves(write(tmp_path_factory.getbasetemp(), content, "export.tra"))
    assert_sample(curve)


BODY = rows(100 * STRAIN, STRESS)
HEAD = "Strain (%),Stress (MPa)\n"
FORMS = {
    "spaces": "Strain (%) Stress (MPa)\n" + rows(100 * STRAIN, STRESS, separator=" "),
    "aligned": "  Tensile strain   Tensile stress\n  %   MPa\n"
    + rows(100 * STRAIN, STRESS, separator=" ", cell="{:16.9f}".format),
    "spaces and decimal commas": "Dehnung[%] Spannung[MPa]\n"
    + rows(100 * STRAIN, STRESS, separator=" ", cell=comma),
    "aligning tabs": "Strain (%)\tStress (MPa)\n" + rows(100 * STRAIN, STRESS, separator="\t\t"),
    "commented heading": "# made by a script\n# stretch stress_MPa\n" + rows(STRETCH, STRESS, separator=" "),
    "space after comma": "stretch, stress\n" + rows(STRETCH, STRESS, separator=", "),
    "separator hint": "sep=;\n" + PLAIN.replace(",", ";"),
    "no leading zero": PLAIN.replace(",0.", ",."),
    "Fortran exponents": HEAD + rows(100 * STRAIN, STRESS, cell="{:.9E}".format).replace("E", "D"),
    "units in the cells": "Strain,Stress\n" + BODY.replace(",", "%,").replace("\n", " MPa\n"),
    "thousands": "Strain (%);Stress (Pa)\n"
    + rows(100 * STRAIN, 1e6 * STRESS, separator=";", cell="{:,.2f}".format),
    "no-break thousands": "Strain (%);Stress (Pa)\n"
    + rows(100 * STRAIN, 1e6 * STRESS, separator=";", cell="{:,.3f}".format)
    .replace(",", "\u202f")
    .replace(".", ","),
    "whole lines quoted": "".join(f'"{line}"\n' for line in PLAIN.splitlines()),
    "line break in a heading": '"Strain\n(%)","Stress\n(MPa)"\n' + BODY,
    "every other line empty": PLAIN.replace("\n", "\n\n"),
    "no last line end": PLAIN.rstrip(),
    "row numbers without a heading": HEAD + rows(np.arange(81), 100 * STRAIN, STRESS),
    "index column": "," + HEAD + rows(np.arange(81), 100 * STRAIN, STRESS),
    "text columns": "Date,Stage,Who,"
    + HEAD
    + rows(["2024-03-01 10:00:00"] * 81, ["pull"] * 81, ["x"] * 81, 100 * STRAIN, STRESS),
    "remarks": "Strain (%),Stress (MPa),Remark\n"
    + rows(100 * STRAIN, STRESS, ["start", "", '5" grip', "ok"]),
    "summary rows": "," + HEAD + rows([""] * 81, 100 * STRAIN, STRESS) + "Mean,150,1.1\nMax,300,1.97\n",
    "results below": PLAIN + "\nResults\nStrain at break (%),Max stress (MPa)\n300,1.97\n",
    "results above": "Specimen,Strain at break (%),Max stress (MPa)\n"
    + rows(np.arange(6), 300 + np.arange(6), 2 + np.arange(6) / 9)
    + "\n"
    + PLAIN,
    "numbers in the preamble": "Range,0,500\nFilter,2,4\n" + PLAIN,
    "series along rows": "".join(
        rows(*([v] for v in row)) for row in (["Stretch", *STRETCH], ["Stress", *STRESS])
    ),
    "full-width brackets": "应变（%）,应力（MPa）\n" + BODY,
    "true above the names": "True,,Engineering,\nstrain,stress,strain,stress\n-,MPa,-,MPa\n"
    + rows(np.log(STRETCH), STRESS * STRETCH, STRAIN, STRESS),
    "names over two lines": "True,True\nstrain,stress (MPa)\n" + rows(np.log(STRETCH), STRESS * STRETCH),
    "a switch above the names": "Autostart,True\n" + PLAIN,
    "dashes under units": "Strain (%),Stress (kPa)\n%,-\n" + rows(100 * STRAIN, 1e3 * STRESS),
    "one misspelt name": "Sample," + HEAD + rows(["A\0", "a"] + ["A"] * 79, 100 * STRAIN, STRESS),
    "an unknown language": "Näyte,Paksuus,Leveys\n,mm,mm\n1,2,6\n2,2,6\n\nAika,Venymä,Jännitys\ns,%,MPa\n"
    + rows(TIME, 100 * STRAIN, STRESS),
    "DOS end mark": PLAIN + "\x1a",
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_text(tmp_path, form):
    (curve,) = cm.read_curves(write(tmp_path, FORMS[form]))
    assert_sample(curve)
    assert curve.used.all()


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(tmp_path, encoding):
    assert_sample(cm.read_curves(write(tmp_path, PLAIN, encoding=encoding))[0])


@pytest.mark.parametrize(
    "spoilt", ["12.5,", "12.5,-----", "12.5,#DIV/0!", "12.5,1.2.3", "paused", "load cell zeroed", "12.5,inf"]
)
def test_a_spoilt_line_is_left_out_and_named(tmp_path, spoilt):
    lines = PLAIN.splitlines(keepends=True)
    (curve,) = cm.read_curves(write(tmp_path, "".join([*lines[:5], spoilt + "\n", *lines[5:]])))
    assert_sample(curve)
    assert any("Line 6 " in note for note in curve.notes)


@pytest.mark.parametrize("lost", [4, 11, 12, 15])
def test_a_cut_off_last_line_is_no_break(tmp_path, lost):
    text = HEAD + rows(100 * STRAIN, STRESS, cell="{:.9f}".format)
    (curve,) = cm.read_curves(write(tmp_path, text[:-lost]))
    assert_sample(curve, count=80)
    assert not curve.ruptured
    assert any("cut off in line 82" in note for note in curve.notes)


CELLS = grid([["Strain", "Stress"], ["%", "MPa"]], 100 * STRAIN, STRESS)
WORKBOOKS = {
    "offset": lambda: xlsx({"Data": CELLS}, top=7, left=3),
    "later sheet": lambda: xlsx({"Empty": [], "Notes": [["Pulled on Monday"]], "Data": CELLS}),
    "numbers as text": lambda: xlsx({"Data": CELLS[:2] + [list(map(comma, row)) for row in CELLS[2:]]}),
    "some numbers as text": lambda: xlsx({"Data": CELLS[:9] + [list(map(comma, row)) for row in CELLS[9:]]}),
    "lines in one column": lambda: xlsx({"Data": [[line] for line in PLAIN.splitlines()]}),
    "open document": lambda: ods(CELLS),
}


@pytest.mark.parametrize("form", WORKBOOKS)
def test_workbooks_are_known_by_their_content(tmp_path, form):
    (curve,) = cm.read_curves(write(tmp_path, WORKBOOKS[form](), "book.dat"))
    assert_sample(curve)


def test_a_stray_byte_does_not_garble_utf8(tmp_path):
    text = "\n应变 (%),应力 (N/mm²)\n" + BODY
    assert_sample(cm.read_curves(write(tmp_path, b"Operator \xe9" + text.encode()))[0])


def test_text_under_a_workbook_name(tmp_path):
    assert_sample(cm.read_curves(write(tmp_path, PLAIN.replace(",", "\t"), "pull.xls"))[0])


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ((STRETCH, STRESS), {}),
        ([list(STRETCH), list(STRESS)], {}),
        (np.column_stack([STRETCH, STRESS]), {}),
        ((STRAIN, 1e3 * STRESS), {"x_kind": "strain", "y_unit": "kPa"}),
        ((TRAVEL, FORCE), SIZES),
        ({"Strain (%)": 100 * STRAIN, "Stress (MPa)": STRESS}, {}),
        (pd.DataFrame({"Load [N]": FORCE, "Who": "x", "Extension [mm]": TRAVEL}), SIZES),
        (pd.DataFrame({("Strain", "%"): 100 * STRAIN, ("Stress", "MPa"): STRESS}), {}),
        (pd.DataFrame({"stretch": STRETCH, "stress": STRESS}).set_index("stretch"), {}),
        (pd.DataFrame({"a": STRESS, "b": STRETCH}), {"x": "b", "x_kind": "stretch", "y_unit": "MPa"}),
    ],
)
def test_data_in_memory(source, options):
    (curve,) = cm.read_curves(source, **options)
    assert_sample(curve)


def test_a_long_file_with_a_late_oddity(tmp_path):
    stretch = np.linspace(1, 4, 60_000)
    lines = rows(stretch, stretch - 1, separator=";", cell=comma).splitlines(keepends=True)
    lines[55_000] = lines[55_000].replace(",", ".")
    (curve,) = cm.read_curves(write(tmp_path, "stretch;stress\n" + "".join(lines)))
    np.testing.assert_allclose(curve.stress, stretch - 1, rtol=1e-8)


def test_two_forms_give_the_same_fit(tmp_path):
    stretch = np.linspace(1, 3.2, 60)
    stress = cm.Material(network_modulus=0.3, segments=4, bond_stiffness=80).response(stretch)["stress"]
    german = "Dehnung;Kraft\n%;kN\n" + rows(100 * stretch - 100, stress * 12e-3, separator=";", cell=comma)
    read = cm.read_curves(write(tmp_path, german, encoding="utf-16"), area=12)
    first, second = (cm.calibrate(curves).material for curves in (read, cm.read_curves((stretch, stress))))
    for key, truth in (("network_modulus", 0.3), ("segments", 4)):
        assert getattr(first, key) == pytest.approx(getattr(second, key), rel=1e-5)
        assert getattr(first, key) == pytest.approx(truth, rel=1e-3)
