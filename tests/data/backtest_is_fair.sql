with
    errors as (select * from {{ ref("backtest_errors") }}),

    cases as (
        select
            base_year,
            year,
            area,
            age_group,
            count(*) as methods,
            count(distinct observed) as truths,
            bool_and(lower <= upper) as is_ordered
        from errors
        group by all
    )

select 'a method lacks a case' as what, base_year, year, area
from cases
where
    methods <> (select count(distinct method) from errors)
    or truths <> 1
    or year <= base_year
    or not is_ordered
union all
select 'the scores lack cases', null, null, null
where
    (select count(*) from errors)
    is distinct from (select coalesce(sum(cases), 0) from {{ ref("backtest_scores") }})
