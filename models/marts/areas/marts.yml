models:
  - name: area_hypotheses
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The areas' own paths. One row per scenario, year, area, hypothesis and sex, in the years that it applies.
      Method: areas.md, Hypotheses.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: hypothesis, data_type: varchar, description: "Its name." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: value, data_type: double, description: "What the area is to have." }
      - { name: unit, data_type: varchar, description: "Of the value." }
      - { name: reference, data_type: double, description: "What it has without the areas' rows." }
      - { name: vacancy_rate, data_type: double, description: "For dwellings: the share that stay empty." }
      - { name: unfilled, data_type: double, description: "For dwellings: those of the usual building that add no household." }
      - { name: occupancy, data_type: double, description: "For dwellings: the people who move into each one that is added and occupied." }

  - name: scenario_effects
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Each scenario less the central one, at the year's start. One row per scenario, year, area, quantity and category.
      Method: dwellings.md, The answer.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: quantity, data_type: varchar, description: "`population`; a derived quantity, such as `households`; and where a plan lies, `dwellings` since the base and `people_per_dwelling`." }
      - { name: category, data_type: varchar, description: "A derived quantity's, or `all`." }
      - { name: value, data_type: double, description: "The difference. For `people_per_dwelling`, that of people over that of dwellings." }
      - { name: central, data_type: double, description: "The central scenario's own value. Null for the two of dwellings." }

  - name: special_populations
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      The part of the population that is in no household. One row per scenario, year, area, name, sex and age that has any.
      Method: special.md, Method.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: name, data_type: varchar, description: "The NAME of its table special_NAME." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: age, data_type: integer, description: "Completed years. Wider groups of the table are spread." }
      - { name: population, data_type: double, description: "Persons." }

  - name: derived
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Households, workers, pupils or any rate times the population. One row per scenario, year, area, quantity, category, sex and age.
      Method: derived.md, Results.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: quantity, data_type: varchar, description: "The NAME of its table derived_NAME." }
      - { name: category, data_type: varchar, description: "Yours, or `all` if it has none." }
      - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
      - { name: age, data_type: integer, description: "Completed years." }
      - { name: value, data_type: double, description: "The quantity." }

  - name: derived_change
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Why each quantity changes from the scenario's first year. One row per scenario, year, area, quantity and category.
      Method: derived.md, Results.
    columns:
      - { name: scenario, data_type: varchar, description: '{{ doc("scenario") }}' }
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: quantity, data_type: varchar, description: "The NAME of its table derived_NAME." }
      - { name: category, data_type: varchar, description: "Yours, or `all` if it has none." }
      - { name: value, data_type: double, description: "The quantity." }
      - { name: change, data_type: double, description: "Since the first year." }
      - { name: by_size, data_type: double, description: "The part due to the population's size." }
      - { name: by_age_structure, data_type: double, description: "The part due to its sexes and ages." }
      - { name: by_rates, data_type: double, description: "The part due to the rates." }

  - name: derived_intervals
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Quantiles of each quantity, from the population's trajectories at the central rates. One row per year, area, quantity and quantile.
      Method: derived.md, Results.
    columns:
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: quantity, data_type: varchar, description: "The NAME of its table derived_NAME." }
      - { name: quantile, data_type: double, description: "0.025, 0.1, 0.5, 0.9 or 0.975." }
      - { name: value, data_type: double, description: "The quantity." }
