"""A specimen's curve as the homogeneous one that its material would have given.

A run gives the specimen's nominal stretch and stress beside those of a homogeneous test. Their ratios carry
each measured row from the one to the other. So a material misses the equivalent curve exactly where its
simulation misses the measured one.
"""

import math
from collections.abc import Sequence
from dataclasses import fields, replace
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Bools, Floats
from chainmech.base.checks import settle
from chainmech.fem.shapes.shape import Shape
from chainmech.fit.inputs.blend import Blend, BlendedCurve
from chainmech.fit.inputs.legs import corners_of
from chainmech.fit.inputs.rows import Rows, goes_slack, model_stresses
from chainmech.fit.shapes.places import stretch_with
from chainmech.fit.shapes.runs import Path, Trace
from chainmech.lab.curve import Curve
from chainmech.lab.shaped.gauges import BY_VOLUME, mode_of
from chainmech.material.homogeneous import History
from chainmech.material.material import Material, law_of

_OTHER_SIDE = 0.05  # of the largest strain. A curve that goes less far the other way shows only noise there
_LEAST_STRAIN = 1e-3  # of a run, whose steps must stand clear of rounding
# In a history the specimen and its homogeneous twin pass through zero at slightly different times. Within
# this share of the peak from zero, their ratio gives way to that of the whole run.
_NEAR_ZERO = 0.05
_AT_REST = 0.01  # of the largest strain: a first row within it is at rest
_SUDDEN = 1e-6  # of a history's duration: the time that is given to a step which took none
_LEAST_STRETCH = 1e-3  # rows after a crush are carried far beyond the run, and must stay positive
# The stretches at which a blend solves the homogeneous test: along the equivalent curve, and beyond its end.
_GRID_ROWS, _ROWS_BEYOND = 150, 50
_FIRST_BEYOND, _LEAST_REACH = 0.003, 1.2  # the first gap and the least reach, over the last true strain


class Equivalent(NamedTuple):
    """The homogeneous `curve`, and the nominal stress that the specimen's run has at each of its rows.

    `reached` is the stretch of the gauge at which a run stopped short, or None. `simulated` has only the
    rows that are fitted. `rolls_over` is that of its run, if the curve goes so far.
    """

    curve: Curve
    simulated: Floats
    reached: float | None
    rolls_over: float | None


class _Link(NamedTuple):
    """At each row, what is homogeneous is `ratio` times what is nominal, plus `offset`."""

    ratio: Floats
    offset: Floats

    @classmethod
    def along(cls, rows: Floats, steps: Floats, nominal: Floats, even: Floats, near_zero: float) -> "_Link":
        """`rows` and `steps` say how far the test and the run have come."""
        overall, blur = (even @ nominal) / (nominal @ nominal), (near_zero * np.abs(nominal).max()) ** 2
        ratio = (even * nominal + blur * overall) / (nominal**2 + blur)
        return cls(np.interp(rows, steps, ratio), np.interp(rows, steps, even - ratio * nominal))

    def forth(self, nominal: Floats) -> Floats:
        return self.ratio * nominal + self.offset


def fitted_rows(curve: Curve, has_memory: bool) -> Bools:
    return curve.history if has_memory else curve.used


def paths_of(curves: Sequence[Curve], has_memory: bool) -> list[tuple[Path, ...]]:
    """The runs that each curve needs. Without a memory, replicates share those of the farthest."""
    if has_memory:
        return [() if curve.specimen is None else (_history_path(curve),) for curve in curves]
    ends: dict[tuple[Path, int], float] = {}
    sides: list[list[tuple[Path, int]]] = []
    for curve in curves:
        strain = curve.stretch[curve.used] - 1
        signs = [s for s in (-1, 1) if (s * strain).max() > _OTHER_SIDE * np.abs(strain).max()]
        sides.append([] if curve.specimen is None else [(at_rest(curve), sign) for sign in signs])
        for side in sides[-1]:
            ends[side] = max(ends.get(side, _LEAST_STRAIN), float((side[1] * strain).max()))
    return [tuple(path._replace(until=1 + sign * ends[path, sign]) for path, sign in own) for own in sides]


def at_rest(curve: Curve) -> Path:
    """The path of no loading. A gripped sheet's nominal stress does not depend on its thickness."""
    shape = curve.specimen
    return Path(shape if shape.axisymmetric else replace(shape, thickness=1.0), BY_VOLUME in curve.reading)


def _clock(curve: Curve) -> Floats:
    """The time of each row in its run. Without a clock, the travel so far stands for it."""
    first = int(curve.history.argmax())
    time = curve.time
    if time is None:
        time = np.cumsum(np.abs(np.diff(curve.stretch, prepend=1.0)) * curve.history)
    least = _SUDDEN * (np.ptp(time[curve.history]) or 1.0)
    return time - time[first] + least * (1 + (np.arange(len(time)) - first) / len(time))


def _history_path(curve: Curve) -> Path:
    path, rows = at_rest(curve), curve.history
    stretch, clock = curve.stretch[rows], _clock(curve)[rows]
    corners = corners_of(History.of("uniaxial", stretch, clock))
    if abs(stretch[0] - 1) < _AT_REST * np.abs(stretch - 1).max():
        corners = corners[1:]  # the run starts from rest by itself, and needs no sudden step
    return path._replace(turns=tuple(zip(clock[corners].tolist(), stretch[corners].tolist(), strict=True)))


def equivalent(
    curve: Curve, traces: Sequence[Trace], material: Material, blend: Blend | None, has_memory: bool
) -> Equivalent:
    """`traces` are the runs of the curve's paths with `material`."""
    stopped = next((float(one.stretch[-1]) for one in traces if not one.is_complete), None)
    least = curve.stretch[curve.used].min()
    rolls_over = next((one.rolls_over for one in traces if least < (one.rolls_over or 0.0)), None)
    columns = np.hstack([np.array(one[:5])[:, 1:] for one in traces])
    time, stretch, stress, even_stretch, even_stress = columns[:, np.argsort(columns[0 if has_memory else 1])]
    rows, steps, near_zero = curve.stretch, stretch, 0.0
    if has_memory:
        rows, steps, near_zero = _clock(curve), time, _NEAR_ZERO
        if goes_slack(Rows.of(curve, whole_history=True), [np.interp(rows, steps, stress)[curve.history]]):
            stress, even_stress = np.maximum(stress, 0.0), np.maximum(even_stress, 0.0)
    of_strain = _Link.along(rows, steps, stretch - 1, even_stretch - 1, near_zero)
    of_stress = _Link.along(rows, steps, stress, even_stress, near_zero)
    own: dict[str, Any] = {item.name: getattr(curve, item.name) for item in fields(Curve) if item.init} | {
        "stretch": np.maximum(1 + of_strain.forth(curve.stretch - 1), _LEAST_STRETCH),
        "stress": of_stress.forth(curve.stress),
        "mode": mode_of(curve.specimen),
        "specimen": None,
        "ruptured": curve.ruptured and not curve.specimen.drawing().notch,
    }
    even = BlendedCurve(**own, blend=blend)
    settle(even, history=curve.history, left_out=curve.left_out)
    kept = fitted_rows(curve, has_memory)
    (model,) = model_stresses(material, Rows.of(even, has_memory), even.mode)
    return Equivalent(even, (model - of_stress.offset[kept]) / of_stress.ratio[kept], stopped, rolls_over)


def blend_from(shape: Shape, traces: Sequence[Trace], material: Material, rise: float | None) -> Blend:
    """The blend of a specimen's runs: one in tension, one in compression, or both. See `Blend` for `rise`."""
    mode, signs = mode_of(shape), [float(np.sign(one.stretch[-1] - 1)) for one in traces]
    cells = [
        stretch_with(one.distortions.ravel(), sign, mode).reshape(one.distortions.shape)
        for one, sign in zip(traces, signs, strict=True)
    ]
    grid = np.unique(
        np.concatenate([_grid(t.even_stretch[-1], c) for t, c in zip(traces, cells, strict=True)])
    )
    weights = []
    for one, stretches in zip(traces, cells, strict=True):
        rates = one.volumes * np.gradient(stretches, one.time, axis=0, edge_order=2)
        for rate, place in zip(rates[1:], np.interp(stretches[1:], grid, np.arange(len(grid))), strict=True):
            below = np.minimum(place.astype(int), len(grid) - 2)
            above = rate * (place - below)
            weights.append(
                np.bincount(below, rate - above, len(grid)) + np.bincount(below + 1, above, len(grid))
            )
    steps = np.concatenate([one.even_stretch[1:] for one in traces])
    order = np.argsort(steps)
    return Blend(
        law_of(material),
        mode,
        steps[order],
        grid,
        np.array(weights)[order],
        rise,
    )


def _grid(end: float, cells: Floats) -> Floats:
    """Even up to the `end` of the equivalent curve, and ever wider out to the most strained `cells`."""
    last = math.log(end)
    farthest = max(np.abs(np.log(cells)).max() / abs(last), _LEAST_REACH)
    beyond = np.geomspace(_FIRST_BEYOND, farthest - 1, _ROWS_BEYOND)
    return np.concatenate([np.linspace(1.0, end, _GRID_ROWS), np.exp(last * (1 + beyond))])
