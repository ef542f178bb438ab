-- An intensity is a sum of rates over the cohorts.
with
    rates as (select * from {{ ref("observed_migration_rates") }}),

    by_sex as (select flow, year, area, sex, birthplace, sum(rate) as intensity from rates group by all),

    movers as (
        select year, area, birthplace, cohort_age, sum(migrants) as migrants, sum(exposure) as exposure
        from rates
        where flow = 'internal_out'
        group by all
    ),

    both_sexes as (
        select year, area, birthplace, coalesce(sum(rate), 0) as intensity
        from ({{ steady_rates("movers", "migrants", "cohort_age", by=["year", "area", "birthplace"]) }})
        group by all
    ),

    emigration as (
        select
            regions.area,
            sex,
            birthplace,
            avg({{ ratio("regions.intensity", "nation.intensity") }}) as differential,
            avg(nation.intensity) as national_intensity
        from by_sex as regions
        inner join by_sex as nation using (flow, year, sex, birthplace)
        where
            flow = 'emigration'
            and nation.area = {{ the_nation() }}
            and year in {{ window_years("emigration_years") }}
        group by all
    ),

    internal as (
        select area, birthplace, avg(intensity) as intensity
        from both_sexes
        where year in {{ window_years("internal_intensity_years") }}
        group by all
    ),

    internal_by_sex as (
        select
            area,
            sex,
            birthplace,
            avg({{ ratio("by_sex.intensity", "both_sexes.intensity") }}) as differential
        from by_sex
        inner join both_sexes using (year, area, birthplace)
        where flow = 'internal_out' and year in {{ window_years("internal_pattern_years") }}
        group by all
    ),

    cells as (select distinct area, sex, birthplace from {{ ref("base_population") }} where not is_nation)

select
    cells.*,
    coalesce(emigration.differential, 1) as emigration_differential,
    coalesce(emigration.national_intensity, 0) as national_emigration_intensity,
    coalesce(internal.intensity, 0) as internal_intensity,
    coalesce(internal_by_sex.differential, 1) as internal_sex_differential
from cells
left join emigration using (area, sex, birthplace)
left join internal using (area, birthplace)
left join internal_by_sex using (area, sex, birthplace)
