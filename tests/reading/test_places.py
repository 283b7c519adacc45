"""Places: how their names are matched, and what happens when they are renamed, split or ended."""

import re

import numpy as np
import pandas as pd
import pytest
from conftest import FIELD
from test_adding import months
from test_field_files import advised

from malariafit import MalariafitError, read_series
from malariafit.reading.options import ReadingOptions
from malariafit.reading.place_names import PlaceNames
from malariafit.reading.reader import read_counts


@pytest.mark.parametrize(
    ("name", "places", "meant"),
    [
        ("MASAKA", ["Masaka District", "Masaka City"], "Masaka District"),
        ("Masaka City", ["Masaka District"], None),
        ("Alder Region", ["Alder"], "Alder"),
        ("Alder Region", ["Alder District"], None),
        ("Alder", ["Alder Region", "Alder District"], None),
        ("Alder", ["Alder", "Alder District"], None),
        ("District sanitaire de Ségou", ["Segou"], "Segou"),
        ("Gombe", ["kn Gombe Zone de Santé"], "kn Gombe Zone de Santé"),
        ("Alder", ["01 Alder", "02 Birch"], "01 Alder"),
        ("03 Alder", ["01 Alder"], None),
        ("Alder (UG101)", ["Alder"], "Alder"),
        ("10101", ["010101", "010102"], "010101"),
        ("Alder", ["North / Alder", "South / Alder"], None),
        ("South Region / Alder", ["North / Alder", "South / Alder"], "South / Alder"),
        ("South / Alder", ["North / Alder", "South / Birch"], None),
        ("Botswana2", ["Botswana"], "Botswana"),
        ("Site2", ["Site1"], None),
        ("Niger", ["Nigeria"], None),
        ("Congo", ["Congo", "Democratic Republic of the Congo"], "Congo"),
    ],
)
def test_a_name_matches_only_the_one_place_that_it_can_mean(name, places, meant):
    assert PlaceNames(places).match(name) == meant


def test_names_in_one_file_show_what_the_others_do_not_mean():
    def places(names, known):
        matches = PlaceNames(known).matched(names)
        return [matches.place(name) for name in names]

    assert places(["Alder Region", "Alder District", "ALDER"], ["Alder"]) == [None, "Alder", "Alder"]
    assert places(["Alder", "Alder District"], ["Alder", "Alder District"]) == ["Alder", "Alder District"]
    assert places(["North / Alder", "South / Alder"], ["Alder"]) == [None, None]


def test_the_counts_own_regions_and_codes_tell_places_apart(written):
    rows = [f"{region},{name},{code},{month},5" for month in months(3) for region, name, code in (
        ("North", "Alder", "UG101"), ("South", "Birch", "UG102"), ("South", "Cedar", "UG103"))]  # fmt: skip
    names = read_counts(
        [written("region,district,district code,month,cases\n" + "\n".join(rows))], ReadingOptions()
    ).places.names
    matches = names.matched(["North / Alder", "South / Alder", "ug102", "South Region"])
    assert {name: each.place for name, each in matches.found.items()} == {"North / Alder": "Alder", "ug102": "Birch"}
    assert matches.areas == {"South Region": ["Birch", "Cedar"]}


def test_accents_tell_apart_places_that_report_together(written):
    rows = "".join(f"{name},{month},{5 + len(name)}\n" for month in months(3) for name in ("Tân Phú", "Tân Phụ"))
    assert len(read_series(written("district,month,cases\n" + rows))) == 2


NAMES = ["Alder", "Birch", "Cedar", "Dune", "Elm", "Fern", "Gorse"]
ITEMS = ["Total malaria cases", "Malaria confirmed cases", "Paludisme total", "Cases"]


def changing_country(rng):
    """A long export in which some places change; and the true cases by month, and people."""
    periods = months(int(rng.integers(30, 50)))
    season = np.exp(0.5 * np.sin(np.arange(len(periods)) * np.pi / 6))
    item, rows, truth, people = rng.choice(ITEMS), [], 0, 0
    for number, name in enumerate(rng.permutation(NAMES)[: rng.integers(1, 6)]):
        cases, size = rng.poisson(rng.uniform(100, 900) * season), int(rng.integers(40_000, 90_000)) // 2 * 2
        change, at = rng.choice(["none", "rename", "new name", "split", "accent"]), rng.integers(13, len(periods) - 3)
        half = rng.binomial(cases, 0.45)
        later = {
            "none": [(name, cases, size)],
            "rename": [(f"{name} Town", cases, size)],
            "new name": [(f"Zoar{'abcde'[number] * 3}", cases, size)],
            "accent": [(name.replace("e", "é").upper(), cases, size)],
            "split": [(f"{name} North", half, size // 2 - 7), (f"{name} South", cases - half, size // 2 + 7)],
        }[change]
        for index, month in enumerate(periods):
            for place, own, own_size in later if index >= at else [(name, cases, size)]:
                values = {item: own[index], "Total Population": own_size, "Malaria deaths": own[index] // 200}
                rows += [(data, month, place, value) for data, value in values.items()]
        truth, people = truth + cases, people + size
    table = pd.DataFrame(rows, columns=["Data", "Period", "Organisation unit", "Value"])
    if rng.random() < 0.4:  # an export that has a row for every place and month
        filled = table.set_index(list(table.columns[:3])).Value.unstack("Period", fill_value=0).stack()
        table = table if table["Organisation unit"].str.isupper().any() else filled.rename("Value").reset_index()
        table = table[(table.Data != "Total Population") | (table.Value > 0)]
    if rng.random() < 0.5:
        sums = table.groupby(["Data", "Period"], as_index=False).Value.sum()
        table = pd.concat([table, sums.assign(**{"Organisation unit": "Total"})])
    table = table.sample(frac=1, random_state=rng)[rng.permutation(table.columns)]
    return table, pd.Series(truth, periods), people


def by_month(found):
    counts = [
        pd.Series(each.counts, list(map(each.label, range(len(each.cases))))) for each in found if not each.is_total
    ]
    return pd.concat(counts, axis=1).sum(axis=1).sort_index()


def people_now(found):
    return sum(series.people_in(series.edges)[-1] for series in found if series.is_current)


@pytest.mark.parametrize("seed", range(60))
def test_renamed_split_and_reordered_places_end_at_the_true_totals(tmp_path, seed):
    table, truth, people = changing_country(np.random.default_rng(seed))
    table.to_csv(path := tmp_path / "t.csv", index=False)
    options = {}
    try:
        found = read_series(path)
    except MalariafitError as error:
        found = read_series(path, **(options := advised(str(error))))
    assert list(by_month(found)) == list(truth) and people_now(found) == pytest.approx(people)

    offered = [line for each in found for text in each.warnings for line in re.findall("`([^`]*,[^`]*)`", text)]
    assert bool(offered) == any(series.has_ended for series in found)
    if offered:
        (tmp_path / "renames.csv").write_text("\n".join(dict.fromkeys(offered)))
        joined = read_series(path, renames=str(tmp_path / "renames.csv"), **options)
        assert list(by_month(joined)) == list(truth) and people_now(joined) == pytest.approx(people)
        assert all(len(each.cases) == len(truth) and None not in each.cases and not each.has_ended for each in joined)


def joined(written, counts, renames, **options):
    return read_series(counts, renames=str(written(f"old,new\n{renames}\n", "renames.csv")), **options)


def test_a_rename_gives_the_series_that_was_never_broken(written):
    clean = read_series(FIELD / "two_districts.csv")[1]
    for options in ({"location": "Birch Town"}, {"location": "birch"}):
        (series,) = joined(written, FIELD / "renamed_district.csv", "Birch,Birch Town", **options)
        assert (series.location, series.cases, series.population) == ("Birch Town", clean.cases, clean.population)


@pytest.mark.parametrize("renames", ["Old,Old North\nOld,Old South", "Old North,Old\nOld South,Old"])
def test_a_split_is_joined_again_either_way_round(written, renames):
    (series,) = joined(written, FIELD / "split_district.csv", renames)
    assert (series.location, series.population, sum(series.cases[-12:])) == ("Old", 20_000, 8541)


def rows_of(name, first, counts, people=""):
    return "".join(f"{name},{month},{n},{people}\n" for month, n in zip(months(60)[first:], counts, strict=False))


def test_an_old_name_that_goes_on_beside_its_parts_counts_once(written):
    whole, half = np.random.default_rng(0).poisson([[200], [90]], (2, 24))
    text = rows_of("Old", 0, whole) + rows_of("N", 12, half[12:]) + rows_of("S", 12, (whole - half)[12:])
    (series,) = joined(written, written("district,month,cases,x\n" + text), "Old,N\nOld,S")
    assert series.cases == tuple(whole)


def test_a_gap_between_two_names_is_not_reported(written):
    counts = written("district,month,cases,x\n" + rows_of("A", 0, [5, 6]) + rows_of("B", 4, [7]))
    assert joined(written, counts, "A,B")[0].cases == (5, 6, None, None, 7)


def test_a_part_that_is_split_off_is_noticed_by_the_people_that_move(written):
    text = rows_of("Arua", 0, [300] * 12, 90_000) + rows_of("Arua", 12, [200] * 12, 60_000)
    counts = written("district,month,cases,population\n" + text + rows_of("Terego", 12, [100] * 12, 30_000))
    assert "`Terego,Arua`" in read_series(counts)[0].warnings[0]
    (series,) = joined(written, counts, "Terego,Arua")
    assert (set(series.cases), series.population, series.warnings) == ({300}, 90_000, ())


@pytest.mark.parametrize(
    ("renames", "cause"), [("Birch,Alder\nAlder,Birch", "circle"), ("Oak,Ash", "joins nothing"), ("Birch,", "empty")]
)
def test_renames_that_cannot_be_followed_are_refused(written, renames, cause):
    with pytest.raises(MalariafitError, match=cause):
        joined(written, FIELD / "two_districts.csv", renames)


def test_one_stray_date_does_not_end_the_other_places(written):
    text = "".join(rows_of(name, 0, [40 + n, 50, 45] * 4) for n, name in enumerate(NAMES)) + rows_of("Alder", 40, [50])
    assert not any(series.has_ended for series in read_series(written("district,month,cases,x\n" + text)))


def test_a_district_with_its_regions_population_is_warned_of(written):
    alder, birch = read_series(written((FIELD / "two_districts.csv").read_text().replace("173000", "1730000")))
    assert alder.warnings == () and "1,730,000" in birch.warnings[0] and "region" in birch.warnings[0]
