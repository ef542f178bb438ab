-- What staging noted, and where the assumptions had to fall back or be bounded.
with
    trends as (
        select parameter, area, is_bounded
        from {{ ref("regional_fertility_trends") }}
        where birthplace in (select birthplace from {{ ref("base_population") }})
        union all
        select parameter, area, is_bounded
        from {{ ref("brass_trends") }}
    ),

    fallbacks as (
        select
            parameter as subject,
            'bounded' as status,
            area,
            'The trend left its range, and is kept at the bound' as what
        from trends
        where is_bounded
        union all
        select
            'death_factor',
            'bounded',
            {{ the_nation() }},
            'The trend left 0 to 1 in some cohorts, and is kept at the bound'
        from {{ ref("death_factors") }}
        where is_bounded
        union all
        select
            'observed death rates',
            'estimated',
            area,
            'Some ages have too few people for a rate, and take the nation''s'
        from {{ ref("observed_death_rates") }}
        where is_estimated
        union all
        select
            'base fertility rates',
            'estimated',
            area,
            'A birthplace has no births, and takes the nation''s rates'
        from {{ ref("base_fertility_rates") }}
        where is_borrowed
        union all
        select
            flow || ' calendar', 'estimated', area, 'A group has no migrants, and takes the calendar of all'
        from {{ ref("mean_calendars") }}
        where is_pooled
        union all
        select
            'regional rates',
            'estimated',
            {{ the_nation() }},
            'In ' || count(distinct (scenario, year, sex, birthplace, cohort_age))
            || ' cohort-years the regions'' own rates could not supply the nation''s events, and all take the same'
        from {{ ref("regional_accounts") }}
        where has_national_rates
        having count(*) > 0
    )

select topic, subject, status, value, detail
from {{ ref("stg_notes") }}
union all
select
    'method',
    subject,
    status,
    count(distinct area)::varchar,
    what || '. Areas: ' || array_to_string(list_sort(list(distinct area)), ', ') || '.'
from fallbacks
group by subject, status, what
union all
select distinct 'method', 'life_expectancy_at_birth, ' || sex, 'fitted', run, method
from {{ ref("life_expectancy_trends") }}
union all
select
    'method',
    'model life tables',
    if(count(*) > 0, 'read', 'assumed'),
    '',
    if(count(*) > 0, 'From the input folder.', 'The inputs have none, so the built-in curves stand in.')
from {{ ref("stg_model_life_tables") }}
union all
select
    'method',
    'death_factor',
    if(count(*) > 0, 'fitted', 'assumed'),
    '',
    if(
        count(*) > 0,
        'Log trend of the observed Lexis triangles.',
        'Deaths have no Lexis triangles, so the settings apply.'
    )
from {{ window_years("death_factor_years") }}
