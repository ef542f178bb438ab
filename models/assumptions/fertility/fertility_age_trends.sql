-- Empty unless the setting fertility_method is age_trends.
with
    history as (
        select year, birthplace, age, fertility_rate as value
        from {{ ref("observed_fertility_rates") }}
        where
            area = {{ the_nation() }}
            and birthplace in (select birthplace from {{ ref("base_population") }})
            and year in {{ window_years("fertility_trend_years") }}
            and {{ setting("fertility_method", "varchar") }} = 'age_trends'
    )

select year, birthplace, age, greatest(trend, 0) as fertility_rate, trend < 0 as is_bounded
from ({{ log_trend("history", by=["birthplace", "age"], future=ref("projection_years"), corrected=true) }})
