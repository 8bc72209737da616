"""A calibration as lmfit's own objects.

Their standard errors come from the profile intervals. Those of a plain least-squares fit would take the rows
of a curve as independent, which they are not, and be far too small.
"""

import math
from collections.abc import Mapping

import lmfit
import numpy as np
import pandas as pd
from lmfit.minimizer import MinimizerResult

from chainmech.base.arrays import Floats
from chainmech.fit.statistics.least_squares import Convergence
from chainmech.fit.statistics.parameter import Parameter
from chainmech.material.lmfit_model import lmfit_bounds, lmfit_name


class LmfitViews:
    """`params` and `lmfit_result`, for a calibration that has these attributes and its `_residuals`."""

    parameters: Mapping[str, Parameter]
    covariance: pd.DataFrame  # of the parameters' logarithms
    convergence: Convergence

    def _residuals(self) -> list[Floats]:
        """For each test, the misses at the rows of its table, over its peak."""
        raise NotImplementedError

    @property
    def params(self) -> lmfit.Parameters:
        """`parameters` as lmfit's, with standard errors and correlations. `user_data` has each interval."""
        return _as_parameters(self.parameters, self.covariance)

    @property
    def lmfit_result(self) -> MinimizerResult:
        """The fit as lmfit's result. `chisqr` is `error`², or near it if the tables have been thinned."""
        tests = self._residuals()
        residual = np.concatenate([own / math.sqrt(len(own) * len(tests)) for own in tests])
        return _as_result(self.params, residual, self.convergence)


def _as_parameters(parameters: Mapping[str, Parameter], log_covariance: pd.DataFrame) -> lmfit.Parameters:
    """Those that have a value. One that is fixed or undetermined has no `stderr`."""
    values = np.array([parameters[name].value for name in log_covariance], float)
    covariance = log_covariance * np.outer(values, values)
    spreads = {name: math.sqrt(covariance.loc[name, name]) for name in covariance}
    found = lmfit.Parameters()
    for name, parameter in parameters.items():
        if parameter.value is None:
            continue
        interval = {"low": parameter.low, "high": parameter.high, "status": parameter.status}
        own = lmfit.Parameter(
            lmfit_name(name), parameter.value, vary=parameter.status != "fixed", **lmfit_bounds(name)
        )
        own.user_data, own.init_value = interval, None  # no guess was given
        if spreads.get(name):
            own.stderr = spreads[name]
            own.correl = {
                lmfit_name(other): float(covariance.loc[name, other] / (spreads[name] * spread))
                for other, spread in spreads.items()
                if other != name and spread
            }
        found.add(own)
    return found


def _as_result(params: lmfit.Parameters, residual: Floats, convergence: Convergence) -> MinimizerResult:
    """The result that `lmfit.fit_report` and its kin take."""
    varied = [name for name, parameter in params.items() if parameter.vary]
    points, chi_square = len(residual), float(residual @ residual)
    misfit = points * math.log(max(chi_square, np.finfo(float).tiny) / points)
    has_errors = all(params[name].stderr is not None for name in varied)
    covariance = [
        [params[a].stderr * params[b].stderr * params[a].correl.get(b, 1.0) for b in varied]
        for a in varied
        if has_errors
    ]
    return MinimizerResult(
        params=params,
        method="least_squares",
        nfev=convergence.evaluations,
        success=convergence.success,
        message=convergence.message,
        aborted=False,
        var_names=varied,
        init_vals=[params[name].value for name in varied],
        residual=residual,
        ndata=points,
        nvarys=len(varied),
        nfree=points - len(varied),
        chisqr=chi_square,
        redchi=chi_square / max(points - len(varied), 1),
        aic=misfit + 2 * len(varied),
        bic=misfit + math.log(points) * len(varied),
        errorbars=has_errors,
        covar=np.array(covariance) if has_errors else None,
    )
