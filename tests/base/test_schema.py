"""A declared key is checked alike from Python and from a file, and a refusal names the way out."""

from dataclasses import dataclass
from typing import Annotated

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chainmech.base.errors import InputError
from chainmech.base.keys import Choice, Number, Positive, Switch, list_of
from chainmech.base.schema import Declared, from_table, keys_of


@dataclass(frozen=True, kw_only=True)
class Spring(Declared):
    length: Annotated[float, Positive("mm", symbol="L", most=100)]
    turns: Annotated[float, Number(least=1)]
    ends: Annotated[str, Choice(words=("open", "ground-flat"), synonyms={"flat": "ground-flat"})] = "open"
    loads: Annotated[tuple, list_of(Number("N", least=0), "a list, such as [1, 2]")] | None = None
    coated: Switch = False


def test_a_file_may_give_units_and_other_spellings():
    table = {"length": "2 cm", "turns": 3, "ends": "Flat", "loads": ["1 kN", 2]}
    assert from_table(Spring, table, "a.toml") == Spring(
        length=20, turns=3, ends="ground_flat", loads=(1e3, 2)
    )


def test_the_declarations_can_be_read():
    assert (keys_of(Spring)["length"].symbol, keys_of(Spring)["loads"].unit) == ("L", "N")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"length": 0}, "length must be positive, not 0."),
        ({"length": 101}, "length must be at most 100, not 101."),
        ({"turns": 0.5}, "turns must be at least 1, not 0.5."),
        ({"turns": True}, "turns must be a finite number, not True."),
        ({"ends": "opn"}, "ends cannot be 'opn'. Did you mean 'open'? Known: open, ground-flat."),
        ({"loads": 3}, "loads must be a list, such as [1, 2], not 3."),
        ({"loads": [1, -2]}, "Each value in loads must be at least 0, not -2."),
        ({"coated": "yes"}, "coated must be true or false, not 'yes'."),
    ],
)
def test_a_bad_value_is_refused_in_the_same_words_from_python_and_from_a_file(change, message):
    values = {"length": 1, "turns": 3} | change
    with pytest.raises(InputError) as direct:
        Spring(**values)
    with pytest.raises(InputError) as filed:
        from_table(Spring, values, "a.toml")
    assert (str(direct.value), str(filed.value)) == (message, f"a.toml: {message}")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"lenght": 1, "turns": 3}, "a.toml: unknown key 'lenght'. Did you mean 'length'"),
        ({"turns": 3}, "a.toml lacks length. It needs length, turns."),
        (3, "a.toml must be a table"),
    ],
)
def test_a_bad_table_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        from_table(Spring, table, "a.toml")


ANYTHING = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=5,
)


@given(key=st.sampled_from(list(keys_of(Spring))), value=ANYTHING)
def test_any_value_is_taken_or_refused_by_name(key, value):
    try:
        spring = from_table(Spring, {"length": 1, "turns": 3, key: value}, "a.toml")
    except InputError as error:
        assert key in str(error)
    else:
        assert Spring(**vars(spring)) == spring
