models:
  - name: base_fertility_rates
    description: >-
      One row per projected area, and mother's birthplace and age: the rates that the projection starts from.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: fertility_age_trends
    description: >-
      One row per projected year, and mother's birthplace and age: the corrected log trend of the nation's
      rate.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: national_fertility
    description: >-
      One row per scenario, year, and mother's birthplace and age: the nation's fertility rate.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: regional_fertility
    description: >-
      One row per year, region, and mother's birthplace and age: its rate for a national TFR of one.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: regional_fertility_parameters
    description: >-
      One row per region, mother's birthplace, parameter and observed year.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: regional_fertility_trends
    description: >-
      One row per region, mother's birthplace, parameter and year, from the last observed one.
      Method: method.md, Fertility (INE 2022, section 3).
