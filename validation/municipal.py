"""Backtests of municipalities from their populations alone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.results.database import Results


class Set(NamedTuple):
    title: str
    base_year: int
    level: str
    open_age: int
    limits: tuple[float, float] | None = None  # On cohorte's scaled errors of totals and of ages.


SETS = {
    "norway": Set("Norway, 2011-21", 2011, "municipality", 85, (4.0, 7.3)),
    "germany_bw": Set("Baden-Württemberg, 2001-11", 2001, "municipality", 75, (4.2, 7.3)),
    "new_zealand": Set("New Zealand, 2006-15", 2006, "authority", 85, (4.7, 7.3)),
}
TOTALS_ALONE = {
    "australia_totals": Set("Australia, 2006-16", 2006, "sa2", 0),
    "sweden_totals": Set("Sweden, 2008-18", 2008, "municipality", 0),
}
METHODS = {
    "cohorte": "cohorte",
    "constant_share": "Constant share",
    "linear_growth": "Straight line",
    "cohort_change_ratios": "Hamilton-Perry",
    "wilson_grossman": "Wilson and Grossman",
}
# Each area's error in the last year: of its total, and summed over five-year groups up to the open one.
# A scaled forecast is first brought to the whole set's true total, or to its true age groups.
ERRORS = """
    with cells as (
        select method, base_year, area, age_group = 'all' as is_total,
            least(try_cast(regexp_extract(age_group, '\\d+') as integer), ?) as first_age,
            sum(forecast) as forecast, sum(observed) as observed
        from backtest_errors where level = ? and horizon = (select max(horizon) from backtest_errors)
        group by all
    ),
    scaled as (
        select *, forecast * sum(observed) over whole / sum(forecast) over whole as scaled from cells
        window whole as (partition by method, is_total, first_age)
    )
    select method, is_total, area,
        100 * sum(abs(scaled - observed)) / sum(observed) as scaled,
        100 * sum(abs(forecast - observed)) / sum(observed) as unscaled
    from scaled group by method, is_total, area having sum(observed) > 0
"""
COVERAGE = """
    select age_group = 'all' as is_total, 100 * avg((observed between lower and upper)::integer) as coverage
    from backtest_errors
    where method = 'cohorte' and level = ?
        and coalesce(try_cast(regexp_extract(age_group, '\\d+') as integer) < ?, true)
    group by all order by is_total desc
"""


def errors(backtest: Results, level: str, open_age: int) -> pl.DataFrame:
    """By method, for totals and for ages: the areas' mean and median errors, in per cent."""
    by_area = backtest.sql(ERRORS, open_age, level)
    return by_area.group_by("method", "is_total").agg(
        pl.mean("scaled", "unscaled"), median=pl.median("scaled"), unscaled_median=pl.median("unscaled")
    )


def coverage(backtest: Results, level: str, open_age: int) -> list[float]:
    """How many of the 80% intervals held, over all horizons: of totals, and of the closed age groups."""
    return backtest.sql(COVERAGE, level, open_age)["coverage"].to_list()


def _pair(scores: pl.DataFrame, method: str, column: str) -> list[float]:
    return scores.filter(method=method).sort("is_total", descending=True)[column].to_list()


def _cell(values: list[float], digits: int = 1) -> str:
    return " / ".join(f"{value:.{digits}f}" for value in values)


def column(backtest: Results, case: Set) -> dict[str, str]:
    """A set's cells, totals / ages, by the row's title."""
    scores = errors(backtest, case.level, case.open_age)
    cells = {title: _cell(_pair(scores, method, "scaled")) for method, title in METHODS.items()}
    is_missed = np.greater(_pair(scores, "cohorte", "scaled"), case.limits or np.inf).any()
    return cells | {
        "cohorte, unscaled": _cell(_pair(scores, "cohorte", "unscaled")),
        "Limit": _cell(list(case.limits or ())) + " (missed)" * bool(is_missed),
        "80% intervals held, %": _cell(coverage(backtest, case.level, case.open_age), 0),
    }


def totals_column(backtest: Results, case: Set) -> dict[str, str]:
    """The same for totals alone: median / mean."""
    scores = errors(backtest, case.level, case.open_age).filter("is_total")

    def cell(method: str, *names: str) -> str:
        return _cell(list(scores.filter(method=method).select(names).row(0)))

    return {title: cell(method, "median", "scaled") for method, title in METHODS.items()} | {
        "cohorte, unscaled": cell("cohorte", "unscaled_median", "unscaled"),
        "80% intervals held, %": _cell(coverage(backtest, case.level, case.open_age), 0),
    }


def rows(columns: Mapping[str, Mapping[str, str]]) -> list[list[str]]:
    return [[title, *(own[title] for own in columns.values())] for title in next(iter(columns.values()))]
