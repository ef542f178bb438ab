models:
  - name: area_members
    description: >-
      One row per area and member: the area itself, and every area inside it.
      Method: inputs.md.
  - name: projection_years
    description: >-
      One row per projected year: whether the regions are projected in it, and its run of mortality.
      Method: settings.md.
  - name: scenario_starts
    description: >-
      One row per scenario: the 1 January that it starts from, and whether its regions are projected.
      Method: scenarios.md.
  - name: stg_areas
    description: >-
      One row per area, and whether it is the nation or a projected region.
      Method: inputs.md.
  - name: stg_births
    description: >-
      One row per year, finest area, child's sex, and mother's birthplace and age: births, and the part in the
      older cohort if observed.
      Method: inputs.md.
  - name: stg_deaths
    description: >-
      One row per year, finest area, sex, birthplace and age: deaths, and the part in the older cohort if
      observed.
      Method: inputs.md.
  - name: stg_emigration
    description: >-
      One row per year, finest area, sex, birthplace and age: departures abroad.
      Method: inputs.md.
  - name: stg_hypotheses
    description: >-
      One row per stated value or change of a hypothesis, by scenario, sex and birthplace.
      Method: scenarios.md.
  - name: stg_immigration
    description: >-
      One row per year, finest area, sex, birthplace and age: arrivals from abroad.
      Method: inputs.md.
  - name: stg_internal_migration
    description: >-
      One row per year, pair of regions, sex and birthplace: moves, as a list by age.
      Method: inputs.md.
  - name: stg_model_life_tables
    description: >-
      One row per family, sex, life expectancy and age of the folder's model life tables, if any.
      Method: inputs.md.
  - name: stg_notes
    description: >-
      One row per statement on what was read, estimated or assumed.
      Method: inputs.md.
  - name: stg_outside_projections
    description: >-
      One row per other projection, year, area and sex, to compare with.
      Method: counterfactuals.md.
  - name: stg_part_year_flows
    description: >-
      One row per flow, year, quarter or half-year, and birthplace: the nation's migrants.
      Method: inputs.md.
  - name: stg_population
    description: >-
      One row per 1 January, finest area that the year has, sex, birthplace and age: persons.
      Method: inputs.md.
  - name: stg_settings
    description: >-
      One row per setting and what it applies to, with the row that set it.
      Method: settings.md.
  - name: stg_windows
    description: >-
      One row per observation window and year that it uses.
      Method: settings.md.
  - name: stg_doubts
    description: >-
      One row per doubt about the inputs.
      Method: inputs.md, Warnings.
  - name: stg_area_hypotheses
    description: >-
      One row per statement about an area, from hypotheses.csv and scenarios.csv.
      Method: areas.md, Hypotheses.
  - name: stg_derived_rates
    description: >-
      One row per quantity, category, year, region and sex: its rates as a list by age.
      Method: derived.md, Rates.
