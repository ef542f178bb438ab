models:
  - name: areas
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      One row per area, small area and group.
      Method: inputs.md.
    columns:
      - { name: area, data_type: varchar, description: "Code of the area. It is text, such as `08`." }
      - { name: name, data_type: varchar, description: "Name of the area." }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: parent, data_type: varchar, description: "Code of the area that holds it; null for the country. A group's is the smallest region or sum of regions that holds all of it." }
      - { name: kind, data_type: varchar, description: "`nation`, `sum of regions`, `region`, `small area` or `group`." }
      - { name: level_adds_up, data_type: boolean, description: "Whether the areas of its level hold everybody, and so add up to the nation." }

  - name: population
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Population on the reference day. One row per scenario, year, area, sex, birthplace and age. Projected scenarios include the base year.
      Method: method.md, The yearly step (INE 2022, section 1).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: age, data_type: integer, description: '{{ doc("age") }}' }
      - { name: birth_year, data_type: integer, description: '{{ doc("birth_year") }}' }
      - { name: population, data_type: double, description: "Persons." }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }
      - { name: is_estimated, data_type: boolean, description: "For a small area or group: whether the age or sex is split from coarser counts. Null for larger areas, whose estimates are in `provenance`." }

  - name: components
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The accounts of one cohort's year: start plus events equals end. One row per projected scenario, year, area, sex, birthplace and year of birth.
      Method: method.md, The yearly step (INE 2022, section 1).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: birth_year, data_type: integer, description: '{{ doc("birth_year") }}' }
      - { name: population_start, data_type: double, description: "Persons at the year's start; zero for the cohort born in the year." }
      - { name: births, data_type: double, description: "Births, in the cohort born in the year. Every newborn is native." }
      - { name: deaths, data_type: double, description: "Deaths." }
      - { name: immigration, data_type: double, description: "Arrivals from abroad." }
      - { name: emigration, data_type: double, description: "Departures abroad." }
      - { name: internal_in, data_type: double, description: "Arrivals from the rest of the country. Moves inside the area do not count." }
      - { name: internal_out, data_type: double, description: "Departures to the rest of the country. Moves inside the area do not count." }
      - { name: population_end, data_type: double, description: "Persons at the year's end." }
      - { name: is_net, data_type: boolean, description: '{{ doc("is_net") }}' }
      - { name: is_estimated, data_type: boolean, description: "True for a small area or group: its events are shares of its parent's, and its internal moves only the gain or loss of their balance." }

  - name: births
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Births. One row per scenario, year, area, child's sex, and mother's birthplace, age and year of birth. Sum over either of the last two to get the other.
      Method: method.md, Fertility (INE 2022, section 3).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: "The child's: `female` or `male`." }
      - { name: mother_birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: mother_age, data_type: integer, description: "Completed years at the birth. 15 and 49 include the ages beyond them." }
      - { name: mother_birth_year, data_type: integer, description: '{{ doc("birth_year") }}' }
      - { name: births, data_type: double, description: "Births." }

  - name: deaths
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Deaths. One row per scenario, year, area, sex, birthplace, age and year of birth. Sum over either of the last two to get the other.
      Method: method.md, Mortality (INE 2022, section 4).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: age, data_type: integer, description: '{{ doc("age") }}' }
      - { name: birth_year, data_type: integer, description: '{{ doc("birth_year") }}' }
      - { name: deaths, data_type: double, description: "Deaths." }

  - name: migration
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Migration. One row per scenario, year, area, sex, birthplace, age and year of birth. A flow is null in an observed year that has no table of it.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: age, data_type: integer, description: '{{ doc("age") }}' }
      - { name: birth_year, data_type: integer, description: '{{ doc("birth_year") }}' }
      - { name: immigration, data_type: double, description: "Arrivals from abroad." }
      - { name: emigration, data_type: double, description: "Departures abroad." }
      - { name: internal_in, data_type: double, description: "Arrivals from the rest of the country. Moves inside the area do not count." }
      - { name: internal_out, data_type: double, description: "Departures to the rest of the country. Moves inside the area do not count." }
      - { name: is_net, data_type: boolean, description: '{{ doc("is_net") }}' }

  - name: internal_migration
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Moves between two areas of one level. One row per scenario, year, origin, destination, sex and birthplace.
      Method: method.md, Internal migration (INE 2022, section 6).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: origin, data_type: varchar, description: "Code of the area left." }
      - { name: destination, data_type: varchar, description: "Code of the area entered." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: moves, data_type: double, description: "Moves." }

  - name: internal_migration_by_age
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The nation's total of moves between the areas of a level. One row per scenario, year, level, sex, birthplace, age and year of birth.
      Method: method.md, Internal migration (INE 2022, section 6).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: level, data_type: varchar, description: "The level whose areas the moves are between. Filter on one before you sum." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: age, data_type: integer, description: '{{ doc("age") }}' }
      - { name: birth_year, data_type: integer, description: '{{ doc("birth_year") }}' }
      - { name: moves, data_type: double, description: "Moves." }

  - name: fertility_rates
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Fertility rates as observed and as applied. One row per scenario, year, area, and mother's birthplace and age.
      Method: method.md, Fertility (INE 2022, section 3).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: mother_birthplace, data_type: varchar, description: "`native`, `foreign`, or `all` for all women." }
      - { name: mother_age, data_type: integer, description: "Completed years, 15 to 49." }
      - { name: exposure, data_type: double, description: "Mean number of women." }
      - { name: fertility_rate, data_type: double, description: "Births per woman and year. Summed over the ages it is the TFR. A projected age with no women has the nation's." }

  - name: life_tables
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Complete life tables as observed and as applied. One row per scenario, year, area, sex and age.
      Method: method.md, Mortality (INE 2022, section 4).
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: "`female`, `male`, or `all` for both." }
      - { name: age, data_type: integer, description: '{{ doc("age") }}' }
      - { name: death_rate, data_type: double, description: "Deaths per person and year (mx)." }
      - { name: death_probability, data_type: double, description: "Probability of dying before the next birthday (qx)." }
      - { name: years_lived, data_type: double, description: "Years lived at this age by those who die at it (ax)." }
      - { name: survivors, data_type: double, description: "Survivors to this age of 100,000 born (lx)." }
      - { name: table_deaths, data_type: double, description: "Deaths at this age of 100,000 born (dx)." }
      - { name: person_years, data_type: double, description: "Years lived at this age by 100,000 born (Lx)." }
      - { name: life_expectancy, data_type: double, description: "Years left to live (ex)." }
      - { name: is_estimated, data_type: boolean, description: "True where an observed cell had too few people or deaths for a rate of its own, and leans on its parent's or on other years." }

  - name: hypotheses
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The national hypotheses as applied. One row per scenario, year, hypothesis, sex and birthplace.
      Method: scenarios.md.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: hypothesis, data_type: varchar, description: "Such as `tfr`, `life_expectancy_at_birth` or `immigration`." }
      - { name: sex, data_type: varchar, description: "`female` or `male`; `all` if the hypothesis is not set by sex." }
      - { name: birthplace, data_type: varchar, description: "`native` or `foreign`; `all` if the hypothesis is not set by birthplace." }
      - { name: value, data_type: double, description: "The value, in `unit`." }
      - { name: unit, data_type: varchar, description: "Unit of the value." }
      - { name: is_net, data_type: boolean, description: '{{ doc("is_net") }}' }

  - name: migration_patterns
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      What is held constant about migration, for the nation and the regions. One row per area, sex, birthplace, cohort and pattern.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
    columns:
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: age_at_year_end, data_type: integer, description: "The cohort's age at the year's end. 100 means 100 and over." }
      - { name: pattern, data_type: varchar, description: "A calendar, which sums to one over the cohorts; `immigration_coefficient`, which does over the regions; or a differential, intensity or rate." }
      - { name: value, data_type: double, description: "Its value." }

  - name: indicators
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Demographic indicators, observed and projected. One row per scenario, year, area, sex and indicator.
      Method: method.md, Indicators.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: "`female`, `male`, or `all` for both." }
      - { name: indicator, data_type: varchar, description: "Name of the indicator. `seeds.indicator_definitions` describes each. The age bands follow the settings `working_age_start` and `old_age_start`, which are in `provenance`." }
      - { name: value, data_type: double, description: "The value, in `unit`." }
      - { name: unit, data_type: varchar, description: "Unit of the value." }
      - { name: topic, data_type: varchar, description: "Fertility, mortality, external migration, internal migration, growth or structure." }
      - { name: is_net, data_type: boolean, description: '{{ doc("is_net") }}' }

  - name: provenance
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Where the results come from: files and checksums, what was observed, estimated and assumed, the windows, the edition and the version. One row per statement.
      Method: inputs.md.
    columns:
      - { name: topic, data_type: varchar, description: "`build`, `file`, `input`, `table`, `measure`, `window`, `setting`, `hypothesis`, `scenario`, `assumptions`, `method`, `small areas` or `uncertainty`." }
      - { name: subject, data_type: varchar, description: "The file, measure, setting or hypothesis concerned." }
      - { name: status, data_type: varchar, description: "Such as `observed`, `estimated`, `assumed`, `published`, `met`, `disagrees`, `moved` or `bounded`." }
      - { name: value, data_type: varchar, description: "The checksum, years, gap or value." }
      - { name: detail, data_type: varchar, description: "The statement in words." }

  - name: outside_projections
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Other people's projections, loaded to compare with. One row per projection, year, area and sex.
      Method: counterfactuals.md.
    columns:
      - { name: projection, data_type: varchar, description: "Its name, from its file or its seed row." }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: "`female`, `male`, or `all` for both." }
      - { name: population, data_type: double, description: "Persons at the year's start." }

  - name: observed_against_expected
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      What happened beside what a scenario expected, for the observed years after its start. One row per scenario, year, area, component, sex and age.
      Method: counterfactuals.md.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: component, data_type: varchar, description: "`population`, `births`, `deaths`, `immigration` or `emigration`." }
      - { name: sex, data_type: varchar, description: "`female` or `male`; for births, the child's." }
      - { name: age, data_type: integer, description: "Completed years; for births, the mother's." }
      - { name: observed, data_type: double, description: "Persons observed." }
      - { name: expected, data_type: double, description: "Persons projected." }
      - { name: difference, data_type: double, description: "Observed less expected: for deaths, the excess." }

  - name: sensitivity
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The nation at the horizon with one hypothesis 10% lower or higher by then. One row per scenario, hypothesis, change and indicator.
      Method: counterfactuals.md.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: hypothesis, data_type: varchar, description: "The hypothesis that is moved. For life expectancy it is the gain." }
      - { name: change, data_type: double, description: "-0.1 or 0.1." }
      - { name: indicator, data_type: varchar, description: "The result." }
      - { name: value, data_type: double, description: "Its value with the change." }
      - { name: difference, data_type: double, description: "That value less the scenario's own." }
      - { name: unit, data_type: varchar, description: "Unit of the value." }

  - name: warnings
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      What looks implausible in the inputs or the results. One row per warning.
      Method: inputs.md, Warnings.
    columns:
      - { name: topic, data_type: varchar, description: "The kind of warning." }
      - { name: area, data_type: varchar, description: "Code of the area concerned, if one is." }
      - { name: year, data_type: integer, description: "The year concerned, if one is." }
      - { name: message, data_type: varchar, description: "The figure, and its likely cause." }
