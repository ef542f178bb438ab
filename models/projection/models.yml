models:
  - name: accounts
    description: >-
      One row per scenario, year, area of any level, sex, birthplace and cohort, rounded to six decimals.
      Method: method.md, The yearly step (INE 2022, section 1).
  - name: national_accounts
    description: >-
      One row per scenario, year, sex, birthplace and cohort: the nation's stocks and events.
      Method: method.md, The yearly step (INE 2022, section 1).
  - name: projected_births
    description: >-
      One row per scenario, year, area, and mother's birthplace and Lexis triangle.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: projected_death_rates
    description: >-
      One row per scenario, year, area, sex and age: the death rate as applied.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: projected_moves
    description: >-
      One row per scenario, year, pair of regions, sex and birthplace.
      Method: method.md, Internal migration (INE 2022, section 6).
  - name: regional_accounts
    description: >-
      One row per regional scenario, year, region, sex, birthplace and cohort: its stocks and events.
      Method: method.md, The yearly step (INE 2022, section 1).
  - name: sensitivity_populations
    description: >-
      One row per scenario, hypothesis moved, direction, sex, birthplace and age: the population at the
      horizon.
      Method: counterfactuals.md.
  - name: regional_attractiveness
    description: >-
      One row per year and region: the factor that multiplies its share of immigrants and divides its
      out-migration rates, so that it meets its forecast net migration.
      Method: forecast.md, Migration.
  - name: constrained_accounts
    description: >-
      One row per scenario in which areas have hypotheses, year, area of any level, sex, birthplace and cohort. A
      region's `pull` multiplies the moves to it, and its `leavers` would move out if every pull were one.
      Method: areas.md, Method.
  - name: constrained_small_areas
    description: >-
      One row per such scenario, year, small area or group, and sex: its stocks and events, as lists.
      Method: areas.md, Method.
  - name: planned_moves
    description: >-
      One row per such scenario, year, pair of regions, sex and birthplace: the moves that plans add to the usual ones.
      Method: areas.md, Method.
  - name: planned_households
    description: >-
      One row per such scenario, year, set of areas and sex in which new dwellings change the rates of households:
      the factors on them, as a list by age.
      Method: dwellings.md, Method.
  - name: area_paths
    description: >-
      One row per such scenario, year, area, hypothesis and sex: the value that is met. The nation's own levels are
      also by birthplace.
      Method: areas.md, Method.
