"""What it changed to fit curves through simulations of their specimens."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedSpecimen:
    """One curve as it was recorded, beside a simulation of its `specimen` with the fitted material.

    `table` has "displacement" (mm), "force" and "model" (N); or for a bulge "deflection" (mm) or "volume"
    (mm³), "pressure" and "model" (MPa). `error` is the RMS miss over the peak. `mesh_error` is the greatest
    change of the simulated load on a coarser mesh, over the peak.
    """

    name: str
    specimen: dict[str, Any]
    description: str
    error: float
    mesh_error: float
    table: pd.DataFrame = field(repr=False)

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "table"}


@dataclass(frozen=True, kw_only=True, eq=False)
class Correction:
    """The parameters `without` the correction, as if each specimen deformed uniformly, and `corrected`.

    `without` lacks those that such a fit leaves undetermined.
    `margins` say how far the error that is left in the correction may move the logarithm of each. The
    intervals include them. `runs` counts the simulations.
    """

    without: Mapping[str, float]
    corrected: Mapping[str, float]
    margins: Mapping[str, float]
    runs: int
    specimens: tuple[FittedSpecimen, ...] = field(repr=False)

    def summary(self) -> dict[str, Any]:
        numbers = {key: dict(getattr(self, key)) for key in ("without", "corrected", "margins")}
        return {**numbers, "runs": self.runs, "specimens": [one.summary() for one in self.specimens]}

    @classmethod
    def restored(cls, summary: Mapping[str, Any], tables: list[dict[str, Any]]) -> "Correction":
        """From its `summary`, and the columns of each specimen's table."""
        pairs = zip(summary["specimens"], tables, strict=True)
        specimens = tuple(FittedSpecimen(**fields, table=pd.DataFrame(table)) for fields, table in pairs)
        return cls(**{**summary, "specimens": specimens})
