-- Birthplace `all` is for all women.
with
    births as (select * from {{ ref("observed_births") }}),

    women as (select * from {{ ref("observed_exposure") }} where sex = 'female'),

    with_totals as (
        select year, area, birthplace, age, sum(births) as births
        from births
        where birthplace <> 'all'
        group by all
        union all
        select year, area, 'all', age, sum(births)
        from births
        group by all
    )

select with_totals.*, exposure, coalesce({{ ratio("births", "exposure") }}, 0) as fertility_rate
from with_totals
inner join women using (year, area, birthplace, age)
