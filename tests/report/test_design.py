"""What all reports share: the folder's guard, pages, tables and figures."""

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from chainmech.base.errors import InputError
from chainmech.report.kit import page, style
from chainmech.report.kit.folder import file_stem, output_folder
from chainmech.report.kit.tables import shown, write_csv

ODD = '<script>alert("x")</script> $a_{$ 硅胶'


def test_a_rerun_may_replace_only_its_own_files(tmp_path):
    (output_folder(tmp_path, writes=["curve.csv"]) / "curve.csv").write_text("ours")
    (tmp_path / "notes.txt").write_text("theirs")
    assert output_folder(tmp_path, writes=["curve.csv"]) == tmp_path
    with pytest.raises(InputError, match="not written by chainmech"):
        output_folder(tmp_path, writes=["notes.txt"])
    with pytest.raises(InputError, match="is an input"):
        output_folder(tmp_path, inputs=[tmp_path / "curve.csv"], writes=["curve.csv"])
    with pytest.raises(InputError, match="a file is in the way"):
        output_folder(tmp_path / "notes.txt", writes=[])
    assert (tmp_path / "notes.txt").read_text() == "theirs"


@given(st.text() | st.sampled_from(["..", "../up", "NUL", "a\\b", "C:"]))
def test_any_name_is_one_part_of_a_path(name):
    stem = file_stem(name)
    assert stem.strip(".")
    assert not set(stem) & set('/\\:*?"<>|\0\n')
    assert stem.lower() != "nul"


@pytest.mark.parametrize(
    ("value", "text"),
    [(284.479, "284.5"), (-0.0, "0"), (12345.6, "12,350"), (-1.5e-7, "−1.5 × 10⁻⁷"), (float("nan"), "–")],
)
def test_numbers_for_readers(value, text):
    assert shown(value) == text


def test_csv_keeps_every_digit_and_no_formula(tmp_path):
    path = write_csv(pd.DataFrame({"name": ["=1+1", "é"], "x": [-1 / 3, 1e-300]}), tmp_path / "t.csv")
    table = pd.read_csv(path, dtype=str).astype({"x": float})
    assert table.to_dict("list") == {"name": ["'=1+1", "é"], "x": [-1 / 3, 1e-300]}


def test_users_text_stays_text_in_every_block(tmp_path):
    figure, ax = style.new_figure()
    ax.plot([0, 1], label=style.label(f"_{ODD}"))
    assert len(style.finish(ax, "x", "y").get_legend().texts) == 1
    blocks = [
        *(kind(ODD) for kind in (page.Text, page.Note, page.Code)),
        page.Bullets([ODD]),
        page.Facts([page.Fact(ODD, ODD, ODD, ODD)]),
        page.Table([ODD], [[ODD]], ODD),
        page.Gallery([page.Picture(figure, ODD)]),
    ]
    whole = page.Page(ODD, ODD, [page.Section(ODD, blocks)], ODD)
    for html in (page.write_page(whole, tmp_path).read_text("utf-8"), page.fragment(whole)):
        assert "<script" not in html
        assert html.count("&lt;script&gt;") >= 16


def test_a_figure_gives_the_same_bytes_each_time():
    first, second = (style.render(style.drawn(lambda ax: ax.plot([1, 3, 2])), "svg") for _ in range(2))
    assert first == second
