-- One row per hypothesis, sex and birthplace: the recent value that its path starts from, and any estimate
-- of its first year.
with
    base_rates as (select * from {{ ref("base_fertility_rates") }} where is_nation),

    moments as (
        select
            birthplace,
            tfr,
            mean_age as mean_age_at_childbearing,
            -- The ages of a year are spread over it, so even a single age has some variance.
            greatest(variance, 1) as variance_of_age_at_childbearing
        from ({{ fertility_moments("base_rates", by=["birthplace"]) }})
    ),

    male_shares as (
        select {{ ratio("sum(births) filter (where sex = 'male')", "sum(births)") }} as share
        from {{ ref("observed_births") }}
        where area = {{ the_nation() }} and year in {{ window_years("sex_ratio_years") }}
        group by year
    ),

    flows as (
        select *
        from {{ ref("recent_migration_rates") }}
        where is_nation and flow in ('immigration', 'emigration')
    ),

    recent as (
        select hypothesis, 'all' as sex, birthplace, value
        from (unpivot moments on columns(* exclude birthplace) into name hypothesis value value)
        union all
        select 'male_share_of_births', 'all', 'all', avg(share)
        from male_shares
        union all
        select flow, 'all', birthplace, sum(migrants) / count(distinct year)
        from flows
        group by all
        union all
        select 'emigration_intensity', sex, birthplace, sum(rate) / count(distinct year)
        from flows
        where flow = 'emigration'
        group by all
        union all
        select 'internal_migration_level', 'all', 'all', 1
    )

select 'recent' as kind, *
from recent
union all
select 'first_year', flow, 'all', birthplace, migrants
from {{ ref("first_year_flows") }}
