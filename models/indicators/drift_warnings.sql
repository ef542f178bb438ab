{{ config(materialized="ephemeral") }}
with
    central as (select * from {{ ref("central_indicators") }} where sex = 'all'),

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
