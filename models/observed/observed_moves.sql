-- One row per year, pair of regions, sex and birthplace: moves by age, and those in each age's older cohort.
{{ config(materialized="view") }}
select
    year,
    origin,
    destination,
    sex,
    birthplace,
    value as moves,
    coalesce(in_older_cohort, list_transform(value, lambda x:x / 2)) as older
from {{ ref("stg_internal_migration") }}
