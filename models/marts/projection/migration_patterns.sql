with
    national as (
        select
            area,
            sex,
            birthplace,
            flow,
            {{ schedule_ages("schedule") }} as cohort_age,
            unnest(schedule) as share
        from {{ ref("migration_calendars") }}
        where is_nation and not {{ is_assumed("flow, 'net_migration', 'population'") }}
    ),

    patterns as (
        select area, sex, birthplace, cohort_age, flow || '_calendar' as pattern, share as value
        from national
        union all by name
        select *
        from
            (
                unpivot {{ ref("regional_migration_patterns") }}
                on columns(* exclude (area, sex, birthplace, cohort_age)) into name pattern value value
            )
    )

select
    area, level, sex, birthplace, cohort_age as age_at_year_end, pattern, {{ rounded("value", 10) }} as value
from patterns
inner join {{ source("inputs", "areas") }} using (area)
