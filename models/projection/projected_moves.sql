-- Where areas have hypotheses, each destination's pull multiplies the moves to it.
{{ config(materialized="ephemeral") }}
with
    cohorts as (
        select scenario, year, area, sex, birthplace, cohort_age, internal_out as leavers, 1 as pull
        from {{ ref("regional_accounts") }}
        where not {{ has_area_rows() }}
        union all
        select scenario, year, area, sex, birthplace, cohort_age, leavers, pull
        from {{ ref("constrained_accounts") }}
        where pull is not null
    ),

    regions as (
        select
            scenario,
            year,
            area,
            sex,
            birthplace,
            list(leavers order by cohort_age) as leavers,
            any_value(pull) as pull
        from cohorts
        group by scenario, year, area, sex, birthplace
    )

select
    scenario,
    year,
    origin,
    destination,
    sex,
    birthplace,
    pull * list_dot_product(leavers, coefficients) as moves
from (select * exclude (pull) rename(area as origin) from regions)
inner join {{ ref("destination_coefficients") }} using (origin, sex, birthplace)
inner join
    (select * exclude (leavers) rename(area as destination) from regions) using (
        scenario, year, destination, sex, birthplace
    )
