"""The schedule of an intervention that is given in the same months of every year."""

from datetime import date, timedelta

from malariafit.campaigns.campaign import Campaign
from malariafit.surveillance.series import months_after

SEASON = timedelta(330)  # rounds within this of the last are repeated; a year's rounds drift by a few weeks
LAPSED = timedelta(550)  # with no round for this long, the intervention has ended


def repeated_yearly(past: list[Campaign], start: date, end: date) -> list[Campaign]:
    """The last season's rounds, in each year from `start` to `end`."""
    if not past or start - past[-1].day > LAPSED:
        return []
    repeated = []
    for campaign in (each for each in past if past[-1].day - each.day < SEASON):
        for years in range(1, end.year - campaign.day.year + 1):
            if start <= (day := months_after(campaign.day, 12 * years)) <= end:
                repeated.append(campaign.model_copy(update={"day": day}))
    return repeated
