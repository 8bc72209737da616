"""A test that was run until the specimen broke, and the peak that it shows."""

from __future__ import annotations

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.checks import settle
from chainmech.base.errors import InputError
from chainmech.base.keys import Compound, Instance, Positive
from chainmech.base.schema import Declared
from chainmech.fem.shapes.inflated import Inflated
from chainmech.fem.shapes.notched import Notched
from chainmech.fem.shapes.shape import Shape
from chainmech.lab.curve import ForceCurve

if TYPE_CHECKING:
    from chainmech.fit.inputs.rig import Rig


class _Assumed(float):
    """A default, which its type tells from the same number when a user gives it."""


Force = Annotated[float, Positive("N")]
Displacement = Annotated[float, Positive("mm")]
StretchRate = Annotated[float, Positive("1/s")]
Pressure = Annotated[float, Positive("MPa")]
DEFAULT_RATE: float = _Assumed(1.0)  # 1/s

# No elastomer breaks outside these strains, so a test that does has a wrong unit.
_LEAST_BREAK_STRAIN = 0.005
_MOST_BREAK_STRAIN = 50.0
_LEAST_RISING_ROWS = 3  # the noise is estimated from a row and its two neighbours

# The noise is measured on the end of the rise. The window is a judgement between nearness to the peak and
# enough rows for a median.
_NOISE_WINDOW_START = 0.6  # of the largest displacement
_LEAST_NOISE_ROWS = 12  # the window takes at least this many rows of a sparse curve
_MEDIAN_ABSOLUTE_NORMAL = 0.6745  # the median of |x| for a standard normal x
_GAP_VARIANCE = 1.5  # of a row less the mean of its two neighbours, over the variance of one row

# How the top of a noisy curve is found. The shares and counts are judgements.
_BROKEN_FORCE_SHARE = 0.85  # a fall below this share of the greatest force is the break and not noise
_TOP_DEVIATIONS = 3  # until then, a row within this many standard deviations may still be the true peak
_SPACING_ROWS = 6  # the last rows give the logging interval, since the rate of logging may change in a test
_PARABOLA_START = 0.92  # of the largest displacement; a wider window averages better but is less parabolic
_LEAST_PARABOLA_ROWS = 6  # twice the number of a parabola's coefficients
_NEGLIGIBLE_NOISE = 1e-3  # below this share of the peak force, the greatest row is itself accurate enough
_PARABOLA_POINTS = 200  # these place the top to 0.04 % of the displacement
_END_ERROR_FACTOR = 3  # at the end of its range, a parabola fitted to N rows is uncertain by 3 σ/√N


class Break(NamedTuple):
    """The peak of a test, in mm and N. For a burst, `force` is the pressure in MPa.

    Each `doubt` is the standard deviation of the logarithm, from the noise and the spacing of the rows.
    """

    displacement: float | None
    force: float | None
    displacement_doubt: float = 0.0
    force_doubt: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class NotchedTest(Declared):
    """A `specimen` pulled until it tore: its whole `curve`, or its `peak_force`, `peak_displacement` or both.

    In place of `specimen`, a `case` or the path of a case file describes any other test. The fitted material
    replaces the case's own. What is blown up has a `burst_pressure` in MPa, and no other measurement.

    `curve` is what `read_force_curves` gives. The force is in N and the displacement in mm; for a
    compression, give their sizes. `stretch_rate` (1/s) matters only with a kinetic modulus or viscous
    branches. Without it, the rate is that of a clock in the `curve`, or else the case's.

    >>> import chainmech as cm
    >>> sheet = cm.SingleEdgeNotch(width=10, height=20, thickness=2, notch_depth=2)
    >>> test = cm.NotchedTest(specimen=sheet, peak_force=8.9, peak_displacement=10.6)
    >>> burst = cm.NotchedTest(specimen=cm.Bulge(diameter=20, thickness=0.5), burst_pressure="69 kPa")
    """

    takes_text = True

    specimen: Annotated[Any, Instance(kinds=(Shape, type(None)), form="a built-in shape")] = None
    case: Any = None  # as `rig_of` reads it
    curve: (
        Annotated[
            ForceCurve, Instance(kinds=(ForceCurve,), form="one of the curves that read_force_curves returns")
        ]
        | None
    ) = None
    peak_force: Force | None = None
    peak_displacement: Displacement | None = None
    burst_pressure: Pressure | None = None
    stretch_rate: StretchRate | None = DEFAULT_RATE
    name: Annotated[str, Compound(checked_as=str, prepare=lambda name: str(name or ""))] = ""

    def __post_init__(self) -> None:
        is_assumed = isinstance(self.stretch_rate, _Assumed)
        super().__post_init__()
        self._check_keys()
        rig, given = self._read_rig(), None if is_assumed else self.stretch_rate
        if given and not rig.rate:
            raise InputError(
                "stretch_rate is that of grips at a steady speed, and this test is loaded otherwise. Leave "
                "it out, and give the rate with the load, as in inflate = 100 (mm³/s) or a history."
            )
        depth = f" {self.specimen.notch_depth:g} mm" if isinstance(self.specimen, Notched) else ""
        what = rig.summary.get("case") or rig.summary["shape"] + depth
        settle(self, name=str(self.name or (self.curve.name if self.curve else what)))
        settle(self, _rig=rig, _given_rate=given, stretch_rate=DEFAULT_RATE if is_assumed else given)
        if rig.drawing is None:  # it has a loading of its own, so no default stands in for its rate
            settle(self, stretch_rate=None, curve=self.curve and _as_pulled(self.curve))
        self._check_peak()

    def _check_keys(self) -> None:
        if (self.specimen is None) == (self.case is None):
            raise InputError("A notched test takes either a specimen of a built-in shape, or a case.")
        has_peak = self.peak_force is not None or self.peak_displacement is not None
        if (self.curve is not None) + has_peak + (self.burst_pressure is not None) != 1:
            raise InputError(
                "A notched test takes either a file of force against displacement, or peak_force, "
                "peak_displacement or both of those. What is blown up takes burst_pressure alone."
            )

    def _read_rig(self) -> Rig:
        from chainmech.fit.inputs.rig import pulled, rig_of  # loads the solver, which is slow

        is_burst = self.burst_pressure is not None
        if self.case is not None or isinstance(self.specimen, Inflated):
            return rig_of(self.specimen or self.case, is_burst)
        if is_burst:
            raise InputError(
                f"A {self.specimen.shape} is pulled by grips, so it has no burst_pressure. Give peak_force, "
                "or a specimen that is blown up: a bulge, a tube or a case."
            )
        return pulled(self.specimen)

    def _check_peak(self) -> None:
        if self.curve and (
            min(self.curve.peak_force, self.curve.peak_displacement) <= 0
            or len(self.rise[0]) < _LEAST_RISING_ROWS
        ):
            raise InputError(
                f"{self.name}: a notched curve needs three rows or more that rise, in tension, to a peak. "
                "Check its columns x and y, or give peak_force and peak_displacement instead."
            )
        height, travel = self.rig.gauge.length, self.peak.displacement
        # A part may be mostly rigid, so only a plain shape must stretch by some share of its height.
        least = _LEAST_BREAK_STRAIN if self.rig.drawing else 0.0
        if travel and not least < travel / height < _MOST_BREAK_STRAIN:
            raise InputError(
                f"{self.name} breaks after {travel:.3g} mm, between grips {height:g} mm apart, which no "
                "elastomer does. Check the units of the displacement and of the height."
            )

    @property
    def rig(self) -> Rig:
        """The test without its material. This is internal."""
        return vars(self)["_rig"]

    @property
    def given_rate(self) -> float | None:
        """The `stretch_rate` in 1/s, if the user gave one."""
        return vars(self)["_given_rate"]

    @property
    def clocked_rate(self) -> float | None:
        """The stretch rate in 1/s that the clock of its curve shows, if no other was given."""
        speed = self.curve and self.rig.rate and not self.given_rate and self.curve.speed
        return speed / self.rig.gauge.length if speed else None

    @property
    def inputs(self) -> list[Path]:
        """The files that it was read from."""
        return [*([self.curve.source] if self.curve and self.curve.source else []), *self.rig.inputs]

    @property
    def setup(self) -> Hashable:
        """What was tested. Tests with the same setup and rate are replicates."""
        return self.rig.key

    @property
    def rise(self) -> tuple[Floats, Floats]:
        """Displacement and force of the first loading, up to the greatest force."""
        assert self.curve is not None
        displacement, force = self.curve.displacement[self.curve.used], self.curve.force[self.curve.used]
        kept = (displacement > 0) & (np.arange(len(force)) <= force.argmax())
        return displacement[kept], force[kept]

    @property
    def noise(self) -> float:
        """The standard deviation of the force near the peak, in N.

        It is estimated from how far each row lies from the straight line through its two neighbours.
        """
        x, y = self.rise
        near_peak = (x > _NOISE_WINDOW_START * x.max()) | (np.arange(len(x)) >= len(x) - _LEAST_NOISE_ROWS)
        x, y = x[near_peak], y[near_peak]
        share = np.clip((x[1:-1] - x[:-2]) / np.maximum(x[2:] - x[:-2], 1e-300), 0, 1)
        gaps = y[1:-1] - (1 - share) * y[:-2] - share * y[2:]
        return float(np.median(np.abs(gaps))) / _MEDIAN_ABSOLUTE_NORMAL / math.sqrt(_GAP_VARIANCE)

    @property
    def peak(self) -> Break:
        if self.curve is None:
            return Break(self.peak_displacement, self.peak_force or self.burst_pressure)
        return _peak_of(self.curve, self.noise)


def _as_pulled(curve: ForceCurve) -> ForceCurve:
    """`curve` with its signs reversed if it is a compression, since machines differ in theirs."""
    if max(curve.peak_force, curve.peak_displacement) >= 0:
        return curve
    return replace(curve, displacement=-curve.displacement, force=-curve.force)


def _peak_of(curve: ForceCurve, noise: float) -> Break:
    """The top of a parabola through the last rows, since the greatest of many noisy rows is too high."""
    top = int(np.where(curve.used, curve.force, -np.inf).argmax())
    from_top = np.append(curve.force[top:], -np.inf)
    before_break = from_top[: np.argmax(from_top < _BROKEN_FORCE_SHARE * from_top[0])]
    last = top + int(np.flatnonzero(before_break >= from_top[0] - _TOP_DEVIATIONS * noise)[-1])
    kept = curve.used[: last + 1] | (np.arange(last + 1) > top)
    x, y = curve.displacement[: last + 1][kept], curve.force[: last + 1][kept]
    step = float(np.median(np.abs(np.diff(x[-_SPACING_ROWS:])))) / curve.peak_displacement
    close = x > _PARABOLA_START * x.max()
    if len(np.unique(x[close])) < _LEAST_PARABOLA_ROWS or noise < _NEGLIGIBLE_NOISE * curve.peak_force:
        return Break(curve.peak_displacement, curve.peak_force, step / 2, noise / curve.peak_force)
    places, fitted = np.polynomial.Polynomial.fit(x[close], y[close], 2).linspace(_PARABOLA_POINTS)
    force = float(fitted.max())
    doubt = min(_END_ERROR_FACTOR * noise / math.sqrt(close.sum()), noise)
    # The peak could lie anywhere on the part of the parabola that is within `doubt` of its top.
    flat = np.ptp(places[fitted > force - doubt]) / x.max()
    return Break(float(places[fitted.argmax()]), force, math.hypot(step, flat) / 2, doubt / force)
