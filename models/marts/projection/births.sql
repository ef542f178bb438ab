with
    sex_shares as (
        select scenario, year, sexes.sex, if(sexes.sex = 'male', value, 1 - value) as share
        from {{ ref("hypothesis_paths") }}
        cross join (values ('female'), ('male')) as sexes(sex)
        where hypothesis = 'male_share_of_births'
    ),

    all_years as (
        select 'observed' as scenario, observed.*, level
        from {{ ref("observed_births") }} as observed
        inner join {{ source("inputs", "areas") }} using (area)
        union all by name
        select * exclude (exposure, share) replace (births * share as births)
        from {{ ref("projected_births") }}
        inner join sex_shares using (scenario, year)
    )

select
    scenario,
    year,
    area,
    level,
    sex,
    birthplace as mother_birthplace,
    age as mother_age,
    year - cohort_age as mother_birth_year,
    {{ rounded("births") }} as births
from all_years
