# The contract between the Python that reads a folder and the models. The macro `read_sources` writes the first
# two sources before each run, and tests/python/test_project.py holds them to these columns and types.
sources:
  - name: inputs
    description: The input folder and the edition, read, checked and completed.
    tables:
      - name: population
        description: One row per year, area, sex, birthplace and age.
        columns:
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: "A region, or the nation in a year whose tables have no regions." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
          - { name: age, data_type: integer, description: '{{ doc("age") }}' }
          - { name: population, data_type: double, description: "Persons on the reference day." }
      - name: deaths
        description: One row per year, area, sex, birthplace and age.
        columns: &events
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: "A region, or the nation in a year whose tables have no regions." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
          - { name: age, data_type: integer, description: '{{ doc("age") }}' }
          - { name: value, data_type: double, description: "Events." }
          - { name: in_older_cohort, data_type: double, description: "The part in the age's older cohort; null unless the inputs have Lexis triangles." }
      - name: births
        description: One row per year, area, child's sex, and mother's birthplace and age.
        columns:
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: "A region, or the nation in a year whose tables have no regions." }
          - { name: sex, data_type: varchar, description: "The child's sex." }
          - { name: birthplace, data_type: varchar, description: "The mother's birthplace." }
          - { name: age, data_type: integer, description: "The mother's age in completed years." }
          - { name: value, data_type: double, description: "Births." }
          - { name: in_older_cohort, data_type: double, description: "The part in the age's older cohort; null unless the inputs have Lexis triangles." }
      - name: immigration
        description: Arrivals from abroad. One row per year, area, sex, birthplace and age.
        columns: *events
      - name: emigration
        description: Departures abroad. One row per year, area, sex, birthplace and age.
        columns: *events
      - name: internal_migration
        description: One row per year, pair of regions, sex and birthplace.
        columns:
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: origin, data_type: varchar, description: "The region left." }
          - { name: destination, data_type: varchar, description: "The region reached." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
          - { name: value, data_type: "double[]", description: "Moves by age, from 0." }
          - { name: in_older_cohort, data_type: "double[]", description: "The part in each age's older cohort; null if not observed." }
      - name: part_year_flows
        description: One row per flow, year, part of it and birthplace. Empty unless first_year_flows is half_year.
        columns:
          - { name: flow, data_type: varchar, description: "`immigration` or `emigration`." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: part, data_type: varchar, description: "`first_quarter`, `second_quarter`, `first_half` or `second_half`." }
          - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
          - { name: migrants, data_type: double, description: "The nation's migrants." }
      - name: areas
        description: One row per area, from the nation down to the regions.
        columns:
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: name, data_type: varchar, description: "Its name." }
          - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
          - { name: parent, data_type: varchar, description: "The area that holds it; null for the nation." }
          - { name: is_nation, data_type: boolean, description: "Whether it is the root." }
          - { name: is_region, data_type: boolean, description: "Whether the multiregional step projects it." }
      - name: settings
        description: One row per setting and what it applies to, with automatic choices made.
        columns:
          - { name: setting, data_type: varchar, description: "Its name, as in docs/settings.md." }
          - { name: applies_to, data_type: varchar, description: "A sex, area, flow or quantity, or `all`." }
          - { name: value, data_type: varchar, description: "Its value, as text." }
          - { name: source, data_type: varchar, description: "The row or the rule that set it." }
      - name: windows
        description: One row per observation window and year that it uses.
        columns:
          - { name: window_name, data_type: varchar, description: "The setting that names the window." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
      - name: unusual_years
        description: One row per component, area and year that is left out or kept on purpose. The nation's hold for its regions too.
        columns:
          - { name: component, data_type: varchar, description: "`fertility`, `mortality` or `migration`." }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: is_left_out, data_type: boolean, description: "False for a year that the user keeps. Null in a row of `regional_rate`." }
          - { name: regional_rate, data_type: double, description: "The part of the nation's net migration rate that is a region's shock, and is kept." }
      - name: hypotheses
        description: One row per statement on the nation, by scenario, sex and birthplace.
        columns: &statements
          - { name: scenario, data_type: varchar, description: "`central` or another scenario." }
          - { name: hypothesis, data_type: varchar, description: "Its name, as in docs/scenarios.md." }
          - { name: sex, data_type: varchar, description: "A sex, or `all`." }
          - { name: birthplace, data_type: varchar, description: "A birthplace, or `all`." }
          - { name: first_year, data_type: integer, description: "The first year that it is for." }
          - { name: last_year, data_type: integer, description: "The last." }
          - { name: kind, data_type: varchar, description: "`target`, `series`, `shift` and so on." }
          - { name: value, data_type: double, description: "In the hypothesis's unit, or a factor." }
          - { name: is_total, data_type: boolean, description: "Whether the value is for both birthplaces together." }
          - { name: status, data_type: varchar, description: "`published`, `derived` or `assumed`." }
          - { name: source, data_type: varchar, description: "The file and row." }
          - { name: note, data_type: varchar, description: "The row's note." }
          - { name: towards, data_type: varchar, description: "The scenario that a `fade` goes to." }
          - { name: is_for_both, data_type: boolean, description: "Whether it was written with no birthplace." }
          - { name: area, data_type: varchar, description: "The area's code; empty for the nation." }
          - { name: is_own, data_type: boolean, description: "Whether it is the user's, and not the edition's." }
          - { name: written_as, data_type: varchar, description: "The hypothesis that the row names, if it applies to another." }
          - { name: dwelling_type, data_type: varchar, description: "The type of its dwellings, if any." }
          - { name: site, data_type: varchar, description: "Their site, if any." }
          - { name: catchment, data_type: varchar, description: "The group that the row names, if this is one area's part of it." }
      - name: area_hypotheses
        description: One row per statement on an area.
        columns: *statements
      - name: assumptions
        description: One row per schedule of ages in the tables `assumed_*`, by scenario, area, year, sex and birthplace.
        columns:
          - { name: component, data_type: varchar, description: "The end of its table's name, or `male_share_of_births`." }
          - { name: scenario, data_type: varchar, description: "`central` or another scenario." }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: sex, data_type: varchar, description: "A sex, or `all`." }
          - { name: birthplace, data_type: varchar, description: "A birthplace, or `all`." }
          - { name: unit, data_type: varchar, description: "`rate`, `probability`, `value` or `share`." }
          - { name: source, data_type: varchar, description: "The file." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: by_cohort, data_type: boolean, description: "Whether its ages are those on the year's last day." }
          - { name: first_ages, data_type: "integer[]", description: "Of each group of ages." }
          - { name: last_ages, data_type: "integer[]", description: "Of each group; 130 for an open one." }
          - { name: values, data_type: "double[]", description: "Of each group." }
      - name: assumed_components
        description: One row per scenario and component that has a table of assumptions.
        columns:
          - { name: scenario, data_type: varchar, description: "`central` or another scenario." }
          - { name: component, data_type: varchar, description: "The end of its table's name." }
          - { name: replaces_forecast, data_type: boolean, description: "Whether its tables are for everyone." }
          - { name: has_forecast, data_type: boolean, description: "Whether it could be projected without them." }
      - name: standard_schedules
        description: One row per schedule, sex and age. Empty unless fertility or mortality has no history.
        columns:
          - { name: schedule, data_type: varchar, description: "`fertility_rate` or `death_rate`." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: age, data_type: integer, description: '{{ doc("age") }}' }
          - { name: value, data_type: double, description: "Events per person-year." }
      - name: stated_rates
        description: One row per derived quantity, year that its tables name, category, region and sex.
        columns:
          - { name: quantity, data_type: varchar, description: "The NAME of its files `derived_NAME`." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: category, data_type: varchar, description: "As in its tables, or `all`." }
          - { name: area, data_type: varchar, description: "A region, or the nation if it has none." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: rates, data_type: "double[]", description: "Per person, by age from 0; NaN where no row of that year says. After the base year they are targets." }
          - { name: is_share, data_type: boolean, description: "Whether none of the quantity's rates is above one. It then moves in logits, and else in logs." }
          - { name: has_trend, data_type: boolean, description: "Whether the quantity follows a trend, or is held." }
      - name: derived_totals
        description: One row per total that calibrates a derived quantity, from the narrowest to the widest.
        columns:
          - { name: quantity, data_type: varchar, description: "The NAME of its files `derived_NAME`." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: position, data_type: integer, description: "Its place in that order." }
          - { name: categories, data_type: "varchar[]", description: "The categories that it covers." }
          - { name: areas, data_type: "varchar[]", description: "The regions." }
          - { name: sexes, data_type: "varchar[]", description: "The sexes." }
          - { name: ages, data_type: "integer[]", description: "The ages." }
          - { name: people, data_type: "double[]", description: "Their population, by region, sex and age." }
          - { name: total, data_type: double, description: "The count to meet." }
          - { name: source, data_type: varchar, description: "The file and row." }
      - name: small_area_derived
        description: One row per row of a derived quantity's tables that is for a small area.
        columns:
          - { name: quantity, data_type: varchar, description: "The NAME of its files `derived_NAME`." }
          - { name: parent, data_type: varchar, description: "The large area that holds it." }
          - { name: area, data_type: varchar, description: "Code of the small area." }
          - { name: source, data_type: varchar, description: "The file and row." }
          - { name: year, data_type: integer, description: "The year that it is for." }
          - { name: counted_year, data_type: integer, description: "The nearest with the area's population." }
          - { name: first_age, data_type: integer, description: "The youngest age that it covers." }
          - { name: last_age, data_type: integer, description: "The oldest." }
          - { name: regions, data_type: "varchar[]", description: "The parent's regions." }
          - { name: categories, data_type: "varchar[]", description: "The categories that it covers." }
          - { name: sexes, data_type: "varchar[]", description: "The sexes." }
          - { name: amount, data_type: double, description: "A count, or a rate per person." }
          - { name: is_rate, data_type: boolean, description: "Whether it is a rate." }
      - name: dwelling_types
        description: One row per type of dwelling and group of ages.
        columns:
          - { name: type, data_type: varchar, description: "Its name; empty for the dwellings that name none." }
          - { name: first_age, data_type: integer, description: "The youngest age; null in a total." }
          - { name: last_age, data_type: integer, description: "The oldest." }
          - { name: persons, data_type: double, description: "In an occupied dwelling." }
          - { name: source, data_type: varchar, description: "The file and row." }
      - name: dwelling_stocks
        description: One row per area whose stock of dwellings is known.
        columns:
          - { name: area, data_type: varchar, description: "Its code." }
          - { name: usual_building, data_type: double, description: "The stock's yearly growth; null with one date." }
          - { name: vacancy_rate, data_type: double, description: "The last stated share of empty dwellings." }
      - name: special_people
        description: One row per special population, area that its table names, member, span of years and sex.
        columns:
          - { name: name, data_type: varchar, description: "The NAME of its table." }
          - { name: area, data_type: varchar, description: "The area that the table names." }
          - { name: member, data_type: varchar, description: "A region; or a finest small area, whose people its regions' rows have too." }
          - { name: method, data_type: varchar, description: "`apart`, `counted` in the flows, or in a `stated` population." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: first_year, data_type: integer, description: "The first year that has these people." }
          - { name: last_year, data_type: integer, description: "The last." }
          - { name: people, data_type: "double[]", description: "By age." }
      - name: model_life_tables
        description: One row per family, sex, level and age of the folder's model life tables.
        columns:
          - { name: family, data_type: varchar, description: "Such as `west`." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: e0, data_type: double, description: "The table's life expectancy at birth." }
          - { name: age, data_type: integer, description: '{{ doc("age") }}' }
          - { name: death_rate, data_type: double, description: "Deaths per person-year." }
      - name: outside_projections
        description: One row per other projection, year, area and sex, to compare with.
        columns:
          - { name: projection, data_type: varchar, description: "Its name." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: sex, data_type: varchar, description: "A sex, or `all`." }
          - { name: population, data_type: double, description: "Persons." }
      - name: small_areas
        description: One row per small area or group, and finest area in it.
        columns:
          - { name: area, data_type: varchar, description: "Code of the small area or grouping." }
          - { name: name, data_type: varchar, description: "Its name." }
          - { name: level, data_type: varchar, description: "Its level." }
          - { name: parent, data_type: varchar, description: "The area that holds it." }
          - { name: member, data_type: varchar, description: "An area in it that holds no other. Such a small area is its own member." }
          - { name: projected_parent, data_type: varchar, description: "The large area whose projection the member shares out, or the member if it is a region." }
          - { name: share, data_type: double, description: "The part of the member that is in it." }
          - { name: is_group, data_type: boolean, description: "Whether it is a group, and not an area of the tree." }
      - name: levels
        description: One row per level of the areas and groups.
        columns:
          - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
          - { name: adds_up, data_type: boolean, description: "Whether its areas hold everybody." }
      - name: small_area_stocks
        description: One row per year with counts, small area or group, and sex.
        columns:
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: "Code of the small area or group." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: people, data_type: "double[]", description: "Persons, by age from 0." }
          - { name: estimated_from, data_type: integer, description: "The first age that is split from coarser counts." }
      - name: small_area_shares
        description: One row per finest small area and sex. Empty unless the method is cohort_shares.
        columns:
          - { name: area, data_type: varchar, description: "Code of the small area." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: staying, data_type: "double[]", description: "By age: the part of its share of a cohort that it has a year later." }
          - { name: arriving, data_type: "double[]", description: "By age: the share of the cohort that it gains." }
          - { name: excess, data_type: double, description: "The part of its arrivals that is a net gain, and fades." }
          - { name: usual_share, data_type: double, description: "Its share of the parent while those arrived." }
          - { name: children, data_type: "double[]", description: "By age group: its fertility over the parent's." }
          - { name: deaths, data_type: "double[]", description: "The same for mortality." }
          - { name: immigration, data_type: "double[]", description: "The same for arrivals from abroad." }
          - { name: emigration, data_type: "double[]", description: "The same for departures abroad." }
      - name: small_area_rates
        description: One row per year with events, small area or group, sex and indicator.
        columns:
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: "Code of the small area or group." }
          - { name: sex, data_type: varchar, description: "A sex, or `all`." }
          - { name: indicator, data_type: varchar, description: "`tfr`, `mean_age_at_childbearing` or `life_expectancy_at_birth`." }
          - { name: value, data_type: double, description: "Its value." }
      - name: small_area_history
        description: One row per measure, year, small area, sex and age group.
        columns:
          - { name: measure, data_type: varchar, description: "`population`, `births`, `deaths`, `migration_factor`, or `abroad` or `rest_of_country` with `_in` or `_out`." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: is_observed, data_type: boolean, description: "Whether a table gives it." }
          - { name: is_used, data_type: boolean, description: "Whether the year is in the measure's window." }
          - { name: area, data_type: varchar, description: "Code of the small area." }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: age, data_type: integer, description: "The first age of the group: 0, 1, 5, 10 ... 100." }
          - { name: value, data_type: double, description: "The count, or the factor." }
          - { name: exposure, data_type: double, description: "Person-years." }
      - name: small_area_moves
        description: One row per year, pair of small areas, and sex and ages if given.
        columns:
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: origin, data_type: varchar, description: "The small area left." }
          - { name: destination, data_type: varchar, description: "The small area reached." }
          - { name: sex, data_type: varchar, description: "Null for both." }
          - { name: first_age, data_type: integer, description: "The youngest age that the row covers." }
          - { name: last_age, data_type: integer, description: "The oldest." }
          - { name: moves, data_type: double, description: "Moves." }
      - name: small_area_origins
        description: One row per finest small area and origin that a table gives for its arrivals.
        columns:
          - { name: area, data_type: varchar, description: "Code of the small area." }
          - { name: counterpart, data_type: varchar, description: "`abroad`, `rest_of_country` or `small_area`." }
          - { name: origin, data_type: varchar, description: "The small area left, if it is one." }
          - { name: moves, data_type: double, description: "The recent yearly mean." }
      - name: notes
        description: One row per statement on what was read, estimated or assumed.
        columns: &notes
          - { name: topic, data_type: varchar, description: "What kind of thing the subject is, such as `file`, `setting` or `window`." }
          - { name: subject, data_type: varchar, description: "Its name." }
          - { name: status, data_type: varchar, description: "What became of it, such as `read`, `estimated` or `assumed`." }
          - { name: value, data_type: varchar, description: "Its value, checksum or years." }
          - { name: detail, data_type: varchar, description: "A sentence for the reader." }
      - name: input_warnings
        description: One row per warning about the inputs.
        columns:
          - { name: topic, data_type: varchar, description: "The kind of warning." }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: year, data_type: integer, description: "The year, if it is about one." }
          - { name: message, data_type: varchar, description: "A sentence for the reader." }

  - name: censuses
    description: The folder's censuses and events, sorted into periods. Empty if it has no census.
    tables:
      - name: dates
        description: One row per period between censuses and date of its accounts.
        columns:
          - { name: period, data_type: integer, description: "The period's number." }
          - { name: date, data_type: date, description: "A date with an estimate." }
          - { name: next_date, data_type: date, description: "The next one in the period." }
          - { name: opening_date, data_type: date, description: "The census that the period starts from." }
          - { name: closing_date, data_type: date, description: "The census that it ends at, if any." }
          - { name: centenarians_from, data_type: date, description: "The date from which a series' centenarians are trusted." }
          - { name: is_series, data_type: boolean, description: "Whether a population series stands in for events." }
          - { name: is_published, data_type: boolean, description: "False where the next period has the same date." }
          - { name: open_age, data_type: integer, description: "The first age of the open group." }
      - name: rows
        description: One row per period, kind, time, area, sex, birthplace, nationality, and age or year of birth.
        columns:
          - { name: period, data_type: integer, description: "The period's number." }
          - { name: kind, data_type: varchar, description: "`census`, `population` or a kind of event." }
          - { name: start_date, data_type: date, description: "The day of a stock, or the start of the events' interval." }
          - { name: end_date, data_type: date, description: "The end of that interval." }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: sex, data_type: varchar, description: '{{ doc("sex") }}' }
          - { name: birthplace, data_type: varchar, description: '{{ doc("birthplace") }}' }
          - { name: nationality, data_type: varchar, description: "As in the inputs, or `all`." }
          - { name: age, data_type: integer, description: "Completed years, if given." }
          - { name: birth_year, data_type: integer, description: "Year of birth, if given." }
          - { name: value, data_type: double, description: "Persons or events." }
      - name: areas
        description: One row per area and finest area in it.
        columns:
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: name, data_type: varchar, description: "Its name." }
          - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
          - { name: member, data_type: varchar, description: "A finest area in it." }
      - name: notes
        description: One row per statement on what was read or estimated.
        columns: *notes

  - name: backtest
    description: What `cohorte backtest` collects from its builds of past bases.
    tables:
      - name: populations
        description: One row per method, base year, year, region or finest small area, and age.
        columns:
          - { name: method, data_type: varchar, description: "`cohorte`, a baseline, or `observed` for the truth." }
          - { name: base_year, data_type: integer, description: "The year that the forecast starts from." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: age, data_type: integer, description: '{{ doc("age") }}' }
          - { name: population, data_type: double, description: "Persons." }
      - name: intervals
        description: One row per base year, year, area, age group and quantile.
        columns:
          - { name: base_year, data_type: integer, description: "The year that the forecast starts from." }
          - { name: year, data_type: integer, description: '{{ doc("year") }}' }
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: age_group, data_type: varchar, description: "Five ages, or `all`." }
          - { name: quantile, data_type: double, description: "The probability." }
          - { name: population, data_type: double, description: "Persons." }
      - name: area_members
        description: One row per area and member.
        columns:
          - { name: area, data_type: varchar, description: '{{ doc("area") }}' }
          - { name: level, data_type: varchar, description: '{{ doc("level") }}' }
          - { name: member, data_type: varchar, description: "A region in it, or for a small area or group a finest area." }
          - { name: share, data_type: double, description: "The part of the member that is in it." }
      - name: notes
        description: One row per statement on the inputs, and on each base's windows.
        columns: *notes
