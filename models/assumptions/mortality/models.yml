models:
  - name: base_life_tables
    description: >-
      One row per projected year, sex and age: the table that the year's mortality is moved from.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: brass_trends
    description: >-
      One row per region, sex, Brass parameter and projected year.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: central_mortality
    description: >-
      One row per projected year and sex: the central life expectancy, and the life table that gives its age
      pattern.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: death_factors
    description: >-
      One row per scenario, year, sex and cohort: the share of its deaths at the younger of its two ages.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: mortality_age_trends
    description: >-
      One row per projected year, sex and age below 100: qx on an exponential trend.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: mortality_history
    description: >-
      One row per run, observed year, sex and age: the nation's life tables up to the run's base year.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: national_life_tables
    description: >-
      One row per scenario, year, sex and age: the central table, scaled to the scenario's life expectancy.
      Method: method.md, Mortality (INE 2022, section 4).
