"""Made-up data in the form of the real sets that the benchmarks take: python benchmarks/made_up.py FOLDER"""

import json
import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd

SIMULATED = Path(__file__).parents[1] / "tests" / "fixtures" / "simulated"


def counts(names, periods, rng, per_year=12):
    """Seasonal, with log-normal noise."""
    tables = []
    for name in names:
        people, size = int(rng.uniform(1e5, 5e5)), len(periods)
        season = rng.uniform(0.2, 0.7) * np.sin(2 * np.pi * (np.arange(size) + rng.normal()) / per_year)
        expected = people * rng.lognormal(np.log(0.096 / per_year), 0.7) * np.exp(season + rng.normal(0, 0.15, size))
        columns = {"location": name, "period": periods, "cases": rng.poisson(expected), "population": people}
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables)


def months(first, count):
    return pd.period_range(first, periods=count, freq="M")


def country(folder, places):
    """Two years of counts, a campaign of ITNs in each place, and a map of round districts."""
    names, turn, features = [f"Place {number + 1}" for number in range(places)], np.linspace(0, 2 * np.pi, 200), []
    for number, name in enumerate(names):
        ring = np.array(divmod(number, 20)) + 0.5 * np.column_stack([np.cos(turn), np.sin(turn)])
        shape = {"type": "Polygon", "coordinates": [[*ring[:-1].tolist(), ring[0].tolist()]]}
        features.append({"type": "Feature", "properties": {"name": name}, "geometry": shape})
    folder.mkdir()
    counts(names, months("2023-01", 24), np.random.default_rng(1)).to_csv(folder / "counts.csv", index=False)
    (folder / "history.csv").write_text("date,intervention,product,coverage\n2022-06-01,nets,pbo,0.6\n")
    (folder / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def forecast_sets(folder, rng):
    folder.mkdir(parents=True)
    for name in ("rwanda", "malawi", "ethiopia", "bangladesh"):
        counts(["North", "South"], months("2019-01", 64), rng).to_csv(folder / f"{name}.csv", index=False)
    for name in ("kakuma-weekly", "korea-weekly"):
        weeks = pd.date_range("2022-01-03", periods=60, freq="7D").date
        counts(["Ward"], weeks, rng, 52).drop(columns="population").to_csv(folder / f"{name}.csv", index=False)
    (folder / "tasks.csv").write_text("set,location,fit_from,forecast_from\nrwanda,North,2019-01,2021-06\n")


def programme_sets(folder, rng):
    shutil.copytree(SIMULATED, folder / "simulated")
    clinics = counts(["Clinic"], months("2014-01", 30), rng).drop(columns="population")
    clinics.to_csv(folder / "uganda_spraying_counts.csv", index=False)
    history = "location,date,intervention,product,coverage\nClinic,2015-02-01,spraying,bendiocarb,0.9\n"
    (folder / "uganda_spraying_history.csv").write_text(history)
    (folder / "itn_use.csv").write_text("iso3,month,use\nUGA,2019-01,0.5\nUGA,2020-10,0.7\n")
    columns = "eir,treated,prevalence_2_10,episodes_per_1000,share_under_5,infectiousness"
    (folder / "equilibrium.csv").write_text(f"{columns}\n3,0.4,0.2,400,0.2,0.02\n")


def uganda_set(folder, rng):
    folder.mkdir()
    counts(["East", "West"], months("2020-01", 44), rng).to_csv(folder / "counts.csv", index=False)
    (folder / "districts.csv").write_text("location,region,event\nEast,Teso,smc\nWest,West Nile,spraying starts\n")
    history = [",2020-07-15,nets,pbo,0.7", "East,2021-05-10,smc,,0.8", "West,2022-11-01,spraying,fludora_fusion,0.85"]
    (folder / "history.csv").write_text("\n".join(["location,date,intervention,product,coverage", *history]))
    modelled = counts(["East", "West"], months("2020-01", 44), rng).assign(prevalence=rng.uniform(0.1, 0.3, 88))
    modelled.rename(columns={"period": "month"}).to_csv(folder / "modelled_prevalence.csv", index=False)


def malawi_set(folder):
    folder.mkdir()
    (folder / "census.csv").write_text(
        "District,Population 2008,Population 2018\nNorth,200000,260000\nSouth,300000,390000\n"
    )
    (folder / "history.csv").write_text("date,intervention,product,coverage\n2021-11-15,ITNs,PBO,70%\n")


def countries(folder, rng):
    folder.mkdir()
    counts(["Eastland", "Westland"], range(2010, 2022), rng, 1).to_csv(folder / "who-countries.csv", index=False)


if __name__ == "__main__":
    countries(Path(sys.argv[1], "surveillance"), np.random.default_rng(4))
    forecast_sets(Path(sys.argv[1], "forecasts"), np.random.default_rng(1))
    programme_sets(Path(sys.argv[1], "programme"), np.random.default_rng(2))
    uganda_set(Path(sys.argv[1], "uganda"), np.random.default_rng(3))
    malawi_set(Path(sys.argv[1], "malawi"))
