"""Rows and columns are added only where that gives the true counts."""

import re

import numpy as np
import pandas as pd
import pytest
from test_field_files import advised

from malariafit import MalariafitError, read_series
from malariafit.reading.aggregation.hidden_totals import hidden_totals
from malariafit.reading.aggregation.sums import completeness_of
from malariafit.remarks import Remark, merged_remarks

OTHERS = [["Cough"], ["Malaria tested"], ["Measles", "Malaria deaths"], ["Kala azar", "Malaria suspected"]]


def months(count):
    return [f"{2019 + index // 12}-{index % 12 + 1:02}" for index in range(count)]


def untidy_table(rng):
    """And each district's true counts."""
    periods, ages = months(rng.integers(6, 30)), [["all ages"], ["young", "old"], ["a", "b", "c"]][rng.integers(3)]
    diseases = ["Malaria confirmed", *(OTHERS[rng.integers(4)] if rng.random() < 0.6 else [])]
    facilities = [(f"D{d}", f"D{d} site {n}") for d in range(rng.integers(1, 4)) for n in range(rng.integers(1, 7))]
    season = np.exp(0.6 * np.sin(np.arange(len(periods)) / 2))
    rows = []
    for district, facility in facilities:
        for disease, age in [(disease, age) for disease in diseases for age in ages]:
            counts = rng.poisson(rng.uniform(8, 300) * season)
            rows += [(district, facility, disease, age, *pair) for pair in zip(periods, counts, strict=True)]
    table = pd.DataFrame(rows, columns=["district", "facility", "disease", "age", "month", "cases"])
    truth = table[table.disease == diseases[0]].groupby(["district", "month"]).cases.sum()

    for column, name in (("facility", "Head office"), ("age", "z")):
        if rng.random() < 0.6:
            others = [each for each in table.columns if each not in (column, "cases")]
            table = pd.concat([table, table.groupby(others, as_index=False).cases.sum().assign(**{column: name})])
    if rng.random() < 0.5:
        table = pd.concat([table, table.sample(frac=rng.choice([0.05, 0.5, 1]), random_state=rng)])
    if rng.random() < 0.5:
        table = table.sample(frac=1, random_state=rng)
    return table.rename(columns={"disease": rng.choice(["disease", "indicator", "diagnosis"])}), truth


@pytest.mark.parametrize("seed", range(60))
def test_following_advice_ends_at_the_true_counts(tmp_path, seed):
    rng = np.random.default_rng(seed)
    table, truth = untidy_table(rng)
    table.to_csv(tmp_path / "t.csv", index=False)
    options = {"location_column": "district"} | ({"sum_rows": True} if seed % 3 == 0 else {})
    for _ in range(4):
        try:
            found = read_series(tmp_path / "t.csv", **options)
            break
        except MalariafitError as error:
            options |= advised(str(error))
    else:
        pytest.fail(f"the advice led nowhere: {options}")
    assert {series.location: series.cases for series in found} == {
        district: tuple(own) for district, own in truth.groupby("district")
    }


@pytest.mark.parametrize("seed", range(20))
def test_unrelated_series_hide_no_total(seed):
    rng = np.random.default_rng(seed)
    sizes = rng.lognormal(rng.uniform(-1, 6), rng.uniform(0.1, 1.5), (rng.integers(3, 80), 1))
    assert not hidden_totals(rng.poisson(sizes * rng.uniform(0.5, 2, rng.integers(3, 60))).astype(float))


def test_totals_are_found_at_every_level_and_in_any_order():
    rng = np.random.default_rng(1)
    sites = rng.poisson(rng.uniform(20, 200, (24, 1)), (24, 48))
    districts = sites.reshape(6, 4, -1).sum(axis=1)
    everything = np.vstack([sites, districts, districts.reshape(2, 3, -1).sum(axis=1), sites.sum(axis=0)])
    order = rng.permutation(len(everything))
    found = {order[member] for total in hidden_totals(everything[order].astype(float)) for member in total.members}
    assert found == set(range(24, 33))


def test_a_few_zones_are_found_among_more_columns_than_periods(tmp_path):
    rng = np.random.default_rng(2)
    sites = rng.poisson(rng.uniform(20, 200, 300), (12, 300))
    zones = np.column_stack([sites[:, zone::4].sum(axis=1) for zone in range(4)])
    table = pd.DataFrame(np.hstack([sites[:, :100], zones, sites[:, 100:]]), months(12)).add_prefix("RDT positive x")
    table.to_csv(tmp_path / "t.csv", index_label="month")
    (series,) = read_series(tmp_path / "t.csv", cases="RDT")
    assert list(series.cases) == list(sites.sum(axis=1)) and any("x100" in note for note in series.notes)


def test_a_totals_population_is_left_out_with_it(written):
    rows = [f"{m},{name},{count},{people}" for n, m in enumerate(months(8)) for name, count, people in (
        ("A", 50 + n * n, 3000), ("B", 90 - 3 * n, 5000), ("HQ", 140 + n * n - 3 * n, 8000))]  # fmt: skip
    (series,) = read_series(written("month,name,cases,population\n" + "\n".join(rows)), sum_rows=True)
    assert (series.cases[0], series.population) == (140, 8000)


def test_a_correction_beside_its_row_is_never_added(written):
    path = written("month,cases\n" + "".join(f"{m},{10 + n % 3}\n" for n, m in enumerate(months(8))) + "2019-03,40\n")
    for options in ({}, {"sum_rows": True}):
        with pytest.raises(MalariafitError, match="row 4 and row 10") as caught:
            read_series(path, **options)
        assert "--sum-rows" not in str(caught.value)


def test_unlike_things_are_added_only_if_each_is_named(written):
    path = written("month,Malaria tested,Malaria positive\n2020-01,50,7\n2020-02,60,9\n")
    assert read_series(path)[0].cases == (7, 9) and read_series(path)[0].tested == (50, 60)
    with pytest.raises(MalariafitError, match="different things"):
        read_series(path, cases="malaria")
    long = written("disease,month,cases\nCough,2020-01,5\nMalaria,2020-01,7\n")
    assert read_series(long, sum_rows=True, where=["disease=Cough", "disease=Malaria"])[0].cases == (12,)


def test_completeness_weighs_each_part_by_its_size():
    counts = np.outer([100, 50, 50, 0.5, 200], np.tile([1, 2, 4], 8))
    counts[0, 5] = counts[1, 8] = counts[3, 9] = np.nan
    counts[4, :12] = np.nan  # it opened late
    expected = np.ones(24)
    expected[[5, 8]] = 100.5 / 200.5, 150.5 / 200.5
    assert completeness_of(counts, 12) == pytest.approx(expected, abs=1e-3)


def test_a_fault_of_many_places_takes_one_line():
    faults = {f"P{n}": [Remark("partial", f"Partial: {n} in 2024-12."), "For all."] for n in range(30)} | {
        "Q": ["Odd.", "For all."]
    }
    lines = merged_remarks(faults)
    assert lines[0] == "For all." and lines[2] == "Q: Odd." and re.match(r"P0: Partial.* 29 other places", lines[1])
    assert len(lines) == 3


def test_a_large_district_does_not_stand_in_for_small_regions():
    rng = np.random.default_rng(4)
    sizes = np.append([9000, *rng.uniform(2000, 5000, 139)], [1500] * 8)
    districts = rng.poisson(sizes[:, None] * rng.lognormal(0, 0.3, (148, 12)))
    regions = [districts[first:140:10].sum(axis=0) for first in range(10)] + [
        districts[140:144].sum(axis=0),
        districts[144:].sum(axis=0),
    ]
    found = hidden_totals(np.vstack([districts, regions]).astype(float))
    assert all(member >= 148 for total in found for member in total.members)
