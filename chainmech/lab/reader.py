"""Lab files in, curves out."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, TypeVar, Unpack

import numpy as np

from chainmech.base.checks import check_keys, choice, settle
from chainmech.base.errors import InputError
from chainmech.lab.building import Found, force_curve, stress_curve
from chainmech.lab.columns.sizes import Sizes
from chainmech.lab.columns.specimens import find_specimens, numbered, specimen_names
from chainmech.lab.curve import Curve, ForceCurve
from chainmech.lab.options import READING_KEYS, Options, ReadingOptions
from chainmech.lab.tables.sources import NoCurveError, each_source, load
from chainmech.material.homogeneous import MODES

AnyCurve = TypeVar("AnyCurve", Curve, ForceCurve)


def read_curves(source: Any, *, mode: str | None = None, **options: Unpack[ReadingOptions]) -> list[Curve]:
    """The curves of stretch and nominal stress in `source`, one for each specimen.

    source    a file, a folder, a pattern, a list of them, a DataFrame, or arrays such as (stretch, stress)
    mode      "uniaxial", "planar", "equibiaxial" or "biaxial"; by default uniaxial, unless the file has two
              stretches that vary apart
    options   only what the file does not say: x, y, x_kind, y_kind, x_unit, y_unit, sheet, gauge_length,
              width, thickness, area, decimal, correct_slack

    Each curve states in `reading` how it was understood. Where that is in doubt, `InputError` names the
    option that decides. Stresses are in MPa; sizes are given in mm, or as text with their unit.

    >>> import chainmech as cm
    >>> (curve,) = cm.read_curves("data/synthetic-silicone.csv")
    >>> curve.mode, curve.ruptured
    ('uniaxial', True)
    """
    return _read(source, None if mode is None else choice("mode", mode, MODES), options, stress_curve)


def read_force_curves(
    source: Any, *, chain: bool = False, **options: Unpack[ReadingOptions]
) -> list[ForceCurve]:
    """Force against displacement: in N and mm, or for a single `chain` in pN and nm. See `read_curves`.

    >>> import chainmech as cm
    >>> (curve,) = cm.read_force_curves("data/synthetic-silicone-notched.csv")
    >>> round(curve.peak_force), curve.force_unit
    (9, 'N')
    """
    return _read(source, "chain" if chain else "notched", options, force_curve)


def _read(
    source: Any, mode: str | None, options: ReadingOptions, build: Callable[[Found], AnyCurve]
) -> list[AnyCurve]:
    check_keys(options, READING_KEYS, "reading options")
    given = Options(**options)
    curves: list[AnyCurve] = []
    passed_over: list[InputError] = []
    for item, in_folder in each_source(source):
        try:
            with np.errstate(over="ignore", invalid="ignore"):  # absurd values are refused once scaled
                curves += map(build, _specimens(item, given, mode))
        except NoCurveError as error:
            if not in_folder:
                raise
            passed_over.append(error)
    if not curves:
        raise passed_over[0]
    for reason in passed_over:
        settle(curves[0], notes=(*curves[0].notes, f"A file in the folder is passed over: {reason}"))
    _name_apart(curves)
    return curves


def _specimens(item: Any, given: Options, mode: str | None) -> Iterator[Found]:
    source = load(item, {"point": ".", "comma": ",", None: None}[given.decimal])
    if source.bare_arrays and mode not in ("chain", "notched"):
        given = _as_stretch_and_stress(given)
    specimens = find_specimens(source, given, mode)
    sizes = Sizes(source, specimens)
    for name, specimen in zip(specimen_names(source, specimens), specimens, strict=True):
        yield Found(name, specimen, source, sizes, given, mode)


def _as_stretch_and_stress(given: Options) -> Options:
    """Arrays are what `Curve` takes, unless the options say otherwise."""
    x_told, y_told = given.x_kind or given.x_unit, given.y_kind or given.y_unit
    sized = given.area or given.width or given.thickness
    return replace(
        given,
        x_kind=given.x_kind if x_told else "displacement" if given.gauge_length else "stretch",
        y_unit=given.y_unit if y_told else "N" if sized else "MPa",
    )


def _name_apart(curves: list[AnyCurve]) -> None:
    """Files of one name in different folders take their folder's name too."""
    names = [curve.name for curve in curves]
    longer = [
        f"{curve.source.parent.name}/{name}".lstrip("/") if curve.source and names.count(name) > 1 else name
        for curve, name in zip(curves, names, strict=True)
    ]
    for curve, name in zip(curves, numbered(longer), strict=True):
        settle(curve, name=name)
