-- What staging noted, and how the assumptions were fitted. A method that the build does not use has no line.
with
    notes as (
        select *
        from {{ source("inputs", "notes") }}
        where
            case
                when topic = 'window' and subject = 'fertility_trend_years'
                then {{ projects_regions() }} or {{ setting("fertility_method", "varchar") }} = 'age_trends'
                when topic = 'window' and subject like '%mortality_trend_years'
                then {{ projects_regions() }}
                when topic = 'small areas' and subject like 'abroad%'
                then not {{ is_closed() }}
                else true
            end
    ),

    mortality as (select * from {{ ref("central_mortality") }} where not {{ is_assumed("'mortality'") }}),

    -- Only the logistic method moves towards a model table, and only if life expectancy rises.
    towards_model_table as (
        select year
        from mortality as central
        inner join {{ ref("base_life_tables") }} as base using (year, sex)
        where
            {{ setting("mortality_method", "varchar") }} = 'logistic'
            and abs(central.death_probability[age + 1] - base.death_probability) > 1e-9
    ),

    -- Emigration's spread is stated for the flow, and holds for its intensity.
    processes as (
        select
            *,
            {{ setting("uncertainty_source", "varchar") }} = 'experts'
            and exists (
                from {{ source("inputs", "hypotheses") }} as stated
                where
                    (stated.scenario, stated.kind, stated.birthplace)
                    = ('central', 'standard_deviation', own.birthplace)
                    and (
                        (stated.hypothesis, stated.sex) = (own.hypothesis, own.sex)
                        or (stated.hypothesis, own.hypothesis) = ('emigration', 'emigration_intensity')
                    )
            ) as is_stated,
            hypothesis in ('tfr', 'life_expectancy_at_birth') as is_by_level
        from {{ ref("uncertainty_processes") }} as own
        where hypothesis not in ('immigration', 'emigration_intensity') or not {{ is_closed() }}
    )

select topic, subject, status, value, detail
from notes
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
from mortality
union all
select distinct 'method', 'life_expectancy_at_birth, ' || sex, 'bounded', run, bounds
from mortality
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
        'This age is inside an age group, whose single ages are estimated.'
    where
        {{ splits_a_group(bound) }}
        and exists (
            from {{ source("inputs", "small_area_stocks") }} where estimated_from = 0 or {{ is_ige() }}
        )
{% endfor %}
union all
select
    'small areas', 'single ages', 'estimated', '', 'The method projects age groups, which are split smoothly.'
where {{ is_ige() }} and exists (from {{ source("inputs", "small_areas") }})
union all
select
    'input',
    'level',
    'partial',
    level,
    'Its areas do not hold everybody, so they need not add up to the nation.'
from {{ source("inputs", "levels") }}
where not adds_up
union all
select
    'method',
    'model life tables',
    if(count(*) > 0, 'read', 'assumed'),
    '',
    if(count(*) > 0, 'From the input folder.', 'The inputs have none, so the built-in curves stand in.')
from {{ source("inputs", "model_life_tables") }}
having exists (from towards_model_table)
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
from {{ ref("past_immigrants") }}
having
    {{ setting("emigrant_ages", "varchar") }} = 'settled'
    and not {{ is_closed() }}
    and 'all' in (select birthplace from {{ ref("base_population") }})
union all
select
    'uncertainty',
    'assumptions',
    'assumed',
    '',
    'The tables of assumptions give the central path alone. The intervals spread around it by the usual steps, fitted to any history that there is.'
where
    {{ setting("trajectories") }} > 0
    and exists (from {{ source("inputs", "assumptions") }} where scenario = 'central')
union all
select
    'uncertainty',
    concat_ws(', ', hypothesis, nullif(sex, 'all'), nullif(birthplace, 'all')),
    if(changes > 0 and not is_stated and not is_by_level, 'fitted', 'assumed'),
    if(is_stated, '', round(step, 4)::varchar),
    format(
        '{}; persistence {}{}. It is kept within {} of the central path{}.',
        if(
            is_stated,
            'Its deviation has the experts'' spread',
            'Yearly step of its deviation, ' || if(
                is_by_level or changes = 0,
                'as is usual at its level',
                format('from {} observed changes', changes::integer)
            )
        ),
        {{ readable("persistence", 2) }},
        if(persistence in (0.5, 0.95), ', which is its bound', ''),
        {{ readable('"limit"', 2) }},
        if(hypothesis in ('tfr', 'immigration', 'emigration_intensity'), ', in logs', '')
    )
from processes
where {{ setting("trajectories") }} > 0 or {{ has_regional_trajectories() }}
