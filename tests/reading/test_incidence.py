"""WHO's adjusted incidence, from a user's columns, against arithmetic."""

import numpy as np
import pandas as pd
import pytest

from malariafit import MalariafitError
from malariafit.workflow.folders import config_of
from malariafit.workflow.ingest.study import ingest


@pytest.fixture
def counts():
    rng, months = np.random.default_rng(0), pd.period_range("2021-01", "2023-06", freq="M")
    cases = rng.integers(300, 600, len(months))
    columns = {
        "Confirmed malaria": cases,
        "Presumed malaria": rng.integers(50, 200, len(months)),
        "Tested": cases + rng.integers(300, 900, len(months)),
        "Reporting rate": rng.integers(70, 100, len(months)),
        "Population": 50_500 + 1000 * (months.year - 2021),
    }
    return pd.DataFrame({"month": months, **columns})


def incidence(written, table, places=None):
    options = {"recipe": "programme"} | ({"places": str(written(places, "places.csv"))} if places else {})
    _, (data_set,) = ingest(config_of([written(table.to_csv(index=False))], options, {}))
    return {row.year: row for row in data_set.places[0].incidence}


def test_each_level_by_hand(counts, written):
    rows = incidence(written, counts, "care_public,care_private,care_none\n50%,30%,20%\n")
    year = counts[counts.month.dt.year == 2022]
    n1 = year["Confirmed malaria"] * (1 + year["Presumed malaria"] / year.Tested)
    n2 = (n1 / year["Reporting rate"] * 100).sum()
    expected = np.array([year["Confirmed malaria"].sum(), n1.sum(), n2, n2 * (1 + 0.3 / 0.5 + 0.2 / 0.5)]) / 51.5
    assert [rows[2022].n0, rows[2022].n1, rows[2022].n2, rows[2022].n3] == pytest.approx(expected)
    assert (rows[2023].n0, rows[2023].share_of_year) == (None, 0.5)


def test_a_level_is_empty_where_its_input_is_lacking(counts, written):
    row = incidence(written, counts[["month", "Confirmed malaria", "Population"]])[2021]
    assert row.n0 and (row.n1, row.n2, row.n3) == (None, None, None)
    row = incidence(written, counts.drop(columns="Presumed malaria").assign(**{"Reporting rate": 80}))[2021]
    assert (row.n1, row.n2, row.n3) == (None, pytest.approx(row.n0 / 0.8), None)


def test_shares_of_care_that_do_not_add_up_are_refused(counts, written):
    with pytest.raises(MalariafitError, match="adds up to 150%"):
        incidence(written, counts, "care_public,care_private,care_none\n0.8,0.5,0.2\n")
