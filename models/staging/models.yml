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
