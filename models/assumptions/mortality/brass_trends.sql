-- One row per region, sex, Brass parameter and projected year.
with
    windows as (
        select if(window_name = 'mortality_trend_years', 'main', 'first_year') as run, year
        from {{ ref("stg_windows") }}
        where window_name in ('mortality_trend_years', 'first_year_mortality_trend_years')
    ),

    regions as (
        select
            area,
            {{ setting("brass_first_age", applies_to="areas.area") }} as first_age,
            {{ setting("brass_last_age", applies_to="areas.area") }} as last_age
        from {{ ref("stg_areas") }} as areas
        where is_region
    ),

    -- The logit is undefined until someone has died, which in a small region can be late.
    logits as (
        select
            year,
            area,
            sex,
            age,
            {{ brass_logit("if(survivors > 0 and survivors < 1, survivors, null)") }} as logit
        from {{ ref("observed_life_tables") }}
        where year in (select year from windows)
    ),

    -- A year that gives no line counts as equal to the nation.
    regressions as (
        select
            logits.year,
            logits.area,
            logits.sex,
            coalesce(nullif(regr_intercept(logits.logit, nation.logit), 'nan'), 0) as brass_level,
            coalesce(nullif(regr_slope(logits.logit, nation.logit), 'nan'), 1) as brass_slope
        from logits
        inner join regions using (area)
        inner join logits as nation using (year, sex, age)
        where nation.area = {{ the_nation() }} and age between first_age and last_age
        group by all
    ),

    history as (
        select *
        from (unpivot regressions on brass_level, brass_slope into name parameter value value)
        inner join windows using (year)
    ),

    future as (select run, year from {{ ref("projection_years") }} where is_regional),

    trends as (
        {{ log_trend("history", by=["run", "area", "sex", "parameter"], future="future", shared=["run"]) }}
    )

    {{ within_range("trends") }}
