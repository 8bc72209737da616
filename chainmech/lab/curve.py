"""Measured curves: every row as read, and which of them count."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from chainmech.base.arrays import Bools, Floats
from chainmech.base.checks import LARGEST, choice, settle
from chainmech.base.errors import InputError
from chainmech.base.notes import prefixed
from chainmech.base.presentable import Presentable
from chainmech.lab.rows import motion
from chainmech.lab.rows.envelope import Envelope, first_loading
from chainmech.material.homogeneous import MODES

BEYOND = "beyond the last stretch to use"  # the reason, in `left_out`, of the rows that `up_to` cuts off
# Phrases of a curve's `reading` that a fit looks for, to know which rival readings are still open.
CORRECTED = "stretch counted from"  # its slack is corrected
TRUE_STRESS = "--y-kind true-stress"  # its stress is only assumed to be nominal
NO_CLOCK = "time: not read, since"  # what follows says why its clock is in doubt, and which flag settles it
_FOUND: Any = None  # the default of a field that is worked out from the rows unless it is given


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Presentable):
    """One homogeneous test: `stretch` and nominal `stress` in MPa, with every row as it was read.

    stretch_2, stress_2  the second direction of a biaxial test; otherwise None
    time                 s at each row, or None; only a term that depends on time needs it
    used                 which rows are the first loading, up to the break; an elastic fit takes only these
    history              which rows the intact specimen went through, with its unloadings and holds
    ruptured             whether the load drops as it does at a break
    left_out             how many rows are not used, by their reason
    reading              how the file was understood, in one line
    notes                what its user should know
    specimen             the built-in shape that was tested, or None. With one, the stretch is that of the
                         grips and the stress is force over the section, and a fit simulates the shape

    >>> import chainmech as cm
    >>> cm.Curve([1.0, 1.5, 2.0], [0.0, 0.4, 0.9]).peak_stress
    0.9
    """

    _view: ClassVar[str] = "reading"

    stretch: Floats
    stress: Floats
    _: KW_ONLY
    mode: str = "uniaxial"
    name: str = "curve"
    stretch_2: Floats | None = None
    stress_2: Floats | None = None
    time: Floats | None = None
    used: Bools = _FOUND
    ruptured: bool = _FOUND
    reading: str = "x: stretch; y: nominal stress in MPa"
    notes: tuple[str, ...] = ()
    source: Path | None = None
    specimen: Any = None  # a `Shape`, which this layer cannot import
    left_out: dict[str, int] = field(init=False)
    history: Bools = field(init=False)

    def __post_init__(self) -> None:
        mode = choice("mode", self.mode, MODES)
        if self.specimen is not None:
            check_specimen(self.specimen)
        second = {key: getattr(self, key) for key in ("stretch_2", "stress_2")}
        if any((value is None) == (mode == "biaxial") for value in second.values()):
            raise InputError(f'{self.name}: stretch_2 and stress_2 go with mode="biaxial": give all or none.')
        columns = {"stretch": self.stretch, "stress": self.stress} | (second if mode == "biaxial" else {})
        arrays = _arrays(self.name, columns, self.time)
        for key in ("stretch", "stretch_2"):
            if key in arrays and arrays[key].min() <= 0:
                raise InputError(
                    f"{self.name}: {key} must be positive, not {arrays[key].min():g}. It is 1 + strain."
                )
        settle(self, **arrays, mode=mode)
        _settle_envelope(self, None if mode == "biaxial" else self.stretch - 1, self.stress)

    @property
    def peak_stress(self) -> float:
        """The used stress of largest magnitude, in MPa; negative in compression."""
        return float(self.stress[_peak_row(self.stress, self.used)])

    @property
    def peak_stretch(self) -> float:
        """The stretch at `peak_stress`."""
        return float(self.stretch[_peak_row(self.stress, self.used)])

    @property
    def stretch_rate(self) -> float | None:
        """The usual rate of the stretch while the grips move, in 1/s. None without a clock."""
        return _speed(self)

    @property
    def table(self) -> pd.DataFrame:
        """Every row, with its `used` mark."""
        columns = {
            key: getattr(self, key) for key in ("stretch", "stress", "stretch_2", "stress_2", "time", "used")
        }
        return pd.DataFrame({key: values for key, values in columns.items() if values is not None})

    def summary(self) -> dict[str, Any]:
        """All but the rows, as `chainmech read --json` prints it."""
        peak = {"peak_stress": self.peak_stress, "peak_stretch": self.peak_stretch}
        return _summary(self, mode=self.mode, **peak, **timing(self))

    def __repr__(self) -> str:
        peak = f"peak {self.peak_stress:.4g} MPa at stretch {self.peak_stretch:.4g}"
        return f"<Curve {self.name!r}: {self.mode}, {len(self.stretch)} rows, {peak}>"


@dataclass(frozen=True, eq=False, repr=False)
class ForceCurve(Presentable):
    """Force against displacement, of a notched specimen or a single chain. The rest is as in `Curve`."""

    _view: ClassVar[str] = "reading"

    displacement: Floats
    force: Floats
    _: KW_ONLY
    name: str = "curve"
    length_unit: str = "mm"
    force_unit: str = "N"
    time: Floats | None = None
    used: Bools = _FOUND
    ruptured: bool = _FOUND
    reading: str = "x: displacement; y: force"
    notes: tuple[str, ...] = ()
    source: Path | None = None
    left_out: dict[str, int] = field(init=False)
    history: Bools = field(init=False)

    def __post_init__(self) -> None:
        columns: dict[str, ArrayLike] = {"displacement": self.displacement, "force": self.force}
        settle(self, **_arrays(self.name, columns, self.time))
        _settle_envelope(self, None if self.length_unit == "nm" else self.displacement, self.force)

    @property
    def peak_force(self) -> float:
        """The used force of largest magnitude."""
        return float(self.force[_peak_row(self.force, self.used)])

    @property
    def peak_displacement(self) -> float:
        """The displacement at `peak_force`."""
        return float(self.displacement[_peak_row(self.force, self.used)])

    @property
    def speed(self) -> float | None:
        """The usual speed of the grips while they move, in `length_unit` per s. None without a clock."""
        return _speed(self)

    @property
    def table(self) -> pd.DataFrame:
        """Every row, with its `used` mark."""
        columns = {key: getattr(self, key) for key in ("displacement", "force", "time", "used")}
        return pd.DataFrame({key: values for key, values in columns.items() if values is not None})

    def summary(self) -> dict[str, Any]:
        """All but the rows, as `chainmech read --json` prints it."""
        peak = {"peak_force": self.peak_force, "peak_displacement": self.peak_displacement}
        units = {"force_unit": self.force_unit, "length_unit": self.length_unit}
        return _summary(self, **peak, **units, **timing(self))

    def __repr__(self) -> str:
        peak = f"{self.peak_force:.4g} {self.force_unit} at {self.peak_displacement:.4g} {self.length_unit}"
        return f"<ForceCurve {self.name!r}: {len(self.force)} rows, peak {peak}>"


def check_specimen(specimen: Any) -> None:
    """Refuse what a fit cannot simulate as the specimen of a curve."""
    if isinstance(specimen, type) or not hasattr(specimen, "drawing"):
        raise InputError(
            'specimen must be a built-in shape, such as chainmech.Dumbbell(standard="ISO-37-2", thickness=2).'
        )
    if specimen.shape == "tube":
        raise InputError(
            "A tube cannot be the specimen of a curve, since it balloons at one place, which its pressure "
            "and volume do not show. Blow up a flat sheet as a bulge, or pull the tube as a cylinder with "
            "a bore."
        )


def shared_notes(curves: Sequence[Curve | ForceCurve]) -> list[str]:
    """Each note once. One that does not hold for all the curves starts with the names of its own."""
    owners: dict[str, list[str]] = {}
    for curve in curves:
        for note in dict.fromkeys(curve.notes):
            owners.setdefault(note, []).append(curve.name)

    def listed(names: list[str]) -> str:
        return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")

    return [
        note if len(names) == len(curves) else prefixed(f"{listed(names)}: ", note)
        for note, names in owners.items()
    ]


def leave_out(curve: Curve | ForceCurve, rows: Bools, reason: str, instead_of: str = "") -> int:
    """Leave out the marked `rows` of a curve that is being read, unless too few would stay, and count them.

    Rows that were left out for the reason `instead_of` are counted under the new one too.
    """
    used = curve.used & ~rows
    count = int(curve.used.sum() - used.sum()) if used.sum() >= 2 else 0
    left_out = dict(curve.left_out)
    if total := count + left_out.pop(instead_of, 0):
        used.flags.writeable = False
        settle(curve, used=used if count else curve.used, left_out={reason: total, **left_out})
    return count


def leave_out_of_history(curve: Curve | ForceCurve, rows: Bools) -> None:
    """Take the marked `rows` from the history of a curve that is being read, unless too few would stay."""
    history = curve.history & ~rows
    history.flags.writeable = False
    if history.sum() >= 2:
        settle(curve, history=history)


def timing(curve: Curve | ForceCurve) -> dict[str, Any]:
    """What the clock says of the curve's history, by its keys in the summary. Empty without a clock."""
    if curve.time is None:
        return {}
    x, y, time = (values[curve.history] for values in (*_motion(curve), curve.time))
    return {
        "history_rows": len(time),
        "duration": float(np.ptp(time)),
        "stretch_rate" if isinstance(curve, Curve) else "speed": _speed(curve),
        "unloadings": motion.unloadings(x),
        "holds": motion.holds(x, y, time),
    }


def _motion(curve: Curve | ForceCurve) -> tuple[Floats, Floats]:
    """The deformation from rest, and the load. Of two directions, the one that moves more is taken."""
    if isinstance(curve, ForceCurve):
        return curve.displacement, curve.force
    if curve.stretch_2 is None or curve.stress_2 is None or np.ptp(curve.stretch) >= np.ptp(curve.stretch_2):
        return curve.stretch - 1, curve.stress
    return curve.stretch_2 - 1, curve.stress_2


def _speed(curve: Curve | ForceCurve) -> float | None:
    if curve.time is None:
        return None
    return motion.speed(_motion(curve)[0][curve.history], curve.time[curve.history])


def _summary(curve: Curve | ForceCurve, **own: object) -> dict[str, Any]:
    rows = {"rows": len(curve.used), "used_rows": int(curve.used.sum()), "left_out": dict(curve.left_out)}
    told = {"ruptured": curve.ruptured, "reading": curve.reading, "notes": list(curve.notes)}
    return {"name": curve.name, "file": curve.source, **rows, **own, **told}


def _arrays(name: str, columns: dict[str, ArrayLike], time: ArrayLike | None) -> dict[str, Floats]:
    """Read-only copies, so that a frozen curve stays as it was checked."""
    arrays = {}
    for key, values in (columns if time is None else columns | {"time": time}).items():
        try:
            arrays[key] = array = np.array(values, dtype=float)
        except (TypeError, ValueError):
            raise InputError(f"{name}: {key} must be a list of numbers.") from None
        if array.ndim != 1 or len(array) < 2:
            raise InputError(f"{name}: {key} must be one list of at least two numbers.")
        if len(bad := np.flatnonzero(~(np.abs(array) < LARGEST))):
            raise InputError(f"{name}: {key} is {array[bad[0]]} in row {bad[0] + 1}. Leave that row out.")
        array.flags.writeable = False
    if len({len(array) for array in arrays.values()}) > 1:
        lengths = ", ".join(f"{key} has {len(array)}" for key, array in arrays.items())
        raise InputError(f"{name}: the columns must have the same number of rows, but {lengths}.")
    if "time" in arrays and (np.diff(arrays["time"]) < 0).any():
        raise InputError(f"{name}: time must not fall from one row to the next.")
    return arrays


def _settle_envelope(curve: Curve | ForceCurve, extension: Floats | None, load: Floats) -> None:
    """Without an `extension` the rows are separate states, and all of them count."""
    found = Envelope(np.ones(len(load), dtype=bool), np.ones(len(load), dtype=bool), False, {})
    if extension is not None:
        found = first_loading(extension, load, curve.time)
    used = found.used if curve.used is None else np.array(curve.used, dtype=bool)
    if used.shape != load.shape or not used.any():
        raise InputError(f"{curve.name}: used must have one mark for each row, and keep at least one.")
    history = used | (found.history & ~found.used)
    used.flags.writeable = history.flags.writeable = False
    settle(
        curve,
        name=str(curve.name),
        notes=tuple(curve.notes),
        used=used,
        history=history,
        ruptured=found.ruptured if curve.ruptured is None else bool(curve.ruptured),
        left_out=found.left_out if np.array_equal(used, found.used) else {"by choice": int((~used).sum())},
    )


def _peak_row(load: Floats, used: Bools) -> int:
    return int(np.argmax(np.where(used, np.abs(load), -1.0)))
