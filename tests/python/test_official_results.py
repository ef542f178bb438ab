"""Real statistics in, and the published results out."""

import polars as pl
import pytest

from cohorte.reading.areas import Place
from cohorte.reading.vocabulary import TOTAL
from cohorte.study.folder_totals import table_totals
from support import indicator, read, run
from validation import assumed, official
from validation.mortality_curves import compare_curves


def assert_met(comparisons):
    assert [comparison for comparison in comparisons if not comparison.is_met] == []


def test_ine_2022(spain, data):
    assert_met(official.compare_2022(spain, data))


def test_ine_2022_from_published_tables(published, data):
    """The old-age dependency may be as far off as docs/validation.md shows, and no further."""
    comparisons = {each.what: each for each in official.compare_2022(published, data)}
    assert abs(comparisons.pop("Old-age dependency, worst of 2023-2072").error) < 1.015
    assert_met(comparisons.values())


def test_ine_2024(national_2024):
    assert_met(official.compare_populations(national_2024, official.POPULATION_2024))


def test_ine_2026(national_2026, data):
    comparisons = official.compare_2026(national_2026, data)
    assert_met(comparisons)
    assert abs(next(each.error for each in comparisons if each.what == "Aged 65 and over, 2076")) < 6.5 / 2


def test_ine_2024_from_its_own_assumptions(replay_2024, data):
    assert_met([assumed.compare_ine_2024(replay_2024, data)])


def test_aargau_from_the_swiss_assumptions(aargau, data):
    assert_met(assumed.compare_aargau(aargau, data))
    assert aargau.warnings.is_empty()


def test_covid_study(covid):
    assert_met(official.compare_covid(covid))
    assert (
        covid.sql("select scenario, min(year) from population where scenario like '%_impact' group by all")[
            'min("year")'
        ].to_list()
        == [2021] * 3
    )
    excess = covid.mart("observed_against_expected", scenario="no_pandemic", year=2020, component="deaths")
    assert excess["difference"].sum() == pytest.approx(
        492_447 - indicator(covid, "deaths", "ES")[2020], abs=1
    )
    assert covid.mart("outside_projections")["population"].to_list() == [47.84e6]


def test_intercensal_estimates(intercensal, data):
    assert_met(official.compare_intercensal(intercensal, data))


def test_comarcas_follow_their_shares_and_do_not_grow_young(spain, data):
    assert_met(official.compare_comarcas(spain, data))
    assert dict(spain.sql("select level, count(*) from small_areas group by all").rows()) == {
        "comarca": 53,
        "dissemination_area": 20,
    }


def test_built_in_mortality_curves_are_near_the_model_tables(data):
    rates, at_65 = compare_curves(data / "spain/complete/model_life_tables.csv")
    assert rates.error < 10
    assert abs(at_65.error) < 0.5


def test_short_term_edition_runs_ten_years_from_the_latest_base(short_term):
    assert list(indicator(short_term, "population", "15")) == list(range(2022, 2033))


def test_published_population_tables_are_met(published, data):
    for name in (
        "population_national.csv",
        "population_province_age_groups.csv",
        "population_province_single_age.csv.gz",
    ):
        path = data / "spain/published" / name
        gaps = published.sql(
            f"""
            with given as (
                select year(date::date) as year, {"'ES'" if "national" in name else "area"} as area, sex,
                    age, value::double as value,
                    regexp_extract(age, '^\\d+')::int as first,
                        if(age like '%+', 100, regexp_extract(age, '\\d+$'))::int as last
                from read_csv(?, all_varchar = true) where date like '%-01-01'
            ),
            gaps as (
                select year, abs(sum(population) - value) as gap from given
                join population using (year, area, sex)
                where scenario = 'observed' and population.age between first and last
                group by year, area, sex, given.age, value
            )
            select year = 2017 as is_2017, max(gap) as gap from gaps group by all
            """.replace("if(age like '%+', 100,", "if(age like '%+', '100',"),
            str(path),
        )
        assert gaps.filter(is_2017=False)["gap"].item() <= 3
        assert gaps.filter(is_2017=True)["gap"].item() <= 96
    assert "Its values for 2017 differ from the completed cube by at most 94.9" in published.output


def test_greenland_is_plausible(greenland):
    people = indicator(greenland, "population", "GL")
    assert 50_000 < people[2036] < 60_000
    assert 40_000 < people[2071] < 65_000
    rates = greenland.mart("indicators", scenario="central", sex="all")
    assert rates.filter(indicator="tfr")["value"].is_between(1.5, 2.8).all()
    assert rates.filter(indicator="life_expectancy_at_birth")["value"].is_between(66, 82).all()
    assert set(greenland.mart("population")["birthplace"]) == {"all"}
    assert greenland.about("edition") == "auto"


def test_every_download_is_read_to_the_totals_that_it_prints(data):
    folder = read(data / "downloads")
    assert folder.problems == []
    assert "life tables" in folder.unused["ine_27153.xlsx"]
    assert "projection" in folder.unused["ine_36643.json"]
    assert len(folder.tables) == 11
    for table in folder.tables:
        top = Place("CA12" if table.source.startswith("ige") else "ES")
        is_total = [
            pl.col(name) == labels.index(top if name == "area" else TOTAL)
            for name, labels in table.labels.items()
            if name != "period"
        ]
        printed = {
            str(table.periods[row["period"]])[:4] if table.periods else "": row["value"]
            for row in table.frame.filter(is_total).to_dicts()
            if not table.periods or table.periods[row["period"]].first_month == 1
        }
        if len(table.frame) > 20:
            # Without its grand totals, so that they cannot be what makes the sums right.
            table.frame = table.frame.filter(~pl.all_horizontal(is_total)) if table.periods else table.frame
        abroad = [i for i, place in enumerate(table.labels.get("area", [])) if place.area is None]
        for period, total in table_totals(table, folder.areas).items():
            rows = (
                table.frame.filter(pl.col("area").is_in(abroad), *is_total[1:])
                if abroad
                else table.frame.clear()
            )
            rows = (
                rows.filter(period=list(map(str, table.periods)).index(period)) if abroad and period else rows
            )
            assert total + rows["value"].sum() == pytest.approx(printed[period], rel=2e-5), (
                table.source,
                period,
            )


def test_check_takes_the_downloads_as_they_are(data):
    output = run("check", data / "downloads").stdout
    assert "ine_24282.xlsx: immigration as counts, by sex, age" in output
    assert "in 2008; 528,85" in output
    assert "ine_02004.px: it holds births, but states no year" in output
    assert "1 problem\n  Missing table: emigration" in output


def test_the_pandemic_does_not_set_the_trend_of_mortality(short_term):
    life = indicator(short_term, "life_expectancy_at_birth", "ES", sex="male")
    assert life[2022] > 80.8 and life[2031] - life[2022] > 0.8
    assert "2020, 2021" in short_term.mart("provenance", subject="trend of mortality")["detail"].item()
