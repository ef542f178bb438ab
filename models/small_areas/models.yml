models:
  - name: parent_accounts
    description: >-
      One row per regional scenario and year, area that has small areas, sex and cohort: its accounts and life
      table.
      Method: small-areas.md, Method.
  - name: parent_moves
    description: >-
      One row per scenario, year, pair of areas that have small areas, and sex: the projected moves by cohort.
      Method: small-areas.md, Method.
  - name: small_area_accounts
    description: >-
      One row per scenario, year, small area or group, and sex: its stocks and events, as lists by cohort and by
      age group.
      Method: small-areas.md, Method.
  - name: small_area_brass_lines
    description: >-
      One row per small area, sex and Brass parameter, from its abridged life tables averaged over the years.
      Method: small-areas.md, Method.
  - name: small_area_fertility_trends
    description: >-
      One row per small area, parameter and year, from the last observed one: its corrected log trend.
      Method: small-areas.md, Method.
  - name: small_area_means
    description: >-
      One row per small area, measure and sex: the base population, or the yearly mean of an event and of its
      exposure, as lists by age group.
      Method: small-areas.md, Method.
