"""Tables of assumptions as they are read, checked and turned into layers, without a build."""

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

import offices
from cohorte.base.errors import InputError
from cohorte.demography.life_table import cohort_death_rates, from_death_rates, with_cohort_rates
from cohorte.demography.splitting import split_smoothly
from cohorte.engine.assumed_years import Forecast, assumed_years
from cohorte.register.standard_schedules import death_rates
from cohorte.stages.assumed_ages import Conventions, converted
from cohorte.stages.assumed_layers import Units, layers_of, usual_rates
from countries import AGES, SEXES, areas, death_probability, label, survivors, table
from support import study, write

CONVENTIONS = Conventions(0.5, 0.13, (0.73, 0.6))
YEARS = range(2020, 2026)
WHOLE = {
    "areas": areas({}),
    "population": offices.tables({"X": 1})["population"],
    "assumed_fertility": "year,mother_age,rate\n2020,20-29,0.1\n2020,30-39,0.05\n",
    "assumed_mortality": table(
        "year age rate", [(2020, label(age), death_probability("male", age)) for age in AGES]
    ),
    "assumed_net_migration": "year,value\n2020,100\n",
}


def loaded(tmp_path, **files):
    return study(write(tmp_path, **{name: text for name, text in (WHOLE | files).items() if text}))


def problem(tmp_path, **files):
    with pytest.raises(InputError) as error:
        loaded(tmp_path, **files)
    return str(error.value)


def rows_of(found, component):
    return found.assumptions["assumptions"].filter(component=component)


def projected(found):
    """The yearly accounts under its tables, where nothing else happens."""
    rows, nothing = found.assumptions["assumptions"], np.zeros((len(YEARS), 1, 2, 1, 101))
    layers = layers_of(rows, Units(1, ["all"], {"X": [0]}, {"X": 1}), YEARS, CONVENTIONS, ())
    forecast = Forecast(nothing, nothing, nothing, nothing, np.full(len(YEARS), 0.5), [], *usual_rates())
    return [
        year.accounts for year in assumed_years(found.register.cube("population", 2020), forecast, layers)
    ]


def test_migrants_may_pass_through_a_nearly_empty_cohort():
    """0.04 people and 5 arrivals, at the rate that leaves 0.01: far too high for a plain iteration."""
    nothing = np.zeros((1, 1, 2, 1, 101))
    forecast = Forecast(
        nothing, nothing, nothing + 5, nothing + 5.03 / 0.025, np.full(1, 0.5), [], *usual_rates()
    )
    (year,) = assumed_years(nothing[0] + 0.04, forecast, [])
    assert year.accounts.end[..., 1:100] == pytest.approx(0.01, abs=1e-9)


def mortality(rows, header="year age probability"):
    return table(header, rows)


RATES = "file,use\nassumed_fertility.csv,rates\n"
QX = [(2020, label(age), round(death_probability("male", age), 6)) for age in AGES]


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"assumed_fertility": "year,mother_age,rate\n2020,20-29,0.1\n2020,30-39,55\n"},
            ["assumed_fertility.csv, row 3", "per thousand"],
        ),
        (
            {"assumed_mortality": mortality([*QX[:60], (2020, 60, 1.2), *QX[61:]])},
            ["assumed_mortality.csv, row 62", "above one"],
        ),
        (
            {"assumed_mortality": mortality([*QX[:37], *QX[38:]])},
            ["assumed_mortality.csv, row 38", "age 37", "Add every age"],
        ),
        ({"assumed_mortality": mortality([*QX[:37], (2020, 37, ""), *QX[38:]])}, ["age 37"]),
        (
            {
                "assumed_mortality": mortality(
                    [(2020, 2020 - x, 0.01) for x in range(90)], "year birth_year rate"
                )
            },
            ["born in 1920-1930"],
        ),
        (
            {"assumed_mortality": mortality([(2020, label(x), 0.3) for x in AGES], "year age rate")},
            ["row 2", "years of life expectancy"],
        ),
        ({"assumed_mortality": "year,rate\n2020,0.01\n"}, ["row 2", "needs ages"]),
        (
            {"assumed_mortality": "age,2020,2030\n0-49,0.001,0.001\n50+,0.04,0.03\n"},
            ["rates, probabilities or counts", "tables.csv"],
        ),
        (
            {"assumed_emigration": table("year age rate", [(2020, x, 1.5) for x in range(90)])},
            ["row 2", "per thousand"],
        ),
        (
            {"assumed_emigration": table("year age value", [(2020, x, 0.02) for x in range(90)])},
            ["row 2", "looks like a rate"],
        ),
        (
            {"assumed_immigration": "year,age,value\n2020,0-20,5\n2020,15-30,9\n"},
            ["row 3", "overlap", "row 2"],
        ),
        ({"assumed_net_migration": "year,rate\n2020,0.3\n"}, ["row 2", "30% of all people", "per thousand"]),
        (
            {"assumed_fertility": "mother_age,2020,2026\n20-29,0.1,0.1\n30-39,0.05,..\n", "tables": RATES},
            ["2026 has no value for age 30-39"],
        ),
        ({"assumed_immigration": "year,age,value\n2020,20,-5\n"}, ["row 2", "negative"]),
        ({"assumed_immigration": "year,birth_year,value\n2020,2021,5\n"}, ["row 2", "not yet born"]),
        ({"assumed_immigration": "year,area,value\n2020,Y,5\n"}, ["row 2", "unknown area"]),
        ({"assumed_immigration": "year,counterpart,value\n2020,abroad,5\n"}, ["counterparts"]),
        (
            {"assumed_emigration": "year,nationality,age,rate\n2020,national,20,0.1\n2020,foreign,20,0.2\n"},
            ["rates cannot be added up"],
        ),
        ({"assumed_population": "year,rate\n2025,0.5\n"}, ["row 2", "cannot be a rate"]),
        ({"assumed_population": "date,value\n2025-07-01,5000\n"}, ["row 2", "1 January"]),
        ({"assumed_net_migration_2": "year,value\n2020,50\n"}, ["state the same for 2020"]),
        ({"assumed_growth": "year,value\n2020,50\n"}, ["does not say what it assumes"]),
        ({"assumed_fertility": ""}, ["Missing table: births", "assumed_fertility"]),
        ({"assumed_net_migration": ""}, ["assumed_immigration"]),
        (
            {"settings": "setting,value\ninternational_migration,closed\n"},
            ["assumed_net_migration.csv, row 2", "closed"],
        ),
        (
            {
                "assumed_population": "year,value\n2025,160000\n",
                "hypotheses": "hypothesis,year,value\nimmigration,2025,9\n",
            },
            ["hypotheses.csv, row 2", "assumed_population.csv", "scenario"],
        ),
    ],
)
def test_a_bad_table_is_refused_with_its_row_and_cure(tmp_path, files, words):
    message = problem(tmp_path, **files)
    assert [each for each in words if each not in message] == [], message


def test_a_workbook_with_years_across_and_rates_per_thousand(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "assumed_fertility.xlsx") as book:
        sheet = book.add_worksheet()
        rows = [
            ["Fertility rates per thousand women"],
            ["Age", 2020, 2030],
            *([f"{x}-{x + 4}", 50, 60] for x in range(15, 50, 5)),
        ]
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
    ((rows, found),) = converted(rows_of(loaded(tmp_path, assumed_fertility=""), "fertility"), CONVENTIONS)
    assert dict(zip(rows["year"], found.values.sum(axis=1), strict=True)) == pytest.approx(
        {2020: 1.75, 2030: 2.1}
    )


def test_a_blank_label_means_all_and_not_the_one_above(tmp_path):
    text = "scenario,year,sex,value\nhigh,2020,male,7\n,2020,,5\n,2021,,6\n"
    rows = rows_of(loaded(tmp_path, assumed_immigration=text), "immigration")
    assert sorted(rows.select("scenario", "year", "sex").rows()) == [
        ("central", 2020, "all"),
        ("central", 2021, "all"),
        ("high", 2020, "male"),
    ]


def test_spans_of_years_and_of_birth_years(tmp_path):
    text = "year,birth_year,value\n2020-2025,1990-1999,500\n2020-2025,1989 or earlier,50\n"
    text += "2025-2030,1990-1999,1000\n"
    years = projected(
        loaded(
            tmp_path,
            assumed_immigration=text,
            assumed_net_migration="",
            assumed_emigration="year,value\n2020,0\n",
        )
    )
    assert [year.immigration.sum() for year in years] == pytest.approx([110] * 5 + [200])
    assert years[0].immigration[..., 21:31].sum() == pytest.approx(100)


def test_counts_of_births_and_deaths_are_met(tmp_path):
    deaths = "year,age,value\n2020,0-64,300\n2020,65+,1500\n2024,0-64,200\n2024,65+,1400\n"
    years = projected(loaded(tmp_path, assumed_fertility="year,value\n2020,1234\n", assumed_mortality=deaths))
    assert [year.deaths.sum() for year in years] == pytest.approx([1800, 1750, 1700, 1650, 1600, 1600])
    assert years[3].opening[..., 0].sum() == pytest.approx(1234)


def test_rates_and_probabilities_of_leaving_by_hand(tmp_path):
    def leavers(column):
        files = {
            "assumed_emigration": f"year,birth_year,{column}\n2020,1990,0.1\n",
            "assumed_immigration": "year,value\n2020,0\n",
        }
        (first, *_) = projected(loaded(tmp_path, assumed_net_migration="", **files))
        return first.emigration[0, 0, 0, 30], first.opening[0, 0, 0, 30], first.end[0, 0, 0, 30]

    left, start, _ = leavers("probability")
    assert left == pytest.approx(0.1 * start)
    left, start, end = leavers("rate")
    assert left == pytest.approx(0.1 * (start + end) / 2)


def test_net_migration_and_one_flow_give_the_other(tmp_path):
    net, arriving = (
        "year,age,value\n2020,0-39,-60\n2020,40+,10\n",
        "year,age,value\n2020,0-39,100\n2020,40+,30\n",
    )
    (first, *_) = projected(loaded(tmp_path, assumed_net_migration=net, assumed_immigration=arriving))
    assert (first.immigration.sum(), first.emigration.sum()) == pytest.approx((130, 180))


@pytest.mark.parametrize("column", ["rate", "probability"])
def test_an_abridged_life_table_keeps_its_life_expectancy(tmp_path, column):
    alive, starts = survivors("male"), [0, 1, *range(5, 90, 5)]
    alive += [alive[-1] * 0.62**years for years in range(1, 40)]
    lived = [(alive[x] + alive[x + 1]) / 2 for x in range(len(alive) - 1)]
    lived[0] = alive[1] + 0.13 * (1 - alive[1])
    rows = [
        (
            2020,
            f"{x}-{end - 1}" if x < 85 else "85+",
            round((alive[x] - alive[end]) / (sum(lived[x:end]) if column == "rate" else alive[x]), 7),
        )
        for x, end in zip(starts, [*starts[1:], len(lived)], strict=True)
    ]
    found = loaded(tmp_path, assumed_mortality=mortality(rows, f"year age {column}"))
    ((_, men),) = converted(rows_of(found, "mortality").filter(sex="male"), CONVENTIONS)
    rates = men.values[0]
    surviving = np.cumprod((2 - rates) / (2 + rates))
    assert surviving[:-1].sum() + surviving[-2] * (1 / rates[-1] - 0.5) == pytest.approx(
        sum(lived), abs=0.01 if column == "rate" else 0.1
    )
    assert (np.diff(rates[30:]) > 0).all()
    assert found.warnings == []


def test_the_horizon_reaches_the_last_stated_year_and_a_backtest_reads_none(tmp_path):
    assert (
        loaded(tmp_path, assumed_net_migration="year,value\n2099,5\n").settings.integer("horizon_years") == 80
    )
    with pytest.raises(InputError, match="Missing table: births"):
        study(tmp_path, folder_hypotheses="no")


def test_a_total_that_is_not_the_sum_of_its_ages_is_a_warning(tmp_path):
    found = loaded(
        tmp_path, assumed_net_migration="year,age,value\n2020,0-39,60\n2020,40+,10\n2020,total,90\n"
    )
    assert "row 4: this total is 90, and its ages add up to 70" in found.warnings[0].message


@given(st.lists(st.floats(0, 1e4), min_size=4, max_size=4), st.integers(1, 9))
def test_a_split_keeps_each_groups_sum(values, width):
    members = np.repeat(np.eye(4), width, axis=1)
    split = split_smoothly(np.array(values), members, np.linspace(2, 1, 4 * width))
    assert members @ split == pytest.approx(values, abs=1e-9)
    assert split.min() >= 0


@given(st.floats(60, 90), st.floats(0.3, 2), st.integers(0, 100))
def test_a_life_table_has_the_cohort_rates_that_it_is_made_from(level, factor, age):
    near = from_death_rates(death_rates(np.array(level)), 0.13)
    rates = cohort_death_rates(near.person_years())
    assert np.allclose(with_cohort_rates(near, rates), near)
    rates[age:] *= factor
    made = with_cohort_rates(near, rates)
    assert cohort_death_rates(made.person_years()) == pytest.approx(rates)
    assert 0 <= made.death_probability.min() <= made.death_probability.max() <= 1


@pytest.mark.parametrize(
    "text",
    [
        "Net migration rate per thousand\n\nyear,value\n2020,8.7\n",
        "Net migration per thousand\n\nsex,2020,2030\nmale,8.7,8.7\nfemale,8.7,8.7\n",
        "year,rate per 1000\n2020,8.7\n",
        "year,rate (%)\n2020,0.87\n",
    ],
)
def test_a_title_or_a_header_says_what_a_rate_is_per(tmp_path, text):
    (first, *_) = projected(loaded(tmp_path, assumed_net_migration=text))
    assert first.immigration.sum() == pytest.approx(0.0087 * first.mean_population.sum())


def test_a_total_of_rates_is_left_out(tmp_path):
    found = loaded(tmp_path, assumed_fertility=WHOLE["assumed_fertility"] + "2020,Total,1.5\n")
    assert rows_of(found, "fertility").equals(rows_of(loaded(tmp_path), "fertility"))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        (
            {"assumed_net_migration": "year,age,value\n2020,0-39,6\n2020,40+,4\n2021,0-39,6\n"},
            "counts as zero",
        ),
        (
            {"assumed_population": "scenario,year,value\nLow,2025,150000\nHigh,2025,170000\n"},
            "name it `central`",
        ),
        ({"hypotheses": "hypothesis,year,value\ntfr,2025,2\n"}, "on top of assumed_fertility.csv"),
        (
            {"assumed_net_migration": "", "assumed_population": "year,age,value\n2025,0-14,30000\n"},
            "Nobody migrates at age 15-100",
        ),
    ],
)
def test_a_table_that_may_not_do_what_was_meant_is_a_warning(tmp_path, files, words):
    (warning,) = loaded(tmp_path, **files).warnings
    assert words in warning.message


def test_another_base_is_made_up_once_and_then_a_gain_goes_on_in_persons(tmp_path):
    def nets(more):
        counted = sum(offices.base(1).values())
        stated = table("year value", [(2020, counted + more), (2023, counted + more + 9000)])
        years = projected(loaded(tmp_path, assumed_net_migration="", assumed_population=stated))
        return np.array([(year.immigration - year.emigration).sum() for year in years])

    same, larger = nets(0), nets(8000)
    assert larger[0] - same[0] == pytest.approx(8000, rel=0.02)
    assert larger[1:] == pytest.approx(same[1:], abs=0.02 * 8000)
    assert same[3:] == pytest.approx(same[1:3].mean())


def test_both_sexes_may_share_a_rate(tmp_path):
    assert sorted(rows_of(loaded(tmp_path), "mortality")["sex"]) == list(SEXES)
