-- One row per year, area, child's sex, and mother's birthplace and Lexis triangle.
with by_age as ({{ summed_into_areas(ref("stg_births"), "births") }}) {{ as_triangles("by_age", ["births"]) }}
