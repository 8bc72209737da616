"""Damage and rupture of elastomers, after Talamini, Mao and Anand.

The names exported here are public and stay working. Everything in the subpackages is internal.
"""

import importlib
from typing import Any

from chainmech.base.version import __version__ as __version__

# Each name is loaded on first use, so that `chainmech --help` does not wait for numba and pandas.
_HOMES = {
    "InputError": "base.errors",
    "ComputationError": "base.errors",
    "Chain": "chain.chain",
    "Material": "material.material",
    "chain_curves": "chain.curves",
    "point_curves": "studies.point",
    "load_material": "material.files",
    "save_material": "material.files",
    "Curve": "lab.curve",
    "read_curves": "lab.reader",
    "calibrate": "fit.calibrate",
    "calibrate_chain": "fit.chains.calibrate_chain",
    "NotchedTest": "fit.inputs.notched",
    "read_force_curves": "lab.reader",
    "flaw_sensitivity": "fit.flaws",
    "toughness": "studies.toughness",
    "load_calibration": "fit.results.calibration",
    "simulate": "fem.simulate",
    "plot_specimen": "report.pictures.specimen",
    "save_animation": "report.pictures.animation",
    "reproduce_paper": "studies.paper",
    "j_integral": "studies.release_rate",
    "sweep": "studies.sweep",
    "Case": "fem.case.case",
    "load_case": "fem.case.files",
    "save_case": "fem.case.files",
    "Loading": "fem.case.settings",
    "Solver": "fem.case.settings",
    "Boundary": "fem.case.boundary",
    "SingleEdgeNotch": "fem.case.specimens",
    "DoubleEdgeNotch": "fem.case.specimens",
    "CentreCrack": "fem.case.specimens",
    "PureShear": "fem.case.specimens",
    "PlateWithHole": "fem.case.specimens",
    "Dumbbell": "fem.case.specimens",
    "Cylinder": "fem.case.specimens",
    "MeshedPart": "fem.case.specimens",
    "export_material": "export.formats",
    "to_felupe": "export.felupe_material",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'chainmech' has no attribute {name!r}")
    return getattr(importlib.import_module(f"chainmech.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
