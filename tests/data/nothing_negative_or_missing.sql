{% set marts = {
    "population": ["population"],
    "components": [
        "population_start", "births", "deaths", "immigration", "emigration", "internal_in", "internal_out", "population_end"
    ],
    "births": ["births"],
    "deaths": ["deaths"],
    "migration": ["immigration", "emigration", "internal_in", "internal_out"],
    "internal_migration": ["moves"],
    "fertility_rates": ["exposure", "fertility_rate"],
    "life_tables": ["death_rate", "death_probability", "survivors", "person_years", "life_expectancy"],
    "hypotheses": ["if(hypothesis = 'net_migration', abs(value), value)"],
    "migration_patterns": ["value"],
} %}
with
    cells as (
        select
            scenario,
            year,
            area,
            count(*) as found,
            202 * (1 + (min(birthplace) <> max(birthplace))::integer) as expected
        from {{ ref("population") }}
        group by all
    ),

    -- The nation has every year of every scenario, and the other areas every regional year of theirs.
    wanted as (
        select scenario, year + 1 as year, area
        from (select distinct scenario, year from {{ ref("hypotheses") }})
        inner join {{ ref("projection_years") }} using (year)
        cross join {{ ref("areas") }}
        where
            parent is null
            or (
                year < {{ setting("base_year") }} + {{ setting("regional_horizon_years") }}
                and scenario in (
                    select scenario
                    from {{ ref("scenario_starts") }} as starts
                    where
                        starts.is_regional
                        and (start_year = {{ setting("base_year") }} or kind not in ('small area', 'group'))
                )
            )
    )

{% for mart, columns in marts.items() %}
    select '{{ mart }}' as mart, count(*) as failures
    from {{ ref(mart) }}
    where
        {% for column in columns %}
            {# An observed year may have no table of a flow. #}
            not coalesce(
                {{ column }} >= 0 and isfinite({{ column }}),
                {{ "scenario = 'observed'" if mart == "migration" else "false" }}
            )
            {{ "or" if not loop.last }}
        {% endfor %}
    having count(*) > 0
    union all
{% endfor %}
select 'indicators', count(*)
from {{ ref("indicators") }}
where not coalesce(isfinite(value), false) or unit is null
having count(*) > 0
union all
select 'cells of population', count(*)
from cells
full join wanted using (scenario, year, area)
where {{ differ("found", "expected", 0) }}
having count(*) > 0
