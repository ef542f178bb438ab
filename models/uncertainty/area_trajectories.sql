-- The trajectories ignore the areas' central hypotheses. So each area's are moved by the gap between its
-- constrained accounts and the undisturbed run: stocks by a factor, and events by a difference.
-- Special populations are taken as certain.
{{ config(materialized="ephemeral") }}
{% set events = ["births", "deaths", "net_migration", "net_internal_migration"] %}
with
    members as (
        select area, member
        from {{ ref("area_members") }}
        where (area = {{ the_nation() }}) = (member = {{ the_nation() }})
    ),

    runs as (
        select *
        from (select * rename(area as member) from {{ ref("trajectories") }})
        inner join members using (member)
    ),

    undisturbed as (
        select
            year,
            area,
            sex,
            count(*) as parts,
            {{ sum_of_schedules("people") }} as people,
            {% for event in events %} sum({{ event }}) as {{ event }}, {% endfor %}
        from runs
        where trajectory = 0
        group by year, area, sex
    ),

    accounts as (select * from {{ ref("constrained_accounts") }} where scenario = 'central'),

    special as (
        select year, area, sex, age, sum(population) as special
        from {{ ref("special_populations") }}
        where scenario = 'central'
        group by all
    ),

    stocks as (
        select
            year, area, sex, band, sum(people) as people, sum(least(coalesce(special, 0), people)) as special
        from
            (
                select year, area, sex, age, sum(population) as people
                from {{ of_large_areas(ref("population")) }}
                where scenario = 'central' and {{ has_area_rows() }}
                group by all
            )
        left join special using (year, area, sex, age)
        inner join {{ ref("trajectory_bands") }} using (age)
        group by all
    ),

    factors as (
        select
            year,
            area,
            sex,
            list(
                coalesce({{ ratio("stocks.people - special", "undisturbed.people[band]") }}, 1) order by band
            ) as factors,
            list(special / parts order by band) as special
        from stocks
        inner join undisturbed using (year, area, sex)
        group by year, area, sex
    ),

    constrained as (
        select
            year,
            area,
            sex,
            sum(opening) filter (where cohort_age = 0) as births,
            sum(deaths) as deaths,
            sum(immigration - emigration) as net_migration,
            sum(internal_in - internal_out) as net_internal_migration
        from accounts
        group by year, area, sex
    )

select
    trajectory,
    year,
    area,
    sex,
    if(
        factors is null, runs.people, list_transform(runs.people, lambda x, i:x * factors[i] + special[i])
    ) as people,
    {% for event in events %}
        runs.{{ event }}
        + coalesce((constrained.{{ event }} - undisturbed.{{ event }}) / parts, 0) as {{ event }},
    {% endfor %}
    tfr,
    life_expectancy_at_birth
from runs
left join factors using (year, area, sex)
left join constrained using (year, area, sex)
left join (select * exclude (people) from undisturbed) as undisturbed using (year, area, sex)
where trajectory > 0
