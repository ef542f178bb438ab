models:
  - name: derived_cells
    description: >-
      One row per scenario, year, area, quantity, category, sex and age: the people, and their quantity.
      Method: derived.md, Results.
  - name: derived_rates
    description: >-
      One row per quantity, category, observed or projected year, region and sex: its rates as a list by age.
      Method: derived.md, Rates.
  - name: relative_rates
    description: >-
      One row per quantity that small areas have rows for, span of years, finest area of their parent, category and
      sex: its rates over the parent's, as a list by age.
      Method: derived.md, Small areas.
  - name: national_derived_rates
    description: >-
      One row per quantity, category, observed or projected year, sex and age: the nation's rate, for the years and
      scenarios in which its regions are not projected.
      Method: derived.md, Results.
  - name: derived_trends
    description: >-
      One row per quantity with a trend, category, region, sex and year after its last stated rates: the change
      since then in each age's logit or log.
      Method: derived.md, Rates.
  - name: scenario_totals
    description: >-
      One row per projected scenario, year, area, quantity and category: people, derived quantities and planned dwellings.
      Method: dwellings.md, The answer.
  - name: central_totals
    description: >-
      One row per year, area, quantity and category: the central scenario's totals.
      Method: dwellings.md, The answer.
  - name: added_dwellings
    description: >-
      One row per scenario, year and area: the year's dwellings beyond the central scenario's.
      Method: dwellings.md, The answer.
