models:
  - name: regional_volatility
    description: >-
      One row per region and component: the typical yearly change in the log of its level against the
      nation's. For net migration, also the share of its variance that is abroad.
      Method: uncertainty.md, Intervals.
  - name: trajectory_bands
    description: >-
      One row per age: the band in which trajectories count it. Bands are five-year groups, also cut where working
      and old age start.
      Method: uncertainty.md, Intervals.
  - name: trajectories
    description: >-
      One row per trajectory, year, projected area and sex: `people` by band, the year's events, and the nation's
      TFR and life expectancy. Number 0, if any, has no disturbance.
      Method: uncertainty.md, Intervals.
  - name: area_trajectories
    description: >-
      One row per trajectory, year, area of any level, region in it and sex. Sum them by area.
      Method: uncertainty.md, Intervals.
  - name: uncertainty_processes
    description: >-
      One row per hypothesis, sex and birthplace: the fitted process of its deviation.
      Method: uncertainty.md, Intervals.
  - name: share_spreads
    description: >-
      One row per area that has no trajectories: the area whose error it takes, and the spread of its share.
      Method: uncertainty.md, Areas with no trajectories.
