with
    all_topics as (
        {% for topic in ["fertility", "event", "structure"] %}
            select *
            from
                (
                    unpivot {{ ref(topic ~ "_indicators") }}
                    on columns(
                        lambda name:name not in ('scenario', 'year', 'area', 'sex') and name not like '%_15'
                    ) into name indicator value value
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
        union all by name
        select 'observed' as scenario, *
        from {{ source("inputs", "small_area_rates") }}
        union all by name
        select
            * replace (
                if(indicator like 'all_%', 'all', sex) as sex,
                regexp_replace(indicator, '^all_', '') as indicator
            )
        from
            (
                unpivot (
                    select scenario, year, area, sex, columns('^(all_|life_)')
                    from {{ small_area_accounts() }}
                )
                on columns('^(all_|life_)') into name indicator value value
            )
        where sex = 'female' or indicator not like 'all_%'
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
    {{ flows_are_net("scenario <> 'observed'") }}
    and topic = 'external migration'
    and indicator not like 'net%' as is_net
from all_topics
inner join {{ ref("areas") }} using (area)
left join {{ ref("indicator_definitions") }} using (indicator)
