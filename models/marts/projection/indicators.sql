with
    all_topics as (
        {% for topic in ["fertility", "event", "structure"] %}
            select *
            from
                (
                    unpivot {{ ref(topic ~ "_indicators") }}
                    on columns(* exclude (scenario, year, area, sex)) into name indicator value value
                )
            union all by name
        {% endfor %}
        select
            scenario,
            year,
            area,
            sex,
            if(age = 0, 'life_expectancy_at_birth', 'life_expectancy_at_65') as indicator,
            life_expectancy as value
        from {{ ref("life_tables") }}
        where age in (0, 65)
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    indicator,
    {{ rounded("value") }} as value,
    unit,
    topic,
    {{ flows_are_net() }} and topic = 'external migration' and indicator not like 'net%' as is_net
from all_topics
inner join {{ source("inputs", "areas") }} using (area)
left join {{ ref("indicator_definitions") }} using (indicator)
