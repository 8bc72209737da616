"""Where a prediction finds the calibration of its material."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chainmech.base.checks import quoted
from chainmech.base.errors import InputError
from chainmech.base.files import PathLike
from chainmech.fit.results.calibration import RECORD, Calibration, load_calibration
from chainmech.fit.statistics.parameter import Parameter
from chainmech.material.files import load_material
from chainmech.material.library import BUILT_IN
from chainmech.material.material import Material
from chainmech.material.parameters import flat_values

Source = Calibration | Material | Mapping[str, Any] | PathLike

_NEVER_FITTED = ("name", "volumetric_damage", "temperature")  # no test that is fitted depends on these


def calibration_of(source: object) -> Calibration | None:
    """That which `source` is, or names, or which lies beside the material file that it names."""
    if isinstance(source, Calibration):
        return source
    if not isinstance(source, str | os.PathLike) or str(source).strip().lower() in BUILT_IN:
        return None
    path = Path(source)
    if path.suffix.lower() == ".json":
        return load_calibration(path)
    record = (path if path.is_dir() else path.parent) / RECORD
    return load_calibration(record) if record.is_file() else None


def material_of(source: Source) -> Material:
    """The material of `source`. That of a fit's folder is its material file's, which may have been edited."""
    if isinstance(source, str | os.PathLike) and Path(source).suffix.lower() == ".json":
        source = load_calibration(source)
    return source.material if isinstance(source, Calibration) else load_material(source)


def changed_keys(calibration: Calibration, material: Material) -> list[str]:
    """Those in which `material` contradicts the calibration. A key that the fit left unset may be added."""
    fitted, own = flat_values(calibration.material), flat_values(material)
    changed = (key for key in {**fitted, **own} if fitted.get(key) != own.get(key))
    return [key for key in changed if key not in _NEVER_FITTED and fitted.get(key, 0.0) is not None]


def fitted_to(calibration: Calibration, material: Material) -> Calibration:
    """The `calibration` with the keys that were added to its `material`, such as a cavitation strength."""
    fitted = flat_values(calibration.material)
    added = {key: value for key, value in flat_values(material).items() if value != fitted[key]}
    return replace(
        calibration,
        material=material,
        parameters={
            **calibration.parameters,
            **{key: Parameter(added[key]) for key in added.keys() & calibration.parameters.keys()},
        },
        alternatives=tuple(replace(other, **added) for other in calibration.alternatives),
    )


def required(intervals: object, sources: Iterable[object], materials: Iterable[object]) -> list[Calibration]:
    """The calibrations that describe one of the `materials`. It is an error if none does.

    `intervals` is the user's argument: a calibration, or True for those that the `sources` have.
    """
    if not isinstance(intervals, bool | np.bool_ | Calibration | str | os.PathLike):
        raise InputError(
            f"intervals must be true, a calibration or the folder of one, not {quoted(intervals)}."
        )
    if isinstance(intervals, str | os.PathLike):
        intervals = load_calibration(intervals)
    sources = [intervals] if isinstance(intervals, Calibration) else sources
    found = [calibration for source in sources if (calibration := calibration_of(source))]
    rubbers = [material for material in materials if isinstance(material, Material)]
    if not found:
        raise InputError(
            f"Intervals need the calibration of {rubbers[0].name}, since a material alone does not say how "
            "sure it is. Name the folder that 'chainmech fit' wrote as the material, as in "
            'material = "results/pull". In Python, that folder or the calibration may be given as intervals=.'
        )
    pairs = [(calibration, rubber) for rubber in rubbers for calibration in found]
    if not (matching := [fitted_to(*pair) for pair in pairs if not changed_keys(*pair)]):
        keys = min((changed_keys(*pair) for pair in pairs), key=len)
        raise InputError(
            f"The material differs from the calibration of {found[0].material.name} in {', '.join(keys)}, so "
            f"that calibration's uncertainty is not its own. Undo the change, or fit again with --fix "
            f"{keys[0]}=VALUE."
        )
    return matching
