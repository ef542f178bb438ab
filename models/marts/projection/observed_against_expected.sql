{% set marts = [
    ("population", "population", "age"),
    ("births", "births", "mother_age"),
    ("deaths", "deaths", "age"),
    ("immigration", "migration", "age"),
    ("emigration", "migration", "age"),
] %}
with
    -- The years after the base that were read: none, unless a scenario or `observed_until` names them.
    cells as (
        {% for component, mart, age in marts %}
            select
                '{{ component }}' as component,
                scenario,
                year,
                area,
                level,
                sex,
                {{ age }} as age,
                sum({{ component }}) as value
            from {{ ref(mart) }}
            where
                year between {{ setting("base_year", "integer") }} and (
                    select max(year) from {{ ref("base_population") }}
                )
                and (select count(distinct year) from {{ ref("base_population") }}) > 1
            group by all {{ "union all" if not loop.last }}
        {% endfor %}
    )

select
    expected.scenario,
    year,
    area,
    level,
    component,
    sex,
    age,
    {{ rounded("observed.value") }} as observed,
    {{ rounded("expected.value") }} as expected,
    {{ rounded("observed.value - expected.value") }} as difference
from cells as expected
inner join cells as observed using (component, year, area, level, sex, age)
inner join {{ ref("scenario_starts") }} as starts on starts.scenario = expected.scenario
where
    observed.scenario = 'observed'
    and observed.value is not null
    and (component <> 'population' or year > start_year)
