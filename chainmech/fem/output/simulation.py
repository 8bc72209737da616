"""The result of stretching a specimen."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from chainmech.base.presentable import Presentable
from chainmech.fem.case.case import Case
from chainmech.fem.output.fields import LOSSES, Fields
from chainmech.fem.output.intervals import Intervals, summary_of

SUMMARY_KEYS = (
    "status",
    "onset_stretch",
    "propagation_stretch",
    "peak_stretch",
    "peak_stress",
    "peak_force",
    "rupture_stretch",
    "final_stress",
    "limit_load",
    "peak_pressure",
    "burst_pressure",
    "failure_region",
    "energy_error",
    "nodes",
    "steps",
    "seconds",
    "notes",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation(Presentable):
    """Forces are the whole specimen's, in N; stress is force over the whole uncut section, in MPa.

    status               "finished", "interrupted" or "failed"; then the first note says where and why
    curve                a row for each step: stretch, stress, displacement, force, work, stored_energy,
                         dissipated_energy, kinetic_energy (N·mm), time, and the greatest damage. With a
                         fluid, also its pressure (MPa), its volume (mm³) and its wall's greatest deflection.
                         With viscous or softening terms, also the three parts of the dissipated energy:
                         viscous_loss, softening_loss and scission_loss
    fields               the frames, in order
    onset_stretch        the first damage; like the other events, None if it was not reached
    propagation_stretch  d = 0.95 at four root radii ahead of the notch; without a notch, anywhere
    rupture_stretch      a broken band across the specimen
    rupture_time         s: when it tore through, burst or gave way
    limit_load           under given forces, the force at which the specimen gave way
    peak_pressure        MPa: the greatest of the fluid; like the next, None without one
    burst_pressure       MPa: that at which the wall gave way by tearing, if it did
    failure_region       the name of the region in which failure began, if there are regions and damage
    energy_error         the part of the greatest work that the other energies leave unexplained at the end
    nodes                the most that the solved part had at one time
    intervals            those of the next specimen's peak and burst, if they were asked for
    """

    _view = "simulation"

    case: Case
    status: str
    curve: pd.DataFrame = field(repr=False)
    fields: Fields = field(repr=False)
    onset_stretch: float | None
    propagation_stretch: float | None
    peak_stretch: float
    peak_stress: float
    peak_force: float
    rupture_stretch: float | None
    final_stress: float
    limit_load: float | None
    energy_error: float
    nodes: int
    steps: int
    seconds: float
    notes: tuple[str, ...]
    peak_pressure: float | None = None
    burst_pressure: float | None = None
    failure_region: str | None = None
    rupture_time: float | None = None
    intervals: Intervals | None = None

    def summary(self) -> dict[str, Any]:
        """The numbers that `chainmech simulate --json` prints."""
        summary = {key: getattr(self, key) for key in SUMMARY_KEYS}
        if losses := {key: float(self.curve[key].iloc[-1]) for key in LOSSES if key in self.curve}:
            summary |= {"rupture_time": self.rupture_time, **losses}
        return summary | summary_of(self.intervals)
