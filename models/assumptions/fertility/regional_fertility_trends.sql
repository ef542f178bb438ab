-- A parameter starts from its value in the base years, and grows from there as its log trend does.
{% set series = "area, birthplace, parameter" %}
with
    parameters as (select * from {{ ref("regional_fertility_parameters") }}),

    history as (select * from parameters where year is not null),

    starts as (select {{ series }}, value as start from parameters where year is null),

    projected_years as (select year from {{ ref("projection_years") }} where is_regional),

    years as (
        select year
        from projected_years
        union all
        {{ window_years("fertility_base_years") }}
    ),

    lines as ({{ log_trend("history", by=["area", "birthplace", "parameter"], future="years") }}),

    at_base as (
        select {{ series }}, avg(trend) as base_trend
        from lines
        where year in {{ window_years("fertility_base_years") }}
        group by all
    ),

    trends as (
        select {{ series }}, year, start * if(base_trend > 0, trend / base_trend, 1) as trend
        from starts
        cross join projected_years
        left join lines using ({{ series }}, year)
        left join at_base using ({{ series }})
        union all
        select {{ series }}, year, start
        from starts
        cross join (select min(year) - 1 as year from projected_years having count(*) > 0)
    )

    {{ within_range("trends") }}
