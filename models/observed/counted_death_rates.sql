-- A rate is unusable if nobody was exposed, if it would leave no survivor, or if the open group would live
-- ten years more. It is then replaced by the nation's rate; failing that, by the nation's over all years;
-- failing that, by the highest such rate at a younger age.
with
    deaths as (
        select year, area, sex, age, sum(deaths) as deaths from {{ ref("observed_deaths") }} group by all
    ),

    exposure as (select * from {{ ref("observed_exposure") }} where birthplace = 'all'),

    {% set usable_rate = "if(deaths < 2 * exposure and (age < 100 or deaths >= " ~ lowest_open_rate() ~ " * exposure), deaths / exposure, null)" %}
    own_rates as (
        select deaths.*, exposure, {{ usable_rate }} as own_rate
        from deaths
        inner join exposure using (year, area, sex, age)
    ),

    nation as (select * from own_rates where area = {{ the_nation() }}),

    pooled as (
        select
            sex,
            age,
            {{ usable_rate }} as rate,
            greatest(
                max(rate) over (partition by sex order by age), if(age = 100, {{ lowest_open_rate() }}, 0)
            ) as highest_rate
        from (select sex, age, sum(deaths) as deaths, sum(exposure) as exposure from nation group by all)
    )

select
    own_rates.* exclude (own_rate),
    coalesce(pooled.rate, pooled.highest_rate) as pooled_rate,
    coalesce(own_rates.own_rate, nation.own_rate, pooled_rate) as death_rate,
    own_rates.own_rate is null as is_estimated
from own_rates
inner join nation using (year, sex, age)
inner join pooled using (sex, age)
