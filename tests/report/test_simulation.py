"""The folder, the report and the pictures of a simulation."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

import chainmech as cm
from chainmech.fem.output.fields import Fields
from chainmech.report.kit import style
from chainmech.report.pictures.simulation_figures import event_rows
from chainmech.report.pictures.specimen_scene import Scene

NAME = "<script>alert(1)</script> $x^$"
SHEET = cm.SingleEdgeNotch(width=8, height=16, notch_depth=2, grips="roller")


@pytest.fixture(scope="module")
def torn():
    return cm.simulate(
        cm.Case(material=cm.load_material("paper"), specimen=SHEET, name=NAME), accuracy="draft"
    )


@pytest.fixture(scope="module")
def saved(torn, tmp_path_factory):
    return torn.save(tmp_path_factory.mktemp("torn"))


def axes():
    return style.new_figure()[1]


def test_the_folder_holds_the_numbers_the_case_and_the_fields(torn, saved):
    pd.testing.assert_frame_equal(pd.read_csv(saved / "curve.csv"), torn.curve, rtol=1e-12, atol=0)
    summary = json.loads((saved / "summary.json").read_text())
    assert (summary["format"], summary["peak_force"]) == (1, torn.peak_force)
    assert cm.load_case(saved / "case.toml") == torn.case
    assert np.array_equal(Fields(saved, torn.fields.entries)[-1].damage, torn.fields[-1].damage)
    assert (saved / "fields.pvd").read_text().count("<DataSet") == len(torn.fields)


def test_the_page_is_clean_and_a_name_stays_text(saved, open_in_browser):
    text = open_in_browser(saved / "report.html")
    assert NAME in text
    assert "torn through" in text


def test_the_animation_has_every_frame_on_white(torn, saved):
    with Image.open(saved / "animation.gif") as film:
        assert film.n_frames == len(torn.fields)
        film.seek(film.n_frames - 1)
        assert film.convert("RGB").getpixel((2, 2)) == (255, 255, 255)


def test_the_marks_are_on_the_curve_at_their_events(torn):
    marks = {line.get_label(): line.get_xydata()[0] for line in torn.plot(axes()).lines}
    assert marks["Peak"] == pytest.approx([(torn.peak_stretch - 1) * SHEET.height, torn.peak_force])
    assert marks["First damage"][0] == pytest.approx((torn.onset_stretch - 1) * SHEET.height)
    assert marks["Rupture"][0] == pytest.approx((torn.rupture_stretch - 1) * SHEET.height)
    assert event_rows(replace(torn, fields=Fields(None))) == event_rows(torn)


def test_the_close_up_follows_the_tip_of_the_crack(torn):
    scene = Scene(torn, deformed=False)
    assert scene.tip(0)[:2] == pytest.approx([SHEET.notch_depth, 0], abs=0.2)
    for index in range(scene.events["propagation"], scene.events["rupture"] - 2):
        frame = torn.fields[index]
        front = frame.points[frame.damage > 0.95, 0].max()
        assert scene.tip(index)[:2] == pytest.approx([front, 0], abs=1.5)


def test_a_specimen_is_drawn_in_millimetres_in_either_shape(torn):
    stretch = torn.fields[Scene(torn).peak].stretch
    for deformed, height in ((True, stretch * SHEET.height), (False, SHEET.height)):
        ax = cm.plot_specimen(torn, "peak", field="bond_stretch", deformed=deformed, ax=axes())
        assert np.ptp(ax.get_ylim()) == pytest.approx(height, rel=0.04)
    assert np.ptp(cm.plot_specimen(torn, "onset", zoom=3, ax=axes()).get_xlim()) == pytest.approx(3)


def test_pieces_that_drift_far_apart_do_not_shrink_the_picture(torn):
    curve = torn.curve.copy()
    curve.loc[torn.steps, "displacement"] *= 100
    assert Scene(torn).last == len(torn.fields) - 1
    assert Scene(replace(torn, curve=curve)).last == len(torn.fields) - 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"field": "damge"}, "Did you mean 'damage'"),
        ({"frame": 999}, "whole number from 0"),
        ({"frame": 0.5}, "whole number from 0"),
        ({"frame": "break"}, "Known: onset"),
        ({"zoom": -1}, "zoom must be positive"),
    ],
)
def test_bad_choices_are_refused(torn, options, words):
    with pytest.raises(cm.InputError, match=words):
        cm.plot_specimen(torn, **options)


def test_an_animation_needs_fields_and_a_gif_name(torn, tmp_path):
    with pytest.raises(cm.InputError, match=r"end in \.gif"):
        cm.save_animation(torn, tmp_path / "case.toml")
    with pytest.raises(cm.InputError, match="fields=True"):
        cm.save_animation(replace(torn, fields=Fields(None)), tmp_path / "film.gif")
    assert not list(tmp_path.iterdir())


def test_a_run_that_failed_at_once_has_a_report_and_a_later_one_replaces_it(torn, tmp_path):
    nothing = dict.fromkeys(["onset_stretch", "propagation_stretch", "rupture_stretch"])
    nothing |= dict.fromkeys(["peak_force", "peak_stress", "final_stress", "steps", "energy_error"], 0)
    first = Fields(torn.fields.folder, torn.fields.entries[:1])
    failed = replace(torn, status="failed", notes=("No way.",), curve=torn.curve[:1], fields=first, **nothing)
    page = (failed.save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "<b>Warning.</b> No way." in page
    assert (tmp_path / "stages.png").exists()

    page = (replace(torn, fields=Fields(None)).save(tmp_path) / "report.html").read_text(encoding="utf-8")
    assert "kept no fields" in page
    assert not (tmp_path / "stages.png").exists()


def test_an_elastic_rod_shows_its_stress_on_both_sides_of_its_axis():
    material = replace(cm.load_material("paper"), bond_energy=None)
    rod = cm.simulate(material, cm.Cylinder(diameter=4, height=2), until=1.05, accuracy="draft")
    ax = cm.plot_specimen(rod, deformed=False, ax=axes())
    assert ax.get_xlim() == pytest.approx((-2, 2), abs=0.1)
    assert "stress" in ax.child_axes[0].get_ylabel()
    assert "without damage" in rod._repr_html_()
    with pytest.raises(cm.InputError, match="no frame at onset"):
        cm.plot_specimen(rod, "onset")
