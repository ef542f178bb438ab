models:
  - name: assumed_schedules
    description: >-
      One row per scenario that has tables of assumptions, schedule, area, year, sex and birthplace: the rates or
      counts by age that replace the forecast's.
      Method: assumptions.md, Method.
  - name: hypothesis_paths
    description: >-
      One row per scenario, hypothesis, sex, birthplace and year. Each scenario's changes are applied here, by
      cohorte.stages.scenarios. `firmness` and `total_firmness` say how firmly the user's levels fix it and its total.
      Method: scenarios.md.
  - name: hypothesis_starts
    description: >-
      One row per hypothesis, sex, birthplace, year and kind: what the paths are built from. The kinds are
      `observed`, `observed_together` (of both sexes or birthplaces), `recent` (where a path starts; no year), `first_year` (an estimate) and `trend`.
      Method: scenarios.md.
