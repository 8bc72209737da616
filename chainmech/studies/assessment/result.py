"""The answer of an assessment."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chainmech.base.arrays import Floats
from chainmech.base.presentable import Presentable
from chainmech.fem.case.case import Case
from chainmech.fem.output.fields import Frame
from chainmech.fem.output.intervals import Intervals, summary_of

USUAL_RATIOS = 0.85, 1.05  # of the failure load to the first peak of a simulation; see docs/assessing.md


class MarginMap(NamedTuple):
    """The margin at each node of the solved part, whose mirror images follow it in `frame`.

    It is infinite in a region that cannot break.
    """

    frame: Frame
    margins: Floats
    worst: int  # the node at which the part fails
    radius: float  # mm, of the average that decides there
    revolved: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Assessment(Presentable):
    """Where and at what load a part fails.

    failure_force     N; this and the stretch are None if no load was found at which the part fails
    failure_stretch   the stretch at that force
    failure_pressure  MPa; None unless a fluid loads the part. Of several cavities, the first
    location          where the failure starts in the undeformed part, in mm; of symmetric places, one
    failure_region    the name of the region there; None for a part without regions
    cause             "strength" if the bonds give way there, "flaw" if a crack or a flaw grows, "cavitation",
                      "limit point" if a wall gives way to a given pressure before its material fails, or
                      "necking" if the force passes a peak before then, as sacrificial chains break
    margin            if the case's loading ends before failure, the failure force over that at its severest.
                      With a fluid it is that ratio of the given pressure, or of the pumped volume
    flaw              the depth in mm of the flaw that was assumed, if any
    stretch_rate      1/s, at which the answer holds: that of the grips or, under other loads, the mean up to
                      the severest moment. None if no material has viscous branches
    notes             what to know before relying on these
    intervals         those of the next specimen's failure, if they were asked for
    """

    _view = "assessment"

    case: Case = field(repr=False)
    failure_force: float | None
    failure_stretch: float | None
    failure_pressure: float | None = None
    location: tuple[float, ...]
    failure_region: str | None = None
    cause: str
    margin: float | None
    flaw: float | None
    stretch_rate: float | None = None
    notes: tuple[str, ...]
    intervals: Intervals | None = None
    _map: MarginMap = field(repr=False)
    _area: float = field(repr=False)  # mm², over which a simulation reckons the stress
    _load: str = field(default="force", repr=False)  # what the margin is counted in

    def summary(self) -> dict[str, Any]:
        """What `chainmech assess --json` prints."""
        keys = "failure_stretch failure_force failure_pressure location failure_region cause margin flaw"
        own = {key: getattr(self, key) for key in [*keys.split(), "stretch_rate", "notes"]}
        return {"status": "finished"} | own | summary_of(self.intervals)
