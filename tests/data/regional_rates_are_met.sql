{% set cell = "scenario, year, area, sex, birthplace, cohort_age" %}
{% set ages = "(partition by scenario, year, area, sex order by age)" %}
with
    accounts as (
        select
            *, year - birth_year as cohort_age, (population_start + births + population_end) / 2 as exposure
        from {{ ref("components") }}
        where
            area in (select area from {{ source("inputs", "areas") }} where is_region)
            and not {{ has_area_rows() }}
    ),

    mothers as (
        select
            scenario,
            year,
            area,
            'female' as sex,
            mother_birthplace as birthplace,
            year - mother_birth_year as cohort_age,
            sum(births) as children
        from {{ ref("births") }}
        where scenario <> 'observed'
        group by all
    ),

    fertility as (
        select
            year,
            area,
            'female' as sex,
            birthplace,
            age + cohort_less_age as cohort_age,
            sum(relative_rate * {{ cohort_weight() }}) as fertility_rate
        from {{ ref("regional_fertility") }}
        cross join {{ triangles() }}
        group by all
    ),

    lines as (
        select
            year,
            area,
            sex,
            max(value) filter (where parameter = 'brass_level') as alpha,
            max(value) filter (where parameter = 'brass_slope') as beta
        from {{ ref("brass_trends") }}
        group by all
    ),

    regional_survivors as (
        select
            scenario,
            year,
            lines.area,
            sex,
            age,
            years_lived,
            coalesce(1 / (1 + exp(2 * (alpha + beta * {{ brass_logit("(survivors / 1e5)") }}))), 1) as alive
        from {{ ref("life_tables") }} as nation
        inner join lines using (year, sex)
        where nation.area = {{ the_nation() }} and scenario in (select scenario from accounts)
    ),

    stationary as (
        select *, alive * years_lived + lead(alive, 1, 0) over {{ ages }} * (1 - years_lived) as living
        from regional_survivors
    ),

    mortality as (
        select
            scenario,
            year,
            area,
            sex,
            age as cohort_age,
            lag(living, 1, 1) over {{ ages }} + if(age = 100, living, 0) as opening,
            2 * (opening - living) / (opening + living) as death_rate
        from stationary
    ),

    levels as (
        select scenario, year, value as internal_level
        from {{ ref("hypotheses") }}
        where hypothesis = 'internal_migration_level'
    ),

    expected as (
        select
            {{ cell }},
            has_national_rates,
            internal_out,
            exposure
            * internal_rate
            * internal_level
            / coalesce(internal_attractiveness, 1) as expected_internal_out,
            coalesce(mothers.children, 0) as children,
            exposure * coalesce(fertility_rate, 0) as expected_children,
            deaths,
            exposure * death_rate as expected_deaths,
            emigration,
            emigration_differential * emigration_calendar as leaving,
            national_emigration_intensity * leaving as usual_rate,
            sum(emigration - usual_rate * exposure) over nation
            / nullif(sum(exposure) over nation, 0) as added_rate,
            exposure * if(
                {{ setting("migration_smoothing", "varchar") }} = 'keep_peaks'
                and {{ setting("added_migrants", "varchar") }} = 'standard_ages',
                usual_rate + greatest(added_rate, 0),
                leaving
            )
            / coalesce(attractiveness, 1) as expected_emigration
        from accounts
        inner join levels using (scenario, year)
        inner join {{ ref("regional_migration_patterns") }} using (area, sex, birthplace, cohort_age)
        inner join mortality using (scenario, year, area, sex, cohort_age)
        inner join
            (select {{ cell }}, has_national_rates from {{ ref("regional_accounts") }}) using ({{ cell }})
        left join {{ ref("regional_attractiveness") }} using (year, area)
        left join fertility using (year, area, sex, birthplace, cohort_age)
        left join mothers using ({{ cell }})
        window nation as (partition by scenario, year, sex, birthplace, cohort_age)
    ),

    -- One factor for all regions brings their rates to the nation's events.
    scaled as (
        select
            * replace (
                {% for event in ["children", "deaths", "emigration"] %}
                    coalesce(
                        expected_{{ event }}
                        * {{ ratio("sum(" ~ event ~ ") over nation", "sum(expected_" ~ event ~ ") over nation") }},
                        0
                    ) as expected_{{ event }}{{ "," if not loop.last }}
                {% endfor %}
            )
        from expected
        window nation as (partition by scenario, year, sex, birthplace, cohort_age)
    )

select *
from scaled
where
    {{ differ("internal_out", "expected_internal_out", "1e-4") }}
    {% for event, schedule in [("children", "fertility"), ("deaths", "mortality"), ("emigration", "emigration")] %}
        or (
            not has_national_rates
            and {{ differ(event, "expected_" ~ event, "1e-3 + 1e-4 * " ~ event) }}
            and not exists (
                from {{ ref("assumed_schedules") }} as own
                where own.basis in ('central', scenario) and own.schedule = 'regional_{{ schedule }}'
            )
        )
    {% endfor %}
