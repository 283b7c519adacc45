"""The schedule of an intervention that is given in the same months of every year."""

from datetime import date, timedelta

from malariafit.planning.interventions.campaign import Campaign
from malariafit.reading.series import months_after

A_YEAR = timedelta(365)
SEASON = timedelta(330)  # rounds within this of the last are repeated; a year's rounds drift by a few weeks
LAPSED = timedelta(550)  # with no round for this long, the intervention has ended


def repeated_yearly(past: list[Campaign], start: date, end: date) -> list[Campaign]:
    """The last season's rounds, in each year from `start` to `end`."""
    if not past or start - past[-1].day > LAPSED:
        return []
    repeated = []
    for campaign in (each for each in _last_season(past) if each.coverage):
        for years in range(1, end.year - campaign.day.year + 1):
            if start <= (day := months_after(campaign.day, 12 * years)) <= end:
                repeated.append(campaign.replaced(day=day))
    return sorted(repeated, key=lambda campaign: campaign.day)


def season_start(past: list[Campaign]) -> date:
    """The day on which the last season began: that of the round which follows the longest pause in the year."""
    days = sorted({each.day for each in _last_season(past)})
    return max(zip(days, [days[-1] - A_YEAR, *days], strict=False), key=lambda pair: pair[0] - pair[1])[0]


def _last_season(past: list[Campaign]) -> list[Campaign]:
    """The rounds since the last one's counterpart of the year before.

    So a history that stops half-way through a season's monthly cycles is made whole from the season before.
    """
    ages = [past[-1].day - each.day for each in past]
    counterpart = min((age for age in ages if age >= SEASON), key=lambda age: abs(age - A_YEAR), default=A_YEAR)
    return [each for each, age in zip(past, ages, strict=True) if age < min(counterpart, A_YEAR)]
