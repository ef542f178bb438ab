"""The marts of counts in whole persons that still add up.

The regions' cells are rounded along a running total, so that each is within one person of its value and
so is each area's total. Larger areas are sums of those, and small areas share them out.
"""

from cohorte.publish.large_areas import LARGE_AREAS, of_large_areas
from cohorte.publish.whole_small_areas import whole_small_areas
from cohorte.results.database import Results

CELLS = {
    "population": ("sex, birthplace, age, birth_year", ["population"]),
    "births": ("sex, mother_birthplace, mother_age, mother_birth_year", ["births"]),
    "deaths": ("sex, birthplace, age, birth_year", ["deaths"]),
    "migration": (
        "sex, birthplace, age, birth_year",
        ["immigration", "emigration", "internal_in", "internal_out"],
    ),
}
_MEMBERS = "staging.area_members"


def _running(column: str, order: str) -> str:
    total = (
        f"sum({column}::decimal(18, 6)) over (partition by scenario, year "
        f"order by {order} rows unbounded preceding)"
    )
    return f"(round({total}) - round({total} - {column}::decimal(18, 6)))::bigint as {column}"


def _counts(mart: str) -> str:
    cell, columns = CELLS[mart]
    sums = {column: f"whole.{column}" for column in columns}
    if mart == "migration":
        # An area's internal flows leave out the moves inside it, so only their balance sums over its parts.
        balance = "whole.internal_in - whole.internal_out"
        leaving = (
            f"if(is_finest, whole.internal_out, greatest(round(mart.internal_out), -({balance})))::bigint"
        )
        for column, value in (("internal_out", leaving), ("internal_in", f"{leaving} + {balance}")):
            sums[column] = f"case when parent is null then 0 when mart.{column} is not null then {value} end"
    return f"""
        with finest as (
            from {of_large_areas(mart)} as mart
            anti join (
                select distinct scenario, year, parent as area
                from marts.{mart} join {LARGE_AREAS} using (area)
            ) using (scenario, year, area)
        ),
        rounded as (
            select * replace ({", ".join(_running(column, f"area, {cell}") for column in columns)})
            from finest
        ),
        whole as (
            select scenario, year, members.area, {cell}, bool_and(members.area = member) as is_finest,
                {", ".join(f"sum({column})::bigint as {column}" for column in columns)}
            from rounded join {_MEMBERS} as members on member = rounded.area
            group by all
        )
        select mart.* replace ({", ".join(f"{value} as {column}" for column, value in sums.items())})
        from marts.{mart} as mart
        join whole using (scenario, year, area, {cell})
        join (select area, parent from marts.areas) using (area)
    """


_MOVES = f"""
    with regions as (select area from {LARGE_AREAS} except select parent from {LARGE_AREAS}),
    rounded as (
        select * replace ({_running("moves", "origin, destination, sex, birthplace")})
        from marts.internal_migration where origin in (from regions) and destination in (from regions)
    ),
    whole as (
        select scenario, year, origins.area as origin, destinations.area as destination, sex, birthplace,
            sum(moves)::bigint as moves
        from rounded
        join {_MEMBERS} as origins on origins.member = rounded.origin
        join {_MEMBERS} as destinations on destinations.member = rounded.destination
        group by all
    )
    select mart.* replace (coalesce(whole.moves, round(mart.moves))::bigint as moves)
    from marts.internal_migration as mart
    left join whole using (scenario, year, origin, destination, sex, birthplace)
"""

_COHORT = "scenario, year, area, sex, birthplace, birth_year"
_LEVELS = "(select area, level from marts.areas)"
_ROUNDING = """
    population_end - population_start - births + deaths - immigration + emigration
    - internal_in + internal_out as rounding
"""
_STOCKS = """
    starts as (
        select * replace (sum(population)::bigint as population) from (
            select scenario, year, area, sex, birthplace, greatest(birth_year, year - 100) as birth_year,
                population
            from whole_population
        ) group by all
    ),
    ends as (
        select scenario, year - 1 as year, area, sex, birthplace, birth_year, population from whole_population
    )
"""
_COMPONENTS = f"""
    with {_STOCKS},
    born as (select scenario, year, area, sex, sum(births)::bigint as births from whole_births group by all),
    died as (select {_COHORT}, sum(deaths)::bigint as deaths from whole_deaths group by all),
    moved as (select {_COHORT}, sum(columns('migration|internal'))::bigint from whole_migration group by all),
    accounts as (
        select scenario, year, area, level, sex, birthplace, birth_year,
            coalesce(starts.population, 0) as population_start,
            if(birth_year = year and birthplace <> 'foreign', born.births, 0) as births,
            died.deaths, moved.immigration, moved.emigration, moved.internal_in, moved.internal_out,
            ends.population as population_end
        from {of_large_areas("components")}
        left join starts using ({_COHORT}) join ends using ({_COHORT})
        join died using ({_COHORT}) join moved using ({_COHORT}) join born using (scenario, year, area, sex)
    )
    select *, {_ROUNDING} from accounts
"""


def _add_small_areas(results: Results) -> None:
    people = whole_small_areas(results, "population", "whole_population", "age", {"population": "population"})
    counts = {name: name for name in ("births", "deaths", "immigration", "emigration")}
    events = whole_small_areas(
        results,
        "components",
        "whole_components",
        "birth_year",
        counts | {"net": "internal_in - internal_out"},
    )
    results.connection.execute(
        f"""
        insert into whole_population by name
        select mart.* replace (whole.population as population)
        from marts.population as mart join ({people}) as whole using (scenario, year, area, sex, age);
        insert into whole_components by name
        with {_STOCKS}, accounts as (
            select * exclude (net, population), population as population_end,
                greatest(net, 0) as internal_in, greatest(-net, 0) as internal_out
            from (select *, 'all' as birthplace from ({events}) join {_LEVELS} using (area))
            join ends using ({_COHORT})
        )
        select *, {_ROUNDING} from (
            select accounts.*, coalesce(population, 0) as population_start
            from accounts left join starts using ({_COHORT})
        )
        """
    )


def whole_number_tables(results: Results) -> dict[str, str]:
    """Make a temporary table for each mart of counts, and return their names by mart.

    Stocks and events are rounded apart, so `components` gains a column `rounding` that closes each account.
    """
    queries = {mart: _counts(mart) for mart in CELLS} | {
        "internal_migration": _MOVES,
        "components": _COMPONENTS,
    }
    if "internal_migration_by_age" in results.marts:
        queries["internal_migration_by_age"] = (
            "select scenario, year, level, sex, birthplace, age, birth_year, "
            "sum(internal_out)::bigint as moves from whole_migration "
            "semi join marts.internal_migration_by_age using (scenario, year, level) group by all"
        )
    for mart, query in queries.items():
        results.connection.execute(f"create or replace temporary table whole_{mart} as {query}")
    if len(results.sql("from marts.areas semi join marts.small_areas using (area) limit 1")):
        _add_small_areas(results)
    return {mart: f"whole_{mart}" for mart in queries}
