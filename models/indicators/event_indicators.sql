-- An indicator is null in a year whose tables cannot give it.
{% set keys = "scenario, year, area, coalesce(events.sex, 'all') as sex" %}
{% set grouping = "scenario, year, area, rollup (events.sex)" %}
with
    population as (select * from {{ ref("population_by_age") }}),

    exposure as (
        select
            opening.scenario,
            opening.year,
            opening.area,
            opening.sex,
            opening.age,
            (opening.population + closing.population) / 2 as exposure,
            closing.population - opening.population as growth
        from population as opening
        inner join
            population as closing
            on (closing.scenario, closing.year - 1, closing.area, closing.sex, closing.age)
            = (opening.scenario, opening.year, opening.area, opening.sex, opening.age)
    ),

    stocks as (
        select scenario, year, area, sex, sum(exposure) as people, sum(growth) as population_growth
        from exposure
        group by all
    ),

    births as (
        select {{ keys }}, sum(births) as births from {{ ref("births") }} as events group by {{ grouping }}
    ),

    deaths as (
        select {{ keys }}, sum(deaths) as deaths, sum(deaths) filter (where age = 0) as infant_deaths
        from {{ ref("deaths") }} as events
        group by {{ grouping }}
    ),

    {% set flows = "sum(columns(['immigration', 'emigration', 'internal_in', 'internal_out']))" %}
    by_sex as (
        select scenario, year, area, sex, age, {{ flows }}
        from {{ ref("migration") }}
        group by scenario, year, area, sex, age
    ),

    migrants as (
        select *
        from by_sex
        union all
        select scenario, year, area, 'all', age, {{ flows }}
        from by_sex
        group by scenario, year, area, age
    ),

    -- The nation's internal migrants are all who move between its regions, in the years with such a table.
    between_regions as (
        select scenario, year, {{ the_nation() }} as area, sex, age, sum(internal_out) as moves
        from migrants
        where area in (select area from {{ source("inputs", "areas") }} where is_region)
        group by scenario, year, sex, age
    ),

    migration_by_age as (
        select
            migrants.* replace (
                {% for flow in ["internal_in", "internal_out"] %}
                    if(
                        area = {{ the_nation() }} and {{ region_count() }} > 1, moves, {{ flow }}
                    ) as {{ flow }}{{ "," if not loop.last }}
                {% endfor %}
            ),
            exposure
        from migrants
        left join between_regions using (scenario, year, area, sex, age)
        left join exposure using (scenario, year, area, sex, age)
    ),

    -- Projected rates are smooth already.
    leavers as (
        unpivot (select * from migration_by_age where scenario = 'observed') on emigration,
        internal_out into name flow value leavers
    ),

    observed_indices as (
        select
            scenario,
            year,
            area,
            sex,
            sum(rate) filter (where flow = 'emigration') as emigration_index,
            sum(rate) filter (where flow = 'internal_out') as internal_emigration_index
        from ({{ steady_rates("leavers", "leavers", "age", by=["flow", "year", "area", "sex"]) }})
        group by all
    ),

    migration as (
        select
            scenario,
            year,
            area,
            sex,
            {{ flows }},
            {{ ratio("sum((age + 0.5) * immigration)", "sum(immigration)") }} as mean_age_of_immigrants,
            {{ ratio("sum((age + 0.5) * emigration)", "sum(emigration)") }} as mean_age_of_emigrants,
            {% for index, flow in [("emigration_index", "emigration"), ("internal_emigration_index", "internal_out")] %}
                coalesce(
                    any_value(observed_indices.{{ index }}), sum({{ ratio(flow, "exposure") }})
                ) as {{ index }},
            {% endfor %}
        from migration_by_age
        left join observed_indices using (scenario, year, area, sex)
        group by scenario, year, area, sex
    ),

    counts as (
        select *, if(area = {{ the_nation() }}, 0, internal_in - internal_out) as net_internal_migration
        from stocks
        full join births using (scenario, year, area, sex)
        full join deaths using (scenario, year, area, sex)
        full join migration using (scenario, year, area, sex)
        union all by name
        select *
        from {{ ref("small_area_counts") }}
    )

select
    * exclude (people, infant_deaths),
    births - deaths as natural_increase,
    immigration - emigration as net_migration,
    1000 * {{ ratio("births", "people") }} as crude_birth_rate,
    1000 * {{ ratio("deaths", "people") }} as crude_death_rate,
    1000 * {{ ratio("infant_deaths", "births") }} as infant_mortality_rate,
    1000 * {{ ratio("births", "deaths") }} as births_per_1000_deaths,
    {% for count in [
        "immigration", "emigration", "net_migration", "internal_in", "internal_out", "net_internal_migration",
        "natural_increase", "population_growth"
    ] %}
        1000 * {{ ratio(count, "people") }} as {{ count }}_rate,
    {% endfor %}
from counts
