"""Nothing jumps at the base year, on short histories and among few people."""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

import countries
from cohorte.demography.arithmetic import steady_rates
from cohorte.demography.moves import LARGEST_PULL, pulls_for
from cohorte.editions.hypotheses import Row, rows_frame
from cohorte.stages.mortality import MortalityTables, central_mortality
from support import indicator, run, study, write


def test_a_short_history_keeps_its_age_pattern_and_its_old_movers(short_history):
    assert 19_000 < indicator(short_history, "deaths", "VL")[2023] < 22_000
    assert indicator(short_history, "infant_mortality_rate", "VL")[2023] < 5
    moves = short_history.mart("migration", scenario="central", year=2023, area="A2")
    assert moves["internal_out"].sum() == pytest.approx(644, rel=0.03)
    assert moves.filter(pl.col("age") >= 80)["internal_out"].sum() < 25


@pytest.mark.parametrize("build", ["short_history", "iceland", "usa"])
def test_the_first_year_is_near_the_recent_ones(results):
    """Against the last year or the mean of three: rates for the moves, and ten years for the few infant
    deaths.
    """
    changes = results.sql(
        """
        with past as (
            select indicator, area, list(value order by year desc) as recent from indicators
            where scenario = 'observed' and sex = 'all' group by all
        )
        select indicator, area, least(
            abs(value / recent[1] - 1), abs(value / list_avg(recent[:if(indicator like 'infant%', 10, 3)]) -
                1)
        ) as change
        from indicators join past using (indicator, area)
        where scenario = 'central' and sex = 'all' and year = (select min(year) from hypotheses) and value > 0
            and (indicator = 'internal_out_rate' or indicator in ('deaths', 'infant_mortality_rate') and level
                = 'country')
        """
    )
    assert len(changes) >= 2
    assert changes.filter(pl.col("change") > 0.1).rows() == []


@pytest.mark.parametrize("build", ["short_history", "iceland"])
def test_emigrants_do_not_turn_old_at_the_base(results):
    shares = results.sql(
        """
        select sum(emigration) filter (age >= 80) / sum(emigration) from migration
        where level = 'country' and scenario in ('observed', 'central')
            and year - (select min(year) from hypotheses) between -5 and 0
        group by scenario order by scenario
        """
    ).to_series()
    assert shares[0] < 1.5 * shares[1]


def test_a_small_areas_empty_age_has_the_others_rate_at_its_own_level():
    rates = steady_rates(np.array([[20, 0.01], [1000, 100]]), np.array([[1000, 0.001], [100_000, 100_000]]))
    assert rates[0] == pytest.approx([0.02, 0.002], abs=0.0006)
    assert rates[1] == pytest.approx([0.01, 0.001])


def test_moves_are_bent_to_a_known_balance_and_no_further_than_the_bound():
    moves = np.array([[0, 100, 50], [80, 0, 20], [10, 60, 0.0]])
    pull = np.array([0.2, -0.1, 0])
    bent = moves * np.exp(pull - pull[:, None])
    found = pulls_for(moves, bent.sum(axis=0) - bent.sum(axis=1))
    assert found - found[-1] == pytest.approx(pull, abs=1e-6)
    assert np.abs(pulls_for(moves, np.array([1e6, -1e6, 0]))).max() == LARGEST_PULL


def two_regions(folder, last_events):
    """A closed country whose stocks show 30 people aged 30 going from A to B in 2019."""
    cells = list(countries.product("AB", countries.SEXES, range(101)))
    return write(
        folder,
        areas=countries.areas({"A": "A", "B": "B"}),
        settings="setting,value\ninternational_migration,closed\ninternal_intensity_years,last 1\n",
        population=countries.table(
            "year area sex age value",
            [
                (y, a, s, countries.label(x), 1000 + (y == 2020 and x == 32) * (15 if a == "B" else -15))
                for y in range(2015, 2021)
                for a, s, x in cells
            ],
        ),
        births=countries.table(
            "year area sex value",
            [(y, a, s, 1000) for y in range(2015, last_events + 1) for a, s, x in cells if x == 0],
        ),
        deaths=countries.table(
            "year area sex age value",
            [(y, a, s, "100+", 1000) for y in range(2015, last_events + 1) for a, s, x in cells if x == 0],
        ),
        internal_migration="year,origin,destination,age,value\n2015,A,B,30-34,100\n2015,B,A,30-34,100\n",
    )


def test_a_year_with_no_moves_is_estimated_from_the_balance_and_marked(tmp_path):
    found = study(two_regions(tmp_path, 2019))
    moves = found.register.cube("internal_migration", 2019).sum(axis=(2, 3, 4))
    assert moves[0, 1] - moves[1, 0] == pytest.approx(30, abs=0.01)
    assert moves[0, 1] * moves[1, 0] == pytest.approx(100 * 100)
    assert found.windows["internal_intensity_years"] == [2019]
    assert ("internal_migration", "estimated", "2016-2019") in [note[1:4] for note in found.notes]


def test_a_window_that_ends_years_before_the_base_is_a_warning(tmp_path):
    output = run("check", two_regions(tmp_path, 2016)).stdout
    assert "read the warnings" in output
    assert "the last year that can be used is 2016, and the projection starts in 2020" in output


@pytest.mark.parametrize("targets", [{}, {2030: 82.5}, {2034: 83, 2069: 86}])
def test_the_horizon_changes_no_years_mortality(iceland, targets):
    rows = rows_frame(
        [
            Row("central", "life_expectancy_at_birth", "male", "all", year, year, "target", value)
            for year, value in targets.items()
        ]
    )

    def projected(years):
        tables = [
            iceland.stored(name)
            for name in ("mortality_history", "projection_years", "base_life_tables", "model_life_tables")
        ]
        given = MortalityTables(
            tables[0].filter(age=0),
            tables[1].sort("year").head(years),
            *tables[2:],
            iceland.sql("from seeds.mortality_curves"),
            iceland.stored("standard_schedules"),
        )
        changed = {"horizon_years": str(years), "mortality_method": "logistic"}
        settings = iceland.stored("settings").with_columns(
            value=pl.col("setting").replace_strict(changed, default=pl.col("value"))
        )
        return central_mortality(settings, rows, given).filter(year=2027).drop("bounds", "method")

    assert_frame_equal(projected(10), projected(50))
