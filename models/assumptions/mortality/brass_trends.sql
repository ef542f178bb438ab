-- With the setting brass_parameters at mean, the years' survivors are averaged and give a single line.
with
    windows as (
        select
            if(window_name = 'mortality_trend_years', 'main', 'first_year') as run,
            year,
            if(
                {{ setting("brass_parameters", "varchar") }} = 'mean', max(year) over (partition by run), year
            ) as line_year
        from {{ source("inputs", "windows") }}
        where window_name in ('mortality_trend_years', 'first_year_mortality_trend_years')
    ),

    regions as (
        select
            area,
            {{ setting("brass_first_age", applies_to="areas.area") }} as first_age,
            {{ setting("brass_last_age", applies_to="areas.area") }} as last_age
        from {{ source("inputs", "areas") }} as areas
        where is_region
    ),

    tables as (
        select run, line_year as year, area, sex, age, avg(survivors) as survivors
        from {{ ref("observed_life_tables") }}
        inner join windows using (year)
        group by all
    ),

    pairs as (
        select tables.*, nation.survivors as standard
        from tables
        inner join regions using (area)
        inner join tables as nation using (run, year, sex, age)
        where nation.area = {{ the_nation() }} and age between first_age and last_age
    ),

    history as ({{ brass_lines("pairs", by=["run", "year", "area", "sex"]) }}),

    future as (select run, year from {{ ref("projection_years") }} where is_regional),

    lines as (
        {{ log_trend("history", by=["run", "area", "sex", "parameter"], future="future", shared=["run"]) }}
    ),

    -- With no history, every region has the nation's table.
    trends as (
        select *
        from lines
        union all by name
        select run, year, area, sex, parameter, trend
        from
            future,
            regions,
            (values ('female'), ('male')) as sexes(sex),
            (values ('brass_level', 0), ('brass_slope', 1)) as same(parameter, trend)
        where not exists (from windows)
    )

    {{ within_range("trends") }}
