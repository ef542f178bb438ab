{{ config(materialized="ephemeral") }}
with
    leavers as (
        select
            scenario, year, area as origin, sex, birthplace, list(internal_out order by cohort_age) as leavers
        from {{ ref("regional_accounts") }}
        where not {{ has_area_rows() }}
        group by scenario, year, area, sex, birthplace
    )

select scenario, year, origin, destination, sex, birthplace, list_dot_product(leavers, coefficients) as moves
from leavers
inner join {{ ref("destination_coefficients") }} using (origin, sex, birthplace)
union all
select scenario, year, origin, destination, sex, birthplace, moves
from {{ ref("area_projections") }}
where part = 'moves'
