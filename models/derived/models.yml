models:
  - name: derived_cells
    description: >-
      One row per scenario, year, area, quantity, category, sex and age: the people, and their quantity.
      Method: derived.md, Results.
