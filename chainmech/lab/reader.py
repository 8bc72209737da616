"""Lab files in, curves out."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar, Unpack

import numpy as np

from chainmech.base.checks import check_keys, choice, settle
from chainmech.base.errors import InputError
from chainmech.lab.building import stress_curve
from chainmech.lab.columns.found import Found
from chainmech.lab.columns.hints import COMPRESSION, TENSION, hint_of
from chainmech.lab.columns.sizes import Sizes
from chainmech.lab.columns.specimens import find_specimens, numbered, specimen_names
from chainmech.lab.curve import Curve, ForceCurve, check_specimen
from chainmech.lab.force_curves import force_curve
from chainmech.lab.options import READING_KEYS, CurveOptions, Options, ReadingOptions
from chainmech.lab.shaped.bulges import as_plain_columns, bulge_channels, bulge_curve
from chainmech.lab.shaped.gauges import mode_of
from chainmech.lab.shaped.gripped import gripped_curve, preferring_travel
from chainmech.lab.tables.sources import NoCurveError, Source, each_source, load
from chainmech.material.homogeneous import MODES

AnyCurve = TypeVar("AnyCurve", Curve, ForceCurve)

# A curve goes one way from a stretch of 1 if more than this share of its rows do, which noise cannot explain.
_ONE_SIDE = 0.05


def read_curves(source: Any, *, mode: str | None = None, **options: Unpack[CurveOptions]) -> list[Curve]:
    """The curves of stretch and nominal stress in `source`, one for each specimen.

    source    a file, a folder, a pattern, a list of them, a DataFrame, or arrays such as (stretch, stress)
    mode      "uniaxial", "planar", "equibiaxial" or "biaxial"; by default uniaxial, unless the file has two
              stretches that vary apart
    specimen  the built-in shape that was tested, if the file has force against grip travel, or a bulge's
              pressure. It gives the sizes, and `calibrate` then fits through simulations of it
    options   only what the file does not say: x, y, x_kind, y_kind, x_unit, y_unit, sheet, gauge_length,
              width, thickness, area, diameter, compression, tension, up_to, decimal, correct_slack,
              time, time_unit, stretch_rate

    Each curve states in `reading` how it was understood. Where that is in doubt, `InputError` names the
    option that decides. Stresses are in MPa; sizes are given in mm, or as text with their unit.

    >>> import chainmech as cm
    >>> (curve,) = cm.read_curves("data/synthetic-silicone.csv")
    >>> curve.mode, curve.ruptured
    ('uniaxial', True)
    """
    if (specimen := options.pop("specimen", None)) is not None:
        return read_shaped(source, specimen, (), mode, options)
    mode = None if mode is None else choice("mode", mode, MODES)
    given = _checked(options)
    curves = _read(source, given, lambda item: _specimens(_loaded(item, given), given, mode), stress_curve)
    _check_up_to(given, curves)
    return curves


def read_shaped(
    source: Any, specimen: Any, unsaid: Collection[str], mode: str | None, options: Mapping[str, Any]
) -> list[Curve]:
    """The curves of a built-in shape. Its `unsaid` sizes are only defaults, for the file to replace."""
    check_specimen(specimen)
    given, own = _checked(options), mode_of(specimen)
    if mode is not None and choice("mode", mode, MODES) != own:
        raise InputError(f"This specimen is fitted as {own}, not as {mode}. Leave mode out.")
    if specimen.shape == "bulge":
        curves = _read_bulges(source, specimen, given)
    else:
        sized = preferring_travel(given, specimen)
        curves = _read(
            source,
            given,
            lambda item: _specimens(_loaded(item, given), sized, own),
            lambda found: gripped_curve(found, specimen, given, unsaid),
        )
    _check_up_to(given, curves)
    return curves


def _read_bulges(source: Any, specimen: Any, given: Options) -> list[Curve]:
    channels = {}

    def find(item: Any) -> Iterator[Found]:
        loaded = _loaded(item, given)
        x, y = bulge_channels(loaded, given)
        for found in _specimens(loaded, as_plain_columns(given, x, y), "equibiaxial"):
            channels[found.specimen] = x, y
            yield found

    return _read(source, given, find, lambda found: bulge_curve(found, specimen, *channels[found.specimen]))


def read_force_curves(
    source: Any, *, chain: bool = False, **options: Unpack[ReadingOptions]
) -> list[ForceCurve]:
    """Force against displacement: in N and mm, or for a single `chain` in pN and nm. See `read_curves`.

    >>> import chainmech as cm
    >>> (curve,) = cm.read_force_curves("data/synthetic-silicone-notched.csv")
    >>> round(curve.peak_force), curve.force_unit
    (9, 'N')
    """
    if options.get("up_to") is not None:
        raise InputError("--up-to is a stretch, which force against displacement does not have. Drop it.")
    if options.get("stretch_rate") is not None:
        raise InputError(
            "--stretch-rate needs a stretch, which force against displacement does not have. Drop it."
        )
    if chain and options.get("compression"):
        raise InputError("A single chain bears only tension, of either sign. Drop --compression.")
    given, mode = _checked(options), "chain" if chain else "notched"
    return _read(source, given, lambda item: _specimens(_loaded(item, given), given, mode), force_curve)


def _checked(options: Mapping[str, Any]) -> Options:
    check_keys(options, READING_KEYS, "reading options")
    return Options(**options)


def _read(
    source: Any, given: Options, find: Callable[[Any], Iterator[Found]], build: Callable[[Found], AnyCurve]
) -> list[AnyCurve]:
    """`find` gives the specimens of one file, and `build` the curve of one specimen."""
    passed_over: list[InputError] = []

    def each_specimen() -> Iterator[Found]:
        for item, in_folder in each_source(source):
            try:
                yield from find(item)
            except NoCurveError as error:
                if not in_folder:
                    raise
                passed_over.append(error)

    found = _in_their_own_sense(each_specimen()) if given.compression or given.tension else each_specimen()
    with np.errstate(over="ignore", invalid="ignore"):  # absurd values are refused once scaled
        curves: list[AnyCurve] = list(map(build, found))
    if not curves:
        raise passed_over[0]
    for reason in passed_over:
        settle(curves[0], notes=(*curves[0].notes, f"A file in the folder is passed over: {reason}"))
    _name_apart(curves)
    return curves


def _loaded(item: Any, given: Options) -> Source:
    return load(item, {"point": ".", "comma": ",", None: None}[given.decimal])


def _specimens(source: Source, given: Options, mode: str | None) -> Iterator[Found]:
    if source.bare_arrays and mode not in ("chain", "notched"):
        given = _as_stretch_and_stress(given)
    specimens = find_specimens(source, given, mode)
    sizes = Sizes(source, specimens)
    for name, specimen in zip(specimen_names(source, specimens), specimens, strict=True):
        yield Found(name, specimen, source, sizes, hint_of(specimen, source, len(specimens) > 1), given, mode)


def _in_their_own_sense(specimens: Iterator[Found]) -> Iterator[Found]:
    """Among tests of both kinds, --compression is not meant for those that say tension, nor the reverse."""
    found = list(specimens)
    objects = [
        one.hint and one.hint.sense == (TENSION if one.given.compression else COMPRESSION) for one in found
    ]
    is_mixed = not all(objects)
    for one, exempt in zip(found, objects, strict=True):
        if not (one.hint and exempt and is_mixed):
            yield one
            continue
        own = replace(one.given, compression=one.given.tension, tension=one.given.compression)
        sense = "tension" if own.tension else "compression"
        note = f"Unlike the others, it is read as {sense}: {one.hint.reason}."
        yield one._replace(specimen=replace(one.specimen, notes=(*one.specimen.notes, note)), given=own)


def _check_up_to(given: Options, curves: list[Curve]) -> None:
    """Refuse a limit that lies on the other side of 1 than all the curves, as a strain would."""
    if given.up_to is None:
        return
    up_to = float(given.up_to)
    if not any(((curve.stretch[curve.used] - 1) * (up_to - 1) > 0).mean() > _ONE_SIDE for curve in curves):
        side = "tension, above 1" if up_to < 1 else "compression, below 1"
        raise InputError(
            f"The last stretch to use is {up_to:g}, but the stretches are in {side}. It is 1 + strain."
        )


def _as_stretch_and_stress(given: Options) -> Options:
    """Arrays are what `Curve` takes, unless the options say otherwise."""
    x_told, y_told = given.x_kind or given.x_unit, given.y_kind or given.y_unit
    return replace(
        given,
        x_kind=given.x_kind if x_told else "displacement" if given.gauge_length else "stretch",
        y_unit=given.y_unit if y_told else "N" if given.has_section else "MPa",
        y_kind=given.y_kind if y_told or given.has_section else "stress",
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
