with
    by_sex as (
        select
            trajectory,
            year,
            area,
            sex,
            {% for age in range(0, 100, 5) %}
                sum({{ people_aged(age, age + 4) }}) as {{ adapter.quote(age ~ "-" ~ (age + 4)) }},
            {% endfor %}
            sum({{ people_aged(100) }}) as "100+",
            sum(list_sum(people)) as "all"
        from {{ ref("area_trajectories") }}
        cross join {{ bands_by_age() }}
        group by trajectory, year, area, sex
    ),

    age_groups as ({{ with_both_sexes("by_sex") }}),

    from_trajectories as (
        select * rename(measure as age_group) from ({{ quantiles("age_groups", by=["year", "area", "sex"]) }})
    ),

    -- The total has no first age.
    central as (
        select year, area, first_age, {{ five_year_group("first_age") }} as age_group, sum(people) as people
        from
            (
                select year, area, age - age % 5 as first_age, population as people
                from {{ of_large_areas(ref("population")) }}
                where scenario = 'central'
                union all
                select year, area, first_age - first_age % 5, population
                from {{ ref("small_area_population") }}
                where scenario = 'central'
            )
        where exists (from {{ ref("trajectories") }})
        group by year, area, rollup (first_age)
    ),

    anchors as (
        select
            year,
            area as anchor,
            age_group,
            list(coalesce({{ ratio("value", "people") }}, 1) order by quantile) as factors
        from from_trajectories
        inner join central using (year, area, age_group)
        where sex = 'all'
        group by year, area, age_group
    ),

    spreads as (
        select
            year,
            area,
            age_group,
            people,
            factors,
            {{ setting("uncertainty_scale") }} * {{ share_spread() }} as own_spread
        from (select *, year - {{ setting("base_year") }} as ahead from central)
        inner join {{ ref("share_spreads") }} using (area)
        inner join anchors using (year, anchor, age_group)
    ),

    -- The two errors add as independent ones, in cube roots, where small counts are about normal.
    from_shares as (
        select
            year,
            area,
            'all' as sex,
            age_group,
            quantile,
            people * pow(
                greatest(middle + sign(z) * sqrt(pow(root - middle, 2) + pow(z * own_spread / 3, 2)), 0), 3
            ) as value
        from
            (
                select
                    *,
                    unnest({{ quantile_levels() }}) as quantile,
                    unnest([-1.96, -1.2816, 0, 1.2816, 1.96]::double[]) as z,
                    cbrt(unnest(factors)) as root,
                    cbrt(factors[3]) as middle
                from spreads
            )
    )

select
    year,
    area,
    level,
    sex,
    age_group,
    quantile,
    {{ rounded("value") }} as population,
    {{ stock_date() }} as date
from
    (
        select *
        from from_trajectories
        union all by name
        select *
        from from_shares
    )
inner join {{ ref("areas") }} using (area)
