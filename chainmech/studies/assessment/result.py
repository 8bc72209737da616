"""The answer of an assessment."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from chainmech.base.arrays import Floats
from chainmech.base.presentable import Presentable
from chainmech.fem.case.case import Case
from chainmech.fem.output.fields import Frame


class MarginMap(NamedTuple):
    """The margin at each node of the solved part, whose mirror images follow it in `frame`."""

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
    failure_pressure  MPa; None unless a pressure loads the part
    location          where the failure starts in the undeformed part, in mm; of symmetric places, one
    cause             "strength" if the bonds give way there, or "flaw" if a crack or a flaw grows
    margin            if the case's loading ends before failure, the failure force over that at its severest
    flaw              the depth in mm of the flaw that was assumed, if any
    notes             what to know before relying on these
    """

    _view = "assessment"

    case: Case = field(repr=False)
    failure_force: float | None
    failure_stretch: float | None
    failure_pressure: float | None = None
    location: tuple[float, ...]
    cause: str
    margin: float | None
    flaw: float | None
    notes: tuple[str, ...]
    _map: MarginMap = field(repr=False)

    def summary(self) -> dict[str, Any]:
        """What `chainmech assess --json` prints."""
        keys = "failure_stretch failure_force failure_pressure location cause margin flaw notes"
        return {"status": "finished"} | {key: getattr(self, key) for key in keys.split()}
