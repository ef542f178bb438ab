with jumps as (select * from {{ ref("base_jumps") }})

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
select *
from {{ ref("drift_warnings") }}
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
