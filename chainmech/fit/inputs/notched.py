"""A test of a notched specimen, and the peak that it shows."""

import math
from dataclasses import dataclass
from typing import Annotated, NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.base.keys import Compound, Instance, Positive
from chainmech.base.schema import Declared
from chainmech.fem.shapes.notched import Notched
from chainmech.fem.shapes.shape import Shape
from chainmech.lab.curve import ForceCurve

Force = Annotated[float, Positive("N")]
Displacement = Annotated[float, Positive("mm")]
StretchRate = Annotated[float, Positive("1/s")]

_STRAINS = (0.005, 50.0)  # at the break; beyond them a unit is wrong


class Break(NamedTuple):
    """The peak of a test, with the standard deviations that its logging leaves in the logarithms."""

    displacement: float | None
    force: float | None
    displacement_doubt: float = 0.0
    force_doubt: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class NotchedTest(Declared):
    """A `specimen` pulled until it tore: its whole `curve`, or its `peak_force`, `peak_displacement` or both.

    `curve` is what `read_force_curves` gives. The force is in N and the displacement in mm. `stretch_rate`
    (1/s) matters only with a kinetic modulus.

    >>> import chainmech as cm
    >>> sheet = cm.SingleEdgeNotch(width=10, height=20, thickness=2, notch_depth=2)
    >>> test = cm.NotchedTest(specimen=sheet, peak_force=8.9, peak_displacement=10.6)
    """

    takes_text = True

    specimen: Annotated[Shape, Instance(kinds=(Shape,), form="a built-in shape")]
    curve: (
        Annotated[
            ForceCurve, Instance(kinds=(ForceCurve,), form="one of the curves that read_force_curves returns")
        ]
        | None
    ) = None
    peak_force: Force | None = None
    peak_displacement: Displacement | None = None
    stretch_rate: StretchRate = 1.0
    name: Annotated[str, Compound(checked_as=str, prepare=lambda name: str(name or ""))] = ""

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.curve is None) == (self.peak_force is None and self.peak_displacement is None):
            raise InputError(
                "A notched test takes either a file of force against displacement, or peak_force, "
                "peak_displacement or both of those."
            )
        depth = f" {self.specimen.notch_depth:g} mm" if isinstance(self.specimen, Notched) else ""
        settle(self, name=str(self.name or (self.curve.name if self.curve else self.specimen.shape + depth)))
        if self.curve and (
            min(self.curve.peak_force, self.curve.peak_displacement) <= 0 or len(self.rise[0]) < 3
        ):
            raise InputError(
                f"{self.name}: a notched curve needs three rows or more that rise, in tension, to a peak. "
                "Check its columns x and y, or give peak_force and peak_displacement instead."
            )
        height, travel = self.specimen.drawing().height, self.peak.displacement
        if travel and not _STRAINS[0] < travel / height < _STRAINS[1]:
            raise InputError(
                f"{self.name} breaks after {travel:.3g} mm, between grips {height:g} mm apart, which no "
                "elastomer does. Check the units of the displacement and of the height."
            )

    @property
    def rise(self) -> tuple[Floats, Floats]:
        """Displacement and force of the first loading, up to the greatest force."""
        assert self.curve is not None
        displacement, force = self.curve.displacement[self.curve.used], self.curve.force[self.curve.used]
        kept = (displacement > 0) & (np.arange(len(force)) <= force.argmax())
        return displacement[kept], force[kept]

    @property
    def noise(self) -> float:
        """The force's standard deviation near the peak, from each row's gap to its neighbours' line."""
        x, y = self.rise
        x, y = (column[(x > 0.6 * x.max()) | (np.arange(len(x)) >= len(x) - 12)] for column in (x, y))
        share = np.clip((x[1:-1] - x[:-2]) / np.maximum(x[2:] - x[:-2], 1e-300), 0, 1)
        gaps = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
        return float(np.median(np.abs(gaps))) / 0.6745 / math.sqrt(1.5)

    @property
    def peak(self) -> Break:
        if self.curve is None:
            return Break(self.peak_displacement, self.peak_force)
        return _peak_of(self.curve, self.noise)


def _peak_of(curve: ForceCurve, noise: float) -> Break:
    """The top of a parabola through the last rows, since the greatest of many noisy rows is too high."""
    top = int(np.where(curve.used, curve.force, -np.inf).argmax())
    later = np.append(curve.force[top:], -np.inf)
    standing = later[: np.argmax(later < 0.85 * later[0])]
    last = top + int(np.flatnonzero(standing >= later[0] - 3 * noise)[-1])
    kept = curve.used[: last + 1] | (np.arange(last + 1) > top)
    x, y = curve.displacement[: last + 1][kept], curve.force[: last + 1][kept]
    step = float(np.median(np.abs(np.diff(x[-6:])))) / curve.peak_displacement
    close = x > 0.92 * x.max()
    if len(np.unique(x[close])) < 6 or noise < 1e-3 * curve.peak_force:
        return Break(curve.peak_displacement, curve.peak_force, step / 2, noise / curve.peak_force)
    places, fitted = np.polynomial.Polynomial.fit(x[close], y[close], 2).linspace(200)
    force, doubt = float(fitted.max()), min(3 * noise / math.sqrt(close.sum()), noise)
    flat = np.ptp(places[fitted > force - doubt]) / x.max()
    return Break(float(places[fitted.argmax()]), force, math.hypot(step, flat) / 2, doubt / force)
