-- One row per region, mother's birthplace, parameter and year, from the last observed one.
with
    rates as (
        select *
        from {{ ref("observed_fertility_rates") }}
        where year in {{ window_years("fertility_trend_years") }}
    ),

    moments as ({{ fertility_moments("rates", by=["year", "area", "birthplace"]) }}),

    -- In a year with no births, a region's level is zero, and its ages are taken to be the nation's.
    parameters as (
        select
            regions.year,
            regions.area,
            regions.birthplace,
            coalesce({{ ratio("regions.tfr", "nation.tfr") }}, 1) as fertility_differential,
            coalesce(regions.median_age, nation.median_age, all_women.median_age) as median_age,
            coalesce(
                regions.interquartile_range, nation.interquartile_range, all_women.interquartile_range
            ) as interquartile_range
        from moments as regions
        inner join moments as nation using (year, birthplace)
        inner join moments as all_women on (all_women.year, all_women.area) = (nation.year, nation.area)
        where
            nation.area = {{ the_nation() }}
            and all_women.birthplace = 'all'
            and regions.area in (select area from {{ ref("stg_areas") }} where is_region)
    ),

    history as (
        unpivot parameters on fertility_differential,
        median_age,
        interquartile_range into name parameter value value
    ),

    years as (select year from {{ ref("projection_years") }} where is_regional),

    future as (
        select year
        from years
        union all
        select min(year) - 1
        from years
        having count(*) > 0
    ),

    trends as ({{ log_trend("history", by=["area", "birthplace", "parameter"], future="future") }})

    {{ within_range("trends") }}
