-- Where the results do not have a stated count of events. A small area's net migration is with everywhere.
{{ config(materialized="ephemeral") }}

with
    stated as (
        select scenario, year, area, sex, birthplace, component, source, list_sum("values") as stated
        from {{ source("inputs", "assumptions") }}
        where
            unit = 'value'
            and component <> 'population'
            and (component <> 'fertility' or birthplace = 'all')
            and source not like 'the youngest ages%'
    ),

    reached as (
        select
            stated.*,
            sum(
                case
                    when component = 'fertility'
                    then births
                    when component = 'mortality'
                    then deaths
                    when component = 'immigration'
                    then immigration
                    when component = 'emigration'
                    then emigration
                    when area in (select area from {{ source("inputs", "small_areas") }})
                    then immigration - emigration + internal_in - internal_out
                    else immigration - emigration
                end
            ) as reached
        from stated
        inner join {{ ref("components") }} as projected using (scenario, year, area)
        where stated.sex in ('all', projected.sex) and stated.birthplace in ('all', projected.birthplace)
        group by all
    )

select
    'assumptions' as topic,
    area,
    year,
    format(
        '{} states {} for {} in {}{}, and scenario {} has {}. A stated population or a hypothesis wins over it: '
        || 'remove that one to follow this table.',
        source,
        {{ readable("stated", 0) }},
        name,
        year,
        replace(format(', {}, {}', sex, birthplace), ', all', ''),
        scenario,
        {{ readable("reached", 0) }}
    ) as message
from reached
inner join {{ ref("areas") }} using (area)
where abs(reached - stated) > 0.01 * abs(stated) + 4 + 2 * sqrt(abs(stated))
qualify
    row_number() over (
        partition by source order by abs(reached - stated) desc, scenario, area, year, sex, birthplace
    )
    = 1
