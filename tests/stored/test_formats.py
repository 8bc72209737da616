"""Files that earlier releases stored still open. Never regenerate them: add a folder for a new format."""

import json
import shutil
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest

import chainmech as cm
from chainmech.fem.milestones import Milestones
from chainmech.fem.output import checkpoint_format
from chainmech.fem.run import Tally

FIRST = Path(__file__).parent / "format-1"
FOURTH, NEWEST = FIRST.with_name("format-4"), FIRST.with_name("format-5")
# What the releases that wrote formats 1 and 2 found for the stored case, in one go.
AS_RELEASED = {
    "onset_stretch": 1.85333,
    "peak_force": 6.31752,
    "propagation_stretch": 2.64406,
    "rupture_stretch": 2.64411,
}


def test_material_and_case():
    material, case = cm.load_material(FIRST / "material.toml"), cm.load_case(FIRST / "case.toml")
    assert (material.bond_energy, material.density, material.entanglement_modulus) == (2.92, 1100, 0.02)
    assert (case.material, case.solver.accuracy) == (material, "draft")
    assert case.specimen == cm.SingleEdgeNotch(width=4, height=6, notch_depth=1, notch_radius=0.3)


def test_recipe_and_calibration():
    stored, again = cm.load_calibration(FIRST), cm.calibrate(FIRST / "recipe.toml")
    assert again.material.bulk_modulus == pytest.approx(1000)
    assert stored.parameters["segments"].low < again.material.segments < stored.parameters["segments"].high


def test_a_checkpoint_goes_on_to_rupture(tmp_path):
    shutil.copy(FIRST / "checkpoint.npz", tmp_path)
    resumed = cm.simulate(FIRST / "case.toml", folder=tmp_path, resume=True)
    assert resumed.fields[0].step == 30
    assert resumed.rupture_stretch == pytest.approx(AS_RELEASED["rupture_stretch"], rel=0.01)


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_an_earlier_checkpoint_resumes_to_the_answer_of_its_own_release(folder, tmp_path):
    shutil.copy(FIRST.with_name(folder) / "checkpoint.npz", tmp_path)
    resumed = cm.simulate(FIRST / "case.toml", folder=tmp_path, resume=True, fields=False)
    assert {key: getattr(resumed, key) for key in AS_RELEASED} == pytest.approx(AS_RELEASED, rel=1e-3)
    assert resumed.curve["dissipated_energy"].iloc[-1] == pytest.approx(26.754, rel=0.015)


@pytest.mark.parametrize("folder", ["format-3", "format-4", "format-5"])
def test_a_checkpoint_of_todays_steps_resumes_to_the_uninterrupted_answer(folder, tmp_path):
    shutil.copy(FIRST.with_name(folder) / "checkpoint.npz", tmp_path)
    resumed = cm.simulate(FIRST / "case.toml", folder=tmp_path, resume=True, fields=False)
    whole = cm.simulate(FIRST / "case.toml", fields=False)
    assert resumed.seconds > 0 and resumed.steps == whole.steps
    np.testing.assert_allclose(resumed.curve, whole.curve, rtol=1e-3, atol=1e-6)
    assert resumed.onset_stretch == pytest.approx(whole.onset_stretch)
    assert resumed.propagation_stretch == pytest.approx(whole.propagation_stretch)


def test_a_checkpoint_with_a_fluid_and_regions_resumes_to_the_answer_of_its_own_release(tmp_path):
    shutil.copy(FOURTH / "bulge/checkpoint.npz", tmp_path)
    resumed = cm.simulate(FOURTH / "bulge/case.toml", folder=tmp_path, resume=True, fields=False)
    assert resumed.burst_pressure == pytest.approx(0.37025, rel=1e-3) and resumed.failure_region == "wall"
    assert resumed.curve["volume"].iloc[-1] == pytest.approx(239.44, rel=1e-2)


@pytest.mark.slow
def test_a_checkpoint_with_a_memory_resumes_to_the_answer_of_its_own_release(tmp_path):
    shutil.copy(NEWEST / "memory/checkpoint.npz", tmp_path)
    found = cm.simulate(NEWEST / "memory/case.toml", folder=tmp_path, resume=True, fields=False).summary()
    released = {"rupture_time": 16.350, "viscous_loss": 0.08186, "softening_loss": 0.3992}
    assert {key: found[key] for key in released} == pytest.approx(released, rel=0.01)


def test_a_calibration_with_viscous_branches():
    found = cm.load_calibration(NEWEST / "tape")
    assert [branch.time for branch in found.material.terms] == pytest.approx([0.5, 20], rel=0.05)
    assert found.parameters["relaxation.2.time"].status == "fitted" and found.material.calibrated_rates


def test_a_calibration_to_a_dumbbell_a_case_and_bursts():
    found = cm.load_calibration(NEWEST / "specimens")
    assert found.correction.without["shear_modulus"] > 1.2 * found.material.shear_modulus
    assert [test.burst_pressure for test in found.notched] == [None, None, None, 0.26, 0.275]
    assert found.notched[0].specimen["case"] == "part" and "pressure" in found.notched[-1].simulated


def stored_names(path):
    with np.load(path) as file:
        header = json.loads(file["header"].item())
        tables = {key: sorted(header[key]) for key in ("clock", "tally", "events")}
        return header["format"], sorted(file), sorted(header), tables


def test_checkpoints_are_written_under_the_names_of_the_newest_pinned_format(tmp_path):
    """If this fails, a name has leaked from the code. Restore it, or add a format with its migration."""
    cm.simulate(FIRST / "case.toml", until=1.1, folder=tmp_path, fields=False)
    assert stored_names(tmp_path / "checkpoint.npz") == stored_names(NEWEST / "checkpoint.npz")


def test_a_checkpoint_holds_all_that_a_run_remembers():
    def attributes(kind):
        return {item.name for item in fields(kind)}

    assert set(checkpoint_format.EVENTS.values()) == attributes(Milestones)
    assert set(checkpoint_format.TALLY.values()) == attributes(Tally)


def test_a_checkpoint_of_a_later_format_asks_for_an_upgrade(tmp_path):
    np.savez(tmp_path / "checkpoint.npz", header=json.dumps({"format": checkpoint_format.FORMAT + 1}))
    with pytest.raises(cm.InputError, match="Upgrade chainmech"):
        cm.simulate(FIRST / "case.toml", folder=tmp_path, resume=True)


def test_a_first_calibration_gives_lmfits_result():
    stored = cm.load_calibration(FIRST)
    assert stored.lmfit_result.chisqr == pytest.approx(stored.error**2)
    assert stored.params["segments"].value == stored.material.segments
