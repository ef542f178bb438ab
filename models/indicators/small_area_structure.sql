-- Where an age bound falls inside an age group, the group is split as the parent's single ages are, in the
-- same scenario, year and sex. So the small areas' bands add up to their parent's.
{% set keys = "scenario, year, area, level" %}
with
    members as (select * from {{ source("inputs", "small_areas") }}),

    parent_ages as (
        select
            scenario,
            year,
            area as parent,
            sex,
            age,
            if(age < 5, least(age, 1), age - age % 5) as first_age,
            population
        from {{ ref("population_by_age") }}
        where area in (select parent from members)
    ),

    parent_shares as (
        select
            scenario,
            year,
            parent,
            sex,
            first_age,
            {{ ratio("sum(population * " ~ is_young("age") ~ "::integer)", "sum(population)") }}
            as young_share,
            {{ ratio("sum(population * " ~ is_old("age") ~ "::integer)", "sum(population)") }} as old_share
        from parent_ages
        group by all
    ),

    -- A group in which the parent has nobody is split evenly.
    bands as (
        select
            scenario,
            year,
            member,
            sex,
            sum(population) as people,
            sum(population * coalesce(young_share, {{ share_of_group_below("working_age_start") }})) as young,
            sum(population * coalesce(old_share, 1 - {{ share_of_group_below("old_age_start") }})) as old,
            sum(population) filter (where first_age < 15) as under_15,
            sum((first_age + {{ age_group_width("first_age") }} / 2) * population) as years
        from {{ ref("small_area_population") }}
        inner join (select * from members where area = member) using (area)
        left join parent_shares using (scenario, year, parent, sex, first_age)
        group by all
    ),

    sums as (
        select
            {{ keys }},
            coalesce(bands.sex, 'all') as sex,
            sum(columns(['people', 'young', 'old', 'under_15', 'years'])),
            greatest(round(sum(people - young - old), 9), 0) as working,
            greatest(round(sum(people - under_15 - old), 9), 0) as working_from_15
        from bands
        inner join members using (member)
        group by {{ keys }}, rollup (bands.sex)
    )

select
    {{ keys }},
    sex,
    people as population,
    {{ ratio("years", "people") }} as mean_age,
    {{ age_band_ratios() }},
    100 * {{ ratio("under_15", "people") }} as share_under_15,
    100 * {{ ratio("old", "working_from_15") }} as old_age_dependency_from_15
from sums
