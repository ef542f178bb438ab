models:
  - name: closure_errors
    description: >-
      One row per period that has a closing census, cell and cohort of that census.
      Method: intercensal.md, Method.
  - name: intercensal_ages
    description: >-
      One row per published date, cell and age.
      Method: intercensal.md, Method.
  - name: intercensal_cohorts
    description: >-
      One row per period, date, cell and year of birth: the population with its part of the error of closure.
      Method: intercensal.md, Method.
  - name: intercensal_events
    description: >-
      One row per period, interval between two dates, kind of event, cell and year of birth.
      Method: intercensal.md, Method.
  - name: intercensal_stocks
    description: >-
      One row per period, kind, date, cell, age and year of birth: the censuses and the postcensal series.
      Method: intercensal.md, Method.
  - name: postcensal_cohorts
    description: >-
      One row per period, date, cell and year of birth: the population before any adjustment.
      Method: intercensal.md, Method.
  - name: counted_stocks
    description: >-
      One row per period, census or series, date, cell, age and year of birth: the people as counted.
      Method: intercensal.md, Method.
  - name: centenarian_links
    description: >-
      One row per period, date and sex: the factor that corrects a series' centenarians before the trusted
      date.
      Method: intercensal.md, Centenarians.
