"""A curve as a fit sees it: a few hundred averaged points, and the model's stresses at the same points."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from chainmech.base.arrays import Floats, Ints
from chainmech.base.errors import InputError
from chainmech.chain.history import LARGEST_STRETCH
from chainmech.fit.inputs.blend import Blend, blend_of
from chainmech.fit.inputs.legs import averaged, cell_means, cells_of
from chainmech.fit.inputs.rows import Rows
from chainmech.fit.statistics.observations import Series, condense, evenly
from chainmech.lab.curve import Curve
from chainmech.material.homogeneous import History, follow
from chainmech.material.law import Law

_AT_REST = 1e-9  # a strain below this is rounding
# Whole histories share a budget of cells, since a search solves each cell thousands of times.
_HISTORY_CELLS, _FEWEST_CELLS, _MOST_CELLS = 1600, 48, 400
# Two histories are replicates if they agree to this share in strain and time, at this many rows.
_ALIKE, _OUTLINE_ROWS = 0.1, 12


class Measurement(NamedTuple):
    """The model is solved at `rows`, beside the `series`. A whole history has each row's cell in `cells`."""

    rows: Rows
    series: list[Series]
    cells: Ints | None = None
    blend: Blend | None = None  # gives the model in place of the homogeneous test, for a simulated specimen


def model_of(measurements: Sequence[Measurement]) -> Callable[[Law], Floats]:
    """The function from a law without a memory to its stresses over NkT, beside all the series end to end."""
    if any(one.blend for one in measurements):
        models = [one.blend.model(one.rows.stretch) if one.blend else model_of([one]) for one in measurements]
        return lambda law: np.concatenate([model(law) for model in models])
    # The order of the rows does not matter, so one call solves all the curves.
    histories = [one.rows.history for one in measurements]
    joined = History(
        np.concatenate([h.first for h in histories]), np.concatenate([h.second for h in histories])
    )
    total, start, places = len(joined.first), 0, []
    for one in measurements:
        own = start + np.arange(len(one.rows.stretch))
        places += [own + column * total for column in range(len(one.series))]
        start += len(own)
    wanted = np.concatenate(places)

    def stresses(law: Law) -> Floats:
        path = follow(law, joined)
        return np.concatenate([path.stress, path.stress_2])[wanted]

    return stresses


def first_loading(curve: Curve, specimen: int, specimens: int) -> Measurement:
    """For an elastic material: the rows averaged by stretch, less those at rest, which say nothing."""
    rows = _checked(curve, Rows.of(curve))
    cells = condense([rows.history.first, rows.history.second][: len(rows.stresses)], rows.stresses)
    strained = np.any([np.abs(column - 1) > _AT_REST for column in cells.imposed], axis=0)
    first, *second = (column[strained] for column in cells.imposed)
    if not len(first):
        raise _never_stretched(curve)
    history = History(first, second[0]) if second else History.of(curve.mode, first)
    condensed = Rows(history, [stress[strained] for stress in cells.measured])
    test = curve.mode + (" compression" if first.max() < 1 else "")
    series = _series(rows, first, condensed.stresses, cells.rows[strained], test, specimen, specimens)
    return Measurement(condensed, series, blend=blend_of(curve))


def whole_histories(curves: Sequence[Curve]) -> list[Measurement]:
    """For a material with a memory: the rows in their order, averaged over runs of neighbours."""
    count = min(max(_HISTORY_CELLS // len(curves), _FEWEST_CELLS), _MOST_CELLS)
    measurements, firsts = [], list[tuple[str, Floats]]()
    for specimen, curve in enumerate(curves):
        rows = _checked(curve, Rows.of(curve, whole_history=True))
        cells = cells_of(rows.history, count)
        thinned = Rows(averaged(rows.history, cells), [cell_means(cells, s) for s in rows.stresses])
        firsts.append((curve.mode, outline := _outline(rows.history)))
        alike = (mode == curve.mode and _are_alike(outline, other) for mode, other in firsts)
        test = f"history {list(alike).index(True)}"
        position, counts = cell_means(cells, np.linspace(0, 1, len(cells))), np.bincount(cells).astype(float)
        series = _series(rows, position, thinned.stresses, counts, test, specimen, len(curves))
        measurements.append(Measurement(thinned, series, cells))
    return measurements


def _outline(history: History) -> Floats:
    """The strain and the time at even shares of the rows. Replicates have the same."""
    rows = evenly(len(history.first), _OUTLINE_ROWS)
    times = np.zeros(len(rows)) if history.times is None else history.times[rows] - history.times[0]
    return np.array([history.first[rows] - 1, history.second[rows], times])


def _are_alike(one: Floats, other: Floats) -> bool:
    tolerance = _ALIKE * np.abs(one).max(axis=1, keepdims=True)
    return one.shape == other.shape and bool((np.abs(one - other) <= tolerance).all())


def _series(
    rows: Rows,
    position: Floats,
    stresses: list[Floats],
    counts: Floats,
    test: str,
    specimen: int,
    specimens: int,
) -> list[Series]:
    """The series of one curve, weighted so that each of the `specimens` counts the same."""
    weight = counts / (len(rows.stretch) * len(stresses) * specimens)
    return [
        Series(position, stress, rows.peak, weight, counts, f"{test} {column}", test, specimen)
        for column, stress in enumerate(stresses)
    ]


def _checked(curve: Curve, rows: Rows) -> Rows:
    if not rows.peak > 0:
        raise InputError(
            f"{curve.name}: no row that can be fitted has a stress. Check it with 'chainmech read'."
        )
    if not 1 / LARGEST_STRETCH < rows.stretch.min() <= rows.stretch.max() < LARGEST_STRETCH:
        raise InputError(
            f"{curve.name}: its stretch runs from {rows.stretch.min():g} to {rows.stretch.max():g}, "
            "which no elastomer reaches. Check --x-kind, --x-unit and --gauge-length."
        )
    imposed = np.array([rows.history.first, rows.history.second][: len(rows.stresses)])
    if abs(imposed - 1).max() <= _AT_REST:
        raise _never_stretched(curve)
    return rows


def _never_stretched(curve: Curve) -> InputError:
    return InputError(f"{curve.name}: its stretch never leaves 1. Name the right column with --x.")


def check_direction(curve: Curve) -> None:
    """Refuse a curve whose stress opposes its stretch, which no material can fit."""
    rows = Rows.of(curve)
    if curve.mode != "biaxial" and (rows.stretch - 1) @ rows.stresses[0] < 0:
        raise InputError(
            f"{curve.name}: its stress and its strain have opposite signs, and tension must be positive. "
            "See how it is understood with 'chainmech read': a stretch is 1 at rest, and a strain 0."
        )
