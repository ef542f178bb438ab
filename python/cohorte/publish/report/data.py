"""What the page draws, rounded and summed so that the file stays small."""

from typing import Any

import polars as pl

from cohorte.base.errors import CohorteError
from cohorte.publish.large_areas import LARGE_AREAS, of_large_areas
from cohorte.publish.texts import small_areas_follow_age_settings
from cohorte.results.database import Results

BACKTEST_SUMMARY = "from backtest_summary order by of_what desc, weighted_absolute_percent_error"
# Version 0.1.0 stored no summary.
FIRST_SUMMARY = """
    select if(age_group = 'all', 'totals', 'age groups') as of_what, method,
        weighted_avg(columns('error|bias|coverage'), cases)
    from backtest_scores where level = (select mode(level) from backtest_errors)
    group by all order by 1 desc, 4
"""

INDICATORS = [
    *("population", "births", "deaths", "immigration", "emigration"),
    *("net_migration", "net_internal_migration"),
    *("tfr", "share_old", "share_foreign_born", "old_age_dependency", "life_expectancy_at_birth"),
    *("ageing_index", "double_ageing_ratio", "total_dependency"),
]
MOST_MATRIX_AREAS = 25
MOST_PARTNERS = 10
MOST_SMALL_AREA_SERIES = 400
_VALUE = "if(unit = 'persons', round(value), round(value, 5))"
_KEY = "if(sex = 'all', indicator, indicator || ':' || sex)"
_WANTED = "indicator in (select unnest(?)) and (sex = 'all') <> (indicator = 'life_expectancy_at_birth')"
_NATION = "area = (select area from marts.areas where parent is null)"


def _nested(frame: pl.DataFrame) -> dict:
    """A dict of dicts by all columns but the last two, which are lists of years and of values."""
    tree: dict = {}
    for *keys, years, values in frame.rows():
        branch = tree
        for key in keys[:-1]:
            branch = branch.setdefault(str(key), {})
        branch[str(keys[-1])] = [years, _compact(values)]
    return tree


def _compact(values: list) -> list:
    return [
        _compact(v) if isinstance(v, list) else int(v) if isinstance(v, float) and v.is_integer() else v
        for v in values
    ]


def _series(results: Results, mart: str, by: str, condition: str = "true") -> dict:
    query = f"""
        select area, {_KEY}, {by}, list(year order by year), list({_VALUE} order by year)
        from {mart} where {_WANTED} and {condition} group by all order by all
    """
    return _nested(results.sql(query, INDICATORS))


def _pyramids(results: Results) -> dict:
    """By area and scenario: years, and for each the five-year groups by sex and birthplace."""
    return _nested(
        results.sql(
            f"""
            with cells as (
                select area, scenario, year, sex, birthplace, age // 5 as age_group,
                    round(sum(population)) as people
                from {of_large_areas("population")} where scenario <> 'observed' group by all
            ),
            years as (
                select area, scenario, year, list(people order by sex, birthplace desc, age_group) as people
                from cells group by all
            )
            select area, scenario, list(year order by year), list(people order by year) from years
            group by all order by all
            """
        )
    )


def _flows(results: Results) -> dict[str, Any]:
    """The first projected year's moves: a matrix at the finest level that fits, and each area's partners."""
    moves = """(
        select level, origin, destination, year, round(sum(moves)) as moves from marts.internal_migration
        where scenario = 'central' and year = (select min(year) from marts.hypotheses) group by all
    )"""
    level = (
        f"select level from {moves} group by all having count(distinct origin) <= {MOST_MATRIX_AREAS} "
        "order by count(*) desc, level limit 1"
    )
    partners = f"""
        select a.origin as area, a.destination as partner, a.moves as leaving, b.moves as coming
        from {moves} as a join {moves} as b on (a.origin, a.destination) = (b.destination, b.origin)
        qualify row_number() over (partition by a.origin
        order by a.moves + b.moves desc, a.destination) <= {MOST_PARTNERS}
        order by area, leaving + coming desc
    """
    matrix = results.sql(
        f"select origin, destination, moves from {moves} where level = ({level}) order by all"
    )
    return {"matrix": matrix.to_dicts(), "partners": results.sql(partners).to_dicts()}


def _small_areas(results: Results) -> dict[str, Any]:
    areas = results.sql(
        """
        with ends as (
            select area, arg_min(value, year) filter (indicator = 'population') as first,
                arg_max(value, year) filter (indicator = 'population') as last,
                arg_max(value, year) filter (indicator = 'share_old') as share_old
            from marts.small_area_indicators where scenario = 'central' and sex = 'all' group by area
        )
        select area, name, level, parent, round(first) as first, round(last) as last,
            round(100 * (last / nullif(first, 0) - 1), 1) as growth, round(share_old, 1) as share_old
        from marts.small_areas join ends using (area) order by area
        """
    )
    condition = (
        "indicator = 'population' and scenario in ('central', 'observed') and "
        f"{len(areas) <= MOST_SMALL_AREA_SERIES}"
    )
    years = results.sql(
        "select min(year), max(year) from marts.small_area_population where scenario = 'central'"
    ).row(0)
    is_estimated = small_areas_follow_age_settings(results) and len(
        results.sql("from marts.small_area_indicators where indicator = 'share_old' and is_estimated limit 1")
    )
    return {
        "small_old_label": "small_share_old_estimated" if is_estimated else "small_share_old",
        "small_years": years,
        "small_areas": areas.to_dicts(),
        "small_series": _series(results, "marts.small_area_indicators", "scenario", condition),
    }


def _derived(results: Results) -> dict[str, Any]:
    if "derived" not in results.marts:
        return {"derived": {}, "derived_intervals": {}, "derived_change": []}
    series = f"""
        select area, quantity, scenario, list(year order by year), list(round(value) order by year)
        from (select area, quantity, scenario, year, sum(value) as value
            from {of_large_areas("derived")} group by all)
        group by all order by all
    """
    intervals = f"""
        select area, quantity, quantile, list(year order by year), list(round(value) order by year)
        from {of_large_areas("derived_intervals")} group by all order by all
    """
    change = f"""
        select area, year, quantity, category, round(columns('value|change|by_'))
        from {of_large_areas("derived_change")}
        where scenario = 'central' qualify year = max(year) over (partition by area) order by all
    """
    return {
        "derived": _nested(results.sql(series)),
        "derived_intervals": _nested(results.sql(intervals)),
        "derived_change": results.sql(change).to_dicts(),
    }


def _optional(results: Results) -> dict[str, Any]:
    """The backtest is shown only if it ran on the same inputs."""
    closure = """
        select closing_date::varchar as date, year(closing_date) - 1 - birth_year as age, sex,
            round(sum(error)) as error
        from marts.intercensal_closure
        where level = (select level from marts.intercensal_closure group by all
        order by count(distinct area), level limit 1)
            and closing_date = (select max(closing_date) from marts.intercensal_closure)
                and birth_year < year(closing_date)
        group by all order by all
    """
    expected = f"""
        select scenario, year, component, sex, age // 5 * 5 as age, round(sum(observed)) as observed,
            round(sum(expected)) as expected
        from marts.observed_against_expected
        where {_NATION} and component <> 'population' and scenario = 'central' group by all order by all
    """
    found = {
        "closure": results.sql(closure).to_dicts(),
        "expected": results.sql(expected).to_dicts(),
        "sensitivity": results.sql(
            "from marts.sensitivity where indicator = 'population' order by all"
        ).to_dicts(),
        "outside": results.sql(
            "select projection, year, area, round(population) as value from marts.outside_projections "
            "where sex = 'all' order by all"
        ).to_dicts(),
        "checks": results.mart("checks").to_dicts() if "checks" in results.marts else [],
    }
    if "backtest_errors" in results.marts and results.about("inputs", "backtest_provenance") == results.about(
        "inputs"
    ):
        by_horizon = """
            from marts.backtest_scores where age_group = 'all'
            qualify cases = max(cases) over (partition by horizon) order by all
        """
        found |= {
            "backtest": results.sql(
                BACKTEST_SUMMARY if "backtest_summary" in results.marts else FIRST_SUMMARY
            ).to_dicts(),
            "backtest_horizons": results.sql(by_horizon).to_dicts(),
        }
    return found


def report_data(results: Results) -> dict[str, Any]:
    if "indicators" not in results.marts:
        raise CohorteError("The report needs a projection, and this database has none. Run `cohorte build`.")
    remarks = """
        select topic, subject, status, value, detail[:400] as detail from marts.provenance
        where status in
            ('estimated', 'assumed', 'adjusted', 'disagrees', 'bounded', 'substituted', 'absent', 'unused')
            and topic <> 'scenario'
        order by topic, subject, value
    """
    return {
        "about": {subject: results.about(subject) for subject in ("edition", "version", "is_sample")},
        "warnings": results.warnings["message"].to_list(),
        "has_net_flows": results.has_net_flows,
        "areas": results.sql(f"from {LARGE_AREAS} order by all").to_dicts(),
        "series": _series(results, of_large_areas("indicators"), "scenario"),
        "intervals": _series(results, of_large_areas("indicator_intervals"), "quantile", "quantile <> 0.5"),
        "pyramids": _pyramids(results),
        "remarks": results.sql(remarks).to_dicts(),
        **_flows(results),
        **_small_areas(results),
        **_derived(results),
        **_optional(results),
    }
