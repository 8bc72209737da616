import html
import re
import shlex
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import chainmech as cm
from chainmech.base.files import bundled
from tests.fit.curves import agrees, pull, write

pytestmark = pytest.mark.slow


def test_fit_writes_a_material_and_a_report_whose_command_repeats_it(cli, tmp_path):
    write(pull(noise=0.005), tmp_path / "my pull.csv")
    write(pull(noise=0.005, mode="planar", to=2), tmp_path / "sheet.csv")
    words = (
        "my pull.csv",
        "--planar",
        "sheet.csv",
        "--rupture",
        "--fix",
        "bulk_modulus=1 GPa",
        "--name",
        "A",
    )
    first = cli("fit", *words, "--json").json
    assert {"material", "parameters", "error", "fracture_energy", "curves", "notes"} <= first.keys()
    assert first["parameters"]["segments"].keys() == {"value", "low", "high", "status"}
    assert [curve["mode"] for curve in first["curves"]] == ["uniaxial", "planar"]
    assert cm.load_material("results/A/material.toml") == cm.load_material(first["material"])
    table = pd.read_csv("results/A/fitted.csv")
    assert (table["model"] - table["stress"]).to_numpy() == pytest.approx(table["residual"], abs=1e-12)

    page = Path("results/A/report.html").read_text(encoding="utf-8")
    command = html.unescape(re.search("<code>chainmech (fit .*?)</code>", page)[1])
    assert cli(*shlex.split(command), "--json").json == first


def test_fit_prints_its_reading_and_three_notes_and_the_report_keeps_them_all(cli):
    path = Path(__file__).parents[1] / "fit/files/synthetic-small-toe.csv"
    run, notes = cli("fit", path, "--out", "out"), cli("fit", path, "--out", "out", "--json").json["notes"]
    printed = [line.removeprefix("Note: ") for line in run.err.splitlines() if line.startswith("Note: ")]
    assert len(printed) == 3 < len(notes)
    assert "--correct-slack" in printed[0]
    assert all(
        len(brief) < 200 and note.startswith(brief) for brief, note in zip(printed, notes, strict=False)
    )
    assert f"({len(notes) - 3} more note" in run.out
    assert cm.read_curves(path)[0].reading in run.out
    page = html.unescape(Path("out/report.html").read_text(encoding="utf-8"))
    assert all(note in page for note in notes)
    assert f"Warning.</b> {notes[0]}" in page and f"Warning.</b> {notes[-1]}" not in page
    assert "Shear modulus" in page
    assert list(cm.load_calibration("out").notes) == notes


def test_the_demo_goes_from_the_file_to_a_torn_sheet_on_a_clean_page(cli, open_in_browser):
    run = cli("demo", "--json")
    assert run.status == 0
    torn, flaws = run.json["simulation"], run.json["flaws"]
    assert torn["final_stress"] < 0.01 * torn["peak_stress"] < 0.01 * flaws["ideal_strength"]
    assert flaws["fracture_energy"] == pytest.approx(run.json["fracture_energy"], rel=0.01)
    assert cm.load_case("results/demo/case.toml").material == cm.load_material("results/demo")
    assert agrees(cm.load_calibration("results/demo").parameters["bond_energy"], 3.2)
    text = open_in_browser("results/demo/report.html")
    for words in ("Arruda–Boyce", "95 % interval", "What was assumed", "never tested", "Effective values"):
        assert words in text


def test_fit_chain_recovers_the_sample(cli, open_in_browser):
    found = cli("fit-chain", bundled("data/synthetic-chain.csv"), "--out", "out", "--json").json
    for name, truth in {"contour_length": 200, "kuhn_length": 0.5, "bond_stiffness": 1500}.items():
        assert found["parameters"][name]["low"] < truth < found["parameters"][name]["high"]
    assert "Kuhn length" in open_in_browser("out/report.html")


def test_a_name_stays_text(tmp_path):
    name = "=<script>$\\frac{$"
    found = replace(cm.calibrate(pull(name=name)), notes=(name,))
    found.save(tmp_path)
    assert "<script>" not in (tmp_path / "report.html").read_text(encoding="utf-8") + found._repr_html_()
    assert pd.read_csv(tmp_path / "fitted.csv")["curve"][0] == f"'{name}"
    assert cm.load_material(tmp_path / "material.toml").name == name


def test_an_input_is_never_replaced(cli, tmp_path):
    before = write(pull(), tmp_path / "fitted.csv").read_bytes()
    run = cli("fit", "fitted.csv", "--out", ".")
    assert (run.status, "is an input" in run.err) == (2, True)
    assert (tmp_path / "fitted.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fit", "Name a lab file"),
        ("fit missing.csv", "missing.csv"),
        ("fit a.csv --fix segments", "NAME=VALUE"),
        ("fit a.csv --fix segments=3 --fix segments=4", "twice"),
        ("fit a.csv --fix network_modulus=-1", "must be positive"),
        ("fit a.csv --fix segments=nan", "must be a number"),
        ("fit a.csv job.toml", "fitted alone"),
        ("fit job.toml --width 3", "set width in its [[curve]]"),
        ("fit-chain a.csv --fix kuhn=1", "Did you mean 'kuhn_length'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(cli, tmp_path, words, message):
    write(pull(), tmp_path / "a.csv")
    run = cli(*words.split())
    assert run.status == 2
    assert message in run.err
    assert not (tmp_path / "results").exists()
