"""Sweeps of parts with fluids and regions, and the studies that cannot take such parts."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import chainmech as cm
from chainmech.report.kit import style
from chainmech.studies.variation import Variation, unit_of
from tests.fem.parts import DRAFT, ELASTIC, SILICONE, block, part

ONLY_SOME = {"peak_pressure", "burst_pressure", "failure_region"}
INFLATED = cm.Bulge(diameter=20), cm.Tube(diameter=8, bore=4, length=3)
FILE = """
material = "pdms"
specimen = { mesh = "a.msh" }
region = [
    { name = ["disc.1", "disc.2"], material = "steel.toml" },
    { name = "base", material = { network_modulus = 1, segments = 3, bond_stiffness = 50 } },
]
boundary = [
    { name = "root", fix = "all" },
    { name = ["left", "right"], pressure = 0.1 },
    { name = "chamber", inflate = 5 },
]
"""


@pytest.fixture
def varied(tmp_path, monkeypatch):
    """`varied(vary)` is the full keys, the first case and its row of the table."""
    monkeypatch.chdir(tmp_path)
    Path("case.toml").write_text(FILE)
    Path("steel.toml").write_text('youngs_modulus = "210 GPa"\npoissons_ratio = 0.3')

    def first(vary, source="case.toml"):
        variation = Variation(source, vary, False)
        case = variation.case(variation.rows[0])
        return variation.keys, case, variation.shown(variation.rows[0], case)

    return first


@pytest.mark.parametrize("key", ["region.disc.2.youngs_modulus", "region.disc.2.material.youngs_modulus"])
@pytest.mark.parametrize("read", [str, cm.load_case])
def test_a_key_reaches_one_regions_material(varied, key, read):
    keys, case, row = varied({key: ["2 GPa"]}, read("case.toml"))
    assert (keys, row, unit_of(keys[0])) == (("region.disc.2.youngs_modulus",), [2000], "MPa")
    assert [region.material.youngs_modulus for region in case.specimen.regions[:2]] == [210_000, 2000]


def test_a_regions_whole_material_is_set_before_its_keys(varied):
    vary = {"base.cavitation_strength": ["900 kPa"], "base.material": ["pdms"]}
    _, case, row = varied(vary | {"disc.1.material": [Path("steel.toml")]})
    assert case.specimen.regions[2].material == replace(cm.load_material("pdms"), cavitation_strength=0.9)
    assert case.material.cavitation_strength is None and row == [0.9, "pdms", "steel.toml"]


def test_a_fluids_key_is_found_where_the_case_has_it(varied):
    keys, case, row = varied({"inflate": ["6 mL/min"], "right.pressure": [0.2]})
    assert keys == ("boundary.chamber.inflate", "boundary.right.pressure")
    assert row == pytest.approx([100, 0.2])
    assert [one.pressure for one in case.specimen.boundaries] == [None, 0.1, 0.2, None]


def test_history_alone_is_still_the_only_boundarys(varied):
    Path("one.toml").write_text(
        'material = "pdms"\n[specimen]\nmesh = "a.msh"\n[boundary.top]\ntraction = [1, 2]'
    )
    assert varied({"history": [[[1, 1]]]}, "one.toml")[0] == ("boundary.top.history",)


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("pressure", "could be boundary.left.pressure or boundary.right.pressure. Give"),
        ("segments", "could be material.segments or region.base.segments. Give"),
        ("region.bse.segments", "Did you mean 'region.base.segments'"),
        ("region.base.youngs_modulus", "no key"),
    ],
)
def test_unclear_keys_are_refused(varied, key, words):
    with pytest.raises(cm.InputError, match=words):
        varied({key: [1]})


def test_a_plain_sweep_has_no_columns_for_fluids_or_regions():
    case = cm.Case(material=ELASTIC, specimen=cm.Cylinder(diameter=4, height=2), solver=DRAFT)
    assert not ONLY_SOME & set(cm.sweep(case, {"until": [1.05]}, jobs=1).table)


@pytest.mark.slow
def test_the_command_on_a_bulge(cli, open_in_browser):
    case = cm.Case(material=replace(SILICONE, length_scale=0.3), specimen=INFLATED[0], solver=DRAFT)
    words = (
        "sweep",
        cm.save_case(case, "bulge.toml"),
        "--vary",
        "pressure=50 kPa,1",
        "--jobs",
        1,
        "--out",
        "out",
    )
    run = cli(*words)
    assert run.status == 0 and "Burst pressure (MPa)" in run.out and "stretch" not in run.out
    low, high = cli(*words, "--json").json["runs"]
    assert (low["peak_pressure"], low["burst_pressure"]) == (pytest.approx(0.05), None)
    assert (high["burst_pressure"], high["failure_region"]) == (pytest.approx(0.14, rel=0.1), "wall")
    assert {path.stem for path in Path("out").glob("*.png")} == {"peak-pressure", "burst-pressure", "curves"}
    assert "volume" in pd.read_csv("out/curves.csv")
    assert "Highest peak pressure" in open_in_browser(Path("out/report.html").absolute())


@pytest.mark.slow
def test_the_weaker_region_fails(tmp_path):
    mesh, name = block("quad", (0, 1, 1), (0, 8, 8)), "$x^$"
    top = mesh.centres[:, 1] > 4
    held = {"name": "ymin", "fix": "y"}, {"name": "xmin", "fix": "x"}, {"name": "ymax", "grip": "y"}
    regions = [cm.Region(name=name, material=SILICONE)]
    specimen = part(tmp_path, mesh, *held, groups={name: top, "main": ~top}, regions=regions)
    case = cm.Case(material=SILICONE, specimen=specimen, loading=cm.Loading(until="peak"), solver=DRAFT)
    result = cm.sweep(case, {f"region.{name}.bond_energy": [1, 9, -1]}, jobs=1)
    assert [row["failure_region"] for row in result.summary()["runs"]] == [name, "main", None]
    assert ONLY_SOME & set(result.table) == {"failure_region"}
    assert result.plot(style.new_figure()[1]).get_ylabel() == "Peak stress (MPa)"
    assert (result.save(tmp_path / "out") / "failure-region.png").exists()


@pytest.mark.parametrize("shape", INFLATED, ids=["bulge", "tube"])
def test_what_is_blown_up_is_no_notched_specimen(shape):
    with pytest.raises(cm.InputError, match="is blown up"):
        cm.NotchedTest(specimen=shape, peak_force=1)
    with pytest.raises(cm.InputError, match="shape with a notch"):
        cm.j_integral(SILICONE, shape, 1.2)


@pytest.mark.parametrize("study", [cm.toughness, cm.flaw_sensitivity])
def test_studies_of_a_rubber_refuse_an_elastic_solid(study):
    with pytest.raises(cm.InputError):
        study(cm.Elastic(youngs_modulus=2000, poissons_ratio=0.35))


def test_the_j_integral_is_that_of_rubber_that_has_not_cavitated():
    sheet, solver = (
        cm.SingleEdgeNotch(width=10, height=20, notch_depth=2),
        replace(DRAFT, kinematics="plane-strain"),
    )
    plain, weak = (
        cm.j_integral(replace(SILICONE, cavitation_strength=strength), sheet, 1.3, solver=solver)
        for strength in (None, 0.05)
    )
    assert weak == pytest.approx(plain, rel=1e-6)
