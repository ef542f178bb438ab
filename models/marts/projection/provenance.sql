-- What staging noted, and how the assumptions were fitted.
select topic, subject, status, value, detail
from {{ ref("stg_notes") }}
union all
select
    'method',
    subject,
    status,
    count(distinct area)::varchar,
    what || '. Areas: ' || array_to_string(list_sort(list(distinct area)), ', ') || '.'
from {{ ref("fallbacks") }}
group by subject, status, what
union all
select distinct 'method', 'life_expectancy_at_birth, ' || sex, 'fitted', run, method
from {{ ref("central_mortality") }}
union all
select distinct 'method', 'life_expectancy_at_birth, ' || sex, 'bounded', run, bounds
from {{ ref("central_mortality") }}
where bounds <> ''
union all
select 'hypothesis', subject, 'moved', reached::varchar, detail
from {{ ref("moved_targets") }}
{% for bound in ["working_age_start", "old_age_start"] %}
    union all
    select
        'small areas',
        '{{ bound }}',
        'estimated',
        {{ setting(bound, "varchar") }},
        'This age is inside an age group, which is split as the parent''s single ages are.'
    where {{ splits_a_group(bound) }} and exists (from {{ ref("stg_small_areas") }})
{% endfor %}
union all
select
    'method',
    'model life tables',
    if(count(*) > 0, 'read', 'assumed'),
    '',
    if(count(*) > 0, 'From the input folder.', 'The inputs have none, so the built-in curves stand in.')
from {{ ref("stg_model_life_tables") }}
union all
select
    'method',
    'death_factor',
    if(count(*) > 0, 'fitted', 'assumed'),
    '',
    if(
        count(*) > 0,
        'Log trend of the observed Lexis triangles.',
        'Deaths have no Lexis triangles, so the settings apply.'
    )
from {{ window_years("death_factor_years") }}
union all
select
    'method',
    'emigrant_ages',
    case
        when count(*) = 0 then 'substituted' when max(readiness) in (1, 100) then 'bounded' else 'estimated'
    end,
    coalesce(round(max(readiness), 1)::varchar, ''),
    if(
        count(*) > 0,
        'Those who have immigrated are estimated from each cohort''s past gains, within 0 and 90% of it, and leave this many times more readily.',
        'The calendars are held: following those who have immigrated needs population and deaths for the last 20 years.'
    )
from {{ ref("settled_migrants") }}
having
    {{ setting("emigrant_ages", "varchar") }} = 'settled'
    and 'all' in (select birthplace from {{ ref("base_population") }})
union all
select
    'uncertainty',
    concat_ws(', ', hypothesis, nullif(sex, 'all'), nullif(birthplace, 'all')),
    if(changes > 0, 'fitted', 'assumed'),
    round(step, 4)::varchar,
    format(
        'Yearly step of its deviation, from {} observed changes; persistence {:.2f}{}. It is kept within {:.2f} of the central path{}.',
        changes::integer,
        persistence,
        if(persistence in (0.5, 0.95), ', which is its bound', ''),
        "limit",
        if(hypothesis in ('tfr', 'immigration', 'emigration_intensity'), ', in logs', '')
    )
from {{ ref("uncertainty_processes") }}
where {{ setting("trajectories") }} > 0
