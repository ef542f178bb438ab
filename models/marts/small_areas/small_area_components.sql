with
    accounts as (
        select * rename(area as member)
        from {{ ref("small_area_accounts") }}
        union all by name
        select * rename(area as member)
        from {{ ref("constrained_small_areas") }}
    ),

    members as (select area, level, member from {{ source("inputs", "small_areas") }}),

    {% set counts = "columns(* exclude (scenario, year, area, level, member, sex, age, has_fallback))" %}
    all_areas as (
        select scenario, year, area, level, sex, age, {{ rounded(counts) }}
        from accounts
        inner join members using (member)
        where area = member
        union all
        select scenario, year, area, level, sex, age, {{ rounded("sum(round(" ~ counts ~ ", 6))") }}
        from accounts
        inner join members using (member)
        where area <> member
        group by scenario, year, area, level, sex, age
    )

select * exclude (age), {{ age_group_name("age") }} as age_group, age as first_age
from all_areas
