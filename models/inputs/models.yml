models:
  - name: build_options
    description: >-
      One row: the build's vars, as JSON.
      Method: settings.md.
  - name: read_censuses
    description: >-
      One row per source table that it writes: the censuses and events, completed and sorted into periods.
      Method: intercensal.md, Method.
  - name: read_study
    description: >-
      One row per source table that it writes: the input folder read and completed, and the edition checked.
      Method: inputs.md.
