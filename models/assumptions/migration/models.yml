models:
  - name: destination_coefficients
    description: >-
      One row per pair of regions, sex and birthplace: the destination's share of the origin's leavers in each
      cohort.
      Method: method.md, Internal migration (INE 2022, section 6).
  - name: first_year_flows
    description: >-
      One row per flow and birthplace: the base year's first half, plus a second half in the usual ratio to
      it.
      Method: method.md, International migration (INE 2022, section 5).
  - name: immigration_coefficients
    description: >-
      One row per region, sex and birthplace: its share of the nation's immigrants in each cohort.
      Method: method.md, International migration (INE 2022, section 5).
  - name: mean_calendars
    description: >-
      One row per flow, projected area, sex and birthplace: the mean of its yearly distributions over the
      cohorts.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: migration_calendars
    description: >-
      One row per flow, area, sex and birthplace: the immigration profile, the emigration calendar or the
      internal calendar, as a list by cohort. It is the mean calendar with the old-age tail, three moving
      averages, and a sum of one.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: migration_intensities
    description: >-
      One row per region, sex and birthplace: its emigration against the nation's, and its internal out-
      migration.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: migration_sex_shares
    description: >-
      One row per international flow, birthplace and sex: the mean of its yearly shares, or half with no
      migrants. Net flows that revert are pooled over the years.
      Method: method.md, International migration (INE 2022, section 5).
  - name: yearly_calendars
    description: >-
      One row per flow, year of its window, projected area, sex and birthplace that has migrants.
      Method: method.md, International migration.
  - name: recent_migration_rates
    description: >-
      One row per flow, year of its window, projected area, sex, birthplace and cohort: migrants and their
      rate.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: regional_migration_patterns
    description: >-
      One row per region, sex, birthplace and cohort: all that is held constant about its migration.
      Method: method.md, International migration and Internal migration (INE 2022, sections 5 and 6).
  - name: past_immigrants
    description: >-
      One row per sex and age: the share of the base population that has immigrated. Empty unless
      emigrant_ages is settled.
      Method: method.md, International migration (INE 2022, section 5).
