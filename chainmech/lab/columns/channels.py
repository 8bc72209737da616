"""Set aside the channels that would pass for the test's own: raw counts, shear, and idle axes."""

import re
from typing import NamedTuple

import numpy as np

from chainmech.base.errors import InputError
from chainmech.base.notes import Gravity, RankedNote
from chainmech.lab.options import X_KINDS, Y_KINDS
from chainmech.lab.tables.headings import Column
from chainmech.lab.text import vocabulary as words

# Whole numbers without a unit are the counts of a calibrated channel if they follow it this closely.
_SAME_SENSOR = 0.9999
# Any two points lie on a line, so a correlation needs more.
_CORRELATION_MIN_ROWS = 3
# Of the channels x, y and z, one is the test's if its range is this many times that of the others.
_DOMINANT = 4
# A stress with fewer different values than this is rounded by more than a fit's usual error.
_FEW_LEVELS = 25
# A force is a finer record of it if it has this many times as many, and follows it this closely.
_FINER = 4
_SAME_LOAD = 0.8


class Channels(NamedTuple):
    """The `columns` that remain, and notes on those that do not."""

    columns: list[Column]
    notes: tuple[str, ...]


def own_channels(live: list[Column], one_axis: bool) -> Channels:
    """The columns that may belong to the test. `one_axis` says that it is not said to be biaxial."""
    sheared = _of_shear(live)
    kept = [c for c in live if c not in sheared and not _is_raw_twin(c, live)]
    idle = [c for kinds in (X_KINDS, Y_KINDS) for c in _idle_axes(kept, kinds)] if one_axis else []
    notes = [
        RankedNote(
            f"{what} left out: {', '.join(f'{c.position} ({c})' for c in left[:6])}.", gravity=Gravity.ASIDE
        )
        for what, left in (
            ("Columns of a shear test are", sheared),
            ("Columns of nearly idle axes are", idle),
        )
        if left
    ]
    return Channels([c for c in kept if c not in idle], (*notes, *_doubt_of_shear(kept)))


def _doubt_of_shear(kept: list[Column]) -> list[RankedNote]:
    """Warn if the only stress stands right after a shear strain, and its name does not call it axial."""
    loads = [c for c in kept if c.kind in Y_KINDS]
    if len(loads) != 1 or loads[0].kind == "force" or loads[0].name in words.AXIAL:
        return []
    (load,) = loads
    return [
        RankedNote(
            f"{load} stands after {c}, so it may be a shear stress. Name the axial load with --y.",
            gravity=Gravity.MAY_BE_WRONG,
        )
        for c in kept
        if c.position == load.position - 1 and _is_shear_strain(c) and _span(c) > 0
    ]


def correlation(a: Column, b: Column) -> float:
    """The correlation of two columns, or 1 if there is too little data to show that they differ."""
    both = np.isfinite(a.values) & np.isfinite(b.values)
    if both.sum() < _CORRELATION_MIN_ROWS or np.ptp(a.values[both]) == 0 or np.ptp(b.values[both]) == 0:
        return 1.0
    u, v = (c.values[both] / np.abs(c.values[both]).max() for c in (a, b))
    return float(np.corrcoef(u, v)[0, 1])


def check_rounding(load: Column, live: list[Column], where: str) -> None:
    """Refuse a stress that is printed with too few digits for a soft specimen, beside a force that is not."""
    if load.kind == "force" or (levels := _levels(load)) >= _FEW_LEVELS:
        return
    for force in (c for c in live if c.kind == "force" and _levels(c) > _FINER * levels):
        if abs(correlation(load, force)) > _SAME_LOAD:
            raise InputError(
                f"{where}: {load} is so coarsely rounded that it takes only {levels} values. Take {force} "
                f"with --y {force.position}, or keep the stress with --y {load.position}."
            )


def _levels(column: Column) -> int:
    return len(np.unique(column.values[np.isfinite(column.values)]))


def holds_counts(column: Column) -> bool:
    """Whether the column has no unit and only whole numbers, as a converter's output does."""
    return column.unit is None and bool(np.all(np.nan_to_num(column.values) % 1 == 0))


def _is_raw_twin(column: Column, live: list[Column]) -> bool:
    """Whether the column is the uncalibrated form of another, which has a unit."""
    kinds = X_KINDS if column.kind in X_KINDS else Y_KINDS
    if column.unit or column.kind not in kinds:
        return False
    twins = [c for c in live if c.unit and c.kind in kinds and _span(c) > 0]
    if column.name in words.RAW:
        return bool(twins)
    alike = (c for c in twins if c.kind == column.kind and c.label == column.label)
    return holds_counts(column) and any(abs(correlation(column, c)) > _SAME_SENSOR for c in alike)


def _of_shear(live: list[Column]) -> list[Column]:
    """The columns of a shear test that stands beside an axial one, even if only its strain is named so."""
    labelled = [c for c in live if c.label in words.SHEAR]
    xs = [c for c in live if c.kind in X_KINDS or _is_shear_strain(c)]
    ys = [c for c in live if c.kind in Y_KINDS]
    if labelled:
        return labelled if any(c not in labelled for c in ys) else []
    if len(ys) < 2 or len({c.kind in X_KINDS for c in xs}) < 2:
        return []
    if xs[-1].position < ys[0].position or ys[-1].position < xs[0].position:
        owners = xs if len(xs) == len(ys) else []
    elif xs[0].position < ys[0].position:
        owners = [[x for x in xs if x.position < y.position][-1] for y in ys]
    else:
        owners = [next((x for x in xs if x.position > y.position), xs[-1]) for y in ys]
    loads = [y for x, y in zip(owners, ys, strict=False) if _is_shear_strain(x)]
    if not 0 < len(loads) < len(ys):
        return []
    return sorted([*filter(_is_shear_strain, xs), *loads], key=lambda c: c.position)


def _is_shear_strain(column: Column) -> bool:
    is_load = column.name in words.STRESS or column.name in words.FORCE
    return (
        column.name in words.SHEAR and not is_load and (not column.unit or column.unit.dimension == "ratio")
    )


def axis_of(column: Column) -> str | None:
    """The letter of a channel such as "Fz" or "Position (x)", if it has one."""
    letter = re.search(r"(?:^[fu]|\b)([xyz])\b", words.folded(column.name))
    return letter[1] if letter else None


def _idle_axes(live: list[Column], kinds: tuple[str, ...]) -> list[Column]:
    """Of a machine's channels along x, y and z, all but the one that clearly carries the test."""
    axes = [c for c in live if c.kind in kinds and c.kind != "stretch" and axis_of(c)]
    if len(axes) < 2 or len(set(map(axis_of, axes))) < len(axes) or len({c.kind for c in axes}) > 1:
        return []
    main, *others = sorted(axes, key=_span, reverse=True)
    return sorted(others, key=lambda c: c.position) if _span(main) > _DOMINANT * _span(others[0]) else []


def _span(column: Column) -> float:
    factor = abs(column.unit.factor) if column.unit else 1.0
    return factor * float(np.nanmax(column.values) - np.nanmin(column.values))
