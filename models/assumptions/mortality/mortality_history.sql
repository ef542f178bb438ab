with
    runs as (
        select if(window_name = 'mortality_base_year', 'main', 'first_year') as run, year as base_year
        from {{ source("inputs", "windows") }}
        where window_name in ('mortality_base_year', 'first_year_mortality_base_year')
    ),

    levels as (
        select year, avg(life_expectancy) as level, avg(deaths) as deaths
        from {{ ref("observed_life_tables") }}
        inner join
            (
                select year, sum(deaths) as deaths
                from {{ ref("observed_deaths") }}
                where area = {{ the_nation() }}
                group by year
            ) using (year)
        where area = {{ the_nation() }} and age = 0
        group by year
    ),

    -- In a year of crisis, such as a pandemic, life expectancy is over half a year, plus a margin for chance,
    -- below the median of the five years before, each carried forward at the usual gain.
    gains as (
        select *, (level - lag(level) over by_year) / (year - lag(year) over by_year) as gain
        from levels
        window by_year as (order by year)
    ),

    low_years as (
        select later.year
        from gains as later
        inner join gains as earlier on earlier.year between later.year - 5 and later.year - 1
        cross join (select greatest(median(gain), 0) as usual from gains)
        group by later.year, later.level, later.deaths
        having
            count(*) >= 3
            and later.level
            < median(earlier.level + usual * (later.year - earlier.year)) - 0.5 - 60 / sqrt(later.deaths + 1)
    ),

    -- A fall that lasts over three years is the new level.
    crises as (
        select year
        from (select year, year - row_number() over (order by year) as run from low_years)
        qualify count(*) over (partition by run) <= 3
    ),

    kept as (
        select year
        from {{ source("inputs", "unusual_years") }}
        where component = 'mortality' and not is_left_out
    )

select
    run,
    base_year,
    year,
    sex,
    age,
    death_probability,
    years_lived,
    life_expectancy,
    year in (
        select year
        from crises
        except
        select year
        from kept
    ) as is_crisis,
    counts.deaths,
    counts.exposure
from {{ ref("observed_life_tables") }}
inner join
    (select year, area, sex, age, deaths, exposure from {{ ref("observed_death_rates") }}) as counts using (
        year, area, sex, age
    )
cross join runs
where
    area = {{ the_nation() }}
    and (year = base_year or (year < base_year and year in {{ window_years("life_expectancy_years") }}))
