from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import chainmech as cm
from chainmech.studies import peaks
from chainmech.studies.scaling import Tension
from chainmech.studies.toughness import flaw_case

pytestmark = pytest.mark.slow

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "reference" / "specimens.csv", index_col=0)


@pytest.mark.parametrize(
    ("segments", "stiffness", "energy", "ratio"),
    [(3, 1000, 100, 2.24), (2.237, 43.67, 2.92, 2.79), (28.7, 20.8, 16.5, 1.70), (24, 452, 0.12, 15.5)],
)
def test_the_fracture_energy_is_that_of_an_independent_code(segments, stiffness, energy, ratio):
    material = cm.Material(
        network_modulus=0.3, segments=segments, bond_stiffness=stiffness, bond_energy=energy, length_scale=0.2
    )
    found = cm.toughness(material)
    assert found.ratio == pytest.approx(ratio, rel=0.04)
    assert found.fracture_energy == pytest.approx(ratio * 0.3 * segments * energy * 0.2, rel=0.04)
    curve = material.response(np.linspace(1, material.ideal_strength().stretch - 1e-9, 2000))
    work = np.sum(np.diff(curve["stretch"]) * curve["stress"].rolling(2).mean()[1:])
    assert found.flaw_sensitivity_length == pytest.approx(found.fracture_energy / work, rel=1e-3)


def test_the_table_of_tension_follows_the_material_and_inverts():
    material = cm.load_material("pdms")
    tension = Tension.of(material)
    strain = np.linspace(0.02, 0.99, 17) * tension.ideal_strain
    assert tension.stress(strain) == pytest.approx(material.response(1 + strain)["stress"], rel=2e-3)
    assert tension.strain_at_work(tension.work(strain)) == pytest.approx(strain)
    assert tension.scission_energy == pytest.approx(material.scission_energy)


@pytest.fixture(scope="module")
def study():
    """The paper's material, with other units of stress and length."""
    material = replace(cm.load_material("paper"), network_modulus=2, bulk_modulus=10_000, length_scale=0.5)
    return cm.flaw_sensitivity(
        material, sizes=["950 um", 6.35 / 2], stretch=[REFERENCE.iloc[-1, 1], 4.0], jobs=1
    )


def test_flaws_agree_with_the_reference_specimens(study):
    table = study.table.set_index((2 * study.table["size"]).round(2))
    for ratio in (0.33, 0.63, 1.9, 6.35):
        _, stretch, strength, rate = REFERENCE.loc[ratio]
        assert table.loc[ratio, "stretch"] == pytest.approx(stretch, rel=0.015)
        assert table.loc[ratio, "strength"] == pytest.approx(2 * strength, rel=0.05)
        assert table.loc[ratio, "release_rate"] == pytest.approx(600 * 0.5 * rate, rel=0.05)


def test_flaws_run_from_the_ideal_limit_to_griffiths(study):
    first, last = study.table.iloc[0], study.table.iloc[-1]
    assert 0.9 < first["strength"] / study.ideal_strength < 1
    assert last["griffith_strength"] == pytest.approx(last["strength"], rel=0.04)
    assert (np.diff(study.curve["strength"]) < 0).all()
    assert 0.16 < study.harmless_size / 0.5 < 0.33  # where the reference passes 90 % of the ideal strength


def test_the_largest_flaw_is_found_beyond_the_simulated_ones(study):
    deep, none = study.survivors
    assert deep.size == pytest.approx(63.49 * 0.5, rel=0.06)
    assert none.size == 0


def test_the_report_of_flaws_is_clean(study, tmp_path, open_in_browser):
    assert "The largest flaw that survives" in open_in_browser(study.save(tmp_path) / "report.html")


def test_runs_are_remembered_unless_the_memory_is_damaged(tmp_path):
    case = flaw_case(cm.load_material("paper"), 1.0, "draft", "peak")
    first = peaks.Puller(tmp_path, jobs=1)([case])[0].get()
    again = peaks.Puller(tmp_path, jobs=1)
    assert again([case])[0].get() == first
    assert again.count == 0
    (tmp_path / peaks.MEMORY).write_text("{")
    afresh = peaks.Puller(tmp_path, jobs=1)
    assert afresh([case])[0].get().force == pytest.approx(first.force)
    assert afresh.count == 1


@pytest.mark.parametrize(
    ("material", "words", "cause"),
    [
        ("bond_energy = 3", [], "no length_scale"),
        ("length_scale = 1", [], "never damages"),
        ("bond_energy = 3\nlength_scale = 1", ["--sizes", "1 m"], "outside the simulated range"),
        ("bond_energy = 3\nlength_scale = 1", ["--sizes", "-1"], "must be positive"),
        ("bond_energy = 3\nlength_scale = 1", ["--stretch", "0.5"], "stretch must be at least"),
        ("bond_energy = 3\nlength_scale = 1", ["--accuracy", "best"], "accuracy cannot be"),
    ],
)
def test_flaws_refuses(cli, material, words, cause):
    Path("m.toml").write_text(f"network_modulus = 1\nsegments = 3\nbond_stiffness = 50\n{material}\n")
    run = cli("flaws", "m.toml", *words)
    assert run.status == 2
    assert cause in run.err
