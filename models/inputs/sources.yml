sources:
  - name: inputs
    description: >-
      The input folder, read, checked and completed. The models read_study and read_censuses write these tables.
    tables:
      - name: population
      - name: births
      - name: deaths
      - name: immigration
      - name: emigration
      - name: internal_migration
      - name: areas
      - name: settings
      - name: windows
      - name: hypotheses
      - name: area_hypotheses
      - name: derived_rates
      - name: notes
      - name: doubts
      - name: model_life_tables
      - name: part_year_flows
      - name: outside_projections
      - name: small_areas
      - name: small_area_history
      - name: small_area_moves
      - name: intercensal_dates
      - name: intercensal_rows
      - name: intercensal_areas
      - name: intercensal_notes

  - name: backtest
    description: What `cohorte backtest` collects from its builds of past bases.
    tables:
      - { name: populations, description: "One row per method, base year, 1 January, region and age. The method `observed` is the truth." }
      - { name: intervals, description: "One row per base year, 1 January, area, age group and quantile." }
      - { name: area_members, description: "One row per area and region in it." }
      - { name: notes, description: "One row per statement on the inputs, and on each base's windows." }
