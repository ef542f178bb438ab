-- A small area's internal moves are the balance that closes each cohort's account.
with
    small as (
        select
            scenario,
            year,
            area,
            level,
            sex,
            'all' as birthplace,
            {{ schedule_ages("opening") }} as cohort_age,
            {% for count in ["opening", "deaths", "immigration", "emigration", "population_end"] %}
                unnest({{ count }}) as {{ count }},
            {% endfor %}
        from {{ small_area_accounts() }}
    ),

    all_areas as (
        select *, false as is_estimated
        from {{ ref("accounts") }}
        union all by name
        select *, greatest(net, 0) as internal_in, greatest(0 - net, 0) as internal_out, true as is_estimated
        from
            (
                select *, {{ rounded("population_end - opening + deaths - immigration + emigration") }} as net
                from small
            )
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace,
    year - cohort_age as birth_year,
    if(cohort_age = 0, 0, opening) as population_start,
    if(cohort_age = 0, opening, 0) as births,
    deaths,
    immigration,
    emigration,
    internal_in,
    internal_out,
    population_end,
    {{ flows_are_net("true") }} as is_net,
    is_estimated
from all_areas
