with
    targets as (select * from {{ source("inputs", "hypotheses") }} where kind = 'target'),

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
