"""The result of a calibration, and the record of it that can be loaded again."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from chainmech.base.arrays import Floats
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.base.presentable import Presentable
from chainmech.base.text.toml_files import FORMAT, check_format
from chainmech.fit.inputs.legs import telling_rows
from chainmech.fit.results.correction import Correction
from chainmech.fit.results.fitted_curve import FittedCurve
from chainmech.fit.results.fitted_notch import FittedNotch
from chainmech.fit.results.lmfit_result import LmfitViews
from chainmech.fit.statistics.least_squares import Convergence
from chainmech.fit.statistics.observations import evenly
from chainmech.fit.statistics.parameter import Parameter, parameter_table
from chainmech.material.files import load_material, material_table
from chainmech.material.material import Material

RECORD = "calibration.json"

_RECORDED_ROWS = 500  # of each curve: enough to draw it again
_NOT_RECORDED = Convergence(message="The release that stored this fit did not record its search.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration(Presentable, LmfitViews):
    """A material fitted to lab curves.

    parameters          each material key that was fitted or fixed, with its 95 % interval
    derived             shear_modulus and scission_energy (MPa), chain_density (1/m³), and bond_stiffness and
                        bond_energy in J and eV. With ℓ: fracture_energy (N/mm), flaw_sensitivity_length (mm)
                        and, from notched tests, release_rate (N/mm) at the break of the deepest notch.
                        If viscous, also fracture_rate: the stretch rate (1/s) at which fracture_energy holds
    curves, notched     each smooth curve and each notched test, beside the model
    correction          None, unless curves had a specimen: the parameters `without` its simulation and
                        `corrected`, and its `specimens`. `curves` then has the equivalent homogeneous tests
    error               each curve's RMS residual over its peak stress; then the RMS over curves
    arruda_boyce        the best fit with rigid bonds, and `arruda_boyce_error`; None without smooth curves
    covariance          of the natural logarithms of the parameters whose status is "fitted"
    alternatives        the materials at the ends of the intervals, which fit the data as well as noise can
                        tell. The spread of a prediction over them is its uncertainty.
    notes, assumptions  what to know before using the material, and what the fit took for granted
    rerun               the call or the command that repeats the fit
    params, lmfit_result  the same fit as lmfit's `Parameters` and `MinimizerResult`
    """

    _view: ClassVar[str] = "calibration"

    material: Material
    parameters: Mapping[str, Parameter]
    derived: Mapping[str, Parameter] = field(repr=False)
    error: float
    curves: tuple[FittedCurve, ...] = field(repr=False)
    notched: tuple[FittedNotch, ...] = field(default=(), repr=False)
    correction: Correction | None = field(default=None, repr=False)
    arruda_boyce: Material | None = field(repr=False)
    arruda_boyce_error: float | None = field(repr=False)
    covariance: pd.DataFrame = field(repr=False)
    alternatives: tuple[Material, ...] = field(repr=False)
    notes: tuple[str, ...]
    assumptions: tuple[str, ...] = field(repr=False)
    rerun: str = field(repr=False)
    convergence: Convergence = field(default=_NOT_RECORDED, repr=False)

    def _residuals(self) -> list[Floats]:
        smooth = [c.table.filter(like="residual").to_numpy().ravel() / c.peak_stress for c in self.curves]
        return smooth + [test.residuals for test in self.notched]

    @property
    def fracture_energy(self) -> float | None:
        """G_c in N/mm, or None if the data do not fix it."""
        energy = self.derived.get("fracture_energy")
        return energy.value if energy and energy.status != "undetermined" else None

    @property
    def table(self) -> pd.DataFrame:
        """`parameters` and `derived`, one a row: value, low, high and status."""
        return parameter_table({**self.parameters, **self.derived})

    @property
    def fitted(self) -> pd.DataFrame:
        """The tables of all the smooth curves, end to end, with `curve` and `mode` columns."""
        tables = [curve.table.assign(curve=curve.name, mode=curve.mode) for curve in self.curves]
        joined = pd.concat(tables or [pd.DataFrame(columns=["curve", "mode"])], ignore_index=True)
        return joined[["curve", "mode", *joined.columns.drop(["curve", "mode"])]]

    def summary(self) -> dict[str, Any]:
        """What `chainmech fit --json` prints."""
        rigid, rate = self.arruda_boyce, self.derived.get("release_rate")
        return {
            "material": material_table(self.material),
            "parameters": {name: asdict(parameter) for name, parameter in self.parameters.items()},
            "derived": {name: asdict(parameter) for name, parameter in self.derived.items()},
            "error": self.error,
            "fracture_energy": self.fracture_energy,
            "release_rate": rate and rate.value,
            "arruda_boyce": rigid and {"material": material_table(rigid), "error": self.arruda_boyce_error},
            "curves": [curve.summary() for curve in self.curves],
            "notched": [test.summary() for test in self.notched],
            "correction": self.correction and self.correction.summary(),
            "notes": list(self.notes),
        }

    def record(self) -> dict[str, Any]:
        """What calibration.json holds: the summary, and the rest of what `load_calibration` needs."""
        has_memory = any(term.state for term in self.material.terms)
        thinned = [
            c.table.iloc[
                telling_rows(c.history, _RECORDED_ROWS)
                if has_memory
                else evenly(len(c.table), _RECORDED_ROWS)
            ]
            for c in self.curves
        ]
        specimens = self.correction.specimens if self.correction else ()
        return {
            "format": FORMAT,
            **self.summary(),
            "assumptions": list(self.assumptions),
            "rerun": self.rerun,
            "convergence": asdict(self.convergence),
            "covariance": {"names": list(self.covariance), "of_logarithms": self.covariance.to_numpy()},
            "alternatives": [material_table(material) for material in self.alternatives],
            "tables": [table.to_dict("list") for table in thinned],
            "notched_tables": [test.record(_RECORDED_ROWS) for test in self.notched],
            "correction_tables": [one.table.to_dict("list") for one in specimens],
        }


def load_calibration(source: PathLike) -> Calibration:
    """A saved calibration, from its folder or its calibration.json. Its curves are thinned to about 500 rows.

    Its moduli are in MPa and its lengths in mm, as they were fitted.

    >>> import chainmech as cm
    >>> folder = cm.calibrate("data/synthetic-silicone.csv").save("results/silicone")
    >>> cm.load_calibration(folder).material == cm.load_material(folder)
    True
    """
    path = Path(source) / RECORD if Path(source).is_dir() else Path(source)
    try:
        record = json.loads(path.read_bytes())
        check_format(record["format"], str(path))
        return _restored(record)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. 'chainmech fit' writes it.") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(
            f"{path} is not a calibration that 'chainmech fit' wrote. Run the fit again."
        ) from None


def _restored(record: Mapping[str, Any]) -> Calibration:
    curves = zip(record["curves"], record["tables"], strict=True)
    notched = zip(record["notched"], record["notched_tables"], strict=True)
    names, rigid = record["covariance"]["names"], record["arruda_boyce"]
    correction = record.get("correction")
    return Calibration(
        material=load_material(dict(record["material"])),
        parameters={name: Parameter(**fields) for name, fields in record["parameters"].items()},
        derived={name: Parameter(**fields) for name, fields in record["derived"].items()},
        error=float(record["error"]),
        curves=tuple(FittedCurve(**fields, table=pd.DataFrame(table)) for fields, table in curves),
        notched=tuple(FittedNotch.restored(fields, tables) for fields, tables in notched),
        correction=Correction.restored(correction, record["correction_tables"]) if correction else None,
        arruda_boyce=load_material(dict(rigid["material"])) if rigid else None,
        arruda_boyce_error=float(rigid["error"]) if rigid else None,
        covariance=pd.DataFrame(record["covariance"]["of_logarithms"], names, names, dtype=float),
        alternatives=tuple(load_material(dict(table)) for table in record["alternatives"]),
        notes=tuple(record["notes"]),
        assumptions=tuple(record["assumptions"]),
        rerun=record["rerun"],
        convergence=Convergence(**record["convergence"]) if "convergence" in record else _NOT_RECORDED,
    )
