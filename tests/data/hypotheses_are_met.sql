with
    accounts as (
        select
            *, year - birth_year as cohort_age, (population_start + births + population_end) / 2 as exposure
        from {{ ref("components") }}
        where area = {{ the_nation() }}
    ),

    -- A cohort's rate is the mean of those of its two ages, so the cohorts' rates also sum to the TFR.
    mothers as (
        select
            scenario,
            year,
            mother_birthplace as birthplace,
            mother_birth_year as birth_year,
            sum(births) as children
        from {{ ref("births") }}
        where area = {{ the_nation() }}
        group by all
    ),

    -- Each cohort's death rate gives the ratio of two neighbouring Lx, and their sum is e0.
    death_rates as (
        select
            scenario,
            year,
            sex,
            cohort_age,
            {{ ratio("sum(deaths)", "sum(exposure)") }} as rate,
            sum(exposure) as people
        from accounts
        group by scenario, year, sex, cohort_age
    ),

    stationary as (
        select
            *,
            product(if(cohort_age = 100, 1 / rate - 0.5, (2 - rate) / (2 + rate))) over (
                partition by scenario, year, sex order by cohort_age
            ) as person_years
        from death_rates
    ),

    -- The last column is the smallest cohort that a rate rests on. Rounding is not negligible in a tiny one.
    recomputed as (
        select
            scenario,
            year,
            'tfr' as hypothesis,
            'all' as sex,
            birthplace,
            sum({{ ratio("children", "exposure") }}) as result,
            min(exposure) as people
        from accounts
        left join mothers using (scenario, year, birthplace, birth_year)
        where sex = 'female' and cohort_age between 15 and 50
        group by scenario, year, birthplace
        union all
        select scenario, year, 'life_expectancy_at_birth', sex, 'all', sum(person_years), min(people)
        from stationary
        group by scenario, year, sex
        union all
        select
            scenario,
            year,
            'male_share_of_births',
            'all',
            'all',
            {{ ratio("sum(births) filter (where sex = 'male')", "sum(births)") }},
            sum(births)
        from accounts
        group by scenario, year
        union all
        select
            scenario,
            year,
            'emigration_intensity',
            sex,
            birthplace,
            sum({{ ratio("emigration", "exposure") }}),
            min(least(exposure, population_end)) filter (where cohort_age < 100 or exposure > 0)
        from accounts
        group by scenario, year, sex, birthplace
        {% for flow, migrants in [("immigration", "immigrants"), ("emigration", "emigrants")] %}
            union all
            select
                scenario,
                year,
                'male_share_of_{{ migrants }}',
                'all',
                birthplace,
                {{ ratio("sum(" ~ flow ~ ") filter (where sex = 'male')", "sum(" ~ flow ~ ")") }},
                sum({{ flow }})
            from accounts
            group by scenario, year, birthplace
            union all
            select scenario, year, '{{ flow }}', 'all', birthplace, sum({{ flow }}), 1
            from accounts
            group by scenario, year, birthplace
        {% endfor %}
        union all
        select
            scenario,
            year,
            'mean_age_at_childbearing',
            'all',
            mother_birthplace,
            {{ ratio("sum((mother_age + 0.5) * fertility_rate)", "sum(fertility_rate)") }},
            min(exposure) * sum(fertility_rate) / 50
        from {{ ref("fertility_rates") }}
        where area = {{ the_nation() }}
        group by scenario, year, mother_birthplace
        union all
        select scenario, year, 'net_migration', 'all', 'all', sum(immigration - emigration), 1
        from accounts
        group by scenario, year
        union all
        select scenario, year, indicator, sex, 'all', value, 1
        from {{ ref("indicators") }}
        where area = {{ the_nation() }} and indicator in ('tfr', 'life_expectancy_at_birth')
    )

select scenario, year, hypothesis, sex, birthplace, value, result
from {{ ref("hypotheses") }}
left join recomputed using (scenario, year, hypothesis, sex, birthplace)
where
    hypothesis in (select hypothesis from recomputed)
    and not (
        {{ has_area_rows() }}
        and (
            {{ setting("area_changes", "varchar") }} = 'add_up'
            or exists (from {{ source("inputs", "special_people") }})
        )
    )
    and coalesce(people, 1) > 1e-3
    and {{ differ("value", "result", "2e-6 + 2e-4 / coalesce(people, 1)") }}
