"""A specimen with all that is needed to make a curve of it."""

from typing import NamedTuple

from chainmech.lab.columns.hints import Hint
from chainmech.lab.columns.sizes import Sizes
from chainmech.lab.columns.specimens import Specimen
from chainmech.lab.options import Options
from chainmech.lab.tables.sources import Source


class Found(NamedTuple):
    """A specimen that was found in a file, with the file's sizes, its `hint` and the user's options.

    `travel_factor` is set if the specimen will be simulated. It turns the file's strain into the grips'.
    """

    name: str
    specimen: Specimen
    source: Source
    sizes: Sizes
    hint: Hint | None
    given: Options
    mode: str | None
    travel_factor: float | None = None
