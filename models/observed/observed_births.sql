-- One row per year, area, child's sex, and mother's birthplace and Lexis triangle.
with births as ({{ summed_into_areas(ref("stg_births")) }})
select * rename(value as births)
from ({{ as_triangles("births") }})
