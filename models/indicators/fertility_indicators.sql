with
    rates as (
        select * rename(mother_age as age, mother_birthplace as birthplace) from {{ ref("fertility_rates") }}
    ),

    moments as ({{ fertility_moments("rates", by=["scenario", "year", "area", "birthplace"]) }}),

    schedules as (
        select
            scenario,
            year,
            area,
            {% for birthplace, suffix in [("all", ""), ("native", "_native"), ("foreign", "_foreign")] %}
                max(tfr) filter (where birthplace = '{{ birthplace }}') as tfr{{ suffix }},
                max(mean_age) filter (
                    where birthplace = '{{ birthplace }}'
                ) as mean_age_at_childbearing{{ suffix }},
            {% endfor %}
            max(median_age) filter (where birthplace = 'all') as median_age_at_childbearing,
            max(interquartile_range) filter (where birthplace = 'all') as interquartile_range_of_childbearing
        from moments
        group by scenario, year, area
    ),

    general as (
        select
            scenario,
            year,
            area,
            1000 * {{ ratio("sum(fertility_rate * exposure)", "sum(exposure)") }} as general_fertility_rate
        from rates
        where birthplace = 'all'
        group by scenario, year, area
    ),

    births as (
        select
            scenario,
            year,
            area,
            100
            * {{ ratio("sum(births) filter (where sex = 'male')", "sum(births) filter (where sex = 'female')") }}
            as sex_ratio_at_birth,
            100
            * {{ ratio("sum(births) filter (where mother_birthplace = 'foreign')", "sum(births)") }}
            as births_to_foreign_born_mothers
        from {{ ref("births") }}
        group by scenario, year, area
    )

select 'all' as sex, *
from births
left join schedules using (scenario, year, area)
left join general using (scenario, year, area)
