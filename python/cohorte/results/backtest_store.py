"""The backtest's marts."""

from pathlib import Path

import duckdb
import polars as pl

from cohorte.results.database import OLD_FORMAT, literal

_MEASURES = """
    count(*) as cases,
    round(100 * avg(abs(forecast - observed) / nullif(observed, 0)), 6) as mean_absolute_percent_error,
    round(100 * sum(abs(forecast - observed)) / nullif(sum(observed), 0), 6) as
        weighted_absolute_percent_error,
    round(100 * sum(forecast - observed) / nullif(sum(observed), 0), 6) as percent_bias,
    round(100 * avg((observed between lower and upper)::integer), 6) as coverage
"""
SCORES = (
    f"select method, level, horizon, age_group, {_MEASURES} from marts.backtest_errors group by all "
    "order by all"
)
# The finest level, over all horizons: the totals, and the age groups.
SUMMARY = f"""
    select if(age_group = 'all', 'totals', 'age groups') as of_what, method, {_MEASURES}
    from marts.backtest_errors
    where level = (select level from marts.backtest_errors group by all
    order by count(distinct area) desc, level limit 1)
    group by all order by of_what desc, weighted_absolute_percent_error
"""
COMMENTS = {
    "backtest_errors": (
        "Forecasts from past bases. One row per method, base year, 1 January, area and age group."
    ),
    "backtest_scores": "Their errors. One row per method, level, horizon and age group.",
    "backtest_provenance": "The inputs, and each base year's windows and fallbacks. One row per statement.",
    "method": "`cohorte` (the edition auto), or a baseline.",
    "base_year": "The forecast reads nothing after this year's 1 January.",
    "year": "The year whose 1 January is forecast.",
    "horizon": "Years from the base.",
    "area": "Code of the area.",
    "level": "The area's level.",
    "age_group": "`0-4` ... `100+`, or `all`.",
    "forecast": "Persons forecast.",
    "observed": "Persons in the inputs, as completed.",
    "lower": "The 80% interval's lower end; null for a baseline.",
    "upper": "Its upper end.",
    "cases": "Forecasts scored.",
    "mean_absolute_percent_error": "Mean of each forecast's error as a percentage of what was observed.",
    "weighted_absolute_percent_error": "All errors as a percentage of all that was observed.",
    "percent_bias": "The same with signs: positive if the forecasts were too high.",
    "coverage": "Percentage of the 80% intervals that held.",
    "topic": "`build`, `file`, or a base year.",
    "subject": "The file, window or measure concerned.",
    "status": "Such as `observed` or `estimated`.",
    "value": "The checksum, years or value.",
    "detail": "The statement in words.",
}


def write_backtest(path: Path, errors: pl.DataFrame, provenance: pl.DataFrame) -> None:
    with duckdb.connect(path, config=dict(OLD_FORMAT)) as connection:
        connection.register("errors", errors)
        connection.register("notes", provenance)
        connection.execute("create schema marts")
        for mart, query in {
            "backtest_errors": "from errors",
            "backtest_scores": SCORES,
            "backtest_provenance": "from notes",
        }.items():
            connection.execute(
                f"create table marts.{mart} as {query}; comment on table marts.{mart} is "
                f"{literal(COMMENTS[mart])}"
            )
            for column in connection.sql(f"from marts.{mart}").columns:
                connection.execute(f"comment on column marts.{mart}.{column} is {literal(COMMENTS[column])}")
