select *
from {{ ref("small_area_components") }}
where
    {{
        differ(
            "population_start + births - deaths + immigration - emigration + rest_of_country_in - rest_of_country_out + other_parents_in - other_parents_out + within_parent_in - within_parent_out + ageing_in - ageing_out",
            "population_end",
            0.001,
        )
    }}
    or least(*columns(* exclude (scenario, year, area, level, sex, age_group, first_age))) < 0
