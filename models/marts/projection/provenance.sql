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
from {{ ref("life_expectancy_trends") }}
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
    'uncertainty',
    concat_ws(', ', hypothesis, nullif(sex, 'all'), nullif(birthplace, 'all')),
    if(changes > 0, 'fitted', 'assumed'),
    round(step, 4)::varchar,
    format(
        'Yearly step of its deviation, from {} observed changes; persistence {:.2f}.',
        changes::integer,
        persistence
    )
from {{ ref("uncertainty_processes") }}
where {{ setting("trajectories") }} > 0
