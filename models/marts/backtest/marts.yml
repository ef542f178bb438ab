models:
  - name: backtest_errors
    description: >-
      Forecasts from past bases. One row per method, base year, 1 January, area and age group. Method: uncertainty.md, Backtests.
    columns:
      - { name: method, data_type: varchar, description: "`cohorte` (the edition that was run), or a baseline." }
      - { name: base_year, data_type: integer, description: "The forecast reads nothing after this year's 1 January." }
      - { name: year, data_type: integer, description: "The year whose 1 January is forecast." }
      - { name: horizon, data_type: integer, description: "Years from the base." }
      - { name: area, data_type: varchar, description: "Code of the area." }
      - { name: level, data_type: varchar, description: "The area's level." }
      - { name: age_group, data_type: varchar, description: "`0-4` ... `100+`, or `all`." }
      - { name: forecast, data_type: double, description: "Persons forecast." }
      - { name: observed, data_type: double, description: "Persons in the inputs, as completed." }
      - { name: lower, data_type: double, description: "The 80% interval's lower end; null for a baseline." }
      - { name: upper, data_type: double, description: "Its upper end." }
      - { name: lower_95, data_type: double, description: "The lower end of the 95% interval." }
      - { name: upper_95, data_type: double, description: "Its upper end." }
      - { name: base_population, data_type: double, description: "The area's people in the base year." }

  - name: backtest_scores
    description: >-
      Their errors. One row per method, level, horizon and age group. Method: uncertainty.md, Backtests.
    columns:
      - { name: method, data_type: varchar, description: "`cohorte` (the edition that was run), or a baseline." }
      - { name: level, data_type: varchar, description: "The area's level." }
      - { name: horizon, data_type: integer, description: "Years from the base." }
      - { name: age_group, data_type: varchar, description: "`0-4` ... `100+`, or `all`." }
      - { name: cases, data_type: bigint, description: "Forecasts scored." }
      - { name: mean_absolute_percent_error, data_type: double, description: "Mean of each forecast's error as a percentage of what was observed." }
      - { name: weighted_absolute_percent_error, data_type: double, description: "All errors as a percentage of all that was observed." }
      - { name: percent_bias, data_type: double, description: "The same with signs: positive if the forecasts were too high." }
      - { name: coverage, data_type: double, description: "Percentage of the 80% intervals that held." }
      - { name: coverage_95, data_type: double, description: "The same for the 95% intervals." }
      - { name: interval_score, data_type: double, description: "The 80% intervals' width plus ten times their misses, as a percentage of all that was observed. Lower is better." }

  - name: backtest_summary
    description: >-
      The errors of the finest areas over all horizons. One row per method, for totals and for age groups. Method: uncertainty.md, Backtests.
    columns:
      - { name: of_what, data_type: varchar, description: "`totals` or `age groups`." }
      - { name: method, data_type: varchar, description: "`cohorte` (the edition that was run), or a baseline." }
      - { name: cases, data_type: bigint, description: "Forecasts scored." }
      - { name: mean_absolute_percent_error, data_type: double, description: "Mean of each forecast's error as a percentage of what was observed." }
      - { name: weighted_absolute_percent_error, data_type: double, description: "All errors as a percentage of all that was observed." }
      - { name: percent_bias, data_type: double, description: "The same with signs: positive if the forecasts were too high." }
      - { name: coverage, data_type: double, description: "Percentage of the 80% intervals that held." }
      - { name: coverage_95, data_type: double, description: "The same for the 95% intervals." }
      - { name: interval_score, data_type: double, description: "The 80% intervals' width plus ten times their misses, as a percentage of all that was observed. Lower is better." }

  - name: backtest_by_size
    description: >-
      The errors of the finest areas over all horizons. One row per size of area and method, for totals and for age groups. Method: uncertainty.md, Backtests.
    columns:
      - { name: of_what, data_type: varchar, description: "`totals` or `age groups`." }
      - { name: size, data_type: varchar, description: "The areas' people in the base year, as a range." }
      - { name: smallest, data_type: integer, description: "The start of that range, to sort by." }
      - { name: method, data_type: varchar, description: "`cohorte` (the edition that was run), or a baseline." }
      - { name: cases, data_type: bigint, description: "Forecasts scored." }
      - { name: mean_absolute_percent_error, data_type: double, description: "Mean of each forecast's error as a percentage of what was observed." }
      - { name: weighted_absolute_percent_error, data_type: double, description: "All errors as a percentage of all that was observed." }
      - { name: percent_bias, data_type: double, description: "The same with signs: positive if the forecasts were too high." }
      - { name: coverage, data_type: double, description: "Percentage of the 80% intervals that held." }
      - { name: coverage_95, data_type: double, description: "The same for the 95% intervals." }
      - { name: interval_score, data_type: double, description: "The 80% intervals' width plus ten times their misses, as a percentage of all that was observed. Lower is better." }

  - name: backtest_provenance
    description: >-
      The inputs, and each base year's windows and fallbacks. One row per statement. Method: uncertainty.md, Backtests.
    columns:
      - { name: topic, data_type: varchar, description: "`build`, `file`, or a base year." }
      - { name: subject, data_type: varchar, description: "The file, window or measure concerned." }
      - { name: status, data_type: varchar, description: "Such as `observed` or `estimated`." }
      - { name: value, data_type: varchar, description: "The checksum, years or value." }
      - { name: detail, data_type: varchar, description: "The statement in words." }
