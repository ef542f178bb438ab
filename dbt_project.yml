name: cohorte
config-version: 2
profile: cohorte
require-dbt-version: [">=1.11.0", "<1.12.0"]

test-paths: [tests/data]
clean-targets: [target, logs]

flags:
  send_anonymous_usage_stats: false

on-run-end:
  - "{{ report_warnings(results) }}"

models:
  cohorte:
    +materialized: table
    staging:
      +schema: staging
    observed:
      +schema: observed
    assumptions:
      +schema: assumptions
    projection:
      +schema: projection
    indicators:
      +schema: indicators
    marts:
      +schema: marts
      +contract: { enforced: true }
      +persist_docs: { relation: true, columns: true }

seeds:
  cohorte:
    +schema: seeds
    +full_refresh: true
