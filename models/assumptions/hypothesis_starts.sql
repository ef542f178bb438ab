with
    observed as (select * from {{ ref("observed_hypotheses") }}),

    base_rates as (select *, null::integer as year from {{ ref("base_fertility_rates") }} where is_nation),

    base_moments as ({{ fertility_moments("base_rates", by=["year", "birthplace"]) }}),

    all_women as (
        select {{ ratio("sum(births)", "sum(exposure)") }} as rate
        from {{ ref("observed_fertility_rates") }}
        where
            area = {{ the_nation() }}
            and birthplace = 'all'
            and year in {{ window_years("fertility_base_years") }}
        group by age
    ),

    whole_fertility as (
        select *
        from {{ ref("observed_fertility_rates") }}
        where area = {{ the_nation() }} and birthplace = 'all'
    ),

    whole_moments as ({{ fertility_moments("whole_fertility", by=["year", "birthplace"]) }}),

    death_rates as (select * from {{ ref("observed_death_rates") }} where area = {{ the_nation() }}),

    whole_mortality as ({{ both_sexes_death_rates("death_rates", by=["year"]) }}),

    trend_moments as ({{ fertility_moments(ref("fertility_age_trends"), by=["year", "birthplace"]) }}),

    windows as (
        select
            hypothesis,
            if(
                hypothesis <> 'male_share_of_births' and exists {{ window_years("flow_level_years") }},
                'flow_level_years',
                own_window
            ) as window_name
        from
            (
                values
                    ('male_share_of_births', 'sex_ratio_years'),
                    ('immigration', 'immigration_years'),
                    ('emigration', 'emigration_years'),
                    ('emigration_intensity', 'emigration_years')
            ) as windows(hypothesis, own_window)
    ),

    -- A small population's share of boys is mostly chance. Its own has full weight from 2,500 births.
    boys as (
        select 'male_share_of_births' as hypothesis, {{ own_weight("sum(births) / 25") }} as own
        from whole_fertility
        where year in {{ window_years("sex_ratio_years") }}
    ),

    recent as (
        {{ moments_as_hypotheses("base_moments") }}
        union all
        select hypothesis, sex, birthplace, null, avg(coalesce(own * value + (1 - own) * 0.515, value))
        from observed
        inner join windows using (hypothesis)
        left join boys using (hypothesis)
        inner join {{ source("inputs", "windows") }} using (window_name, year)
        group by all
        union all
        select 'male_share_of_births', 'all', 'all', null, 105 / 205
        where not exists {{ window_years("sex_ratio_years") }}
        union all
        select 'tfr', 'all', 'all', null, coalesce(sum(rate), (select avg(tfr) from base_moments))
        from all_women
        having exists (select * from base_rates where birthplace <> 'all')
        union all
        select 'male_share_of_' || replace(flow, 'ation', 'ants'), 'all', birthplace, null, share
        from {{ ref("migration_sex_shares") }}
        where sex = 'male'
        union all
        select 'internal_migration_level', 'all', 'all', null, 1
        union all
        -- A flow with no history starts from nobody.
        select distinct hypothesis, if(hypothesis = 'emigration_intensity', sex, 'all'), birthplace, null, 0
        from windows
        cross join {{ ref("base_population") }}
        where
            hypothesis <> 'male_share_of_births'
            and window_name not in (select window_name from {{ source("inputs", "windows") }})
    )

select 'recent' as kind, *
from recent
union all
select 'observed', *
from observed
union all
select 'observed', name, 'all', 'all', year, value
from
    (
        unpivot (select * from {{ ref("observed_balances") }} where is_nation) on population,
        births,
        net_migration_rate
    )
union all
select 'observed_together', *
from ({{ moments_as_hypotheses("whole_moments") }})
union all
select 'observed_together', 'life_expectancy_at_birth', 'all', 'all', year, life_expectancy
from ({{ life_table("whole_mortality", by=["year"]) }})
where age = 0
union all
select 'observed_together', hypothesis, 'all', 'all', year, sum(value)
from observed
where hypothesis in ('immigration', 'emigration')
group by all
union all
select if(is_left_out, 'left_out', 'kept'), component, 'all', 'all', year, 1
from {{ source("inputs", "unusual_years") }}
where area = {{ the_nation() }} and is_left_out is not null
union all
select 'regional_shock', component, 'all', 'all', year, regional_rate
from {{ source("inputs", "unusual_years") }}
where regional_rate is not null
union all
select 'trend', *
from ({{ moments_as_hypotheses("trend_moments") }})
union all
select 'first_year', flow, 'all', birthplace, {{ setting("base_year", "integer") }}, migrants
from {{ ref("first_year_flows") }}
