"""Suppressed counts are filled within their bounds, near the truth."""

import numpy as np
import pytest
from scipy.stats import poisson

from cohorte.base.errors import InputError
from cohorte.register.suppressed import truncated_mean
from countries import table
from districts import BASE_YEAR, FIRST_YEAR, Districts
from support import study, totals, write

SIZES = {"A": 3000, "B": 12_000, "C": 60_000}


@pytest.mark.parametrize(("expected", "least", "most"), [(0.01, 1, 9), (3, 0, 4), (25, 1, 9), (7, 1, 200)])
def test_the_truncated_mean_is_a_plain_sums(expected, least, most):
    counts = np.arange(least, most + 1)
    mean = np.average(counts, weights=poisson.pmf(counts, expected))
    assert truncated_mean(*np.array([[expected], [least], [most]], float)) == pytest.approx(mean)


@pytest.mark.parametrize(
    ("mark", "least", "most"),
    [
        ("<10", 1, 9),
        ("<10", 0, 9),
        ("x", 1, 4),
        ("*", 1, 2),
        ("[c]", 1, 9),
        ("Suppressed", 1, 9),
        ("\u22645", 0, 5),
    ],
)
@pytest.mark.parametrize("measure", ["births", "deaths"])
def test_each_areas_total_is_recovered(measure, mark, least, most, tmp_path):
    def shown(name, count):
        return mark if name == measure and least <= count <= most else count

    country = Districts(SIZES)
    found = study(country.write(tmp_path, 5, shown))
    years = range(FIRST_YEAR, BASE_YEAR)
    filled = sum(found.register.cube(measure, year).sum(axis=(1, 2, 3)) for year in years)
    truth = [sum(n for cell, n in getattr(country, measure).items() if cell[1] == area) for area in SIZES]
    assert filled == pytest.approx(truth, rel=0.12)
    assert filled.sum() == pytest.approx(sum(truth), rel=0.02)
    (warning,) = found.warnings
    assert f"as {least} to {most}," in warning.message and "District A" in warning.message


@pytest.mark.parametrize("measure", ["births", "deaths"])
@pytest.mark.parametrize("hides", ["single ages under 10", "a whole district"])
def test_an_area_that_shows_nothing_takes_the_pooled_rates(hides, measure, tmp_path):
    country = Districts(SIZES | {"C": 100_000})
    counts = getattr(country, measure)
    truth = sum(n for cell, n in counts.items() if cell[1] == "B")
    if hides == "a whole district":
        counts.update({cell: 1e6 for cell in counts if cell[1] == "B"})
        folder = country.write(
            tmp_path, 5, lambda name, n: "x" if name == measure and not 5 <= n < 1e6 and n else n
        )
    else:
        folder = country.write(tmp_path, 1, lambda name, n: "<10" if name == measure and n < 10 else n)
    cube = study(folder).register.cube
    filled = sum(cube(measure, year)[1].sum() for year in range(FIRST_YEAR, BASE_YEAR))
    assert filled == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize("measure", ["births", "deaths"])
def test_a_table_that_shows_no_count_needs_its_totals(measure, tmp_path):
    country = Districts({"A": 1000})
    country.write(tmp_path, 5, lambda name, n: "<10" if name == measure else n)
    with pytest.raises(InputError, match=f"show no {measure}.*their totals if the cells are suppressed"):
        study(tmp_path)
    counts = getattr(country, measure)
    truth = {
        year: sum(counts[cell] for cell in counts if cell[0] == year) for year in range(FIRST_YEAR, BASE_YEAR)
    }
    write(tmp_path, **{f"{measure}_totals": table("year value", truth.items())})
    cube = study(tmp_path).register.cube
    assert {year: cube(measure, year).sum() for year in truth} == pytest.approx(truth, abs=0.01)


def deaths(folder, *cells, total=None):
    rows = [
        *zip(("0-29", "30-59", "60-79", "80+"), cells, strict=True),
        *([("total", total)] if total else []),
    ]
    return write(folder, deaths="year,age,value\n" + "".join(f"2020,{age},{cell}\n" for age, cell in rows))


def test_a_total_is_met_and_without_one_the_sum_is_within_the_bounds(tmp_path):
    assert totals(deaths(tmp_path, "<5", "<5", 20, 40, total=67)) == {"2020": pytest.approx(67)}
    assert 62 <= totals(deaths(tmp_path, 0, "<5", "<5", 60))["2020"] <= 68


def test_a_suppressed_count_of_unknown_age_is_not_lost(tmp_path):
    text = "year,age,value\n2020,0-59,0\n2020,60+,40\n2020,unknown,<5\n"
    assert totals(write(tmp_path, deaths=text)) == {"2020": 41}


def test_a_total_wins_over_a_bound_that_was_only_inferred(tmp_path):
    assert totals(deaths(tmp_path, 5, "x", "x", 40, total=100)) == {"2020": pytest.approx(100)}


def test_a_large_cell_under_a_mark_is_not_taken_for_a_small_one(tmp_path):
    country = Districts(SIZES)
    hidden = sum(country.deaths[BASE_YEAR - 1, "C", "female", age] for age in range(85, 101))
    folder = country.write(
        tmp_path, 5, lambda name, n: "x" if name == "deaths" and (0 < n < 5 or n == hidden) else n
    )
    filled = study(folder).register.cube("deaths", BASE_YEAR - 1)[2, 0, 0, 85:].sum()
    assert hidden > 100 and filled == pytest.approx(hidden, rel=0.25)


def test_a_year_of_marks_alone_is_not_invented(tmp_path):
    text = "year,sex,value\n2020,male,12\n2020,female,15\n2021,male,x\n2021,female,x\n"
    assert totals(write(tmp_path, deaths=text)) == {"2020": 27}


def test_a_missing_value_that_is_filled_is_a_warning(tmp_path):
    country = Districts(SIZES)
    country.births[BASE_YEAR - 1, "C", "male", 30] = 77_777
    found = study(country.write(tmp_path, shown=lambda _, count: ".." if count == 77_777 else count))
    assert [warning[:3] for warning in found.warnings] == [("filled values", "X", BASE_YEAR - 1)]
