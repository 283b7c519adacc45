"""When a plan starts, and what goes ahead before it."""

from datetime import date

import pytest
from conftest import monthly

from malariafit import MalariafitError
from malariafit.documents import Document
from malariafit.planning.interventions.campaign import Campaign
from malariafit.planning.interventions.programme import business_as_usual
from malariafit.planning.settings import PlanningOptions, last_day
from malariafit.reading.series import months_after
from malariafit.workflow.ingest.plan_years import Window, going_ahead, window_of


def rounds(kind, product, *days, coverage=0.8):
    return [
        Campaign(day=date.fromisoformat(day), intervention=kind, product=product, coverage=coverage) for day in days
    ]


def all_that_follows(history, today, start):
    ahead = going_ahead(history, Window(today, start, last_day(start)), has_stated_business_as_usual=False)
    return ahead, business_as_usual(history + ahead, start, last_day(start))


@pytest.mark.parametrize("months_of_counts", range(6))
@pytest.mark.parametrize("months_to_start", [0, 1, 9, 24])
def test_no_years_irs_is_skipped_wherever_the_counts_end_and_the_plan_starts(months_of_counts, months_to_start):
    today = months_after(date(2025, 1, 1), months_of_counts)
    start = months_after(today, months_to_start)
    ahead, planned = all_that_follows(rounds("spraying", "actellic", "2023-03-15", "2024-03-15"), today, start)
    years = [each.day.year for each in ahead + planned]
    assert years == list(range(2025, 2025 + len(years))) and len(planned) == 3
    assert all(each.day < start for each in ahead)


def test_a_round_with_no_coverage_ends_irs_and_so_does_a_long_gap():
    history, today = rounds("spraying", "actellic", "2024-03-15"), date(2025, 6, 1)
    assert all_that_follows(history + rounds("spraying", "actellic", "2025-03-15", coverage=0), today, today) == (
        [],
        [],
    )
    assert all_that_follows(history, date(2026, 1, 1), date(2026, 1, 1)) == ([], [])


def test_a_season_of_smc_that_is_half_over_is_finished_and_repeated_whole():
    history = rounds("smc", "spaq", *(f"2023-{month:02}-01" for month in (7, 8, 9, 10)), "2024-07-01", "2024-08-01")
    ahead, planned = all_that_follows(history, date(2024, 9, 1), date(2025, 1, 1))
    assert [each.day.month for each in ahead] == [9, 10] and [each.day.month for each in planned] == [7, 8, 9, 10] * 3


def test_itns_that_fall_due_before_the_start_go_ahead_and_the_next_are_in_the_plan():
    ahead, planned = all_that_follows(
        rounds("nets", "pbo", "2020-05-01", "2023-05-01"), date(2025, 1, 1), date(2027, 1, 1)
    )
    assert [each.day for each in ahead + planned] == [date(2026, 5, 1), date(2029, 5, 1)]


@pytest.mark.parametrize(("text", "message"), [("2019-06", "--until"), ("2040", "too far")])
def test_an_impossible_start_is_refused(text, message):
    with pytest.raises(MalariafitError, match=message):
        window_of([monthly([5] * 36)], PlanningOptions(plan_start=text).plan_start, Document("test", None))
