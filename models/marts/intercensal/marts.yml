models:
  - name: intercensal_population
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Intercensal estimates on each 1 January, 1 July and census date. One row per date, area, sex, birthplace, nationality and age.
      Method: intercensal.md, Method.
    columns:
      - { name: date, data_type: date, description: "The reference date." }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: nationality, data_type: varchar, description: "`national` or `foreign`; `all` in periods whose tables have no nationality." }
      - { name: age, data_type: integer, description: '{{ doc("age") }}' }
      - { name: population, data_type: double, description: "Persons, in whole numbers that add up." }
      - { name: unrounded, data_type: double, description: "Persons, to six decimals." }

  - name: intercensal_closure
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The error of closure. One row per closing census, area, sex, birthplace, nationality and year of birth.
      Method: intercensal.md, Method.
    columns:
      - { name: closing_date, data_type: date, description: "Date of the census." }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: nationality, data_type: varchar, description: "`national` or `foreign`; `all` in periods whose tables have no nationality." }
      - { name: birth_year, data_type: integer, description: "Year of birth. The earliest includes all before it." }
      - { name: expected, data_type: double, description: "Persons by the accounts or the postcensal series." }
      - { name: census, data_type: double, description: "Persons by the census." }
      - { name: error, data_type: double, description: "Census less expected." }

  - name: intercensal_components
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The accounts between two dates of the estimates, unrounded. One row per interval, area, sex, birthplace, nationality and year of birth.
      Method: intercensal.md, Method.
    columns:
      - { name: date, data_type: date, description: "First day of the interval." }
      - { name: end_date, data_type: date, description: "The day after its last." }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
      - { name: nationality, data_type: varchar, description: "`national` or `foreign`; `all` in periods whose tables have no nationality." }
      - { name: birth_year, data_type: integer, description: "Year of birth. The earliest includes all before it." }
      - { name: population_start, data_type: double, description: "Persons on `date`." }
      - { name: births, data_type: double, description: "Births." }
      - { name: deaths, data_type: double, description: "Deaths." }
      - { name: immigration, data_type: double, description: "Arrivals from abroad." }
      - { name: emigration, data_type: double, description: "Departures abroad." }
      - { name: naturalisations, data_type: double, description: "Changes of nationality: positive for nationals, negative for foreigners." }
      - { name: net_internal_migration, data_type: double, description: "Arrivals from the rest of the country less departures to it." }
      - { name: series_change, data_type: double, description: "The change in a postcensal series that stands in for the events." }
      - { name: adjustment, data_type: double, description: "The interval's part of the error of closure." }
      - { name: population_end, data_type: double, description: "Persons on `end_date`." }

  - name: intercensal_provenance
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Where the intercensal estimates come from. One row per statement.
      Method: intercensal.md, Method.
    columns:
      - { name: topic, data_type: varchar, description: "`build`, `file`, `table` or `intercensal`." }
      - { name: subject, data_type: varchar, description: "The file or period concerned." }
      - { name: status, data_type: varchar, description: "Such as `observed`, `estimated`, `assumed`, `published`, `met`, `disagrees` or `bounded`." }
      - { name: value, data_type: varchar, description: "The checksum, years, gap or value." }
      - { name: detail, data_type: varchar, description: "The statement in words." }
