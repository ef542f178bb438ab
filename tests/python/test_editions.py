"""Settings, hypotheses and scenarios, from their files to yearly paths."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import countries
from cohorte.base.errors import InputError
from cohorte.editions.changes import changed, shocked
from cohorte.editions.hypotheses import Row
from cohorte.editions.paths import Path, central_path
from cohorte.editions.windows import Window
from support import run, study, write

YEARS = np.arange(2020, 2030)
HYPOTHESES = (
    "hypothesis,sex,birthplace,year,kind,value\ntfr,,,2030,target,1.625\n"
    "life_expectancy_at_birth,male,,2040,target,84.5\n"
)


@pytest.fixture
def folder(tmp_path):
    return countries.write_stationary(tmp_path)


def row(kind, value, first, last=None):
    return Row("s", "tfr", "all", "all", first, last or first, kind, value, is_own=True)


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("2016-2019", [2017, 2018]),
        ("last 2", [2018, 2021]),
        ("last 2 except 2021", [2017, 2018]),
        ("2019-2020", [2018, 2021]),
        ("2015 2021", [2015, 2021]),
    ],
)
def test_windows_use_the_years_that_exist(text, years):
    assert Window.parse(text).among([2015, 2017, 2018, 2021]) == years


def test_a_flow_follows_its_log_curve_then_straight_lines_then_smoothing():
    rows = [row("anchor", 100, 2017), row("target", 200, 2020), row("target", 0, 2029)]
    curve = [100 + 100 * np.log(n) / np.log(4) for n in (4, 5, 6)]
    raw = [*curve, *(curve[-1] * n / 7 for n in range(6, -1, -1))]
    assert_allclose(central_path(YEARS, 50, rows, trend_years=3).values, raw)
    once = [raw[0], *(sum(raw[i - 1 : i + 2]) / 3 for i in range(1, 9)), raw[-1]]
    assert_allclose(central_path(YEARS, 50, rows, trend_years=3, smoothing_passes=1).values, once)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([row("target", 9, 2021)], [5, 9, 7, 5, 5, 5, 5, 5, 5, 5]),
        ([row("hold", 9, 2021)], [5, 9, 9, 9, 9, 9, 9, 9, 9, 9]),
        ([row("hold", 2, 2025)], [1.5, 2, 2, 2, 2, 2, 2, 2, 2, 2]),
        ([row("shift", 4, 2023)], [3, 5, 7, 9, 9, 9, 9, 9, 9, 9]),
        ([row("factor", 1.8, 2023)], [3, 5, 7, 9, 9, 9, 9, 9, 9, 9]),
        ([row("deviations", -2, 2023)], [1.75, 2.5, 3.25, 4, 4, 4, 4, 4, 4, 4]),
        ([row("factor", 2, 2021, 2022), row("shift", 1, 2022, 2023)], [2, 6, 9, 6, 5, 5, 5, 5, 5, 5]),
        ([row("series", 0, 2020, 9999), row("series", 7, 2025)], [0, 0, 0, 0, 0, 7, 0, 0, 0, 0]),
    ],
)
def test_each_kind_of_change(rows, expected):
    central = central_path(YEARS, 1, [row("target", 5, 2023)])
    assert_allclose(changed(central, rows, {2023: 0.5}, np.ones(10)).values, expected)


def test_a_shock_fades_from_what_was_observed():
    reference = central_path(YEARS, 10, [])
    rows = [row("observed", 0, 2022), row("fade", 0.5, 2023), row("fade", 0, 2025)]
    values = shocked(reference, rows, 2021, {2020: 4, 2022: 2}, np.ones(10)).values
    assert_allclose(values[1:], [3, 2, 6, 8, 10, 10, 10, 10, 10])
    with pytest.raises(InputError, match="no observed tfr for 2022"):
        shocked(reference, rows, 2021, {2020: 4}, np.ones(10))
    with pytest.raises(InputError, match="a fade needs an earlier"):
        shocked(reference, rows[1:], 2020, {}, np.ones(10))


@pytest.mark.parametrize(
    "content",
    [
        HYPOTHESES,
        HYPOTHESES.replace(",", ";").replace(".", ",").encode("cp1252"),
        HYPOTHESES.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        HYPOTHESES.upper().replace("_", " "),
        "Our hypotheses\n\n" + HYPOTHESES.replace("\n", ",,\n,,,,,,,\n") + "Source: the office, 2024\n",
        HYPOTHESES.replace("hypothesis,sex", "Hipótesis,Sexo")
        .replace("year", "Año")
        .replace("male", "Hombres")
        .replace("2030", "+10"),
        "value,year,hypothesis,sex\n1.625,2030,tfr,\n# 1.9,2030,tfr,\n"
        "84.5,2040,life_expectancy_at_birth,male\n",
    ],
)
def test_variants_of_a_hypotheses_file(folder, content):
    rows = [
        row
        for row in study(write(folder, hypotheses=content)).rows
        if row.source.startswith("hypotheses.csv")
    ]
    assert sorted((*row.group[:2], row.first_year, row.value) for row in rows) == [
        ("life_expectancy_at_birth", "male", 2040, 84.5),
        ("tfr", "all", 2030, 1.625),
    ]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        (
            "hypotheses",
            "hypothesis,year,value\ntfr,2030,-1\n",
            "hypotheses.csv, row 2: tfr of -1 is impossible",
        ),
        (
            "hypotheses",
            "hypothesis,year,value\nlife_expectancy_at_birth,2030,150\n",
            "life_expectancy_at_birth of 150 is impossible",
        ),
        ("hypotheses", "hypothesis,year,value\nimigration,2030,5\n", "Did you mean immigration"),
        ("hypotheses", "hypothesis,year,value\nimmigration,2030,500.000\n", "above a thousand"),
        (
            "hypotheses",
            "hypothesis,year,value\ntfr,2030,1,5\n",
            "row 2: '5' stands in a column with no header",
        ),
        ("hypotheses", "hypothesis,year,value\ntfr,2001,2\n", "in or after the base year, 2020"),
        (
            "hypotheses",
            "hypothesis,year,value\ntfr,2030,2\ntfr,2030,1\n",
            "row 3 is a duplicate of hypotheses.csv, row 2",
        ),
        ("hypotheses", "hypothesis,year,value,sex\ntfr,2030,2,male\n", "tfr is not set by sex"),
        ("hypotheses", "hypothesis,year,value,birthplace\ntfr,2030,2,native\n", "the population has none"),
        ("hypotheses", "hypothesis,year,value,sexx\ntfr,2030,2,male\n", "unknown column 'sexx'"),
        (
            "scenarios",
            "scenario,hypothesis,change,value\ncentral,tfr,factor,2\n",
            "cannot be named 'central'",
        ),
        (
            "scenarios",
            "scenario,hypothesis,change,value,year\na,tfr,target,2,2030\na,tfr,factor,1.1,\n",
            r"scenarios.csv, row 2 \(a target\) and scenarios.csv, row 3 \(a factor\) cannot both hold",
        ),
        ("scenarios", "scenario,hypothesis,change,value\na,tfr,target,2\n", "a target needs a year"),
        (
            "scenarios",
            "scenario,hypothesis,change,value,year\na,,start,,2025\n",
            "a cannot start on 1 January 2025",
        ),
        ("settings", "setting,value\nhorizon,5\n", "Did you mean horizon_years"),
        ("settings", "setting,value\nhorizon_years,0\n", "a whole number from 1 to 200"),
        ("settings", "setting,value\nimmigration_years,recent\n", "Write `2012-2021`"),
        (
            "settings",
            "setting,value\nbase_year,2005\n",
            "1 January 2005, the base year. They exist for: 2017-2020",
        ),
        ("settings", "setting,value\ninternational_migration,open\n", "Missing table: immigration"),
        ("deaths", "year,value\n1990,5\n", "No year of deaths can be used"),
    ],
)
def test_bad_rows_stop_the_build(folder, name, content, message):
    with pytest.raises(InputError, match=message):
        study(write(folder, **{name: content}))


def test_the_folder_wins_over_the_edition_and_an_option_over_both(folder):
    write(
        folder,
        settings="setting,applies_to,value\ninternational_migration,,closed\nlife_expectancy_ceiling,,99\nhorizon_years,,5\n",
    )
    settings = study(folder, horizon_years=7).settings
    assert (settings.number("life_expectancy_ceiling", "male"), settings.integer("horizon_years")) == (99, 7)


def test_nothing_after_the_base_is_read(folder):
    found = study(folder, base_year=2019)
    assert max(found.register.detail["population"]) == 2019
    assert max(found.register.detail["deaths"]) == max(max(years) for years in found.windows.values()) == 2018


def test_residual_migration_closes_the_accounts(tmp_path):
    tables = countries.toy_tables()
    found = study(
        write(tmp_path, **{name: tables[name] for name in ("areas", "population", "births", "deaths")}),
        international_migration="residual",
    )
    totals = {
        name: found.register.cube(name, 2019).sum(axis=(1, 2, 3))
        for name in ("births", "deaths", "immigration", "emigration")
    }
    assert_allclose(
        totals["immigration"] - totals["emigration"], totals["deaths"] - totals["births"], rtol=0.01
    )
    assert any(note.subject == "emigration" and "residual" in note.detail for note in found.notes)


def test_check_tells_of_every_problem_at_once(folder):
    write(
        folder,
        settings="setting,value\ninternational_migration,open\n",
        immigration="year,value\n2019,5\n",
        deaths="year,sex,value\n2019,mael,1\n2019,female,-2\n",
        hypotheses="hypothesis,year,value\ntfr,2030,99\n",
    )
    done = run("check", folder)
    assert done.returncode == 1
    for expected in (
        "4 problems",
        "unknown sex 'mael'",
        "'-2' is negative",
        "Missing table: emigration",
        "tfr of 99",
        "population.csv: population as counts",
    ):
        assert expected in done.stdout


def test_trends_by_age_need_no_regions(folder):
    assert study(folder, fertility_method="age_trends").windows["fertility_trend_years"] == [2017, 2018, 2019]


def forecast(values):
    return Path(np.arange(2020, 2020 + len(values)), np.array(values, float), frozenset([2019]), stays_from=0)


def test_after_a_central_series_the_path_returns_to_the_editions():
    path = forecast(np.linspace(4, 2, 30))
    values = changed(path, [row("series", 1.5, 2022)], {}, np.ones(30), is_central=True).values
    assert values[2] == values.min() == 1.5
    assert_allclose(values[12:], path.values[12:])


@pytest.mark.parametrize("is_central", [False, True])
def test_between_two_equal_targets_a_steady_path_is_level(is_central):
    path = forecast(1 + 3 * 0.7 ** np.arange(10))
    values = changed(
        path, [row("target", 2, 2020), row("target", 2, 2029)], {}, np.ones(10), is_central
    ).values
    assert_allclose(values, 2)


@given(
    st.lists(st.floats(1, 5), min_size=10, max_size=10),
    st.dictionaries(st.integers(2020, 2029), st.floats(0, 8), min_size=1, max_size=3),
    st.sampled_from(["target", "hold", "series"]),
)
def test_central_levels_never_take_the_path_beyond_both_themselves_and_the_edition(values, levels, kind):
    def with_levels(stated):
        rows = [row(kind, level, year) for year, level in stated.items()]
        return changed(forecast(values), rows, {}, np.ones(10), is_central=True).values

    found, known = with_levels(levels), [*values, 2 * values[0] - values[1], *levels.values()]
    assert_allclose([found[year - 2020] for year in levels], list(levels.values()), atol=1e-12)
    assert min(known) - 1e-9 <= found.min() and found.max() <= max(known) + 1e-9
    assert (with_levels({year: level + 0.1 for year, level in levels.items()}) >= found - 1e-9).all()
    own = with_levels({year: values[year - 2020] for year in levels})
    until = None if kind == "series" else min(levels) - 2019
    assert_allclose(own[:until], values[:until])


def test_an_editions_scenario_takes_a_users_low_flow_no_further_than_zero():
    central = central_path(YEARS, 5, [])
    central = central.with_own(np.where(YEARS == 2025, 0, central.values))
    lower = changed(central, [replace(row("factor", 0.9, 2029), is_own=False)], {}, np.ones(10)).values
    assert (lower[5], lower[9]) == (0, 4.5)
