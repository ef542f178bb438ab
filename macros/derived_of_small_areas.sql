{#
    The rows of `derived_cells` for small areas and groups. `large` has the `population` and the `plain` value of
    their parents, which is without the `factors` of plans. The rates are not for the `unhoused`.
#}
{% macro derived_of_small_areas(large, factors, unhoused) -%}
    {%- set cell = "quantity, category, sex, age" -%}
    with
        members as (select distinct member, projected_parent from {{ source("inputs", "small_areas") }}),

        -- A group's member may be a region, which has a population of its own.
        member_people as not materialized(
            select scenario, year, area as member, sex, age, population
            from {{ ref("population") }}
            where area in (select member from members) and exists (from {{ ref("derived_rates") }})
        ),

        left_out as (
            select
                scenario,
                year,
                member,
                projected_parent,
                quantity,
                sex,
                age,
                least(unhoused, population) as left_out
            from (select * rename(area as member) from {{ unhoused }})
            inner join member_people using (scenario, year, member, sex, age)
            inner join members using (member)
        ),

        relative as (
            select
                scenario,
                year,
                member,
                projected_parent,
                {{ cell }},
                population - coalesce(left_out, 0) as covered,
                relative
            from
                (
                    select
                        * exclude (area, relative),
                        area as member,
                        {{ schedule_ages("relative") }} as age,
                        unnest(relative) as relative
                    from {{ ref("relative_rates") }}
                )
            inner join member_people using (member, sex, age)
            inner join members using (member)
            left join left_out using (scenario, year, member, projected_parent, quantity, sex, age)
            where year between first_year and last_year
        ),

        scaled as (
            select
                * exclude (covered, projected_parent, relative),
                relative * coalesce(
                    {{ ratio("sum(covered) over siblings", "sum(covered * relative) over siblings") }}, 1
                ) as relative
            from relative
            window siblings as (partition by scenario, year, projected_parent, {{ cell }})
        ),

        parent_rates as (
            select
                scenario,
                year,
                projected_parent,
                {{ cell }},
                coalesce({{ ratio("plain", "(population - coalesce(left_out, 0))") }}, 0) as rate
            from (select * rename(area as projected_parent) from {{ large }})
            left join
                (
                    select scenario, year, projected_parent, quantity, sex, age, sum(left_out) as left_out
                    from left_out
                    group by all
                ) using (scenario, year, projected_parent, quantity, sex, age)
            where projected_parent in (select projected_parent from members)
        )

    select
        scenario,
        year,
        area,
        {{ cell }},
        sum(share * population) as population,
        sum(
            share * (population - coalesce(left_out, 0)) * rate * coalesce(relative, 1) * coalesce(factor, 1)
        ) as value
    from member_people
    inner join {{ source("inputs", "small_areas") }} using (member)
    inner join parent_rates using (scenario, year, projected_parent, sex, age)
    left join left_out using (scenario, year, member, projected_parent, quantity, sex, age)
    left join scaled using (scenario, year, member, {{ cell }})
    left join
        (select * rename(area as member) from {{ factors }}) using (
            scenario, year, member, quantity, sex, age
        )
    where (scenario, year, area) in (select (scenario, year, area) from {{ small_area_stocks() }})
    group by all
{%- endmacro %}
