name: cohorte
version: "0.3.0" # The package's. A copy of another version is upgraded before it is built.
config-version: 2
profile: cohorte
require-dbt-version: [">=1.11.0", "<1.12.0"]

test-paths: [tests/data]
clean-targets: [target, logs]

flags:
  send_anonymous_usage_stats: false
  log_level_file: info # The debug log takes a tenth of a small build.

on-run-start:
  - "{{ read_sources() }}"

on-run-end:
  - "{{ report_warnings(results) }}{{ record_checks(results) }}"
  - "{{ record_model_sql(results) }}"

models:
  cohorte:
    staging:
      +schema: staging
      +materialized: work_table
    observed:
      +schema: observed
      +materialized: work_table
    assumptions:
      +schema: assumptions
      +materialized: work_table
    projection:
      +schema: projection
      +materialized: work_table
    indicators:
      +schema: indicator_parts
      +materialized: work_table
    small_areas:
      +schema: small_area_parts
      +materialized: work_table
    derived:
      +schema: derived_parts
      +materialized: work_table
    intercensal:
      +schema: intercensal
      +materialized: work_table
    uncertainty:
      +schema: uncertainty
      +materialized: work_table
    marts:
      +schema: marts
      +materialized: table
      +contract: { enforced: true }
      +persist_docs: { relation: true, columns: true }
      projection: { +materialized: mart }
      areas: { +materialized: mart }
      small_areas: { +materialized: mart }
      intercensal: { +materialized: mart }
      uncertainty: { +materialized: mart }
      backtest:
        +pre-hook: { sql: "{{ empty_backtest_sources() }}", transaction: false }

seeds:
  cohorte:
    +schema: seeds
    +full_refresh: true
