models:
  - name: implied_migration_warnings
    description: >-
      One row per table of an assumed population that needs more migration than is believable.
      Method: assumptions.md, A projection to stay within.
  - name: missed_count_warnings
    description: >-
      One row per table of assumed counts that a stated population or a hypothesis overrides.
      Method: assumptions.md, A projection to stay within.
  - name: central_indicators
    description: >-
      One row per year, area, sex and indicator: the observed past, and then the central scenario.
      Method: inputs.md, Warnings.
  - name: event_indicators
    description: >-
      One row per scenario, year, area and sex (and `all`).
      Method: method.md, Indicators.
  - name: fallbacks
    description: >-
      One row per area and way in which its assumptions had to fall back or be bounded.
      Method: method.md, the readings of each section.
  - name: fertility_indicators
    description: >-
      One row per scenario, year and area.
      Method: method.md, Indicators.
  - name: moved_targets
    description: >-
      One row per target that its path misses, as smoothing rounds a corner or a series takes its place.
      Method: scenarios.md.
  - name: outlook_warnings
    description: >-
      One row per area and way in which its central path is beyond experience.
      Method: inputs.md, Warnings.
  - name: population_by_age
    description: >-
      One row per scenario, 1 January, area, sex (and `all`) and age.
      Method: method.md, Indicators.
  - name: small_area_counts
    description: >-
      One row per scenario, year, small area or group, and sex: its events and its mean population.
      Method: small-areas.md, Results.
  - name: structure_indicators
    description: >-
      One row per scenario, 1 January, area and sex (and `all`).
      Method: method.md, Indicators.
  - name: plan_warnings
    description: >-
      One row per plan whose occupancy is far from its area's, or that has a negative usual building, and per scenario whose other areas lose many people.
      Method: dwellings.md, Method.
  - name: base_jumps
    description: >-
      One row per large area and indicator whose first projected year is far outside its last observed ones.
      Method: inputs.md, Warnings.
  - name: drift_warnings
    description: >-
      One row per region that grows against the nation as it never did in the past.
      Method: inputs.md, Warnings.
