"""What a series and a model must offer before a fit is worth starting."""

import numpy as np

from malariafit.arrays import Array
from malariafit.calibration.forcing import YEAR, Forcing
from malariafit.calibration.settings import FitSettings
from malariafit.documents import Document
from malariafit.errors import nearest
from malariafit.models.model import Model
from malariafit.surveillance.quality.slips import Slip, slips_in
from malariafit.surveillance.quality.usual import LEAST_COMPLETE
from malariafit.surveillance.series import Series

FEWEST_COUNTS = 4
SMALLEST_SHARE = 0.001
MOST_CASES_A_PERSON = 6.0  # in a year


def require_a_suitable_model(model: Model, settings: FitSettings, forcing: Forcing, where: Document) -> None:
    if forcing.names and "season" not in model.drivers.values():
        raise where.error([], f"harmonics, knots and climate need an entry in the `inputs` of {model.name}. Add one.")
    if settings.observe == "new_cases" and not (model.file.cases or model.file.incidence):
        raise where.error(["observe"], f"model {model.name} lists no `cases`. Add them, or observe `infected`.")


def completeness_in(series: Series, settings: FitSettings) -> Array:
    """The share of each period's cases that its count holds. One with no count is drawn as if complete."""
    applies = np.isfinite(series.counts) & (settings.observe == "new_cases")
    return np.where(applies, np.maximum(series.shares_in, SMALLEST_SHARE), 1.0)


def doubted_counts(series: Series, settings: FitSettings, observed: Array) -> list[Slip]:
    """Judged without the periods that are left out."""
    if not settings.doubts_counts:
        return []
    fitted = set(observed.tolist())
    cases = tuple(count if index in fitted else None for index, count in enumerate(series.cases))
    doubted = slips_in(series.model_copy(update={"cases": cases}))
    has_other_cases = any(np.delete(np.nan_to_num(np.array(cases, float)), [slip.index for slip in doubted]))
    return doubted if has_other_cases else []


def observed_periods(series: Series, settings: FitSettings, where: Document) -> Array:
    """The periods that are fitted. A missing count is skipped, never read as zero."""
    counts, labels = series.counts, [series.label(index) for index in range(len(series.cases))]
    for index, period in enumerate(settings.exclude):
        if period not in labels:
            raise where.error(["exclude", index], f'the series has no period "{period}". {nearest(period, labels)}')
    enough_reports = completeness_in(series, settings) >= (LEAST_COMPLETE if settings.doubts_counts else 0)
    observed = np.flatnonzero(np.isfinite(counts) & ~np.isin(labels, settings.exclude) & enough_reports)
    if len(observed) < FEWEST_COUNTS:
        raise where.error([], f"only {len(observed)} periods have a count. A fit needs at least {FEWEST_COUNTS}.")
    if not counts[observed].any():
        raise where.error(
            [],
            "every count is zero, so there is no transmission to fit. If zero means not reported, leave those cells "
            "empty.",
        )
    if settings.noise == "lognormal" and not counts[observed].all():
        zero = labels[observed[counts[observed].argmin()]]
        raise where.error(["noise"], f"log-normal noise cannot give the zero in {zero}. Use negative_binomial.")
    if settings.harmonics and len(observed) < series.per_year:
        raise where.error(
            [],
            f"{len(observed)} reported periods are under a year of data, so season and trend cannot be told apart. "
            "Add data, or set `harmonics: 0` to fit without a season.",
        )
    return observed


def require_enough_people(series: Series, observed: Array, where: Document) -> None:
    """Least squares would say the same, but only after a slow search through stiff values."""
    yearly = series.counts[observed].sum() / np.diff(series.edges)[observed].sum() * YEAR
    if series.population and yearly > MOST_CASES_A_PERSON * series.population:
        raise where.error(
            [],
            f"the series has more cases than the model can produce: {yearly:,.0f} a year among "
            f"{series.population:,.0f} people. Check the population, and any outsize count.",
        )
