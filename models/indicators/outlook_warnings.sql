-- What is outside all experience, or outside the nation's own past, in the central scenario.
{{ config(materialized="ephemeral") }}
with
    central as (
        select *
        from {{ ref("central_indicators") }}
        where indicator in ('net_migration_rate', 'population', 'life_expectancy_at_birth', 'tfr')
    ),

    nets as (select * from central where is_nation and sex = 'all' and indicator = 'net_migration_rate'),

    -- Per 1,000 people. A rate that fades towards zero surprises nobody.
    past as (
        select min(value) as lowest, max(value) as highest, list(value order by year desc)[:5] as recent
        from nets
        where ahead between -20 and -1 and not {{ is_left_out("'migration'", "nets.area", "nets.year") }}
    ),

    turns as (
        select
            nets.*,
            value not between least(lowest, 0) - 3 and greatest(highest, 0) + 3 as is_beyond,
            if(is_beyond, lowest, list_min(recent)) as low,
            if(is_beyond, highest, list_max(recent)) as high
        from nets
        cross join past
        where
            ahead >= 0
            and lowest is not null
            and (
                is_beyond
                or len(recent) >= 3
                and least(abs(value), abs(list_avg(recent))) > 1
                and greatest(value * list_min(recent), value * list_max(recent)) < 0
            )
        qualify row_number() over (order by is_beyond desc, year) = 1
    ),

    -- In 50 years no country has halved, and none outside the Gulf has grown sixfold. A region may fall
    -- twice as fast.
    sizes as (
        select later.*, later.value / base.value as times
        from central as later
        inner join central as base using (area, sex, indicator)
        where
            (indicator, sex, base.ahead) = ('population', 'all', 0)
            and later.ahead > 0
            and base.value >= 1000
            and times not between exp(- if(later.is_nation, 1, 2) * (0.1 + 0.012 * later.ahead))
            and exp(0.3 + 0.03 * later.ahead)
        qualify row_number() over (partition by area order by later.year desc) = 1
    ),

    -- Women's record was 88 years in 2020, and has risen by at most a quarter of a year each year.
    lives as (
        select *, 88 + 0.25 * (year - 2020) as record
        from central
        where
            indicator = 'life_expectancy_at_birth'
            and sex <> 'all'
            and ahead >= 0
            and value not between 25
            and record + 3
        qualify row_number() over (partition by area order by year, value desc) = 1
    )

select
    'net migration' as topic,
    area,
    year,
    format(
        'In {}, net migration {}: it is {} per 1,000 people in {}, after {} to {} in the {}. {}',
        name,
        if(is_beyond, 'leaves its own past', 'changes sign'),
        {{ readable("value", 1, signed=true) }},
        year,
        {{ readable("low", 1, signed=true) }},
        {{ readable("high", 1, signed=true) }},
        if(is_beyond, 'observed years', 'last years'),
        if(
            {{ setting("migration_trend", "varchar") }} = 'reverting' and not is_beyond,
            'It returns to its long-run level, unless a hypothesis of yours sets it. State net_migration to keep the recent level.',
            'A hypothesis, or flows that are held as the population changes, may be the cause.'
        )
    ) as message
from turns
union all
select
    'population size',
    area,
    year,
    format(
        'By {}, {} has {} times its people of {}, a {} beyond almost all experience. Check its migration and fertility, and any hypotheses.',
        year,
        name,
        {{ readable("times", 2) }},
        year - ahead,
        if(times > 1, 'growth', 'fall')
    )
from sizes
where is_nation or not exists (from sizes where is_nation)
union all
select
    'life expectancy',
    area,
    year,
    format(
        'In {}, {} life expectancy is {} in {}, beyond all experience. {}',
        name,
        sex,
        {{ readable("value", 1) }},
        year,
        if(
            value > record,
            'Deaths may be incomplete, the old may be overcounted, or a hypothesis may be too high.',
            'Deaths may be counted twice, or a hypothesis may be too low.'
        )
    )
from lives
where is_nation or not exists (from lives where is_nation)
union all
select
    'fertility',
    area,
    year,
    format(
        'In {}, women have {} children each in {}, far below all experience. Check the unit and the ages of its births.',
        name,
        {{ readable("value", 2) }},
        year
    )
from central
where is_nation and indicator = 'tfr' and ahead >= 0 and value between 1e-9 and 0.5
qualify row_number() over (order by year) = 1
