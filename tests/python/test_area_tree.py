"""One folder's tables, split between the regions and the small areas."""

import numpy as np
import pytest

from boroughs import AREAS, BASE, COUNTIES, FIRST, events, population, simulate, write_boroughs
from cohorte.base.axes import FEMALE, GROUP_OF_AGE
from cohorte.base.errors import InputError
from cohorte.base.frames import to_array
from cohorte.editions.settings import edition_settings
from cohorte.register.small_area_cubes import Block
from cohorte.register.small_area_rates import past_rates
from cohorte.study import region_level
from countries import SEXES, label, table
from support import seeds, study, write

EVENTS = {name: events(name) for name in ("births", "deaths")}


def stocks(found, year=BASE):
    axes = {"year": [year], "area": AREAS, "sex": SEXES}
    return to_array(found.small_areas.sources["small_area_stocks"], "people", axes)[0]


def messages(found):
    return " ".join(warning.message for warning in found.warnings)


@pytest.mark.parametrize(
    ("files", "settings", "level", "regions"),
    [
        ({}, {}, "country", ["X"]),
        ({"births": EVENTS["births"]}, {}, "country", ["X"]),
        (EVENTS, {}, "borough", sorted(AREAS)),
        (EVENTS, {"region_level": "County"}, "County", ["east", "west"]),
        ({}, {"region_level": "borough"}, "borough", sorted(AREAS)),
    ],
)
def test_the_regions_are_chosen_and_every_level_keeps_its_people(tmp_path, files, settings, level, regions):
    found = study(write_boroughs(tmp_path, **files), **settings)
    assert (found.settings.text("region_level"), list(found.register.areas.leaves)) == (level, regions)
    assert found.register.cube("population", BASE).sum(axis=(0, 2)) == pytest.approx(
        simulate()[0][BASE].sum(axis=0)
    )
    for name, counts in zip(EVENTS, simulate()[1:], strict=True):
        assert found.register.cube(name, 2019).sum() == pytest.approx(
            counts[2019].sum(), rel=1e-6 if name in files else 0.1
        )


def test_too_many_areas_give_way_to_a_coarser_level(tmp_path, monkeypatch):
    monkeypatch.setattr(region_level, "MOST_REGIONS", 4)
    monkeypatch.setattr(region_level, "MOST_COARSER_REGIONS", 3)
    assert study(write_boroughs(tmp_path, **EVENTS)).settings.text("region_level") == "county"


@pytest.mark.parametrize(
    ("years", "width", "by_sex"),
    [(range(FIRST, BASE + 1), 1, False), ((2010, 2015, 2020), 5, True), ((2019, 2020), 5, False)],
)
def test_births_and_deaths_come_from_the_population(tmp_path, years, width, by_sex):
    found = study(write_boroughs(tmp_path, population=population(years, width, by_sex)))
    past = range(years[0], BASE)
    for name, counts in zip(EVENTS, simulate()[1:], strict=True):
        estimated = sum(found.register.cube(name, year).sum() for year in past)
        assert estimated == pytest.approx(sum(counts[year].sum() for year in past), rel=0.1), name
    net = sum(
        found.register.cube("immigration", y).sum() - found.register.cube("emigration", y).sum() for y in past
    )
    assert abs(net) / len(past) < 0.001 * simulate()[0][BASE].sum()
    assert "A table of deaths by sex and age" in messages(found)
    assert stocks(found).sum(axis=(1, 2)) == pytest.approx(simulate()[0][BASE].sum(axis=(1, 2)), abs=0.01)
    assert set(found.small_areas.sources["small_area_stocks"]["estimated_from"]) == {0}


def life_expectancy(found):
    rates = found.register.cube("deaths", 2019).sum(axis=(0, 2)) / found.register.mean_population(2019).sum(
        axis=(0, 2)
    )
    return np.exp(rates / 2 - rates.cumsum(axis=1)).sum(axis=1).mean()


def test_a_stated_life_expectancy_gives_the_level(tmp_path):
    found = study(write_boroughs(tmp_path), base_life_expectancy=70)
    assert life_expectancy(found) == pytest.approx(70, abs=0.2)
    assert "the stated life expectancy" in messages(found)
    assert "set base_life_expectancy" not in messages(found)


def test_those_who_retire_abroad_are_not_taken_for_dead(tmp_path):
    staying = 0.98 ** np.clip(np.arange(101) - 60, 0, 4)
    rows = [
        (year, area, sex, label(age), count)
        for year in range(FIRST, BASE + 1)
        for area, own in zip(AREAS, simulate()[0][year], strict=True)
        for sex, counts in zip(SEXES, own * staying, strict=True)
        for age, count in enumerate(counts)
    ]
    found = study(write_boroughs(tmp_path / "leave", population=table("year area sex age value", rows)))
    assert life_expectancy(found) == pytest.approx(
        life_expectancy(study(write_boroughs(tmp_path / "stay"))), abs=0.3
    )
    assert "set base_life_expectancy" in messages(found)


def test_boroughs_may_have_only_totals_under_counties_with_ages(tmp_path):
    rows = []
    for year in (2015, BASE):
        people = simulate()[0][year]
        rows += [(year, area, "total", "total", own.sum()) for area, own in zip(AREAS, people, strict=True)]
        for county in ("east", "west"):
            own = people[[COUNTIES[area] == county for area in AREAS]].sum(axis=0)
            rows += [(year, county, SEXES[sex], age, count) for (sex, age), count in np.ndenumerate(own)]
    found = stocks(study(write_boroughs(tmp_path, population=table("year area sex age value", rows))))
    assert found.sum(axis=(1, 2)) == pytest.approx(people.sum(axis=(1, 2)), abs=0.01)
    assert found[3:].sum(axis=0) == pytest.approx(people[3:].sum(axis=0), abs=0.01)


def test_totals_in_a_file_for_each_county_keep_their_sizes(tmp_path):
    def totals(areas):
        rows = [
            (year, area, simulate()[0][year][AREAS.index(area)].sum())
            for year in (2015, BASE)
            for area in areas
        ]
        return table("year area value", rows)

    found = study(write_boroughs(tmp_path, population=totals(AREAS[:3]), population_west=totals(AREAS[3:])))
    assert stocks(found).sum(axis=(1, 2)) == pytest.approx(simulate()[0][BASE].sum(axis=(1, 2)), abs=0.01)
    assert "only totals mean anything" in messages(found)


def test_a_file_for_each_county_is_one_table(tmp_path):
    write_boroughs(
        tmp_path, population=population(areas=AREAS[:3]), population_west=population(areas=AREAS[3:])
    )
    assert stocks(study(tmp_path)) == pytest.approx(simulate()[0][BASE], abs=1e-4)


def test_events_of_some_boroughs_serve_those_and_not_the_nation(tmp_path):
    doubled = [(year, "farms", 2 * simulate()[2][year][3]) for year in range(FIRST, BASE)]
    found = study(write_boroughs(tmp_path, deaths=table("year area value", doubled)))
    assert found.register.cube("deaths", 2019).sum() == pytest.approx(simulate()[2][2019].sum(), rel=0.1)
    rows = found.small_areas.sources["small_area_shares"]
    levels = to_array(rows, "deaths", {"area": ["farms", "city"], "sex": SEXES})[..., -4]
    assert levels[0] / levels[1] == pytest.approx([2, 2], rel=0.1)


def test_small_areas_that_are_not_all_of_their_parent_are_a_warning(tmp_path):
    whole = [(year, 2 * simulate()[0][year].sum()) for year in range(FIRST, BASE + 1)]
    write_boroughs(
        tmp_path, population_total=table("year value", whole), tables="file\npopulation_total.csv\n"
    )
    assert "and are scaled to its" in messages(study(tmp_path))


@pytest.mark.parametrize("in_two_tables", [False, True])
def test_people_who_are_scaled_up_keep_their_own_rates(tmp_path, in_two_tables):
    def rates(part):
        def wards(counts):
            rows = [
                (year, ward, part * counts[year][0].sum() / 2) for year in counts for ward in ("w1", "w2")
            ]
            return table("year area value", rows)

        people, births, deaths = simulate()
        files = {"population": wards(people), "births": wards(births), "deaths": wards(deaths)}
        if in_two_tables:
            files["population_first"] = wards({FIRST: people[FIRST]})
        folder = write(tmp_path / str(part), areas="area,level,parent\nw1,ward,city\nw2,ward,city\n", **files)
        found = study(write_boroughs(tmp_path / "main", **EVENTS), small_areas=folder)
        assert ("and are scaled to its" in messages(found)) == (part < 1)
        own = found.small_areas.sources["small_area_rates"].filter(area="w1", sex="all", year=2018)
        return dict(own.select("indicator", "value").rows())

    whole, fifth = rates(1), rates(0.2)
    assert fifth["tfr"] == pytest.approx(whole["tfr"], rel=0.01)
    assert fifth["life_expectancy_at_birth"] == pytest.approx(whole["life_expectancy_at_birth"], abs=1)


def test_one_birth_among_a_few_older_women_is_no_record_of_fertility(tmp_path):
    exposure, births = np.zeros((2, 1, len(SEXES), GROUP_OF_AGE[-1] + 1))
    exposure[0, FEMALE, GROUP_OF_AGE[47]], births[0, FEMALE, GROUP_OF_AGE[47]] = 7, 1
    block = Block("births", 2019, births, exposure, np.ones(1, bool))
    rates = past_rates(study(write_boroughs(tmp_path, **EVENTS)).register, block, ["hamlet"], 0.1)
    assert 1 < rates.filter(indicator="tfr")["value"].item() < 5


@pytest.mark.parametrize(
    ("edition", "settings", "method"),
    [
        ("auto", {}, "cohort_shares"),
        ("held", {}, "cohort_shares"),
        ("auto", {"small_area_migration": "calibrated"}, "ige"),
        ("auto", {"small_area_migration": "flows", "small_area_method": "cohort_shares"}, "cohort_shares"),
    ],
)
def test_the_method_follows_the_edition_and_the_folder(tmp_path, edition, settings, method):
    assert study(write_boroughs(tmp_path), edition, **settings).settings.text("small_area_method") == method


def test_the_other_editions_keep_iges_method():
    editions = seeds()["editions"]["edition"]
    methods = {name: edition_settings(seeds(), name, [], None).text("small_area_method") for name in editions}
    assert {name for name, method in methods.items() if method != "ige"} == {"auto", "held"}


def test_a_second_folder_adds_leaves_under_the_firsts(tmp_path):
    wards = write(
        write_boroughs(tmp_path) / "wards",
        areas="area,level,parent\nw1,ward,city\nw2,ward,city\n",
        population=table(
            "year area value", [(y, w, n) for y in (2015, BASE) for w, n in (("w1", 1), ("w2", 3))]
        ),
        tables="file,use\npopulation.csv,shares\n",
    )
    rows = study(tmp_path, small_areas=wards).small_areas.sources["small_area_stocks"]
    sizes = to_array(rows, "people", {"year": [BASE], "area": ["w1", "w2", "city"], "sex": SEXES}).sum(
        axis=(0, 2, 3)
    )
    assert sizes == pytest.approx(simulate()[0][BASE][0].sum() * np.array([0.25, 0.75, 1]), rel=1e-4)


@pytest.mark.parametrize(
    ("files", "settings", "problem"),
    [
        ({}, {"region_level": "parish"}, "region_level cannot be 'parish'.*country, county, borough"),
        (
            {"population": population([BASE])},
            {},
            "Missing table: births.*Or add the population on a second date",
        ),
        (
            {"population": population(areas=AREAS[:-1])},
            {},
            "No population on 1 January 2020 for the small areas village",
        ),
        (
            {"groups": "level,group,area\nschool,A,west\nschool,B,farms\n"},
            {},
            "row 3: farms is 2 times at the level",
        ),
        ({"groups": "level,group,area,share\nschool,A,city,40\n"}, {}, "row 2: the share '40' must be"),
        ({"groups": "level,group,area\ncounty,A,city\n"}, {}, "row 2: areas.csv has the level 'county' too"),
        ({}, {"base_life_expectancy": 99}, "base_life_expectancy gives females 100.4"),
    ],
)
def test_bad_input_is_refused(tmp_path, files, settings, problem):
    with pytest.raises(InputError, match=problem):
        study(write_boroughs(tmp_path, **files), **settings)
