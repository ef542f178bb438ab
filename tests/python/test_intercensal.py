"""The intercensal estimates of a population simulated person by person."""

import datetime as dt
from collections import Counter
from itertools import product

import polars as pl
import pytest

import countries
from cohorte import open_results
from cohorte.base.errors import InputError
from cohorte.base.options import StudyOptions
from cohorte.study.censuses import load_intercensal
from register_simulation import AREAS, CENSUSES, END, OLD_COHORT, PLANTED, simulation
from support import CASES, read, run, seeds, study, write

BY_NATIONALITY_FROM = dt.date(2001, 11, 1)
# Opening, closing and the months between them, as INE's methodology prints them.
PERIODS = [
    (*dates, months)
    for *dates, months in zip(
        [*CENSUSES[:4], dt.date(2012, 1, 1)], CENSUSES[1:], (122, 120, 128, 120, 108), strict=True
    )
]


def months(first, last):
    return (last.year - first.year) * 12 + last.month - first.month


def planted(date):
    """By year of birth: all the errors of earlier censuses, and the part of the next one's that is due."""
    found = Counter()
    for opening, closing, length in PERIODS:
        assert months(opening, closing) == length
        for born in (OLD_COHORT, closing.year - 4):
            start = max(opening, dt.date(born, 1, 1))
            found[born] += PLANTED * min(max(months(start, date) / months(start, closing), 0), 1)
    return found


def test_the_accounts_recover_the_true_stocks_plus_the_planted_error_spread_as_specified(simulated):
    rows = simulated.mart("intercensal_components", area=["i1", "i2", "mainland"])
    assert rows["date"].n_unique() == 2 * 51 + 4
    for (date, end_date), interval in rows.partition_by("date", "end_date", as_dict=True).items():
        people = Counter(simulation().stocks[end_date])
        people.update(
            {("i1", "male", "native", "national", born): error for born, error in planted(end_date).items()}
        )
        expected = Counter()
        for (area, sex, birthplace, nationality, born), count in people.items():
            detail = (birthplace, nationality) if date >= BY_NATIONALITY_FROM else ("all", "all")
            expected[area, sex, *detail, max(born, end_date.year - 101)] += count
        found = interval.filter(pl.col("population_end") != 0).select(
            "area", "sex", "birthplace", "nationality", "birth_year", "population_end"
        )
        assert {row[:-1]: row[-1] for row in found.rows()} == pytest.approx(+expected, abs=1e-5), end_date


def test_only_the_planted_cells_have_an_error_of_closure(simulated):
    errors = simulated.mart("intercensal_closure", level="island").filter(pl.col("error").abs() > 1e-6)
    assert errors.select("closing_date", "area", "birth_year", "error").rows() == [
        (closing, "i1", born, PLANTED) for closing in CENSUSES[1:] for born in (OLD_COHORT, closing.year - 4)
    ]


def test_cohorts_become_ages_and_islands_their_province(simulated):
    born = Counter()
    for (area, *_, year), count in simulation().stocks[dt.date(2021, 7, 1)].items():
        born[year] += count * (area != "mainland")
    july = simulated.mart("intercensal_population", date=dt.date(2021, 7, 1), area="P")
    assert july.filter(age=30)["unrounded"].sum() == pytest.approx((born[1991] + born[1990]) / 2)
    assert july.filter(age=0)["unrounded"].sum() == pytest.approx(born[2021] + born[2020] / 2)
    assert simulated.mart("intercensal_population")["date"].max() == END


def test_the_result_is_a_population_input(simulated, tmp_path):
    folder = read(write(tmp_path, areas=AREAS, population=(simulated.folder / "population.csv").read_bytes()))
    assert folder.problems == []
    table = folder.tables[0]
    assert len(table.periods) == 52
    assert table.frame.filter(period=51)["value"].sum() == simulation().stocks[END].total() + 10 * PLANTED


def test_a_gap_that_would_make_a_cell_negative_keeps_the_totals(tmp_path):
    series = "".join(
        f"{year}-01-01,male,{year - 1980},{size}\n{year}-01-01,male,{year - 1960},100\n"
        for year, size in ((2010, 10), (2011, 2), (2012, 10))
    )
    write(
        tmp_path,
        areas="area,level\nX,country\n",
        population="date,sex,age,value\n" + series,
        census="date,sex,age,value\n2012-01-01,male,52,100\n",
    )
    assert run("intercensal", "--inputs", tmp_path, "--db", tmp_path / "results.duckdb").returncode == 0
    with open_results(tmp_path / "results.duckdb") as results:
        # The cohort's 2 people less half of its gap of 10 would be -3, which the other cohort gives up.
        middle = results.mart("intercensal_population", date=dt.date(2011, 1, 1), age=[31, 51])
        assert middle["population"].to_list() == [0, 97]
        assert (
            "3.0 persons" in results.mart("intercensal_provenance", subject="negative cells")["detail"].item()
        )


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({}, "either an earlier census with births and deaths"),
        ({"census": "date,sex,value\n2012-01-01,male,1\n"}, "census.csv needs age or birth_year"),
    ],
)
def test_what_the_accounts_cannot_use(tmp_path, files, message):
    write(tmp_path, **{"census": "date,sex,age,value\n2012-01-01,male,5,1\n"} | files)
    with pytest.raises(InputError, match=message):
        load_intercensal(StudyOptions(str(tmp_path)), seeds())


def test_unknown_ages_and_areas_are_shared_out_in_every_stage(tmp_path):
    people = "2012-01-01,male,5,30\n2012-01-01,male,6,10\n2012-01-01,male,unknown,8\n"
    header = "date,sex,age,value\n"
    write(tmp_path, census=header + people, population=header + people + people.replace("2012", "2011"))
    rows = load_intercensal(StudyOptions(str(tmp_path)), seeds()).rows.filter(kind="census")
    assert dict(rows.select("age", "value").rows()) == pytest.approx({5: 36, 6: 12})
    toy = countries.write_toy(tmp_path / "toy")
    write(
        toy / "villages", births="year,area,value\n2019,B1,500\n2019,C1,300\n2019,C2,200\n2019,unknown,100\n"
    )
    history = (
        study(toy, small_areas=toy / "villages")
        .small_areas.sources["small_area_history"]
        .filter(measure="births")
    )
    assert history.filter(area="C1")["value"].sum() == pytest.approx(330)


def test_a_gap_in_the_events_is_filled_and_a_stray_month_deletes_nothing():
    found = load_intercensal(StudyOptions(str(CASES / "intercensal_gaps")), seeds())
    totals = (
        found.rows.filter(pl.col("kind").is_in(["births", "deaths"]))
        .group_by("kind", pl.col("start_date").dt.year())
        .agg(pl.sum("value"))
    )
    assert totals["value"].to_list() == pytest.approx([2000] * 20)
    assert any("2015-01-01" in note.detail and note.status == "substituted" for note in found.notes)


def test_countries_of_nationality_are_kept():
    rows = load_intercensal(StudyOptions(str(CASES / "intercensal_nationalities")), seeds()).rows
    assert dict(rows.filter(kind="census").select("nationality", "value").rows())["Morocco"] == pytest.approx(
        10
    )
    assert rows["nationality"].n_unique() == 3


def estimates(folder, database):
    done = run("intercensal", "--inputs", folder, "--db", database)
    assert done.returncode == 0, done.stderr
    with open_results(database) as results:
        return results.mart("intercensal_population", sex="male")


def test_each_period_of_a_chain_starts_from_its_own_census(tmp_path):
    people = estimates(CASES / "intercensal_chain", tmp_path / "results.duckdb")
    totals = [people.filter(date=dt.date(year, 1, 1))["population"].sum() for year in (2011, 2016, 2021)]
    assert totals == [1100, 1150, 1200]


def test_centenarians_are_linked_backwards_by_survival(tmp_path):
    """Ages 90 to 99 survive by 0.6 among men and 0.8 among women. Many men were 99 in 2013."""
    survival, rows = {"male": 0.6, "female": 0.8}, []
    for sex, year in product(survival, range(2012, 2017)):
        rows += [(f"{year}-01-01", sex, age, 100 / survival[sex] ** (99 - age)) for age in range(90, 99)]
        rows += [(f"{year}-01-01", sex, 99, 400 if year == 2013 else 100)]
        rows += [(f"{year}-01-01", sex, "100+", {2012: 200, 2013: 900, 2014: 900}.get(year, 150))]
    write(
        tmp_path,
        areas="area,level\nX,country\n",
        population=countries.table("date sex age value", rows),
        census=countries.table("date sex age value", rows[-11:] + rows[44:55]),
        periods="closing_date,centenarians_from\n2016-01-01,2015-01-01\n",
    )
    carried = [200]
    for aged_99 in (100, 400, 100):
        carried.append(0.6 * (carried[-1] + aged_99))
    expected = [people * (150 / carried[-1]) ** (step / 3) for step, people in enumerate(carried)]
    found = estimates(tmp_path, tmp_path / "results.duckdb").filter(age=100)["unrounded"]
    assert found.to_list()[:4] == pytest.approx(expected)


def test_a_failed_check_names_its_rows_and_its_likely_cause(tmp_path):
    """More people die than there are."""
    census = "date,sex,age,value\n2010-01-01,male,40,10\n2012-01-01,male,42,10\n"
    write(tmp_path, census=census, births="year,value\n2010,0\n2011,0\n", areas="area,level\nX,country\n")
    write(tmp_path, deaths="year,sex,age,value\n2010,male,40,900\n2011,male,41,0\n")
    done = run("intercensal", "--inputs", tmp_path, "--db", tmp_path / "results.duckdb")
    assert done.returncode and "rows break it" in done.stderr and "2011-01-01" in done.stderr
    assert "Likely cause: Events take more people" in done.stderr


def test_a_step_adds_dates_and_cohorts_over_100_stay_apart(tmp_path):
    census = "date,sex,age,value\n2010-01-01,male,103,10\n2011-01-01,male,104,9\n"
    write(
        tmp_path, census=census, births="year,value\n2010,0\n", deaths="year,sex,age,value\n2010,male,103,1\n"
    )
    found = load_intercensal(
        StudyOptions(str(write(tmp_path, periods="closing_date,step_months\n2011-01-01,3\n"))), seeds()
    )
    assert [date.month for date in found.dates["date"]] == [1, 4, 7, 10, 1]
    assert set(found.dates["open_age"]) == {103}
