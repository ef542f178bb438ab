"""Small areas keep to their own past."""

import numpy as np
import polars as pl
import pytest

from cohorte.stages.ige import _Parent
from support import study, write
from valleys import LEAVING, simulate, write_valleys


@pytest.mark.parametrize("area", LEAVING)
def test_net_migration_is_recovered_from_stocks_alone(valleys, area):
    true = sum(count for (year, origin, *_), count in simulate()[3].items() if (year, origin) == (2019, area))
    rows = valleys.mart("small_area_components", scenario="central", year=2020, area=area)
    net = rows.select("first_age", net=pl.col("within_parent_out") - pl.col("within_parent_in"))
    assert net["net"].sum() == pytest.approx(true, rel=0.1)
    assert net.filter(pl.col("first_age").is_between(20, 30))["net"].sum() == pytest.approx(true, rel=0.15)


@pytest.mark.parametrize(("indicator", "tolerance"), [("tfr", 0.04), ("mean_age_at_childbearing", 0.15)])
def test_a_stable_area_keeps_its_fertility(valleys, indicator, tolerance):
    rows = valleys.mart("small_area_indicators", indicator=indicator, area="hills")
    observed = rows.filter(scenario="observed", year=2019)["value"].item()
    assert rows.filter(scenario="central", year=2020)["value"].item() == pytest.approx(
        observed, abs=tolerance
    )


def test_observed_events_are_in_the_marts(valleys):
    deaths = sum(count for (year, area, *_), count in simulate()[2].items() if (year, area) == (2012, "town"))
    assert valleys.mart("small_area_events", year=2012, area="town", event="deaths")[
        "events"
    ].sum() == pytest.approx(deaths)
    past = valleys.mart("small_area_indicators", scenario="observed", year=2012, area="town")
    assert {"births", "deaths", "tfr", "life_expectancy_at_birth"} <= set(past["indicator"])


def test_moves_keep_their_sex_and_age(tmp_path):
    rows = "2019,hills,town,female,20-24,40\n2019,hills,coast,male,65-69,10\n2019,hills,town,total,total,40\n"
    write(
        write_valleys(tmp_path) / "valleys",
        internal_migration="year,origin,destination,sex,age,value\n" + rows,
    )
    moves = study(tmp_path, small_areas=tmp_path / "valleys").small_areas.sources["small_area_moves"]
    moves = moves.with_columns(origin_parent=pl.lit("X"), destination_parent=pl.lit("X"))
    parent = _Parent("X", ["coast", "hills", "town"], pl.DataFrame(), moves, ["X"])
    rate, destinations = parent.within(np.full((3, 2, 22), 1000.0), np.ones((2, 23)))
    arriving = (destinations @ (1000 * rate).ravel()).reshape(rate.shape)
    assert {tuple(cell): arriving[tuple(cell)] for cell in np.argwhere(arriving)} == pytest.approx(
        {(2, 0, 6): 40, (0, 1, 15): 10}
    )


def test_comarcas_have_their_provinces_age_at_childbearing(spain):
    gap = spain.sql(
        """
        select weighted_avg(own.value - whole.value, births.value)
        from small_area_indicators as own join small_areas as areas on areas.area = own.area
        join indicators as whole using (scenario, year, sex, indicator)
        join small_area_indicators as births on (births.scenario, births.year, births.area, births.sex,
            births.indicator) = (own.scenario, own.year, own.area, 'all', 'births')
        where whole.area = parent and own.indicator = 'mean_age_at_childbearing' and own.scenario = 'central'
        """
    )
    assert abs(gap.item()) < 0.1
