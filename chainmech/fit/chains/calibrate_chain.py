"""Calibrate one chain to single-molecule force-extension curves."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any, ClassVar, Unpack

import numpy as np
import pandas as pd

from chainmech.base.arrays import Floats
from chainmech.base.checks import number, positive
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.notes import Gravity, RankedNote, gravest_first
from chainmech.base.presentable import Presentable
from chainmech.base.units import quantity
from chainmech.chain.chain import Chain
from chainmech.fit.chains.single_chain import ChainTests, Pull
from chainmech.fit.inputs.arguments import common_name
from chainmech.fit.inputs.fixed import material_values, named_values
from chainmech.fit.results.lmfit_result import LmfitViews
from chainmech.fit.smooth.misfit import POOR, POOR_FIT
from chainmech.fit.statistics.estimate import Estimate, estimate
from chainmech.fit.statistics.least_squares import Convergence, Values
from chainmech.fit.statistics.observations import TABLE_ROWS, evenly, rms
from chainmech.fit.statistics.parameter import Parameter, in_physical_units, parameter_table
from chainmech.fit.statistics.profiles import Quantity
from chainmech.lab.curve import ForceCurve
from chainmech.lab.options import ReadingOptions
from chainmech.lab.reader import read_force_curves
from chainmech.material.material import Material

MOST_MOLECULES = 20  # each adds two unknowns to every refit of the profiles, so this bounds the time

_FEWEST_POINTS = 6  # one molecule has four unknowns, and the noise needs some residuals beyond those
# A flexible polymer's Kuhn length lies well within these, in nm. One outside them points to a wrong unit.
_SHORTEST_KUHN_LENGTH = 0.01
_LONGEST_KUHN_LENGTH = 1000
# Single-molecule curves are noisier than tensile tests, so twice the error is tolerated before a warning.
_POOR_CHAIN_FIT = 2 * POOR_FIT
# Fixed values beyond these sizes, in nm, pN or segments, belong to no molecule and are refused.
_SMALLEST_FIXED_VALUE = 1e-6
_LARGEST_FIXED_VALUE = 1e9
_LINE_POINTS = 600  # enough to draw the steep upturn smoothly

_UNITS = {"contour_length": "nm", "kuhn_length": "nm", "segments": "", "force_offset": "pN"}
_KEYS = ("contour_length", "kuhn_length", "segments", "bond_stiffness", "force_offset")
_REMEDIES = {
    "contour_length": "Pull further, until the force turns up.",
    "kuhn_length": "Record more of the low-force part, or hold the baseline with --fix force_offset=0.",
    "bond_stiffness": "Bonds show their stiffness only at high force, where the curve straightens again.",
}


@dataclass(frozen=True, kw_only=True, eq=False)
class FittedPull:
    """One molecule beside the model, in nm and pN, with tension positive.

    `table` holds `extension`, `force`, `model` and `residual`, and `line` the model at close intervals.
    """

    name: str
    rows: int
    error: float
    contour_length: float
    segments: float
    force_offset: float
    reading: str
    source: str | None
    table: pd.DataFrame = field(repr=False)
    line: pd.DataFrame = field(repr=False)


@dataclass(frozen=True, kw_only=True, eq=False)
class ChainCalibration(Presentable, LmfitViews):
    """A chain fitted to force-extension curves.

    parameters  contour_length and kuhn_length (nm), segments, bond_stiffness (kT) and force_offset (pN).
                Several molecules each have their own length and offset, in `curves`; contour_length and
                segments are then their geometric means.
    derived     stretch_modulus, E_b/L in pN, and bond_stiffness in J and eV
    error       each curve's RMS residual over its range of force; then the RMS over curves
    params, lmfit_result  the same fit as lmfit's `Parameters` and `MinimizerResult`
    """

    _view: ClassVar[str] = "chain_calibration"

    name: str
    chain: Chain
    parameters: Mapping[str, Parameter]
    derived: Mapping[str, Parameter] = field(repr=False)
    error: float
    temperature: float
    curves: tuple[FittedPull, ...] = field(repr=False)
    notes: tuple[str, ...]
    rerun: str = field(repr=False)
    covariance: pd.DataFrame = field(repr=False)
    convergence: Convergence = field(repr=False)

    def _residuals(self) -> list[Floats]:
        return [(curve.table["residual"] / np.ptp(curve.table["force"])).to_numpy() for curve in self.curves]

    @property
    def table(self) -> pd.DataFrame:
        """`parameters` and `derived`, one a row: value, low, high and status."""
        return parameter_table({**self.parameters, **self.derived})

    @property
    def fitted(self) -> pd.DataFrame:
        """The tables of all the curves, end to end, with a `curve` column."""
        tables = [curve.table for curve in self.curves]
        joined = pd.concat(tables, keys=[curve.name for curve in self.curves], names=["curve"])
        return joined.reset_index(level="curve").reset_index(drop=True)

    def summary(self) -> dict[str, Any]:
        """What `chainmech fit-chain --json` prints."""
        return {
            "name": self.name,
            "parameters": {name: asdict(parameter) for name, parameter in self.parameters.items()},
            "derived": {name: asdict(parameter) for name, parameter in self.derived.items()},
            "error": self.error,
            "temperature": self.temperature,
            "curves": [{k: v for k, v in vars(c).items() if k not in ("table", "line")} for c in self.curves],
            "notes": list(self.notes),
        }


def calibrate_chain(
    curves: ForceCurve | PathLike | pd.DataFrame | Sequence[ForceCurve | PathLike],
    *,
    fix: Mapping[str, float | str] | None = None,
    **reading: Unpack[ReadingOptions],
) -> ChainCalibration:
    """Fit one chain's contour length, Kuhn length, E_b/kT and force offset, each with a 95 % interval.

    curves   files of extension and force, one molecule each. Plain numbers are in nm and pN, and tension may
             have either sign.
    fix      values to hold, such as {"kuhn_length": "0.5 nm"}. As plain numbers, `contour_length` and
             `kuhn_length` are in nm, `force_offset` in pN, `bond_stiffness` in kT and `temperature` in K.
             `segments` is a count.
    reading  options as for `read_curves`, such as y_unit="nN"

    The result's `parameters` are in those same units. Its `error` is the RMS residual as a fraction of the
    range of force.

    >>> import chainmech as cm
    >>> molecule = cm.calibrate_chain("data/synthetic-chain.csv", fix={"temperature": 298.15})
    >>> round(molecule.parameters["contour_length"].value)  # nm
    200
    >>> round(molecule.parameters["kuhn_length"].value, 1)  # nm
    0.5
    """
    fixed = _fixed(fix)
    temperature = fixed.pop("temperature", Material.temperature)
    read = list(_each_curve(curves, reading))
    if not 0 < len(read) <= MOST_MOLECULES:
        raise InputError(f"A chain is fitted to from 1 to {MOST_MOLECULES} curves, not {len(read)}.")
    pulls = [Pull.of(curve) for curve in read]
    for curve, pull in zip(read, pulls, strict=True):
        if (points := len(np.unique(pull.extension))) < _FEWEST_POINTS:
            raise InputError(
                f"{curve.name}: too few points. There are {points}, and a chain needs "
                f"{_FEWEST_POINTS} or more."
            )

    # The molecules are sorted by their data, so that the order of the files cannot change the result.
    order = sorted(range(len(pulls)), key=lambda k: (pulls[k].extension.sum(), pulls[k].force.sum()))
    tests = ChainTests([pulls[k] for k in order], fixed, temperature)
    found = _estimate(tests, fixed)

    # A lone molecule's own unknowns, such as "force_offset 0", are reported under their plain names.
    plain = {name: name.removesuffix(" 0") for name in found.parameters}
    known = {plain[name]: x for name, x in found.parameters.items()}
    covariance = found.log_covariance(
        {name: x for name, x in found.parameters.items() if plain[name] in _KEYS}
    )
    known |= {name: Parameter(value) for name, value in fixed.items()}
    parameters = {name: known[name] for name in _KEYS if name in known}
    fitted = [_compare(read[k], pulls[k], tests, found.values, order.index(k)) for k in range(len(read))]
    error = rms([curve.error for curve in fitted])
    segments = parameters["segments"].value or 1.0
    arguments = "".join(f", {key}={value!r}" for key, value in {"fix": fix, **reading}.items() if value)
    return ChainCalibration(
        name=common_name(read),
        chain=Chain(segments=max(segments, 1.0), bond_stiffness=found.values["bond_stiffness"]),
        parameters=parameters,
        derived={"stretch_modulus": known["stretch_modulus"], **in_physical_units(parameters, temperature)},
        error=error,
        temperature=temperature,
        covariance=covariance.rename(index=plain, columns=plain),
        convergence=found.convergence,
        curves=tuple(fitted),
        notes=gravest_first(_notes(read, pulls, parameters, error)),
        rerun=f"chainmech.calibrate_chain(curves{arguments})",
    )


def _each_curve(source: Any, reading: Mapping[str, Any]) -> Iterator[ForceCurve]:
    for item in source if isinstance(source, list | tuple) else [source]:
        yield from [item] if isinstance(item, ForceCurve) else read_force_curves(item, chain=True, **reading)


def _fixed(fix: object) -> dict[str, float]:
    """The user's `fix`, checked and converted to nm, pN, kT and K."""
    given = named_values(fix, (*_KEYS, "temperature"))
    fixed = material_values({key: value for key, value in given.items() if key not in _UNITS})
    for key in given.keys() & _UNITS.keys():
        value = quantity(given[key], _UNITS[key], key)
        fixed[key] = (
            number(key, value, least=-_LARGEST_FIXED_VALUE, most=_LARGEST_FIXED_VALUE)
            if key == "force_offset"
            else positive(key, value, least=_SMALLEST_FIXED_VALUE, most=_LARGEST_FIXED_VALUE)
        )
    if {"contour_length", "kuhn_length", "segments"} <= fixed.keys():
        raise InputError("contour_length is segments times kuhn_length, so fix at most two of the three.")
    if {"contour_length", "segments"} <= fixed.keys():
        fixed["kuhn_length"] = fixed["contour_length"] / fixed["segments"]
    return fixed


def _estimate(tests: ChainTests, fixed: Mapping[str, float]) -> Estimate:
    """Fit the molecules. If there are several, their own lengths and offsets get no intervals."""
    names = {variable.name for variable in tests.problem.variables}
    nuisance = names - {"kuhn_length", "bond_stiffness"} if tests.count > 1 else set()
    functions: dict[str, Quantity] = {
        "contour_length": tests.mean_contour_length,
        "segments": lambda values: tests.mean_contour_length(values) / values["kuhn_length"],
        "stretch_modulus": lambda values: tests.kT * values["bond_stiffness"] / values["kuhn_length"],
    }
    if tests.variable_name("contour_length", 0) in names - nuisance:  # it is profiled as a variable already
        del functions["contour_length"]
    wanted = {name: function for name, function in functions.items() if name not in fixed}
    return estimate(tests.problem, tests.series, tests.starts(), wanted, nuisance=nuisance)


def _compare(curve: ForceCurve, pull: Pull, tests: ChainTests, values: Values, molecule: int) -> FittedPull:
    model = tests.force(values, molecule, pull.extension)
    table = {"extension": pull.extension, "force": pull.force, "model": model, "residual": model - pull.force}
    grid = np.linspace(0, pull.extension.max(), _LINE_POINTS)
    return FittedPull(
        name=curve.name,
        rows=len(model),
        error=rms(model - pull.force) / float(np.ptp(pull.force)),
        contour_length=tests.contour_length(values, molecule),
        segments=tests.contour_length(values, molecule) / values["kuhn_length"],
        force_offset=tests.offset(values, molecule),
        reading=curve.reading,
        source=None if curve.source is None else str(curve.source),
        table=pd.DataFrame(table).iloc[evenly(len(model), TABLE_ROWS)].reset_index(drop=True),
        line=pd.DataFrame({"extension": grid, "model": tests.force(values, molecule, grid)}),
    )


def _notes(
    curves: Sequence[ForceCurve], pulls: Sequence[Pull], parameters: Mapping[str, Parameter], error: float
) -> Iterator[str]:
    for curve, pull in zip(curves, pulls, strict=True):
        yield from curve.notes
        if pull.detached:
            yield RankedNote(
                f"{curve.name}: the {pull.detached} rows after the chain let go are not fitted.",
                gravity=Gravity.ASIDE,
            )
    for name, remedy in _REMEDIES.items():
        if parameters[name].status == "undetermined":
            yield RankedNote(f"{name} is undetermined ({parameters[name].interval_text}).", remedy)
    kuhn, segments = parameters["kuhn_length"], parameters["segments"]
    if not _SHORTEST_KUHN_LENGTH < (kuhn.value or 0) < _LONGEST_KUHN_LENGTH or (segments.value or 0) < 1:
        yield RankedNote(
            f"A Kuhn length of {kuhn.value_text} nm with {segments.value_text} segments is no flexible "
            "polymer's. Plain numbers are read as nm and pN: check --x-unit and --y-unit.",
            gravity=Gravity.MAY_BE_WRONG,
        )
    if error > _POOR_CHAIN_FIT:
        yield RankedNote(
            f"{POOR}, with an error of {100 * error:.1f} %.",
            "Give each file one pull of one molecule, without the contact and adhesion at its start.",
            gravity=Gravity.MAY_BE_WRONG,
        )
