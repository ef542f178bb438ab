data_tests:
  - name: accounts_close
    description: >-
      Start plus events equals end, in every cohort.
  - name: areas_add_up
    description: >-
      In every cell, the areas inside an area sum to it, in each year that they are given.
  - name: backtest_is_fair
    description: >-
      Every method is scored on the same cases, after their base, against the same observed population.
  - name: events_match_the_accounts
    description: >-
      The events by age, summed over each cohort's ages, are that cohort's events in the accounts.
  - name: hypotheses_are_met
    description: >-
      Each national hypothesis, recomputed from the events and populations of the marts, is the one that was
      set.
  - name: intercensal_estimates_hold
    description: >-
      The intercensal accounts close, their stocks are the estimates by age, each census is met, and the whole
      numbers are whole, not negative, and within one person of every area's total.
  - name: internal_moves_net_to_zero
    description: >-
      In every cohort, an area gains from internal moves what the areas inside it gain, and the nation
      nothing. The table by origin and destination has the same moves as the accounts.
  - name: intervals_are_ordered
    description: >-
      Quantiles rise with their probability, are never negative, and on the base date are the base population.
  - name: newborns_are_native
    description: >-
      Births open the youngest cohort alone, and never among the foreign-born.
  - name: nothing_negative_or_missing
    description: >-
      Every count and rate is a finite number, zero or more, and every scenario, year and area has all its
      cells.
  - name: regional_rates_are_met
    description: >-
      Each region's births, deaths and emigrants are its assumed rates times one factor for all regions, and its
      internal departures are its rates times the hypothesis of their level.
  - name: scenarios_are_ordered
    description: >-
      A scenario whose fertility and immigration are never below another's, whose emigration is never above,
      and whose other hypotheses are the same, never has the smaller population.
  - name: shares_sum_to_one
    description: >-
      Calendars sum to one over the cohorts, and coefficients over the regions, the destinations or the sexes.
  - name: small_area_accounts_close
    description: >-
      In every small area and age group, start plus events equals end, and nothing is negative.
  - name: small_areas_add_up
    description: >-
      Small areas sum to their parent within 0.001 persons: stocks by sex and age group, and each kind of
      event by sex.
  - name: years_join_up
    description: >-
      Each year's cohorts start with one 1 January's population and end with the next one's.
