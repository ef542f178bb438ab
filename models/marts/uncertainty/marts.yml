models:
  - name: population_intervals
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Quantiles of the random trajectories around the central scenario. One row per year, area, sex, age group and quantile.
      Method: uncertainty.md, Intervals.
    columns:
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: "`female`, `male`, or `all` for both." }
      - { name: age_group, data_type: varchar, description: "`0-4` ... `100+`, or `all`." }
      - { name: quantile, data_type: double, description: "0.025, 0.1, 0.5, 0.9 or 0.975. Quantiles do not add up: use the row for the total." }
      - { name: population, data_type: double, description: "Persons." }
      - { name: date, data_type: date, description: '{{ doc("date") }}' }

  - name: indicator_intervals
    description: >-
      {{ "" if var("inputs", none) else "SAMPLE, not official statistics. " -}}
      Quantiles of the main indicators over the trajectories. One row per year, area, sex, indicator and quantile.
      Method: uncertainty.md, Intervals.
    columns:
      - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
      - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
      - { name: sex, data_type: varchar, description: "`female`, `male`, or `all` for both." }
      - { name: indicator, data_type: varchar, description: "Name of the indicator." }
      - { name: quantile, data_type: double, description: "0.025, 0.1, 0.5, 0.9 or 0.975. Quantiles do not add up: use the row for the total." }
      - { name: value, data_type: double, description: "The value, in `unit`." }
      - { name: unit, data_type: varchar, description: "Unit of the value." }
