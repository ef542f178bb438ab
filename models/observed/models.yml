models:
  - name: base_population
    description: >-
      One row per projected area, sex, birthplace and age, on the base date and any later 1 January that was
      read. The base is without the special populations that are projected apart.
      Method: method.md, The yearly step (INE 2022, section 1).
  - name: people_apart
    description: >-
      One row per year up to the base, large area, sex, birthplace and age: the special people who are projected apart.
      Method: special.md, Method.
  - name: national_history
    description: >-
      One row per 1 January, sex and age: the nation's population, and that year's deaths in the cohort that
      has the age on 31 December.
      Method: method.md, International migration (INE 2022, section 5).
  - name: observed_births
    description: >-
      One row per year, area, child's sex, and mother's birthplace and Lexis triangle.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: counted_death_rates
    description: >-
      One row per year, area, sex and age: deaths over mean population.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: observed_death_rates
    description: >-
      One row per year, area, sex and age: the counted rate, shrunk where deaths are few.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: observed_deaths
    description: >-
      One row per year, area, sex, birthplace and Lexis triangle.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: observed_exposure
    description: >-
      One row per year, area, sex, birthplace and age: mean population at that age, and in the cohort that has
      it on 31 December.
      Method: method.md, The yearly step (INE 2022, section 1).
  - name: observed_fertility_rates
    description: >-
      One row per year, area, and mother's birthplace and age.
      Method: method.md, Fertility (INE 2022, section 3).
  - name: observed_hypotheses
    description: >-
      One row per hypothesis, sex, birthplace and observed year: the nation's value.
      Method: scenarios.md.
  - name: observed_life_tables
    description: >-
      One row per year, projected area, sex and age.
      Method: method.md, Mortality (INE 2022, section 4).
  - name: observed_migration
    description: >-
      One row per year, area, sex, birthplace and Lexis triangle.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: observed_migration_rates
    description: >-
      One row per flow, year, projected area, sex, birthplace and cohort: migrants and their rate.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: observed_population
    description: >-
      One row per 1 January, area of any level, sex, birthplace and age.
      Method: method.md, The yearly step (INE 2022, section 1).
  - name: observed_balances
    description: >-
      One row per year up to the base, for the nation and each region: its population, births and crude rate
      of net migration, in all and abroad alone.
      Method: forecast.md, Migration.
