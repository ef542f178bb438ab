{% set keys = "scenario, year, area, level" %}
with
    components as (
        select
            *,
            -- The mean of those in the group on 1 January, or born in the year, wherever they are by its end.
            (population_start + births + population_end - ageing_in + ageing_out) / 2 as exposure,
            {{ age_group_width("first_age") }} as width
        from {{ ref("small_area_components") }}
    ),

    observed as (
        select 'observed' as scenario, *, {{ age_group_width("first_age") }} as width
        from {{ ref("small_area_events") }}
    ),

    mothers as (
        select {{ keys }}, first_age, births_to_mothers as births, exposure
        from components
        where sex = 'female'
        union all
        select {{ keys }}, first_age, events, exposure
        from observed
        where event = 'births'
    ),

    dying_by_sex as (
        select {{ keys }}, sex, first_age, width, deaths, exposure
        from components
        union all
        select {{ keys }}, sex, first_age, width, events, exposure
        from observed
        where event = 'deaths'
    ),

    dying as (
        select
            {{ keys }},
            coalesce(dying_by_sex.sex, 'all') as sex,
            first_age,
            width,
            sum(deaths) as deaths,
            sum(exposure) as exposure
        from dying_by_sex
        group by {{ keys }}, first_age, width, rollup (dying_by_sex.sex)
    ),

    -- Births are known by the mother's sex alone.
    past_events as (
        select
            {{ keys }},
            coalesce(observed.sex, 'all') as sex,
            if(observed.sex is null, sum(events) filter (where event = 'births'), null) as births,
            sum(events) filter (where event = 'deaths') as deaths,
            births - deaths as natural_increase,
            sum(events) filter (where event = 'immigration')
            - sum(events) filter (where event = 'emigration') as net_migration
        from observed
        group by {{ keys }}, rollup (observed.sex)
    ),

    stocks as (select * from {{ ref("small_area_structure") }}),

    events as (
        select
            {{ keys }},
            coalesce(components.sex, 'all') as sex,
            sum(births) as births,
            sum(deaths) as deaths,
            sum(births - deaths) as natural_increase,
            sum(immigration - emigration) as net_migration,
            sum(
                rest_of_country_in
                + other_parents_in
                + within_parent_in
                - rest_of_country_out
                - other_parents_out
                - within_parent_out
            ) as net_internal_migration
        from components
        group by {{ keys }}, rollup (components.sex)
    ),

    parents as (select area, parent from {{ ref("small_areas") }}),

    -- Age groups give each indicator with a bias, which the difference from the parent's is free of.
    grouped_fertility as (
        select
            {{ keys }},
            5 * sum(rate) as tfr,
            {{ ratio("sum((first_age + 3) * rate)", "sum(rate)") }} as mean_age
        from
            (
                select {{ keys }}, first_age, {{ ratio("births", "exposure") }} as rate
                from mothers
                union all
                select scenario, year, parent, null, first_age, {{ ratio("sum(births)", "sum(exposure)") }}
                from mothers
                inner join parents using (area)
                where area in (select member from {{ source("inputs", "small_areas") }})
                group by all
            )
        where first_age between 15 and 45
        group by all
    ),

    parent_fertility as (
        select
            scenario,
            year,
            area as parent,
            {{ ratio("max(value) filter (where indicator = 'tfr')", "tfr") }} as scale,
            max(value) filter (where indicator = 'mean_age_at_childbearing') - mean_age as shift
        from grouped_fertility
        inner join {{ ref("indicators") }} using (scenario, year, area)
        where indicator in ('tfr', 'mean_age_at_childbearing') and sex = 'all'
        group by scenario, year, area, tfr, mean_age
    ),

    fertility as (
        select
            {{ keys }},
            'all' as sex,
            tfr * coalesce(scale, 1) as tfr,
            mean_age + coalesce(shift, 0) as mean_age_at_childbearing
        from grouped_fertility
        inner join parents using (area)
        left join parent_fertility using (scenario, year, parent)
    ),

    parent_rates as (
        select
            scenario,
            year,
            parent,
            sex,
            first_age,
            width,
            coalesce({{ ratio("sum(deaths)", "sum(exposure)") }}, 0) as rate
        from dying
        inner join parents using (area)
        where area in (select member from {{ source("inputs", "small_areas") }})
        group by all
    ),

    rates as (
        select
            scenario, year, area, sex, first_age, width, if(exposure > 0.01, deaths / exposure, rate) as rate
        from dying
        inner join parents using (area)
        inner join parent_rates using (scenario, year, parent, sex, first_age, width)
        union all
        select *
        from parent_rates
    ),

    abridged as (
        select scenario, year, area, sex, sum(width * exp(width * rate / 2 - hazard)) as years
        from
            (
                select
                    *,
                    sum(width * rate) over (
                        partition by scenario, year, area, sex order by first_age
                    ) as hazard
                from rates
            )
        group by all
    ),

    mortality as (
        select
            scenario,
            year,
            own.area,
            areas.level,
            sex,
            life_expectancy + own.years - whole.years as life_expectancy_at_birth
        from abridged as own
        inner join {{ ref("small_areas") }} as areas using (area)
        inner join
            (select * rename(area as parent) from abridged) as whole using (scenario, year, parent, sex)
        inner join
            (
                select scenario, year, area as parent, sex, life_expectancy
                from {{ ref("life_tables") }}
                where age = 0
            ) using (scenario, year, parent, sex)
    ),

    all_topics as (
        {% for topic in ["stocks", "events", "past_events", "fertility", "mortality"] %}
            select *
            from
                (unpivot {{ topic }} on columns(* exclude ({{ keys }}, sex)) into name indicator value value)
                {{ "union all by name" if not loop.last }}
        {% endfor %}
    )

select
    {{ keys }},
    sex,
    indicator,
    {{ rounded("value") }} as value,
    coalesce(unit, 'per cent') as unit,
    case
        when indicator = 'share_young'
        then {{ splits_a_group("working_age_start") }}
        when indicator in ('share_old', 'old_age_dependency_from_15')
        then {{ splits_a_group("old_age_start") }}
        when indicator in ('share_working_age', 'ageing_index') or indicator like '%dependency'
        then {{ splits_a_group("working_age_start") }} or {{ splits_a_group("old_age_start") }}
        else false
    end as is_estimated
from all_topics
left join {{ ref("indicator_definitions") }} using (indicator)
