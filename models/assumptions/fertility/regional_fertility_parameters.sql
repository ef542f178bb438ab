-- The rows for the pooled base years have a null year. Under the automatic forecast, a region with few
-- births leans on its level over all years, itself shrunk to the nation's, and on the nation's ages.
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

    births as (
        select
            year,
            own.area,
            birthplace,
            sum(own.births) as births,
            sum(own.exposure * whole.fertility_rate) as expected,
            {{ setting("fertility_trend", "varchar") }} = 'transition' as is_shrunk
        from {{ ref("observed_fertility_rates") }} as own
        inner join {{ ref("observed_fertility_rates") }} as whole using (year, birthplace, age)
        where whole.area = {{ the_nation() }}
        group by all
    ),

    weights as (
        select year, area, birthplace, if(is_shrunk, {{ own_weight("expected") }}, 1) as own
        from births
        union all
        select null, area, birthplace, if(bool_or(is_shrunk), {{ own_weight("sum(expected)") }}, 1)
        from births
        where year in {{ window_years("fertility_base_years") }}
        group by all
        union all
        select distinct null, area, birthplace, 1
        from {{ ref("base_fertility_rates") }}
        where not exists {{ window_years("fertility_base_years") }}
    ),

    levels as (
        select area, birthplace, {{ shrunk("sum(births)", "sum(expected)", 1) }} as level
        from births
        where year in {{ window_years("fertility_trend_years") }}
        group by all
    ),

    -- In a year with no births, a region's level is zero, and its ages are taken to be the nation's.
    parameters as (
        select
            regions.year,
            regions.area,
            regions.birthplace,
            own * coalesce({{ ratio("regions.tfr", "nation.tfr") }}, 1)
            + (1 - own) * coalesce(level, 1) as fertility_differential,
            {% for name in ["median_age", "interquartile_range"] %}
                own * coalesce(regions.{{ name }}, nation.{{ name }}, all_women.{{ name }})
                + (1 - own)
                * coalesce(nation.{{ name }}, all_women.{{ name }}, regions.{{ name }}) as {{ name }},
            {% endfor %}
        from moments as regions
        inner join
            nation on nation.year is not distinct from regions.year and nation.birthplace = regions.birthplace
        left join levels on (levels.area, levels.birthplace) = (regions.area, regions.birthplace)
        inner join
            weights
            on weights.year is not distinct from regions.year
            and (weights.area, weights.birthplace) = (regions.area, regions.birthplace)
        left join nation as all_women on all_women.year = regions.year and all_women.birthplace = 'all'
        where
            regions.area in (select area from {{ source("inputs", "areas") }} where is_region)
            and regions.birthplace in (select birthplace from {{ ref("base_population") }})
    )

    unpivot parameters
    on fertility_differential,
    median_age,
    interquartile_range into name parameter value value
