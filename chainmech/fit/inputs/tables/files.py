"""The keys by which a table names its lab files, and says how to read them."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field

from chainmech.base.keys import Compound, one_or_more
from chainmech.lab.options import READING_KEYS

A_FILE = 'a file, a pattern or a list of them, such as file = "pull-*.csv"'
Files = Annotated[
    Sequence[str],
    Compound(checked_as=Annotated[tuple[str, ...], Field(min_length=1)], prepare=one_or_more, form=A_FILE),
]


def reading_keys(entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entry.items() if key in READING_KEYS}
