"""What every page has: the list of places, the scenarios, and what is known of the whole build."""

from pathlib import PureWindowsPath
from typing import Any

import polars as pl

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import CohorteError
from cohorte.publish.site.estimates import estimates
from cohorte.publish.site.past_errors import past_errors
from cohorte.publish.site.places import PARTS_OF_A_PERSON, STORED_INDICATORS
from cohorte.publish.texts import small_areas_follow_age_settings
from cohorte.results.database import Results
from cohorte.results.stored import Stored

MOST_MATRIX_AREAS = 25
NATION = "area = (select area from marts.areas where parent is null)"
PLACES = f"""
    with
        ends as (
            select area, scenario, max(year) as year, round(arg_min(value, year), 2) as first,
                round(arg_max(value, year), 2) as last
            from {STORED_INDICATORS} where indicator = 'population' and sex = 'all' and scenario <> 'observed'
            group by all
        ),
        scenarios as (
            select area, list(scenario order by scenario) as names, list(last order by scenario) as lasts
            from ends where scenario <> 'central' group by area
        ),
        old as (
            select area, round(arg_max(value, year), 2) as share_old from {STORED_INDICATORS}
            where (scenario, indicator, sex) = ('central', 'share_old', 'all') group by area
        ),
        tree as (
            select area, name, level, parent, false as is_small from marts.areas
            anti join marts.small_areas using (area)
            union all select area, name, level, parent, true from marts.small_areas
        )
    select tree.*, year as last_year, first, last, share_old, names as scenarios, lasts
    from tree join ends using (area) left join old using (area) left join scenarios using (area)
    where scenario = 'central' order by area
"""
REMARKS = """
    select topic, subject, status, value, detail[:400] as detail from marts.provenance
    where status in
        ('estimated', 'assumed', 'adjusted', 'disagrees', 'bounded', 'substituted', 'absent', 'unused')
        and topic <> 'scenario'
    order by topic, subject, value
"""
# The first projected year's, at the finest level that fits in a table.
MOVES = f"""
    with moves as (
        select level, origin, destination, round(sum(moves)) as moves from marts.internal_migration
        where scenario = 'central' and year = (select min(year) from marts.hypotheses) group by all
    )
    select origin, destination, moves from moves
    where level = (
        select level from moves group by all having count(distinct origin) <= {MOST_MATRIX_AREAS}
        order by count(*) desc, level limit 1
    )
    order by all
"""
CLOSURE = """
    select closing_date::varchar as date, year(closing_date) - 1 - birth_year as age, sex,
        round(sum(error)) as error
    from marts.intercensal_closure
    where level = (select level from marts.intercensal_closure group by all
        order by count(distinct area), level limit 1)
        and closing_date = (select max(closing_date) from marts.intercensal_closure)
        and birth_year < year(closing_date)
    group by all order by all
"""
EXPECTED = f"""
    select year, component, sex, age // 5 * 5 as age, round(sum(observed)) as observed,
        round(sum(expected)) as expected
    from marts.observed_against_expected
    where {NATION} and component <> 'population' and scenario = 'central' group by all order by all
"""
TABLES = {
    "remarks": REMARKS,
    "moves": MOVES,
    "closure": CLOSURE,
    "expected": EXPECTED,
    "sensitivity": "from marts.sensitivity where indicator = 'population' order by all",
    "outside": "select projection, year, area, round(population) as value from marts.outside_projections "
    "where sex = 'all' order by all",
}


def _places(results: Results, stored: Stored) -> list[dict]:
    """Those that are projected. A group has its `members`, each with its share."""
    groups = stored.table("small_areas").filter("is_group").sort("member")
    members = dict(groups.group_by("area").agg(pl.struct("member", "share")).rows())
    places = results.sql(PLACES).to_dicts()
    for place in places:
        place["ends"] = dict(zip(place.pop("scenarios") or (), place.pop("lasts") or (), strict=True))
        place |= {"members": members[place["area"]]} if place["area"] in members else {}
    return places


def _scenarios(results: Results, stored: Stored) -> list[dict]:
    """But the central one. A plan has rows for areas, and plans come first."""
    plans = set(stored.table("area_hypotheses")["scenario"])
    names = results.sql(f"select distinct scenario from marts.indicators where {NATION}").to_series()
    others = sorted(set(names) - {CENTRAL, "observed"}, key=lambda name: (name not in plans, name))
    return [{"scenario": name, "is_plan": name in plans} for name in others]


def _quantities(results: Results) -> list[dict]:
    """Each with its categories, the youngest first."""
    if "derived" not in results.marts:
        return []
    query = f"""
        select quantity, list(category order by mean_age, category) as categories
        from (select quantity, category, weighted_avg(age, value) as mean_age from marts.derived
            where scenario = 'central' and {NATION} group by all)
        group by all order by all
    """
    return results.sql(query).to_dicts()


def _small_old_label(results: Results) -> str:
    estimated = "from marts.small_area_indicators where indicator = 'share_old' and is_estimated limit 1"
    is_estimated = small_areas_follow_age_settings(results) and len(results.sql(estimated))
    return "small_share_old_estimated" if is_estimated else "small_share_old"


def require_a_projection(results: Results) -> None:
    if "indicators" not in results.marts:
        raise CohorteError("The pages need a projection, and this database has none. Run `cohorte build`.")


def overview(results: Results, stored: Stored) -> dict[str, Any]:
    about = {subject: results.about(subject) for subject in ("edition", "version")}
    # A page is passed on, so it names the folder and not its path. This class splits at both slashes.
    about["inputs"] = PureWindowsPath(results.about("inputs")).name
    return {
        "about": about | {"is_sample": results.is_sample},
        "parts_of_a_person": PARTS_OF_A_PERSON,
        "estimates": estimates(results),
        "has_net_flows": results.has_net_flows,
        "has_moves": not results.sql("from marts.internal_migration limit 1").is_empty(),
        "small_old_label": _small_old_label(results),
        "places": _places(results, stored),
        "scenarios": _scenarios(results, stored),
        "quantities": _quantities(results),
        "warnings": results.warnings.to_dicts(),
        "checks": results.mart("checks").to_dicts() if "checks" in results.marts else [],
        "backtest": past_errors(results),
        **{name: results.sql(query).to_dicts() for name, query in TABLES.items()},
    }
