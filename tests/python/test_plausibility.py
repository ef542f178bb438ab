"""Each kind of doubt is raised by a folder that deserves it, and by no sound one."""

import polars as pl
import pytest

from cohorte.base.errors import InputError
from support import CASES, copy_of, study

SOUND = CASES / "short_history_mortality_jump"
value, year = pl.col("value"), pl.col("year")


def changed(to, name, change):
    table = pl.read_csv(SOUND / f"{name}.csv", infer_schema=False).with_columns(value.cast(float))
    return copy_of(SOUND, to, **{name: change(table).write_csv()})


def closed_at_80(table):
    age = pl.col("age").str.strip_chars("+").cast(int).clip(0, 80)
    return table.with_columns(age).group_by(pl.exclude("value")).sum()


def times(factor, where=True):
    return lambda table: table.with_columns(value * pl.when(where).then(factor).otherwise(1))


@pytest.mark.parametrize(
    ("topic", "name", "change", "figure"),
    [
        ("crude rate", "births", times(0.1), "births per 1,000"),
        ("sex ratio", "population", times(1.6, pl.col("sex") == "male"), "males per 100"),
        ("missing ages", "population", lambda table: table.filter(pl.col("age") != "30"), "nobody aged 30"),
        (
            "open age group",
            "population",
            closed_at_80,
            "+",
        ),
        ("residual migration", "population", times(1.06, year == "2023"), "unexplained in 2022"),
        (
            "jump in stock",
            "population",
            times(1.2, (year == "2023") & (pl.col("area") == "A2")),
            "in 2023",
        ),
    ],
)
def test_a_doubtful_table_is_a_warning(topic, name, change, figure, tmp_path):
    warnings = study(changed(tmp_path, name, change)).warnings
    assert [warning for warning in warnings if warning.topic == topic and figure in warning.message], warnings


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("population", times(0.001), "per 1,000 people.*thousands"),
        ("population", lambda table: table.filter(sex="male"), "no population .* for sex female"),
    ],
)
def test_an_impossible_table_is_refused(name, change, message, tmp_path):
    with pytest.raises(InputError, match=message):
        study(changed(tmp_path, name, change))


def test_tables_that_disagree_are_a_warning(tmp_path):
    warnings = study(copy_of(SOUND, tmp_path, deaths_total="year,value\n2021,30000\n")).warnings
    assert "tables disagree" in [warning.topic for warning in warnings]


def test_a_sound_folder_raises_none():
    assert study(SOUND).warnings == []


@pytest.mark.parametrize("build", ["sample", "spain", "published"])
def test_spain_raises_none(results):
    assert results.warnings["message"].to_list() == []


def test_stale_windows_and_an_assumed_life_expectancy_reach_every_output(usa):
    assert {"stale window", "life expectancy assumed"} <= set(usa.warnings["topic"])
    assert all(message in usa.output for message in usa.warnings["message"])
