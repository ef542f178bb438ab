with
    runs as (
        select if(window_name = 'mortality_base_year', 'main', 'first_year') as run, year as base_year
        from {{ ref("stg_windows") }}
        where window_name in ('mortality_base_year', 'first_year_mortality_base_year')
    )

select run, base_year, year, sex, age, death_probability, years_lived, life_expectancy
from {{ ref("observed_life_tables") }}
cross join runs
where
    area = {{ the_nation() }}
    and (year = base_year or (year < base_year and year in {{ window_years("life_expectancy_years") }}))
