-- One row per scenario, 1 January, area and sex (and `all`).
{{ age_structure(ref("population_by_age"), by=["scenario", "year", "area", "sex"]) }}
