{{ age_structure(ref("population_by_age"), by=["scenario", "year", "area", "sex"]) }}
