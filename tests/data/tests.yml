data_tests:
  - name: accounts_close
    config:
      meta:
        cause: A model that was added or edited changes an event or a stock alone.
    description: >-
      Start plus events equals end, in every cohort.
  - name: assumed_population_is_met
    config:
      meta:
        cause: A hypothesis or a model that was added changes the population after its migration is solved.
    description: >-
      The population is that of the tables assumed_population, in every year that they state.
  - name: area_hypotheses_are_met
    config:
      meta:
        cause: A small area and an area that holds it both have a hypothesis, or it has very few people.
    description: >-
      The results give back each area's own hypotheses.
  - name: derived_adds_up
    config:
      meta:
        optional_mart: derived
        cause: A model that was edited changes one area's quantity alone.
    description: >-
      Each derived quantity sums over areas, and its change is the sum of its three causes.
  - name: effects_add_up
    config:
      meta:
        optional_mart: scenario_effects
        cause: A model that was edited changes one area's result alone.
    description: >-
      In each scenario, the gains and losses of the areas inside an area sum to its own, up to the nation's.
  - name: areas_add_up
    config:
      meta:
        cause: An area was changed without those that hold it, or areas.csv puts one under the wrong parent.
    description: >-
      In every cell, the areas inside an area sum to it, in each year that they are given.
  - name: backtest_is_fair
    config:
      meta:
        cause: A base year has no later population in the same areas and ages.
    description: >-
      Every method is scored on the same cases, after their base, against the same observed population.
  - name: events_match_the_accounts
    config:
      meta:
        cause: Events by age were changed without those by cohort.
    description: >-
      The events by age, summed over each cohort's ages, are that cohort's events in the accounts.
  - name: hypotheses_are_met
    config:
      meta:
        cause: A hypothesis is too extreme for this population, such as births with almost no women.
    description: >-
      Each national hypothesis, recomputed from the events and populations of the marts, is the one that was
      set.
  - name: indicators_are_possible
    config:
      meta:
        cause: A table is in the wrong unit or covers other people, or a hypothesis is extreme.
    description: >-
      Every indicator is finite and within what is humanly possible, such as a life expectancy of 120.
  - name: intercensal_estimates_hold
    config:
      meta:
        optional_mart: intercensal_population
        cause: Events take more people out of an area than it has, or a census has areas that its events lack.
    description: >-
      The intercensal accounts close, their stocks are the estimates by age, each census is met, and the whole
      numbers are whole, not negative, and within one person of every area's total.
  - name: internal_moves_net_to_zero
    config:
      meta:
        cause: Moves name an origin or a destination that is not projected.
    description: >-
      In every cohort, an area gains from internal moves what the areas inside it gain, and the nation
      nothing. The table by origin and destination has the same moves as the accounts.
  - name: intervals_are_ordered
    config:
      meta:
        cause: Some trajectories ran out of people. Narrow their spread.
    description: >-
      Quantiles rise with their probability, are never negative, and on the base date are the base population.
  - name: newborns_are_native
    config:
      meta:
        cause: Births were given the birthplace of the mother.
    description: >-
      Births open the youngest cohort alone, and never among the foreign-born.
  - name: nothing_negative_or_missing
    config:
      meta:
        cause: More people leave or die than there are, or a rate has nobody at risk.
    description: >-
      Every count and rate is a finite number, zero or more, and every scenario, year and area has all its
      cells.
  - name: regional_rates_are_met
    config:
      meta:
        cause: A region has too few people at some ages for its share of the events.
    description: >-
      Each region's births, deaths and emigrants are its assumed rates times one factor for all regions, and its
      internal departures are its rates times the hypothesis of their level.
  - name: scenarios_are_ordered
    config:
      meta:
        cause: A scenario named high or low moves its hypothesis the other way. Rename it.
    description: >-
      A scenario whose fertility and immigration are never below another's, whose emigration is never above,
      and whose other hypotheses are the same, never has the smaller population.
  - name: shares_sum_to_one
    config:
      meta:
        cause: A window of migration or fertility has no events.
    description: >-
      Calendars sum to one over the cohorts, and coefficients over the regions, the destinations or the sexes.
  - name: small_area_accounts_close
    config:
      meta:
        optional_mart: small_area_components
        cause: A small area loses more people than it has.
    description: >-
      In every small area and age group, start plus events equals end, and nothing is negative.
  - name: small_areas_add_up
    config:
      meta:
        optional_mart: small_area_population
        cause: The small areas of a parent have nobody in a group where the parent has events.
    description: >-
      In every sex and cohort, small areas sum to the areas and groups that hold them, within 0.001 persons or their
      rounding; and so do their summaries by age group.
  - name: years_join_up
    config:
      meta:
        cause: A scenario starts from a population that the year before does not end with.
    description: >-
      Each year's cohorts start with one 1 January's population and end with the next one's.
