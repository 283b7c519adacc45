"""What a series and a model must offer before a fit is worth starting."""

import numpy as np

from malariafit.arrays import Array
from malariafit.documents import Document
from malariafit.fitting.forcing import YEAR, Forcing
from malariafit.fitting.settings import FitSettings
from malariafit.model.model import Model
from malariafit.reading.series import Series

MOST_CASES_A_PERSON = 6.0  # in a year


def require_a_suitable_model(model: Model, settings: FitSettings, forcing: Forcing, context: Document) -> None:
    if forcing.names and "season" not in model.drivers.values():
        raise context.error([], f"harmonics, knots and climate need an entry in the `inputs` of {model.name}. Add one.")
    if settings.observe == "new_cases" and not (model.file.cases or model.file.incidence):
        raise context.error(["observe"], f"model {model.name} lists no `cases`. Add them, or observe `infected`.")


def require_enough_people(series: Series, observed: Array, context: Document) -> None:
    """Refuse more cases than the population could have. Least squares would too, but after a slow, stiff search."""
    yearly = series.counts[observed].sum() / np.diff(series.edges)[observed].sum() * YEAR
    if series.population and yearly > MOST_CASES_A_PERSON * series.population:
        raise context.error(
            [],
            f"the series has more cases than the model can produce: {yearly:,.0f} a year among "
            f"{series.population:,.0f} people. Check the population, and any outsize count.",
        )


def require_a_year_for_a_season(series: Series, observed: Array, settings: FitSettings, context: Document) -> None:
    if settings.harmonics and len(observed) < series.per_year:
        in_a_config = " Or set `harmonics: 0` to fit without a season." if context.options is None else ""
        raise context.error(
            [],
            f"{len(observed)} reported periods are under a year of data, so season and trend cannot be told apart. "
            f"Export earlier periods too, so that there are {series.per_year} at least.{in_a_config}",
        )
