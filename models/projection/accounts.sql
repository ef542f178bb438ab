-- The nation and the regions come from the loops; the areas between them are sums of regions.
{% set columns = [
    "opening", "children", "deaths", "immigration", "emigration", "internal_in", "internal_out", "population_end"
] %}
with
    regions as (select * from {{ ref("regional_accounts") }} where not {{ has_area_rows() }}),

    members as (
        select * from {{ ref("area_members") }} where area not in (select area from {{ projected_areas() }})
    ),

    -- The share of a region's leavers who stay inside each area that holds it.
    staying_schedules as (
        select origins.area, origin, sex, birthplace, {{ sum_of_schedules("coefficients") }} as shares
        from {{ ref("destination_coefficients") }}
        inner join members as origins on origins.member = origin
        inner join
            members as destinations on (destinations.area, destinations.member) = (origins.area, destination)
        group by origins.area, origin, sex, birthplace
    ),

    staying as (
        select
            area,
            origin as member,
            sex,
            birthplace,
            {{ schedule_ages("shares") }} as cohort_age,
            unnest(shares) as share
        from staying_schedules
    ),

    between_levels as (
        select
            scenario,
            year,
            area,
            sex,
            birthplace,
            cohort_age,
            {% for column in columns %}
                {% if column.startswith("internal") %}
                    sum({{ column }} - internal_out * coalesce(share, 0)) as {{ column }},
                {% else %} sum({{ rounded(column) }}) as {{ column }},
                {% endif %}
            {% endfor %}
        from (select * rename(area as member) from regions)
        inner join members using (member)
        left join staying using (area, member, sex, birthplace, cohort_age)
        group by scenario, year, area, sex, birthplace, cohort_age
    ),

    all_levels as (
        select {{ the_nation() }} as area, *
        from {{ ref("national_accounts") }}
        where not {{ has_area_rows() }}
        union all by name
        select scenario, year, area, sex, birthplace, cohort_age, {{ columns | join(", ") }}
        from {{ ref("constrained_accounts") }}
        union all by name
        select *
        from between_levels
        union all by name
        select *
        from regions
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace,
    cohort_age,
    {% for column in columns %} {{ rounded(column) }} as {{ column }}, {% endfor %}
from all_levels
inner join {{ source("inputs", "areas") }} using (area)
