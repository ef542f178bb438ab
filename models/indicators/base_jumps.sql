{{ config(materialized="ephemeral") }}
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
    )

select *
from jumps
