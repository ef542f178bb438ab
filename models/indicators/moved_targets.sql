{% set component %}
    case
        when hypothesis like 'life%' then 'mortality'
        when hypothesis like '%immigra%' then 'immigration'
        when hypothesis like '%emigra%' then 'emigration'
        else 'fertility'
    end,
    if(hypothesis like '%migra%', 'net_migration', null),
    if(hypothesis like '%migra%', 'population', null)
{% endset %}

with
    targets as (
        select *
        from {{ source("inputs", "hypotheses") }}
        where kind = 'target' and (is_own or not {{ is_assumed(component) }})
    ),

    reached as (
        select
            scenario,
            hypothesis,
            sex,
            if(is_total, 'all', birthplace) as birthplace,
            first_year,
            targets.source,
            any_value(targets.value) as target,
            round(sum(paths.value), 6) as reached
        from targets
        inner join {{ ref("hypothesis_paths") }} as paths using (scenario, hypothesis, sex, birthplace)
        where paths.year = first_year
        group by all
    )

select
    concat_ws(
        ', ', nullif(scenario, 'central'), hypothesis, nullif(sex, 'all'), nullif(birthplace, 'all')
    ) as subject,
    reached,
    format(
        'The target of {} for {} ({}) becomes {} in the path as applied.',
        {{ readable("target") }},
        first_year,
        source,
        {{ readable("reached") }}
    ) as detail
from reached
where abs(reached - target) > 1e-5 * greatest(abs(target), 1)
