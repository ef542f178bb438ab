-- Where a stated population needs more migration than is believable, in its scenario.
-- Each band of cohorts has its limit on net migrants a year, as a share of its people. Rounding is allowed
-- for.
{{ config(materialized="ephemeral") }}

with
    stated as (
        select scenario, area, min(source) as source, max(year) as last_year
        from {{ source("inputs", "assumptions") }}
        where (component, unit) = ('population', 'value')
        group by all
    ),

    bands as (
        from
            (
                values
                    ('people', 0, 100, 0.03),
                    ('newborns', 0, 0, 0.15),
                    ('children under 15', 1, 14, 0.06),
                    ('people aged 15 to 34', 15, 34, 0.1),
                    ('people aged 35 to 64', 35, 64, 0.04),
                    ('people aged 65 to 79', 65, 79, 0.03),
                    ('people aged 80 or more', 80, 100, 0.04)
            ) as bands(who, first_age, last_age, highest)
    ),

    nets as (
        select
            scenario,
            area,
            source,
            year,
            who,
            highest,
            sum(immigration + internal_in - emigration - internal_out) as net,
            sum(population_start + births) as people
        from {{ ref("components") }}
        inner join stated using (scenario, area)
        inner join bands on year - birth_year between first_age and last_age
        where year < last_year
        group by all
    ),

    excesses as (
        select *, (abs(net) - 2 * sqrt(people) - 5) / (highest * people + 1) as times_the_limit
        from nets
        where times_the_limit > 1
    )

select
    'implied migration' as topic,
    area,
    year,
    format(
        'To meet {}{}, {} {} {} {} by migration in {}, which is {}% of them and hard to believe.{} {}',
        source,
        if(scenario = 'central', '', ' in scenario ' || scenario),
        name,
        if(net > 0, 'gains', 'loses'),
        {{ readable("abs(net)", 0) }},
        who,
        year,
        {{ readable("100 * abs(net) / greatest(people, 1)", 0) }},
        if(areas > 1, format(' {} areas have such years.', areas), ''),
        case
            when year = {{ setting("base_year") }}
            then 'Its base may differ from the counts: check the dates and the borders.'
            when who = 'newborns'
            then 'Its births are not those projected here: add or check assumed_fertility.'
            when who like '%80%'
            then 'Its deaths are not those projected here: add or check assumed_mortality.'
            else 'Check its values, and that they count the same people.'
        end
    ) as message
from (select *, count(distinct area) over (partition by source, scenario) as areas from excesses)
inner join {{ ref("areas") }} using (area)
qualify row_number() over (partition by source, scenario order by times_the_limit desc, area, year, who) = 1
