"""The notes of a fit are ranked, brief, and never advise what has been done or cannot help."""

import pickle

import numpy as np
import pytest

import chainmech as cm
from chainmech.base.notes import Gravity, RankedNote, gravest_first
from chainmech.cli.outcome import few_notes, reading_lines, report_line
from tests.fit.curves import pull
from tests.lab.samples import table


def test_the_three_gravest_are_printed_briefly_and_the_rest_are_counted():
    aside, grave = (
        RankedNote(g.name, "At length.", gravity=g) for g in (Gravity.ASIDE, Gravity.MAY_BE_WRONG)
    )
    notes = [aside, "First.", "Second.", "First.", grave]
    assert gravest_first(notes) == (grave, "First.", "Second.", aside)
    assert few_notes(notes) == ["MAY_BE_WRONG", "First.", "Second."]
    assert report_line("r.html", notes) == "Report: r.html (1 more note there)"
    assert report_line("r.html", notes[:3]) == "Report: r.html"
    assert few_notes(pickle.loads(pickle.dumps(notes))) == few_notes(notes)


def test_curves_that_were_read_alike_share_a_line_and_a_long_list_is_cut():
    assert reading_lines([("a", "x"), ("b", "y"), ("c", "x")]) == ["Read a and 1 more as x.", "Read b as y."]
    assert reading_lines(zip("abcdefghij", "0123456789", strict=True))[8:] == [
        "The report has 2 more readings."
    ]


def test_a_stress_that_opposes_its_stretch_is_not_put_down_to_the_kind_of_column():
    with pytest.raises(cm.InputError, match="opposite signs") as refusal:
        cm.calibrate(cm.Curve([1, 0.9, 0.8, 0.7, 0.6, 0.5], [0, 0.03, 0.08, 0.14, 0.22, 0.35]))
    assert "--x-kind" not in str(refusal.value)


@pytest.mark.slow
def test_every_note_is_ranked_and_one_names_all_that_is_undetermined():
    found = cm.calibrate(pull(to=1.1, noise=0.01))
    assert all(isinstance(note, RankedNote) and len(note.brief) < 200 for note in found.notes)
    assert [note.gravity for note in found.notes] == sorted(note.gravity for note in found.notes)
    (note,) = [note for note in found.notes if "segments" in note]
    assert "segments and bond_stiffness are undetermined" in note.brief


@pytest.mark.parametrize("rupture", [False, True])
def test_rupture_is_not_advised_in_compression_where_it_does_nothing(rupture):
    found = cm.calibrate(pull(to=0.4), rupture=rupture)
    assert found.material.bond_energy is None
    assert not any("--rupture" in note or "--fracture-energy" in note.brief for note in found.notes)


def test_a_curve_that_is_cut_short_has_no_break_whatever_is_said_of_it():
    whole = pull()
    rows = whole.stretch, whole.stress
    found = cm.calibrate(cm.read_curves(rows, up_to=0.8 * whole.peak_stretch), rupture=True)
    assert found.material.bond_energy is None
    assert any("drop --up-to" in note for note in found.notes)
    assert not any("--rupture" in note for note in found.notes)
    assert cm.calibrate(cm.read_curves(rows, up_to=2 * whole.peak_stretch), rupture=True).material.bond_energy


def test_a_recipe_takes_the_keys_of_a_compression(tmp_path):
    stretch = np.linspace(1, 0.4, 61)
    force = 0.02 * (stretch**-2 - stretch) * 16 * np.pi * np.where(stretch < 0.595, 3, 1)
    table(tmp_path, {"Travel (mm)": 10 * (1 - stretch), "Force (N)": force})
    keys = 'file = "test.csv"\ncompression = true\ndiameter = "0.8 cm"\ngauge_length = 10\nup_to = 0.6\n'
    (tmp_path / "gel.toml").write_text(f"[[curve]]\n{keys}")
    assert cm.calibrate(tmp_path / "gel.toml").material.shear_modulus == pytest.approx(0.02, rel=0.002)


@pytest.mark.parametrize("said", [False, True])
def test_a_crush_after_a_first_touch_above_rest_is_no_break_in_tension(said):
    stretch = np.linspace(1.001, 0.4, 200)
    stress = 0.02 * np.minimum(stretch - stretch**-2, 0) * np.where(stretch < 0.6, 0.2, 1)
    curve = cm.Curve(stretch, stress)
    assert curve.ruptured and curve.stretch[curve.used].max() > 1
    found = cm.calibrate(curve, rupture=said)
    assert found.material.bond_energy is None
    assert any("crushed, at a stretch of 0.6" in note for note in few_notes(found.notes))
