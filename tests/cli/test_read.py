"""`chainmech read`, its files, and curves in a notebook."""

import json
import warnings

import pandas as pd
import pytest

import chainmech as cm
from chainmech.report.kit import style
from tests.lab.samples import FORCE, PLAIN, STRAIN, STRESS, TRAVEL, assert_sample, rows, write

RAW = "Dehnung (%),Standardkraft (N)\n" + rows(100 * STRAIN, FORCE) + "301,0.1\n"


def test_the_reading_is_stated_and_saved(cli, tmp_path):
    write(tmp_path, RAW)
    run = cli("read", "pull.csv", "--area", "0.12 cm^2")
    assert "x: 'Dehnung', strain in %; y: 'Standardkraft', force in N over 12 mm²" in run.out
    assert "81 of 82 rows are used. Left out: 1 (after the break)." in run.out
    folder = tmp_path / "results" / "pull-read"
    (saved,) = json.loads((folder / "reading.json").read_text())["curves"]
    assert (saved["name"], saved["rows"], saved["ruptured"]) == ("pull", 82, True)
    assert (saved["peak_stress"], saved["peak_stretch"]) == pytest.approx((STRESS[-1], 4))
    assert "after the break" in (folder / "report.html").read_text(encoding="utf-8")


def test_saved_rows_read_back_and_are_never_replaced_as_an_input(cli, tmp_path):
    write(tmp_path, "Strain (%),Stress 1 (MPa),Stress 2 (MPa)\n" + rows(100 * STRAIN, STRESS, 2 * STRESS))
    assert len(cli("read", "pull.csv", "--json", "--out", "out").json["curves"]) == 2
    first, second = cm.read_curves("out/curves.csv")
    assert_sample(first)
    assert_sample(second, scale=2)
    run = cli("read", "out/curves.csv", "--out", "out")
    assert run.status == 2
    assert "is an input" in run.err


def test_force_against_displacement(cli, tmp_path):
    write(tmp_path, "stroke_mm,force_N\n" + rows(TRAVEL, FORCE))
    run = cli("read", "pull.csv")
    assert run.status == 2
    assert "--mode notched" in run.err
    assert not (tmp_path / "results").exists()
    (curve,) = cli("read", "pull.csv", "--mode", "notched", "--json").json["curves"]
    assert (curve["peak_force"], curve["peak_displacement"]) == pytest.approx((FORCE[-1], 75))


def test_names_stay_text(cli, tmp_path, open_in_browser):
    names = ["=1+1", "<img src=x>\x1b[31m", "$a_{$ 試験片"]
    write(
        tmp_path,
        "Sample,Strain (%),Stress\n" + "".join(rows([n] * 81, 100 * STRAIN, STRESS) for n in names),
        "=x.csv",
    )
    with warnings.catch_warnings(action="error", category=UserWarning):
        run = cli("read", "=x.csv", "--out", "out")
    assert run.status == 0
    assert "\x1b" not in run.out
    assert run.err.count("No unit is given") == 1
    assert pd.read_csv(tmp_path / "out" / "curves.csv")["specimen"][0] == "'=x: =1+1"
    assert "&lt;img src=x&gt;" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    open_in_browser(tmp_path / "out" / "report.html")


def test_a_curve_draws_its_own_rows(tmp_path):
    (curve,) = cm.read_curves(write(tmp_path, PLAIN))
    (line,) = curve.plot(style.new_figure()[1]).lines
    assert line.get_ydata() == pytest.approx(STRESS)
    assert "strain in %" in curve._repr_html_()
