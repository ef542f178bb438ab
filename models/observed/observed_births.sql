-- One row per year, area, child's sex, and mother's birthplace and Lexis triangle.
select * rename(value as births) from ({{ observed_triangles(ref("stg_births")) }})
