"""TOML files and values with units, as people type them."""

from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chainmech import InputError
from chainmech.base.text.toml_files import read_toml, relative_path, write_toml
from chainmech.base.units import quantity
from tests.lab.samples import write


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_any_editor(tmp_path, encoding, end):
    text = f'format = 1{end}name = "Müller µ"{end}segments\u00a0= 3{end}mode = “planar”{end}'
    table = read_toml(write(tmp_path, text, "m.toml", encoding))
    assert table == {"name": "Müller µ", "segments": 3, "mode": "planar"}


@pytest.mark.parametrize(
    "typed", [r'"data\new\t.csv"', r"'data\new\t.csv'", r'"data\\new\\t.csv"', '"data/new/t.csv"']
)
def test_windows_paths(tmp_path, typed):
    path = write(tmp_path, f"file = {typed}", "recipe.toml")
    assert relative_path(read_toml(path)["file"], path) == tmp_path / Path("data/new/t.csv")


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("segments = 2,5", "decimal point"),
        ("segments = .5", "as 0.5"),
        ("rupture = True", "true in small letters"),
        ("modulus = 259 kPa", '"259 kPa"'),
        ("a = 1\na = 2", "once"),
        ("format = 2", "Upgrade"),
    ],
)
def test_slips_get_advice(tmp_path, line, advice):
    with pytest.raises(InputError, match=advice):
        read_toml(write(tmp_path, line + "\n", "m.toml"))


@given(st.text(st.characters(exclude_categories=["Cs", "Cc"], exclude_characters="\ufeff")))
def test_any_name_comes_back(tmp_path_factory, name):
    path = write_toml(tmp_path_factory.getbasetemp() / "name.toml", {"name": name}, comment=name)
    assert read_toml(path) == {"name": name}


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [("259 kPa", "MPa", 0.259), ("300 J/m²", "N/mm", 0.3), ("0,5 IN", "mm", 12.7), ("25 °C", "K", 298.15)],
)
def test_values_with_units(text, unit, value):
    assert quantity(text, unit, "key") == pytest.approx(value)


@pytest.mark.parametrize("text", ["1,250", "3 kg", "thick", "nan", "1e999", "2 mm**9**9**9", True])
def test_bad_values(text):
    with pytest.raises(InputError, match="width"):
        quantity(text, "mm", "width")
