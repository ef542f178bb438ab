-- The rows for the pooled base years have a null year.
with
    rates as (
        select year, area, birthplace, age, fertility_rate
        from {{ ref("observed_fertility_rates") }}
        where year in {{ window_years("fertility_trend_years") }}
        union all
        select null, area, birthplace, age, fertility_rate
        from {{ ref("base_fertility_rates") }}
    ),

    moments as ({{ fertility_moments("rates", by=["year", "area", "birthplace"]) }}),

    nation as (select * from moments where area = {{ the_nation() }}),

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
        inner join
            nation on nation.year is not distinct from regions.year and nation.birthplace = regions.birthplace
        left join nation as all_women on all_women.year = regions.year and all_women.birthplace = 'all'
        where
            regions.area in (select area from {{ source("inputs", "areas") }} where is_region)
            and regions.birthplace in (select birthplace from {{ ref("base_population") }})
    )

    unpivot parameters
    on fertility_differential,
    median_age,
    interquartile_range into name parameter value value
