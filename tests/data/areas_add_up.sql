{% set marts = [
    ("population", "sex, birthplace, age", ["population"]),
    ("components", "sex, birthplace, birth_year", ["population_start", "births", "deaths", "immigration", "emigration"]),
    ("births", "sex, mother_birthplace, mother_age, mother_birth_year", ["births"]),
    ("deaths", "sex, birthplace, age, birth_year", ["deaths"]),
    ("migration", "sex, birthplace, age, birth_year", ["immigration", "emigration"]),
] %}
{% for mart, cell, columns in marts %}
    select '{{ mart }}' as mart, scenario, year, area
    from
        (
            select
                scenario,
                year,
                parent as area,
                {{ cell }},
                {% for column in columns %} sum({{ column }}) as parts_{{ column }}, {% endfor %}
            from {{ of_large_areas(ref(mart)) }}
            inner join {{ ref("areas") }} using (area)
            where parent is not null
            group by all
        )
    left join {{ of_large_areas(ref(mart)) }} using (scenario, year, area, {{ cell }})
    where
        area is null
        {% for column in columns %}
            or (
                coalesce({{ column }}, parts_{{ column }}) is not null
                and {{ differ(column, "parts_" ~ column, rounding_error("3 * " ~ region_count())) }}
            )
        {% endfor %}
        {{ "union all" if not loop.last }}
{% endfor %}
