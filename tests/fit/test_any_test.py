"""Cases, bursts and several rates as notched tests. All data are synthetic, and made by `simulate`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import skfem
from hypothesis import given
from hypothesis import strategies as st

import chainmech as cm
from chainmech.fit.inputs.arguments import as_recipe
from chainmech.fit.inputs.paces import series_of
from chainmech.lab.curve import ForceCurve
from chainmech.studies import peaks
from tests.fit.curves import SILICONE, pull, write

pytestmark = pytest.mark.slow

TRUTH = replace(SILICONE, length_scale=0.25)
ELASTIC = {name: getattr(TRUTH, name) for name in ("network_modulus", "segments", "bond_stiffness")}
SHEET = cm.SingleEdgeNotch(width=5, height=10, notch_depth=1)
BULGE = 'specimen = { shape = "bulge", diameter = 4, thickness = 0.5 }'
STIFF = cm.Elastic(youngs_modulus=2000, poissons_ratio=0.35)


def strip(insert=STIFF, top=None):
    """A strip of 6 × 12 mm with a square insert of 2 mm in its middle."""
    mesh = skfem.MeshTri.init_tensor(np.linspace(-3, 3, 13), np.linspace(-6, 6, 25))
    mesh = mesh.with_boundaries({"bottom": lambda x: x[1] < -5.999, "top": lambda x: x[1] > 5.999})
    mesh = mesh.with_subdomains({"insert": lambda x: np.abs(x).max(axis=0) < 1})
    ends = [
        cm.Boundary(name="bottom", fix="xy", zero_damage=True),
        cm.Boundary(name="top", fix="x", zero_damage=True, **(top or {"grip": "y"})),
    ]
    return cm.MeshedPart(mesh=mesh, boundaries=ends, regions=[cm.Region(name="insert", material=insert)])


def rise(case, accuracy="fine"):
    rows = cm.simulate(case, accuracy=accuracy, fields=False).curve
    return rows.loc[: rows["force"].abs().idxmax()]


def to_peak(specimen, material=TRUTH, **loading):
    return cm.Case(material=material, specimen=specimen, loading=cm.Loading(until="peak", **loading))


def inside(parameter, truth):
    return parameter.status == "fitted" and parameter.low < truth < parameter.high


def says(found, words):
    return any(words in note for note in found.notes)


def save_without_material(case, path, line=""):
    text = cm.save_case(case, path).read_text()
    start = text.index("[material]")
    Path(path).write_text(line + text[:start] + text[text.index("\n[", start) :])


def test_a_mesh_with_an_insert_and_a_burst_fit_together(cli, tmp_path, open_in_browser):
    case = to_peak(strip())
    save_without_material(case, "part.toml", 'material = "out"\n')
    rows = rise(case)[["displacement", "force"]]
    rows.set_axis(["Displacement (mm)", "Force (N)"], axis=1).to_csv("part.csv", index=False)
    burst = cm.simulate(TRUTH, cm.Bulge(diameter=4, thickness=0.5), fields=False).burst_pressure
    write(pull(to=2.3, noise=0.002, rows=200), tmp_path / "pull.csv")
    Path("r.toml").write_text(
        '[[curve]]\nfile = "pull.csv"\n[[notched]]\nfile = "part.csv"\ncase = "part.toml"\n'
        f'[[notched]]\nburst_pressure = [{0.998 * burst}, "{1002 * burst} kPa"]\n{BULGE}\n'
    )
    told = cli("fit", "r.toml", "--out", "out", "--jobs", 1, "--json").json
    found = cm.load_calibration("out")
    for name in ("bond_energy", "length_scale"):
        assert inside(found.parameters[name], getattr(TRUTH, name))
        assert found.parameters[name].value == pytest.approx(getattr(TRUTH, name), rel=0.15)
    part, one, other = found.notched
    assert one.specimen == other.specimen != part.specimen
    assert abs(part.peak_errors["force"]) < 0.05 and list(one.peak_errors) == ["pressure"]
    assert list(one.simulated) == ["volume", "pressure"] and not one.simulated.iloc[0].any()
    assert one.simulated["pressure"].iloc[-1] == told["notched"][1]["model_burst_pressure"]
    assert "Burst (MPa)" in open_in_browser("out/report.html")
    assert "model" in Path("out/notched.csv").read_text()
    assert cm.load_case("part.toml").material == found.material  # so the case now runs with the fit


def test_a_smooth_burst_gives_the_strength_and_leaves_the_length_scale_open():
    """The case's own pressure stops short of the burst, and is carried on."""
    burst = cm.simulate(TRUTH, cm.Bulge(diameter=4, thickness=0.2), fields=False).burst_pressure
    test = cm.NotchedTest(
        specimen=cm.Bulge(diameter=4, thickness=0.2, pressure=0.8 * burst), burst_pressure=burst
    )
    found = cm.calibrate(test, fix=ELASTIC, jobs=1)
    assert inside(found.parameters["bond_energy"], TRUTH.bond_energy)
    length = found.parameters["length_scale"]
    assert (length.status, length.low, length.high) == ("undetermined", None, None)
    assert found.fracture_energy is None and says(found, "hardly depend on it")


def test_a_part_that_fails_in_another_rubber_says_nothing_of_the_strength():
    weak = replace(TRUTH, bond_energy=0.3, length_scale=1.0)
    part = replace(strip(weak), regions=[cm.Region(name="band", material=weak)])
    part = replace(part, mesh=part.mesh.with_subdomains({"band": lambda x: np.abs(x[1]) < 3}))
    last = rise(to_peak(part), "normal").iloc[-1]
    test = cm.NotchedTest(case=to_peak(part), peak_force=last["force"])
    found = cm.calibrate([pull(to=2.3, noise=0.002, rows=200), test], jobs=1)
    assert {found.parameters[name].status for name in ("bond_energy", "length_scale")} == {"undetermined"}
    assert says(found, "says nothing of the strength")


def test_a_compression_with_a_machine_s_signs_gives_the_strength():
    weak = replace(TRUTH, bond_energy=0.6)
    disc = cm.Cylinder(diameter=6, height=3, grips="roller")
    case = cm.Case(material=weak, specimen=disc, loading=cm.Loading(until=0.3))
    rows = rise(case)
    found = cm.calibrate(
        cm.NotchedTest(case=case, curve=ForceCurve(rows["displacement"], rows["force"])), fix=ELASTIC, jobs=1
    )
    assert inside(found.parameters["bond_energy"], 0.6)
    assert found.notched[0].model_peak_force == pytest.approx(-rows["force"].iloc[-1], rel=0.02)


def test_a_loading_that_ends_in_a_hold_before_any_failure_is_refused():
    case = to_peak(SHEET, stretch_history=[[1, 1.05], [2, 1.05]])
    with pytest.raises(cm.InputError, match=r"held: its loading ends at 0.5 mm.*before the part fails"):
        cm.calibrate(cm.NotchedTest(case=case, peak_force=2, name="held"), fix=ELASTIC, jobs=1)


def test_a_run_that_starts_again_on_a_finer_mesh_still_stops_at_its_peak():
    rubber = cm.Material(network_modulus=0.4, segments=12, bond_stiffness=150, bond_energy=8, length_scale=1)
    sheet = cm.SingleEdgeNotch(width=10, height=20, notch_depth=2)
    case = replace(to_peak(sheet, rubber), solver=cm.Solver(kinematics="plane-strain"))
    assert peaks.pull(case).force[-1] == pytest.approx(cm.simulate(case, fields=False).peak_force)


def at_rates(material, stiffening=1.0):
    """Curves at two speeds, which only their clocks tell. The faster one's force is multiplied."""
    tests = []
    for rate, factor in ((0.02, 1.0), (1.0, stiffening)):
        rows = rise(to_peak(SHEET, material, stretch_rate=rate))
        travel = np.linspace(0, rows["displacement"].iloc[-1], 200)
        force = factor * np.interp(travel, rows["displacement"], rows["force"])
        curve = ForceCurve(travel, force, time=travel / (rate * SHEET.height))
        tests.append(cm.NotchedTest(specimen=SHEET, curve=curve))
    return tests


def test_two_rates_give_the_kinetic_modulus_and_correct_the_smooth_break():
    truth = replace(TRUTH, kinetic_modulus=0.08)
    stretch = np.linspace(1, 4, 900)
    stress = truth.response(stretch, time=stretch - 1)["stress"].to_numpy()
    end = stress.argmax() + 1
    smooth = cm.Curve(stretch[:end], stress[:end], time=stretch[:end] - 1)
    assert cm.calibrate(smooth, rupture=True).material.bond_energy > 1.03 * truth.bond_energy
    found = cm.calibrate([smooth, *at_rates(truth)], rupture=True, jobs=1)
    kinetic = found.parameters["kinetic_modulus"]
    assert inside(kinetic, 0.08) and found.material.kinetic_modulus == pytest.approx(0.08, rel=0.2)
    assert found.material.bond_energy == pytest.approx(truth.bond_energy, rel=0.02)
    ends = [material.kinetic_modulus for material in found.alternatives]
    assert [min(ends), max(ends)] == pytest.approx([kinetic.low, kinetic.high], rel=0.05)
    slow, fast = found.notched
    assert [slow.stretch_rate, fast.stretch_rate] == pytest.approx([0.02, 1.0])
    assert slow.specimen != fast.specimen and not says(found, "viscosity")


def test_rates_without_an_effect_only_bound_the_kinetic_modulus(tmp_path):
    fix = ELASTIC | {"bond_energy": TRUTH.bond_energy}
    found = cm.load_calibration(cm.calibrate(at_rates(TRUTH), fix=fix, jobs=1).save(tmp_path / "out"))
    kinetic = found.parameters["kinetic_modulus"]
    assert (kinetic.status, kinetic.value, found.material.kinetic_modulus) == ("undetermined", None, None)
    most = max(found.alternatives, key=lambda material: material.kinetic_modulus or 0)
    assert most.kinetic_modulus == pytest.approx(kinetic.high)
    slow, fast = (
        rise(to_peak(SHEET, most, stretch_rate=rate), "normal")["force"].max() for rate in (0.02, 1)
    )
    assert 1.005 < fast / slow < 1.05  # the bound is an effect that could just be missed


def test_a_faster_test_that_is_stiffer_throughout_is_called_viscous():
    found = cm.calibrate(at_rates(TRUTH, 1.15), fix=ELASTIC | {"bond_energy": TRUTH.bond_energy}, jobs=1)
    assert says(found, "15 % stiffer") and says(found, "--viscous")


@given(st.lists(st.tuples(st.sampled_from([0.01, 0.1, 3.0]), st.floats(0.95, 1.05)), min_size=1, max_size=6))
def test_clocks_sort_tests_into_replicates_by_their_speed(runs):
    travel = np.linspace(0, 5, 30)
    tests = [
        cm.NotchedTest(specimen=SHEET, curve=ForceCurve(travel, travel, time=travel / (10 * rate * error)))
        for rate, error in runs
    ]
    series = series_of(as_recipe(tests, terms={}, name=None))
    assert len(series) == len({rate for rate, _ in runs})
    for one in series:
        assert [runs[tests.index(t)][0] for t in one.tests] == pytest.approx(
            [one.known_rate] * len(one.tests), rel=0.1
        )


def test_the_files_of_a_case_are_inputs_but_its_own_material_is_not(tmp_path):
    cm.save_material(TRUTH, tmp_path / "insert.toml")
    path = cm.save_case(to_peak(replace(strip(), regions=[])), tmp_path / "part.toml")
    save_without_material(cm.load_case(path), path)
    path.write_text(path.read_text() + '\n[[region]]\nname = "insert"\nmaterial = "insert.toml"\n')
    names = {"part.toml", next(tmp_path.glob("*.vtu")).name, "insert.toml"}
    assert {file.name for file in cm.NotchedTest(case=path, peak_force=1).inputs} == names
    path.write_text('material = "results/none"\n' + path.read_text())
    assert {file.name for file in cm.NotchedTest(case=path, peak_force=1).inputs} == names


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ('case = "none.toml"\npeak_force = 2', "none.toml"),
        ("case = 3\npeak_force = 2", "the path of a case file"),
        (f'case = "sheet.toml"\npeak_force = 2\n{BULGE}', "Keep one"),
        ('case = "sheet.toml"\nburst_pressure = 0.1', "no boundary has pressure or inflate"),
        ('case = "sheet.toml"\npeak_force = 2000', "times the load of a first simulation"),
        (f'file = "pull.csv"\n{BULGE}', "A file of pressure against volume is not read"),
        (f"burst_pressure = [0.1, 0.2]\npeak_force = 2\n{BULGE}", "burst_pressure alone"),
        (f"burst_pressure = 0.1\nstretch_rate = 2\n{BULGE}", "give the rate with the load"),
        ('burst_pressure = 0.1\nspecimen = { shape = "bulge", diameter = 8 }', "thickness"),
    ],
)
def test_bad_cases_are_named(cli, tmp_path, entry, cause):
    write(pull(), tmp_path / "pull.csv")
    save_without_material(to_peak(SHEET), "sheet.toml")
    Path("r.toml").write_text(f'rupture = true\n[[curve]]\nfile = "pull.csv"\n[[notched]]\n{entry}\n')
    run = cli("fit", "r.toml", "--jobs", 1)
    assert run.status == 2
    assert cause in run.err
