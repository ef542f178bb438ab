"""How far off a backtest was, for the site."""

from typing import Any

from cohorte.results.database import Results
from cohorte.results.model_sql import Models, built_in_sql

SUMMARY = "from backtest_summary order by of_what desc, weighted_absolute_percent_error"
# Version 0.1.0 stored no summary.
FIRST_SUMMARY = """
    select if(age_group = 'all', 'totals', 'age groups') as of_what, method,
        weighted_avg(columns('error|bias|coverage'), cases)
    from backtest_scores where level = (select mode(level) from backtest_errors)
    group by all order by 1 desc, 4
"""
BY_HORIZON = """
    from marts.backtest_scores where age_group = 'all'
    qualify cases = max(cases) over (partition by horizon) order by all
"""
SIZES = (0, 500, 2000, 10000, 50000)  # The classes of `backtest_by_size`, by their smallest.
FURTHEST = """
    from marts.backtest_errors where method = 'cohorte'
    qualify horizon = max(horizon) over (partition by level)
"""


def _by_size(results: Results) -> list[dict]:
    """The mart `backtest_by_size`, for each level at its furthest horizon: a mean of all would flatter."""
    errors, found = results.sql(FURTHEST), []
    if "base_population" in errors.columns:
        for (level, horizon), rows in errors.partition_by("level", "horizon", as_dict=True).items():
            models = Models(results, {"backtest_errors": rows.clone}, built_in_sql)
            scores = models.select(f"{models.query('backtest_by_size')} order by smallest, of_what")
            found += [row | {"level": level, "horizon": horizon} for row in scores.to_dicts()]
    return found


def past_errors(results: Results) -> dict[str, Any] | None:
    """None unless a backtest ran on the projection's own inputs."""
    if "backtest_errors" not in results.marts:
        return None
    if results.about("inputs", "backtest_provenance") != results.about("inputs"):
        return None
    return {
        "edition": results.about("edition", "backtest_provenance"),
        "summary": results.sql(SUMMARY if "backtest_summary" in results.marts else FIRST_SUMMARY).to_dicts(),
        "by_horizon": results.sql(BY_HORIZON).to_dicts(),
        "by_size": _by_size(results),
        "sizes": SIZES,
    }
