"""The least-squares optimum as lmfit presents one: its result object, and its report."""

import textwrap
from typing import Any

import numpy as np

from malariafit.results.fit import LeastSquares, Minimized

PREFACE = (
    "lmfit's optimum, in the parameters' own terms. The residuals are deviance residuals, so chi-square is the "
    "deviance of the data. Informative priors also bear on the estimates and their errors. The scales of the noise and "
    "of the trend were set apart from the search, and show as fixed. AIC and BIC come from the likelihood at this "
    "optimum, and count every fitted parameter; to choose between models with informative priors, use PSIS-LOO."
)


def minimizer_result(found: LeastSquares, minimized: Minimized) -> Any:
    """The optimum as lmfit's `MinimizerResult`. A name that lmfit would refuse, such as lambda, ends in _."""
    import lmfit

    usable = {n: n if lmfit.parameter.valid_symbol_name(n) else f"{n}_" for n in found.estimates}
    parameters, varied = lmfit.Parameters(), [usable[name] for name in minimized.varied]
    for name, value in found.estimates.items():
        parameters.add(usable[name], value, vary=name in minimized.varied)
        parameters[usable[name]].init_value = minimized.starting_values[name]
    covariance = np.array(minimized.covariance) if minimized.covariance else None
    if covariance is not None:
        errors = np.sqrt(np.diag(covariance))
        correlations = covariance / np.maximum(np.outer(errors, errors), 1e-300)
        for name, error, row in zip(varied, errors.tolist(), correlations.tolist(), strict=True):
            parameters[name].stderr = error
            parameters[name].correl = {other: each for other, each in zip(varied, row, strict=True) if other != name}
    residuals = np.array(minimized.residuals)
    deviance, spare = float(residuals @ residuals), len(residuals) - len(varied)
    return lmfit.minimizer.MinimizerResult(
        params=parameters,
        method="least_squares",
        success=minimized.success,
        nfev=minimized.evaluations,
        var_names=varied,
        init_values={name: parameters[name].init_value for name in varied},
        covar=covariance,
        errorbars=covariance is not None,
        residual=residuals,
        ndata=len(residuals),
        nvarys=len(varied),
        nfree=spare,
        chisqr=deviance,
        redchi=deviance / max(spare, 1),
        aic=found.aic,
        bic=found.bic,
    )


def lmfit_report(found: LeastSquares, minimized: Minimized, warning: str = "") -> str:
    import lmfit

    remarks = " ".join(filter(None, [warning and f"({warning.capitalize()}.)", PREFACE, found.note]))
    return f"{textwrap.fill(remarks, 100)}\n\n{lmfit.fit_report(minimizer_result(found, minimized))}\n"
