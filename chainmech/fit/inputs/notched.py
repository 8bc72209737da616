"""Tests of notched specimens, as a recipe's [[notched]] tables give them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chainmech.base.arrays import Floats
from chainmech.base.checks import positive, settle
from chainmech.base.errors import InputError
from chainmech.base.toml_files import check_keys, relative_path
from chainmech.base.units import quantity
from chainmech.fem.case.drawings import draw
from chainmech.fem.case.files import specimen_from_table
from chainmech.fem.case.specimens import Notched, Shape
from chainmech.lab.curve import ForceCurve
from chainmech.lab.reader import READING_KEYS, read_force_curves

_UNITS = {"peak_force": "N", "peak_displacement": "mm", "stretch_rate": "1/s"}
_STRAINS = (0.005, 50.0)  # at the break; beyond them a unit is wrong


class Break(NamedTuple):
    """The peak of a test, with the standard deviations that its logging leaves in the logarithms."""

    displacement: float | None
    force: float | None
    displacement_doubt: float = 0.0
    force_doubt: float = 0.0


@dataclass(frozen=True, kw_only=True, eq=False)
class NotchedTest:
    """A `specimen` pulled until it tore: its whole `curve`, or its `peak_force`, `peak_displacement` or both.

    `curve` is what `read_force_curves` gives. `stretch_rate` (1/s) matters only with a kinetic modulus.
    """

    specimen: Shape
    curve: ForceCurve | None = None
    peak_force: float | None = None
    peak_displacement: float | None = None
    stretch_rate: float = 1.0
    name: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.specimen, Shape):
            raise InputError(f"specimen must be a built-in shape, not {self.specimen!r}.")
        if not isinstance(self.curve, ForceCurve | None):
            raise InputError("curve must be one of the curves that read_force_curves returns.")
        for key, unit in _UNITS.items():
            if (value := getattr(self, key)) is not None:
                settle(self, **{key: positive(key, quantity(value, unit, key))})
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
        height, travel = draw(self.specimen, None).height, self.peak.displacement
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


def read_notched(entry: Mapping[str, Any], path: Path, number: int) -> list[NotchedTest]:
    """The tests of one [[notched]] table of the recipe `path`. Several files or peaks are replicates."""
    where = f"{path}, [[notched]] {number}"
    reading = [key for key in READING_KEYS if key not in ("gauge_length", "width", "thickness", "area")]
    check_keys(entry, ("file", "specimen", "name", *_UNITS, *reading), where)
    table = entry.get("specimen")
    if not isinstance(table, Mapping) or "shape" not in table:
        raise InputError(
            f'{where} needs a specimen of a built-in shape, such as specimen = {{ shape = "pure-shear", '
            "width = 100, height = 10, thickness = 2, notch_depth = 25 }."
        )
    specimen = specimen_from_table(table, path, f"{where}, specimen")
    if "thickness" not in table and hasattr(specimen, "width") and entry.keys() & {"file", "peak_force"}:
        raise InputError(f"{where}: a force means nothing without the specimen's thickness. Add it.")
    common = {"specimen": specimen, "stretch_rate": entry.get("stretch_rate", 1.0)}
    files = listed_files(entry, path, where) if "file" in entry else []
    try:
        options = {key: entry[key] for key in reading if key in entry}
        found = _curves(entry, files, options) if files else _peaks(entry, options)
        name = entry.get("name", "" if "file" in entry else f"notched {number}")
        names = [f"{name} ({k + 1})" if name and len(found) > 1 else name for k in range(len(found))]
        return [NotchedTest(**common, **one, name=own) for one, own in zip(found, names, strict=True)]
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def listed_files(entry: Mapping[str, Any], path: Path, where: str) -> list[Path]:
    """The files or patterns that a table of the recipe `path` names."""
    files = entry.get("file")
    files = [files] if isinstance(files, str) else files
    if not files or not isinstance(files, list) or not all(isinstance(file, str) for file in files):
        raise InputError(f'{where} needs a file, a pattern or a list of them, such as file = "pull-*.csv".')
    return [relative_path(file, path) for file in files]


def _curves(entry: Mapping[str, Any], files: list[Path], options: dict[str, Any]) -> list[dict[str, Any]]:
    peaks = {key: entry.get(key) for key in ("peak_force", "peak_displacement")}
    return [{"curve": curve, **peaks} for curve in read_force_curves(files, **options)]


def _peaks(entry: Mapping[str, Any], options: dict[str, Any]) -> list[dict[str, Any]]:
    if options:
        raise InputError(f"{', '.join(options)} says how to read a file, and there is none.")
    given = {key: entry[key] for key in ("peak_force", "peak_displacement") if key in entry}
    lists = [value if isinstance(value, list) else [value] for value in given.values()]
    if len({len(values) for values in lists}) > 1:
        raise InputError("peak_force and peak_displacement must list the same specimens, in the same order.")
    return [dict(zip(given, row, strict=True)) for row in zip(*lists, strict=True)] or [{}]
