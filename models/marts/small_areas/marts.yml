models:
  - name: small_areas
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      One row per small area, and per grouping of them.
      Method: small-areas.md, Method.
    columns:
      - { name: area, data_type: varchar, description: "Its code." }
      - { name: name, data_type: varchar, description: "Its name." }
      - { name: level, data_type: varchar, description: "Level of the small area or grouping. Levels overlap, so filter on one before you sum." }
      - { name: parent, data_type: varchar, description: "The area that holds it; null for a group across regions." }

  - name: small_area_population
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Population on the reference day. One row per scenario, year, small area, sex and age group. Observed years are fitted to the parent: see `provenance`.
      Method: small-areas.md, Method.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: "Code of the small area or grouping, as in `small_areas`." }
      - { name: level, data_type: varchar, description: "Level of the small area or grouping. Levels overlap, so filter on one before you sum." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: age_group, data_type: varchar, description: "`0`, `1-4`, `5-9` ... `100+`." }
      - { name: population, data_type: double, description: "Persons." }
      - { name: first_age, data_type: integer, description: "The group's first age, to sort by." }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }

  - name: small_area_components
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      A year's accounts by age group at its start; those born in the year count in group 0. One row per scenario, year, small area, sex and age group. A grouping's flows are the sums of its areas'.
      Method: small-areas.md, Method.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: "Code of the small area or grouping, as in `small_areas`." }
      - { name: level, data_type: varchar, description: "Level of the small area or grouping. Levels overlap, so filter on one before you sum." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: population_start, data_type: double, description: "Persons at the year's start." }
      - { name: births, data_type: double, description: "Births, in group 0." }
      - { name: births_to_mothers, data_type: double, description: "Births to the women of the group. They are not part of its account." }
      - { name: deaths, data_type: double, description: "Deaths." }
      - { name: within_parent_in, data_type: double, description: "Arrivals from small areas of the same parent." }
      - { name: within_parent_out, data_type: double, description: "Departures to them." }
      - { name: immigration, data_type: double, description: "Arrivals from abroad." }
      - { name: rest_of_country_in, data_type: double, description: "Arrivals from the part of the country that has no small areas." }
      - { name: other_parents_in, data_type: double, description: "Arrivals from other parents' small areas." }
      - { name: emigration, data_type: double, description: "Departures abroad." }
      - { name: rest_of_country_out, data_type: double, description: "Departures to the part of the country that has no small areas." }
      - { name: other_parents_out, data_type: double, description: "Departures to other parents' small areas." }
      - { name: ageing_in, data_type: double, description: "Survivors who come from the group below." }
      - { name: ageing_out, data_type: double, description: "Survivors who pass to the group above." }
      - { name: population_end, data_type: double, description: "Persons in the group at the year's end." }
      - { name: age_group, data_type: varchar, description: "`0`, `1-4`, `5-9` ... `100+`." }
      - { name: first_age, data_type: integer, description: "The group's first age, to sort by." }

  - name: small_area_indicators
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Main indicators of the small areas. One row per scenario, year, small area, sex and indicator.
      Method: small-areas.md, Method.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: "Code of the small area or grouping, as in `small_areas`." }
      - { name: level, data_type: varchar, description: "Level of the small area or grouping. Levels overlap, so filter on one before you sum." }
      - { name: sex, data_type: varchar, description: "`female`, `male`, or `all` for both." }
      - { name: indicator, data_type: varchar, description: "Name of the indicator. The age bands follow the settings `working_age_start` and `old_age_start`, but for a 15 in a name." }
      - { name: value, data_type: double, description: "The value, in `unit`." }
      - { name: unit, data_type: varchar, description: "Unit of the value." }
      - { name: is_estimated, data_type: boolean, description: "True where a bound of the indicator's ages falls inside an age group, whose single ages are estimated." }

  - name: small_area_events
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The small areas' observed events. One row per year, area, event, sex and age group. For births, those are the mother's. Ages that a table lacks are estimated.
      Method: small-areas.md, Results.
    columns:
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: event, data_type: varchar, description: "births, deaths, immigration, emigration, rest_of_country_in or rest_of_country_out." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: age_group, data_type: varchar, description: "The age group." }
      - { name: first_age, data_type: integer, description: "The group's first age, to sort by." }
      - { name: events, data_type: double, description: "How many." }
      - { name: exposure, data_type: double, description: "The mean population of the group." }
