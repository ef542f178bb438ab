models:
  - name: regional_volatility
    description: >-
      One row per region and component: the typical yearly change in the log of its level against the
      nation's. For net migration, also the share of its variance that is abroad.
      Method: uncertainty.md, Intervals.
  - name: trajectory_quantiles
    description: >-
      One row per year, area, sex, measure and quantile over the random trajectories.
      Method: uncertainty.md, Intervals.
  - name: uncertainty_processes
    description: >-
      One row per hypothesis, sex and birthplace: the fitted process of its deviation.
      Method: uncertainty.md, Intervals.
  - name: central_quantities
    description: >-
      One row per year, area with trajectories, quantity, sex and age: the central derived quantities, and
      with no quantity the population.
      Method: derived.md, Results.
