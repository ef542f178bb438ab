-- A region's net migration includes its internal moves, and is unknown in a year that lacks their table.
-- Its rate leaves out the people who are projected apart.
with
    people as (
        select year, area, sum(population) as population from {{ ref("observed_population") }} group by all
    ),

    apart as (select year, area, sum(apart) as apart from {{ ref("people_apart") }} group by all),

    births as (select year, area, sum(births) as births from {{ ref("observed_births") }} group by all),

    flows as (
        select
            year,
            area,
            sum(immigration) - sum(emigration) as abroad,
            sum(internal_in) - sum(internal_out) as inside
        from {{ ref("observed_migration") }}
        group by all
    )

select
    year,
    area,
    is_nation,
    people.population,
    (lead(people.population) over years - people.population) / (lead(year) over years - year) as growth,
    if(year < {{ setting("base_year") }}, births, null) as births,
    if(
        year < {{ setting("base_year") }}
        and (is_nation or inside is not null or not exists {{ window_years("internal_intensity_years") }}),
        {{ ratio("abroad + if(is_nation, 0, coalesce(inside, 0))", "people.population - coalesce(apart, 0)") }},
        null
    ) as net_migration_rate,
    {{ ratio("abroad", "people.population - coalesce(apart, 0)") }} as net_rate_abroad,
    {{ is_left_out("'migration'", "people.area", "people.year") }} as is_left_out
from people
inner join {{ source("inputs", "areas") }} using (area)
left join apart using (year, area)
left join births using (year, area)
left join flows using (year, area)
where (is_nation or is_region) and year <= {{ setting("base_year") }}
window years as (partition by area order by year)
