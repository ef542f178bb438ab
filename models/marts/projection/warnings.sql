with
    central as (select * from {{ ref("central_indicators") }} where sex = 'all'),

    -- How far outside the range of its last five years an indicator may start, as a `share` or an `amount`.
    -- The share is widened for chance, by the count of `events` that the indicator rests on, times `part`.
    limits as (
        from
            (
                values
                    ('births', 0.1, 0, 'births', 1, true),
                    ('deaths', 0.1, 0, 'deaths', 1, true),
                    ('tfr', 0.1, 0, 'births', 1, true),
                    ('infant_mortality_rate', 0.2, 0, 'births', 0.003, false),
                    ('life_expectancy_at_birth', 0, 1.5, 'deaths', 25, true),
                    ('internal_out_rate', 0.2, 0, 'internal_out', 1, true),
                    ('net_migration_rate', 0, 5, null, null, false)
            ) as limits(indicator, share, amount, events, part, is_regional)
    ),

    recent as (
        select area, indicator, min(value) as lowest, max(value) as highest
        from
            (
                select *
                from central
                where ahead < 0
                qualify row_number() over (partition by area, indicator order by year desc) <= 5
            )
        group by all
    ),

    first_year as (select * from central where ahead = 0),

    jumps as (
        select
            'jump at the base' as topic,
            first_year.area,
            first_year.year,
            format(
                'In {}, {} is {} in {}, after {} to {} in the last observed years. A hypothesis, a window or a table with few years may be the cause.',
                first_year.name,
                replace(first_year.indicator, '_', ' '),
                {{ readable("first_year.value", 1) }},
                first_year.year,
                {{ readable("lowest", 1) }},
                {{ readable("highest", 1) }}
            ) as message,
            first_year.indicator,
            first_year.is_nation
        from first_year
        inner join recent using (area, indicator)
        inner join limits using (indicator)
        left join first_year as counts on (counts.area, counts.indicator) = (first_year.area, limits.events)
        where
            (first_year.is_nation or is_regional)
            -- A shock that has changed the population also changes its events.
            and not (
                indicator in ('births', 'deaths')
                and {{ is_left_out("'migration'", "first_year.area", "first_year.year - 1") }}
            )
            and greatest(first_year.value - highest, lowest - first_year.value)
            > amount
            + abs(highest) * share
            + greatest(highest, first_year.value) * coalesce(3 / sqrt(part * counts.value + 1), 0)
    ),

    -- Yearly growth against the nation's: projected, and over each run of up to five of the last 20 years.
    shares as (
        select regions.area, regions.name, year, regions.ahead, ln(regions.value / nation.value) as log_share
        from central as regions
        inner join central as nation using (year, indicator)
        where indicator = 'population' and nation.is_nation and not regions.is_nation and regions.value > 0
    ),

    past as (
        select area, min(growth) as lowest, max(growth) as highest
        from
            (
                select
                    area,
                    regr_slope(log_share, year) over (
                        partition by area order by year range 5 preceding
                    ) as growth
                from shares
                where ahead between -20 and 0
            )
        where isfinite(growth)
        group by area
    ),

    drifts as (
        select area, name, max(year) as year, regr_slope(log_share, shares.year) as growth, lowest, highest
        from shares
        inner join past using (area)
        where ahead between 0 and 15
        group by area, name, lowest, highest
        having greatest(growth - highest, lowest - growth) > 0.01
    )

select *
from {{ source("inputs", "input_warnings") }}
union all
select distinct 'hypothesis path', {{ the_nation() }}, year, warning
from {{ ref("hypothesis_paths") }}
where warning is not null
union all
select topic, area, year, message
from jumps
where is_nation or indicator not in (select indicator from jumps where is_nation)
union all
select
    'regional drift',
    area,
    year,
    format(
        '{} grows {}% a year against the nation until {}, where it did {}% to {}% in the past. Its migration may rest on few or unusual years, or on a hypothesis.',
        name,
        {{ readable("100 * growth", 1, signed=true) }},
        year,
        {{ readable("100 * lowest", 1, signed=true) }},
        {{ readable("100 * highest", 1, signed=true) }}
    )
from drifts
union all
select *
from {{ ref("outlook_warnings") }}
where topic <> 'net migration' or 'net_migration_rate' not in (select indicator from jumps)
union all
select *
from {{ ref("implied_migration_warnings") }}
union all
select *
from {{ ref("missed_count_warnings") }}
union all
select distinct
    'life expectancy assumed',
    {{ the_nation() }},
    null,
    format('Life expectancy has no trend of its own. {} Add earlier deaths, or a target.', method)
from {{ ref("central_mortality") }}
where
    method like 'The usual gain%'
    and method not like '%bent%'
    and not {{ is_assumed("'mortality', 'population'") }}
union all
select distinct
    'life expectancy held',
    {{ the_nation() }},
    null,
    format(
        'Life expectancy does not rise. {} That leaves too few old people where mortality falls. Add earlier deaths, or a target.',
        method
    )
from {{ ref("central_mortality") }}
where method like 'Held%' and method not like '%bent%' and not {{ is_assumed("'mortality', 'population'") }}
union all
select
    'small areas',
    null,
    max(year),
    format(
        'By {}, {} small area(s) of over 100 people more than double or halve: {}. Their past change is carried on. Check it, and their borders, or give them a population.',
        max(year),
        count(*),
        array_to_string(list(name order by abs(ln(times + 1e-9)) desc, name)[:8], ', ')
        || if(count(*) > 8, ' and more', '')
    )
from
    (
        select
            area,
            max(year) as year,
            arg_min(population, year) as first,
            arg_max(population, year) / first as times
        from {{ ref("structure_indicators") }}
        where (scenario, sex) = ('central', 'all') and area in (select area from {{ finest_small_areas() }})
        group by area
    )
inner join {{ ref("areas") }} using (area)
where first > 100 and times not between 0.5 and 2
having count(*) > 0
union all
select *
from {{ ref("plan_warnings") }}
