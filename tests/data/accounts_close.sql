select *
from {{ ref("components") }}
where
    {{
        differ(
            "population_start + births - deaths + immigration - emigration + internal_in - internal_out",
            "population_end",
            rounding_error("8 * " ~ region_count()),
        )
    }}
