"""Are the plans' levels right on real districts? python benchmarks/levels.py SHARED [PART...]

SHARED has the folders `uganda`, `malawi`, `programme` and `forecasts`. The parts are nets, uganda, origins, malawi,
check, simulator, field and coverage; the default is all. docs/validation.md describes each. With KEEP=FOLDER in the
environment, the plans are written there, and a second run reuses them.
"""

import json
import os
import sys
import tempfile
from contextlib import contextmanager
from datetime import date
from pathlib import Path

from malariafit.planning.projections.hindcast import HindcastSetup

from effort import PREVIEW, sized  # isort: skip

import numpy as np
import pandas as pd
import programme
import simulated_countries
import trials
import uganda_past
from fitting import in_parallel, places_of, pool_of_places
from timing import measured
from uganda_past import table

from malariafit.fitting.priors import parse_prior
from malariafit.planning.interventions.kinds.itns import NET_USE
from malariafit.planning.interventions.programme import Effects
from malariafit.planning.interventions.rounds import YEAR
from malariafit.planning.projections import hindcast
from malariafit.results.levels import WHO_ESTIMATES

MALAWI_FACTS = "all,0.6,0.5,funestus,{},100,under 5,microscopy"
MALAWI_SURVEYS = "0.24,2017-05", "0.105,2021-05"  # the malaria indicator surveys, from memory
ORIGINS = sized(("2022-02", uganda_past.ORIGIN, "2023-08"), (uganda_past.ORIGIN,))
BRIEF = 600  # steps
TOO_MUCH_REPORTED = {"over_reported", "implausible_reporting"}


@contextmanager
def planned(name, counts, *options):
    with tempfile.TemporaryDirectory() as scratch:
        results = Path(os.environ.get("KEEP", scratch), name)
        cost = measured(sys.executable, "malariafit", "plan", counts, *options, "--pool", *PREVIEW, "--out", results)
        print(f"{name}, planned in {cost.seconds / 60:.0f} minutes:")
        yield results


def nets(shared):
    """At the medians of the default priors, weighted by the districts' populations."""
    atlas = pd.read_csv(shared / "programme" / "itn_use.csv").query("iso3 == 'UGA' and '2014' <= month < '2021'")
    days = np.arange(date(2012, 1, 1).toordinal(), date(2021, 1, 1).toordinal(), 5.0)
    firsts = np.array([date.fromisoformat(f"{month}-01").toordinal() for month in atlas.month])
    medians = {name: parse_prior(own.prior, {}).value(np.zeros(1)) for name, own in trials.PROGRAMME.quantities.items()}
    folder = shared / "uganda"
    setups = [
        each.setup for each in places_of(folder / "counts.csv", recipe="programme", history=folder / "history.csv")
    ]
    uses = [Effects(each.programme, each.programme.history, days).tables(medians)[NET_USE][0] for each in setups]
    national = np.average(uses, axis=0, weights=[each.series.population for each in setups])
    by_quarter = np.interp(firsts[:, None] + np.arange(91), days, national)
    error, of_first_months = (np.sqrt(np.mean((by_quarter[:, :n].mean(axis=1) - atlas.use) ** 2)) for n in (91, 30))
    print(f"Use of ITNs in Uganda, 2014 to 2020: an error of {error:.3f} by quarter,", end=" ")
    print(f"or {of_first_months:.3f} in the quarters' first months; the best constant has {atlas.use.std(ddof=0):.3f}.")
    days = trials.START.toordinal() + np.arange(-5, 1200, 5.0)
    one = Effects(setups[0].programme, [trials.campaign("nets", "pyrethroid", 0.7)], days).tables(medians)[NET_USE][0]
    later = np.interp(trials.START.toordinal() + YEAR * np.array([0.25, 1.5, 3]), days, one)
    print("  After one campaign at 70%: {:.0%} at 3 months, {:.0%} at 18 and {:.0%} at 36.".format(*later))


def deaths(results, country):
    levels, who = table(results, "levels"), WHO_ESTIMATES[country]
    ours, theirs = levels.deaths.sum(), who.deaths * levels.reported.sum() / who.confirmed
    print(f"  Deaths: {ours:,.0f} a year, or {ours / theirs:.2f} times WHO's for their share of the reported cases.")
    kinds = json.loads((results / "report.json").read_text())["warning_kinds"].values()
    over = sum(not TOO_MUCH_REPORTED.isdisjoint(own) for own in kinds)
    print(f"  Episodes are {levels.episodes.sum() / levels.reported.sum():.2f} times the reported cases.", end=" ")
    print(f"{over} of {len(levels)} places are warned of for reporting too much.")


def prevalence(shared, results):
    levels = table(results, "levels").set_index("location")
    last = table(results, "plan_periods").start.min()[:7]
    modelled = pd.read_csv(shared / "uganda" / "modelled_prevalence.csv").query(f"month < '{last}'")
    theirs = modelled.groupby("location").tail(12).groupby("location").prevalence.mean()[levels.index]
    incidence = levels.reported / levels.population
    rank = levels.prevalence.corr(theirs, "spearman")
    line = np.polyval(np.polyfit(incidence, theirs, 1), incidence)
    print(
        f"  Prevalence against another group's: a rank correlation of {rank:.2f}, "
        f"where the incidence has {incidence.corr(theirs, 'spearman'):.2f}; a median error of "
        f"{(levels.prevalence - theirs).abs().median():.3f}, where a line through the incidence has "
        f"{(line - theirs).abs().median():.3f}. The means are {levels.prevalence.mean():.0%} and {theirs.mean():.0%}."
    )


def districts(shared, folder):
    options = ["--history", folder / "history.csv", "--hindcast", uganda_past.ORIGIN]
    with planned(folder.name, folder / "counts.csv", *options) as results:
        uganda_past.hindcast(results)
        prevalence(shared, results)
        deaths(results, "Uganda")
        if (folder / "districts.csv").exists():
            uganda_past.effects(folder, results)


def brief_hindcast(task):
    setup, pool = task
    brief = setup.sampler.model_copy(update={"max_steps": min(BRIEF, setup.sampler.max_steps), "starts": 1})
    return hindcast.run(HindcastSetup.of(setup).model_copy(update={"sampler": brief}), pool).tables.hindcast_years[0]


def origins(shared):
    """Is the first year's error the model's own, or that of one year's weather?"""
    folder = shared / "uganda"
    for origin in ORIGINS:
        places = places_of(folder / "counts.csv", recipe="programme", history=folder / "history.csv", hindcast=origin)
        setups = [place.setup for place in places if place.setup.hindcast]
        pool = pool_of_places([HindcastSetup.of(setup).at_origin() for setup in setups])
        years = in_parallel(brief_hindcast, [(setup, pool) for setup in setups])
        ours, repeated = np.log([[row.projected.median / row.cases, row.baseline / row.cases] for row in years]).T
        print(
            f"The first year after {origin}: an error of {abs(ours).sum() / abs(repeated).sum():.2f}. Projections were "
            f"{np.exp(ours.mean()):.2f} times the counts, and the year before {np.exp(repeated.mean()):.2f} times.",
            flush=True,
        )


def malawi(shared):
    folder, counts = shared / "malawi", pd.read_csv(shared / "forecasts" / "malawi.csv")
    with tempfile.TemporaryDirectory() as scratch:
        data, places = Path(scratch, "malawi.csv"), Path(scratch, "places.csv")
        wanted = counts.location.isin(pd.read_csv(folder / "census.csv").District)
        counts[wanted].drop(columns="population").to_csv(data, index=False)
        heading = "location,resistance,treated,vector,prevalence,prevalence_date,prevalence_sample,prevalence_ages"
        places.write_text("\n".join([f"{heading},prevalence_test", *map(MALAWI_FACTS.format, MALAWI_SURVEYS)]))
        options = ["--history", folder / "history.csv", "--places", places, "--covariates", folder / "census.csv"]
        with planned("malawi", data, *options) as results:
            for row in table(results / "_malawi", "area_surveys").itertuples():
                fitted = f"{row.fitted_median:.1%} ({row.fitted_lower:.1%} to {row.fitted_upper:.1%})"
                print(f"  The survey of {row.start[:7]} found {row.prevalence:.1%}; the fit has {fitted}.")
            overview = table(results, "overview")
            print(f"  {overview.converged.sum()} of {len(overview)} converged, and the fits explain", end=" ")
            print(f"{overview.variance_explained.min():.0%} to {overview.variance_explained.max():.0%} of the counts.")
            deaths(results, "Malawi")


PARTS = {
    "nets": nets,
    "uganda": lambda shared: districts(shared, shared / "uganda"),
    "origins": origins,
    "malawi": malawi,
    "check": lambda shared: districts(shared, shared / "uganda" / "check"),
    "simulator": lambda shared: programme.simulator(shared, pool=True),
    "field": programme.field,
    "coverage": lambda _: simulated_countries.coverage(),
}

if __name__ == "__main__":
    for name in sys.argv[2:] or PARTS:
        PARTS[name](Path(sys.argv[1]))
        sys.stdout.flush()
