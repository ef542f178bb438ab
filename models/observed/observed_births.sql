with by_age as ({{ summed_into_areas(ref("stg_births"), "births") }}) {{ as_triangles("by_age", ["births"]) }}
