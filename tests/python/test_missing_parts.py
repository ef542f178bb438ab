"""A gap in one small area is estimated there, and changes no count that is given."""

import io

import numpy as np
import polars as pl
import pytest

from boroughs import AREAS, BASE, FIRST, SUBURB, VILLAGE, events, population, simulate, write_boroughs
from cohorte.base.errors import InputError
from cohorte.base.frames import to_array
from countries import SEXES
from support import study

STOCKS, BIRTHS, _ = simulate()
IS_SUBURB, YEAR, VALUE = pl.col("area") == "suburb", pl.col("year"), pl.col("value")


def with_gaps(text, where, mark=".."):
    """With no `mark`, the rows are absent."""
    rows = pl.read_csv(io.StringIO(text), schema_overrides={"age": pl.String})
    marked = pl.when(where).then(pl.lit(mark)).otherwise(VALUE.cast(pl.String))
    return (rows.with_columns(value=marked) if mark else rows.filter(~where)).write_csv()


def stocks(found, year=BASE, column="people"):
    axes = {"year": [year], "area": AREAS, "sex": SEXES}
    return to_array(found.small_areas.sources["small_area_stocks"], column, axes)[0]


def messages(found):
    return " ".join(warning.message for warning in found.warnings)


@pytest.mark.parametrize("cells", [pl.col("age") == "6", pl.col("sex") == "male", VALUE % 7 == 0])
def test_missing_cells_leave_the_others_as_they_are(tmp_path, cells):
    where = IS_SUBURB & (YEAR == BASE) & cells
    found = study(write_boroughs(tmp_path, population=with_gaps(population(), where)))
    others = np.arange(len(AREAS)) != SUBURB
    assert stocks(found)[others] == pytest.approx(STOCKS[BASE][others], abs=1e-3)
    assert stocks(found)[SUBURB].sum() == pytest.approx(STOCKS[BASE][SUBURB].sum(), rel=0.03)
    assert (stocks(found, column="estimated_from")[:, 0] > 0).tolist() == others.tolist()
    assert "of its small areas' values, in suburb." in messages(found)


@pytest.mark.parametrize(("mark", "least"), [("..", 0), ("..", 1), ("x", 1), ("<3", 0)])
def test_a_village_whose_small_counts_are_hidden_keeps_its_size(tmp_path, mark, least):
    text = with_gaps(population(range(2018, BASE + 1)), VALUE.is_between(least, 2), mark)
    found = stocks(study(write_boroughs(tmp_path, population=text)))
    assert found[VILLAGE].sum() == pytest.approx(STOCKS[BASE][VILLAGE].sum(), rel=0.3)
    assert found.sum() == pytest.approx(STOCKS[BASE].sum(), rel=0.002)


@pytest.mark.parametrize("mark", ["..", ""])
def test_an_area_that_skips_a_count_has_not_vanished(tmp_path, mark):
    found = study(
        write_boroughs(tmp_path, population=with_gaps(population(), IS_SUBURB & (YEAR == 2015), mark))
    )
    assert found.register.cube("population", 2015).sum() == pytest.approx(STOCKS[2015].sum(), abs=50)
    assert "former_areas.csv" not in messages(found)


@pytest.mark.parametrize("mark", ["..", ""])
def test_an_area_with_no_count_at_the_base_is_refused(tmp_path, mark):
    write_boroughs(tmp_path, population=with_gaps(population(), IS_SUBURB & (YEAR == BASE), mark))
    with pytest.raises(InputError, match="No population on 1 January 2020 for the small areas suburb"):
        study(tmp_path)


@pytest.mark.parametrize("mark", ["..", ""])
def test_missing_births_are_not_zero_in_the_parent(tmp_path, mark):
    births = with_gaps(events("births"), IS_SUBURB & (YEAR >= 2018), mark)
    found = study(write_boroughs(tmp_path, births=births), region_level="country")
    assert found.register.cube("births", 2019).sum() == pytest.approx(BIRTHS[2019].sum(), rel=0.03)
    assert "births.csv lacks 2 of its small areas' values" in messages(found)


def test_a_year_that_lacks_most_births_is_left_out(tmp_path):
    births = with_gaps(events("births"), (pl.col("area") == "city") & (YEAR == FIRST))
    found = study(write_boroughs(tmp_path, births=births), region_level="country")
    assert min(found.register.detail["births"]) == FIRST + 1
    assert "lacks most of its small areas in 2010" in messages(found)


def test_files_for_each_county_may_have_different_years(tmp_path):
    west = population(range(2012, BASE + 1), areas=AREAS[3:])
    found = study(write_boroughs(tmp_path, population=population(areas=AREAS[:3]), population_west=west))
    assert min(found.register.detail["population"]) == 2012
    assert stocks(found) == pytest.approx(STOCKS[BASE], abs=1e-4)


def test_an_area_whose_rows_are_cut_short_gets_a_warning(tmp_path):
    text = with_gaps(population(), IS_SUBURB & (YEAR == BASE) & (pl.col("age").str.len_chars() == 1), "")
    assert "usually move" not in messages(study(write_boroughs(tmp_path)))
    text = with_gaps(text, IS_SUBURB & (YEAR == BASE) & (pl.col("age") > "7"), "")
    assert "usually move: suburb from 9," in messages(study(write_boroughs(tmp_path, population=text)))


def test_the_years_before_a_split_are_estimated_and_teach_no_moves(tmp_path):
    joined = pl.read_csv(io.StringIO(population()), schema_overrides={"age": pl.String}).with_columns(
        area=pl.when(pl.col("area") == "campus", YEAR < 2016).then(pl.lit("suburb")).otherwise("area")
    )
    split = write_boroughs(
        tmp_path / "split",
        population=joined.group_by(pl.exclude("value"), maintain_order=True).sum().write_csv(),
        former_areas="former,area,share,until\nsuburb,suburb,0.65,2016\nsuburb,campus,0.35,2016\n",
    )
    found, since = study(split), study(write_boroughs(tmp_path, population=population(range(2016, BASE + 1))))
    assert (stocks(found, 2015, "estimated_from")[:, 0] == 0).tolist() == [False, True, True, False, False]
    arriving = (
        to_array(
            each.small_areas.sources["small_area_shares"], "arriving", {"area": ["campus"], "sex": SEXES}
        )
        for each in (found, since)
    )
    assert next(arriving) == pytest.approx(next(arriving), abs=2e-3)
