"""A plan's results for Uganda's districts, beside what happened and what was published."""

import json
from datetime import date

import numpy as np
import pandas as pd
from fitting import places_of

from malariafit.model.dynamics.simulation import solve
from malariafit.results.fit import Calibration

ORIGIN = "2022-08"
IMPLAUSIBLE_EIR = 500
YOUNG = "episodes_young"


def table(results, name):
    return pd.read_csv(results / "tables" / f"{name}.csv")


def hindcast(results):
    """Scored here again from the projected months, apart from the yearly error, which needs the draws."""
    places, months = table(results, "hindcast"), table(results, "hindcast_periods").dropna(subset="cases")
    logs = np.log1p(months[["cases", "median", "baseline"]])
    monthly = (logs["median"] - logs.cases).abs().mean() / (logs.baseline - logs.cases).abs().mean()
    width = (months.upper / months.lower.clip(1)).groupby(months.location).median().median()
    yearly = places.yearly_error.sum() / places.baseline_yearly_error.sum()
    held, implausible = months.cases.between(months.lower, months.upper).mean(), (places.eir > IMPLAUSIBLE_EIR).sum()
    print(
        f"Hindcast of {len(places)} districts, {months.start.min()} to {months.end.max()}: monthly error "
        f"{monthly:.3f}, yearly error {yearly:.2f}; 95% intervals hold {held:.1%}, with a width of {width:.2f}. "
        f"{implausible} have an EIR above {IMPLAUSIBLE_EIR}; {places.converged.sum()} converged."
    )
    for year, own in table(results, "hindcast_years").groupby("year"):
        ours, repeated = ((np.log1p(own[name]) - np.log1p(own.cases)).abs().sum() for name in ("median", "baseline"))
        held = own.cases.between(own.lower, own.upper).mean()
        print(f"  Year {year}, to {own.end.max()}: an error of {ours / repeated:.2f}; intervals hold {held:.0%}.")


def effects(folder, results):
    districts, places = pd.read_csv(folder / "districts.csv"), table(results, "hindcast")
    for event, own in places.merge(districts).groupby("event"):
        projected, observed = (np.exp(np.log(own[name]).mean()) for name in ("projected_change_median", "change"))
        print(f"  {event} ({len(own)}): the last year was projected at {projected:.2f}, and came to {observed:.2f}.")

    overview = table(results, "overview")
    summaries = [json.loads((results / name / "summary.json").read_text()) for name in overview.analysis]
    eirs = [summary["parameters"]["eir0"]["median"] for summary in summaries]
    print(f"All years: {overview.converged.sum()} of {len(overview)} converged.", end=" ")
    print(f"EIR without campaigns runs from {min(eirs):.2g} to {max(eirs):.0f}; measured, 3 to 310.")
    for row in table(results, "product_effects").query("places > 0").itertuples():
        trials = "" if np.isnan(row.trials_median) else f"; at the trials' effect {row.trials_median:.2f}"
        print(f"  {row.product}: {row.ratio_median:.2f} ({row.ratio_lower:.2f} to {row.ratio_upper:.2f}){trials}")

    campaigns = table(results, "campaign_effects").merge(districts)
    published = {
        "ITNs of 2020 (published: 0.69)": "intervention == 'nets' and '2020' <= date < '2021-06'",
        "Fludora Fusion in West Nile (0.86)": "product == 'fludora_fusion' and region == 'West Nile'",
        "Actellic there (0.21)": "product == 'actellic' and region == 'West Nile' and months_with_counts >= 10",
    }
    for label, condition in published.items():
        if len(ratios := campaigns.query(condition).ratio_median):
            print(f"  {label}: {np.exp(np.log(ratios).mean()):.2f}, over {len(ratios)} campaigns")
    for place in places_of(folder / "counts.csv", recipe="programme", history=folder / "history.csv", prefix=""):
        if any(each.intervention == "smc" and each.day.year == 2021 for each in place.setup.programme.history):
            ratio = np.quantile(under_fives_with_smc(place.setup, results / place.name), [0.5, 0.025, 0.975])
            print("  SMC of 2021 in {}, under-fives (0.79): {:.2f} ({:.2f} to {:.2f})".format(place.label, *ratio))


def under_fives_with_smc(setup, folder):
    """Their episodes from May to September 2021, over those without SMC."""
    calibration = Calibration.load(folder)
    problem = setup.as_fitted(calibration.record).problem()
    process, history = problem.process, setup.programme.history
    parameters = problem.completed(calibration.posterior.thinned(400)[0])
    season = np.searchsorted(process.days, [date(2021, month, 1).toordinal() for month in (5, 10)])

    def episodes(campaigns):
        inputs = process.past_inputs(parameters, programme=setup.programme.with_history(campaigns))
        found = solve(problem.model, process.model_values(parameters), process.past_times, inputs, totals=(YOUNG,))
        return np.diff(found[YOUNG][:, season])[:, 0]

    return episodes(history) / episodes([each for each in history if each.intervention != "smc"])
