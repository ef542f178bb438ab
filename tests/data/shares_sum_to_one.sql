with
    patterns as (select * from {{ ref("migration_patterns") }}),

    destinations as (
        select origin, {{ sum_of_schedules("coefficients") }} as totals
        from {{ ref("destination_coefficients") }}
        group by origin, sex, birthplace
    ),

    sums as (
        select pattern as what, area as place, sum(value) as total
        from patterns
        where pattern like '%calendar'
        group by pattern, area, sex, birthplace
        union all
        select pattern, age_at_year_end::varchar, sum(value)
        from patterns
        where pattern = 'immigration_coefficient'
        group by pattern, sex, birthplace, age_at_year_end
        union all
        select 'destination_coefficient', origin, unnest(totals)
        from destinations
        union all
        select 'sex share', flow, sum(share)
        from {{ ref("migration_sex_shares") }}
        group by flow, birthplace
    )

select *
from sums
where {{ differ("total", 1, "1e-7") }}
