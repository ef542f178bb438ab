with
    by_age as (
        {{ summed_into_areas(source("inputs", "births"), "births") }}
    ) {{ as_triangles("by_age", ["births"]) }}
