with
    small_area_fits as (
        select 'births' as events, parameter, area, is_bounded, is_too_small
        from {{ ref("small_area_fertility_trends") }}
        union all
        select 'deaths', parameter, area, is_bounded, is_too_small
        from {{ ref("small_area_brass_lines") }}
    ),

    trends as (
        select parameter, area, is_bounded
        from {{ ref("regional_fertility_trends") }}
        union all
        select 'median_age', area, is_bounded
        from {{ ref("regional_fertility") }}
        union all
        select parameter, area, is_bounded
        from {{ ref("brass_trends") }}
        union all
        select 'fertility by age', {{ the_nation() }}, is_bounded
        from {{ ref("fertility_age_trends") }}
        union all
        select 'mortality by age', {{ the_nation() }}, is_bounded
        from {{ ref("mortality_age_trends") }}
        union all
        select 'net migration', area, is_bounded
        from {{ ref("regional_attractiveness") }}
        union all
        select parameter || ' of small areas', area, is_bounded
        from small_area_fits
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
            'People or deaths are too few for some rates, which lean on the parent''s or on other years'
        from {{ ref("observed_death_rates") }}
        where is_estimated
        union all
        select
            flow || ' rates',
            'estimated',
            area,
            'Some ages have too few people for a rate, and lean on the ages around them'
        from {{ ref("recent_migration_rates") }}
        where is_thin and migrants > 0 and flow <> 'immigration'
        union all
        select
            hypothesis,
            'bounded',
            {{ the_nation() }},
            'Births are all at one age or nearly, and the variance is taken as 1'
        from {{ ref("hypothesis_starts") }}
        where hypothesis = 'variance_of_age_at_childbearing' and kind <> 'observed' and value = 1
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
            events || ' of small areas',
            'estimated',
            area,
            'Too few to fit: the area takes its parent''s rates'
        from small_area_fits
        where is_too_small
        union all
        select
            'departures from small areas',
            'bounded',
            area,
            'Its share would need over twice its observed rates, or half of an age group a year'
        from {{ ref("small_area_accounts") }}
        where has_fallback and area in (select area from {{ finest_small_areas() }})
        union all
        select
            'trend of mortality',
            'adjusted',
            {{ the_nation() }},
            'Years of crisis are left out: ' || string_agg(distinct year, ', ' order by year)
        from {{ ref("mortality_history") }}
        where is_crisis and {{ setting("mortality_method", "varchar") }} <> 'logistic'
        having count(*) > 0
        union all
        select 'regional spread of ' || component, 'assumed', area, 'Too few years to fit: a default applies'
        from {{ ref("regional_volatility") }}
        where
            is_default
            and {{ has_regional_trajectories() }}
            and (component not in ('immigration', 'emigration') or not {{ is_closed() }})
            and (component <> 'internal_out' or {{ has_internal_moves() }})
        union all
        select
            'rate of moving out', 'adjusted', area, 'At its peak, it is cut so that the cohort is not emptied'
        from {{ ref("regional_migration_patterns") }}
        where internal_rate < internal_intensity * internal_sex_differential * internal_calendar - 1e-9
        union all
        select
            'regional rates',
            'estimated',
            {{ the_nation() }},
            'In '
            || count(distinct(scenario, year, sex, birthplace, cohort_age))
            || ' cohort-years the regions'' own rates could not supply the nation''s events, and were evened out'
        from {{ ref("regional_accounts") }}
        where has_national_rates
        having count(*) > 0
    )

select distinct *
from fallbacks
