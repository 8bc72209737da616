"""A notched test beside its simulation with the calibrated material."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from chainmech.base.arrays import Floats
from chainmech.fit.inputs.notched import NotchedTest
from chainmech.fit.statistics.observations import TABLE_ROWS, evenly, rms

if TYPE_CHECKING:
    from chainmech.studies.peaks import Peak


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedNotch:
    """Forces are in N, displacements in mm and pressures in MPa. What was not measured is None.

    A burst has `burst_pressure` and `model_burst_pressure`, and no force or displacement. A compression has
    their sizes.

    specimen      what was tested, which is equal for two tests exactly when they are replicates
    stretch_rate  1/s; None if the test gave none. If no grips set it, it is the mean up to the peak
    inputs        the files that the test was read from
    error         the RMS force residual up to the peak, over the peak; with no curve, the peak's own
    release_rate  the elastic J at the break, N/mm; None for a specimen without a crack-like notch
    table         every measured row: `displacement`, `force`, and `model` where it was fitted
    simulated     `displacement` and `force` up to the peak, as `simulate` gives them at its default accuracy;
                  for a burst, the `volume` pumped in (mm³) and the `pressure`
    """

    name: str
    specimen: dict[str, Any]
    peak_force: float | None
    peak_displacement: float | None
    model_peak_force: float | None
    model_peak_displacement: float | None
    error: float
    release_rate: float | None
    source: str | None
    table: pd.DataFrame = field(repr=False)
    simulated: pd.DataFrame = field(repr=False)
    burst_pressure: float | None = None
    model_burst_pressure: float | None = None
    stretch_rate: float | None = None
    inputs: Sequence[str] = ()

    @property
    def peak_errors(self) -> dict[str, float]:
        """The model over the measurement, less 1, for "force", "displacement" and "pressure" if measured."""
        pairs = {
            "force": (self.model_peak_force, self.peak_force),
            "displacement": (self.model_peak_displacement, self.peak_displacement),
            "pressure": (self.model_burst_pressure, self.burst_pressure),
        }
        return {key: model / measured - 1 for key, (model, measured) in pairs.items() if model and measured}

    @property
    def residuals(self) -> Floats:
        """The fitted rows' misses over the peak force; with no curve, the `peak_errors`."""
        if not len(self.table):
            return np.array(list(self.peak_errors.values()))
        return ((self.table["model"] - self.table["force"]).dropna() / self.table["force"].max()).to_numpy()

    def summary(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("table", "simulated")}

    def record(self, rows: int) -> dict[str, Any]:
        """The tables, thinned to `rows`."""
        tables = {"table": self.table, "simulated": self.simulated}
        return {key: table.iloc[evenly(len(table), rows)].to_dict("list") for key, table in tables.items()}

    @classmethod
    def restored(cls, summary: Mapping[str, Any], record: Mapping[str, Any]) -> FittedNotch:
        return cls(**summary, **{key: pd.DataFrame(table, dtype=float) for key, table in record.items()})


def rise_of(run: Peak, is_burst: bool) -> tuple[Floats, Floats]:
    """The sizes of a run's travel and load up to its peak. As in a measured curve, cycles are left out."""
    columns = (run.volume, run.pressure) if is_burst else (run.displacement, run.force)
    travel, load = (np.sign(column[-1]) * np.array(column) + 0.0 for column in columns)
    first = travel >= np.maximum.accumulate(travel)
    first[-1] = True
    return np.maximum.accumulate(travel)[first], load[first]


def compare_notched(test: NotchedTest, run: Peak, **told: Any) -> FittedNotch:
    """`told` are the fields that only the fit knows.

    Past the simulated peak the model's force is held, since the peak's place is judged on its own.
    """
    peak, curve, is_burst = test.peak, test.curve, test.rig.is_burst
    travel, load = rise_of(run, is_burst)
    table = pd.DataFrame(columns=["displacement", "force", "model"], dtype=float)
    pairs = ((travel[-1], peak.displacement), (load[-1], peak.force))
    error = rms([model / measured - 1 for model, measured in pairs if measured])
    if curve:
        model = np.interp(curve.displacement, travel, load)
        fitted = curve.used & (curve.displacement <= curve.peak_displacement)
        error = rms((model - curve.force)[fitted]) / curve.peak_force
        table = curve.table[["displacement", "force"]].assign(model=np.where(fitted, model, np.nan))
        table = table.iloc[evenly(len(table), TABLE_ROWS)].reset_index(drop=True)
    names = ("volume", "pressure") if is_burst else ("displacement", "force")
    return FittedNotch(
        name=test.name,
        peak_force=None if is_burst else peak.force,
        peak_displacement=peak.displacement,
        burst_pressure=test.burst_pressure,
        model_peak_force=None if is_burst else float(load[-1]),
        model_peak_displacement=None if is_burst else float(travel[-1]),
        model_burst_pressure=float(load[-1]) if is_burst else None,
        error=error,
        source=str(curve.source) if curve and curve.source else None,
        inputs=[str(path) for path in test.inputs],
        table=table,
        simulated=pd.DataFrame(dict(zip(names, (travel, load), strict=True))),
        **told,
    )
