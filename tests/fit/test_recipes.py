import runpy

import pytest

import chainmech as cm
from chainmech.base.files import bundled
from chainmech.fit.inputs.recipe_file import read_recipe
from tests.fit.curves import ELASTIC, agrees, pull, write

MAKER = runpy.run_path(str(bundled("data/make_synthetic.py")))


def test_the_synthetic_samples_are_what_their_script_makes(tmp_path):
    MAKER["main"](tmp_path)
    made = {path.name: path.read_text() for path in tmp_path.iterdir()}
    kept = {path.name: path.read_text() for path in bundled("data").glob("synthetic-*")}
    # A simulation's last digits differ between machines.
    simulated = {f"synthetic-silicone-{name}.csv": "" for name in ("notched", "grips", "button")}
    for name in simulated:
        new, old = (cm.read_force_curves(folder / name)[0] for folder in (tmp_path, bundled("data")))
        assert new.peak_force == pytest.approx(old.peak_force, rel=0.02)
    assert made | simulated == kept | simulated


@pytest.mark.parametrize(
    ("recipe", "truth", "extra"),
    [("silicone", "SILICONE", "bond_energy"), ("three-modes", "RUBBER", "entanglement_modulus")],
)
def test_the_worked_recipes_find_the_true_values(recipe, truth, extra):
    found = cm.calibrate(bundled(f"fit/{recipe}.toml"))
    for name in (*ELASTIC, extra):
        parameter, value = found.parameters[name], getattr(MAKER[truth], name)
        assert parameter.status == "fitted"
        assert agrees(parameter, value)
        assert parameter.value == pytest.approx(value, rel=0.1)


def test_treloars_curve_leaves_the_bond_stiffness_open():
    found = cm.calibrate(bundled("fit/treloar.toml"))
    assert found.parameters["bond_stiffness"].status == "undetermined"
    assert found.parameters["bond_stiffness"].high is None
    assert found.error < 0.015


def test_a_recipe_takes_patterns_relative_to_itself(tmp_path):
    for name in ("a-1", "a-2", "sheet"):
        write(pull(), tmp_path / "lab" / f"{name}.csv")
    path = tmp_path / "job.toml"
    path.write_text(
        'rupture = true\n[[curve]]\nfile = "lab/a-*.csv"\n[[curve]]\nfile = "lab/sheet.csv"\n'
        'mode = "planar"\n[fix]\nbulk_modulus = "1 GPa"'
    )
    recipe = read_recipe(path)
    assert [curve.mode for curve in recipe.curves] == ["uniaxial", "uniaxial", "planar"]
    assert (recipe.rupture, recipe.fix, recipe.name) == ((True, True, False), {"bulk_modulus": 1000}, "job")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name = 'A'", "names no curves"),
        ('[[curves]]\nfile = "a.csv"', "Did you mean 'curve'"),
        ('[[curve]]\nfile = "a.csv"\ngauge_lenght = 2', r"\[\[curve\]\] 1.*'gauge_length'"),
        ('rupture = true\n[[curve]]\nfile = "a.csv"\nmode = "planar"', "there are none"),
        ('[[curve]]\nmode = "planar"', "needs a file"),
        ('[[curve]]\nfile = "b.csv"', "b.csv"),
        ('[[curve]]\nfile = "a.csv"\nmode = "planer"', "'planar'"),
        ('[[curve]]\nfile = "a.csv"\nrupture = "no"', "true or false"),
        ('[[curve]]\nfile = "a.csv"\n[fix]\nsegments = 0.5', r"\[fix\].*at least 1"),
    ],
)
def test_a_bad_recipe_is_refused_with_its_place(tmp_path, text, message):
    write(pull(), tmp_path / "a.csv")
    (tmp_path / "job.toml").write_text(text)
    with pytest.raises(cm.InputError, match=f"job.toml.*{message}"):
        cm.calibrate(tmp_path / "job.toml")
