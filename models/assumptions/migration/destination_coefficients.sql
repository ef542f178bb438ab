with
    exposure as (
        select
            year,
            area as origin,
            sex,
            birthplace,
            list(rate / nullif(migrants, 0) order by cohort_age) as rate_per_move
        from {{ ref("recent_migration_rates") }}
        where flow = 'internal_out'
        group by year, area, sex, birthplace
    ),

    by_cohort as (
        select
            * exclude (value, in_older_cohort), {{ schedule_by_cohort("value", "in_older_cohort") }} as moves
        from {{ source("inputs", "internal_migration") }}
        where year in {{ window_years("internal_pattern_years") }}
    ),

    rates as (
        select
            year,
            origin,
            destination,
            sex,
            birthplace,
            list_transform(moves, lambda x, i:if(x > 0, x * rate_per_move[i], 0)) as schedule
        from by_cohort
        inner join exposure using (year, origin, sex, birthplace)
    )

select *
from ({{ mean_shares("rates", among="destination", by=["origin", "sex", "birthplace"], pool="origin") }})
