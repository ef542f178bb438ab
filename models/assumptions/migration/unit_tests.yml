unit_tests:
  - name: three_moving_averages_of_five_ages
    description: >-
      125 at one age spreads as the coefficients of (1 + x + ... + x^4)^3. At age 0 the window is that age
      alone, and at age 1 it is three ages, so 3375 at age 0 becomes 3375, 1125, 675, then 3375, 1725, 1035, 360, 135.
    model: migration_calendars
    overrides:
      macros:
        rescaled: select area, list_transform(schedule[:15], lambda x:round(x)) as schedule from smooth
    given:
      - input: ref('yearly_calendars')
        rows: []
      - input: source('inputs', 'settings')
        rows: []
      - input: ref('mean_calendars')
        format: sql
        rows: |
          select 'emigration' as flow, 'male' as sex, 'all' as birthplace, 'middle' as area, list_transform(range(101), lambda age: if(age = 8, 125, 0)::double) as schedule
          union all
          select 'emigration', 'male', 'all', 'end', list_transform(range(101), lambda age: if(age = 0, 3375, 0)::double)
    expect:
      format: sql
      rows: |
        select 'middle' as area, [0, 0, 1, 3, 6, 10, 15, 18, 19, 18, 15, 10, 6, 3, 1]::double[] as schedule
        union all
        select 'end', [3375, 2045, 1326, 651, 306, 99, 27, 0, 0, 0, 0, 0, 0, 0, 0]::double[]

  - name: old_age_tail
    description: The 130 people aged 85 and over go 10 each to ages 85 to 95, then 8, 6, 4, 2 and none.
    model: migration_calendars
    overrides:
      macros:
        rescaled: select list_transform(list_zip(schedule, roughness), lambda x:round(x[1] + x[2]))[84:] as schedule from averaged
    given:
      - input: ref('yearly_calendars')
        rows: []
      - input: source('inputs', 'settings')
        rows: []
      - input: ref('mean_calendars')
        format: sql
        rows: |
          select 'emigration' as flow, 'male' as sex, 'all' as birthplace, 'a' as area, list_transform(range(101), lambda age: case when age < 85 then 7 when age = 85 then 30 when age = 100 then 100 else 0 end::double) as schedule
    expect:
      format: sql
      rows: |
        select [7, 7, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 8, 6, 4, 2, 0]::double[] as schedule

  - name: coefficients_fall_back_on_the_pooled_shares
    description: >-
      All immigrants are aged 50, three in one region and one in the other. The ages that smoothing does not
      reach have no migrants, and share as all ages do.
    model: immigration_coefficients
    given:
      - input: source('inputs', 'settings')
        rows: []
      - input: ref('recent_migration_rates')
        format: sql
        rows: |
          select
              'immigration' as flow, false as is_nation, 2020 as year, area, 'male' as sex, 'all' as birthplace,
              cohort_age, if(cohort_age = 50, 125 * migrants, 0)::double as migrants
          from (values ('a', 3), ('b', 1)) as areas(area, migrants), range(101) as ages(cohort_age)
    expect:
      format: sql
      rows: |
        select 'male' as sex, 'all' as birthplace, area, list_transform(range(101), lambda age: share::double) as coefficients
        from (values ('a', 0.75), ('b', 0.25)) as areas(area, share)

  - name: a_tiny_net_flow_takes_the_sexes_of_the_other
    description: 10 women leave, and 60 men and 40 women arrive. The 90 leavers who are lacking are 54 men and 36 women.
    model: migration_sex_shares
    overrides:
      macros:
        flows_are_net: "true"
        setting: "'reverting'"
    given:
      - input: source('inputs', 'settings')
        rows: []
      - input: ref('base_population')
        format: sql
        rows: select 'all' as birthplace, unnest(['female', 'male']) as sex
      - input: ref('recent_migration_rates')
        format: sql
        rows: |
          select true as is_nation, 2020 as year, 'all' as birthplace, flow, sex, migrants::double as migrants
          from (values ('emigration', 'female', 10), ('immigration', 'female', 40), ('immigration', 'male', 60)) as rows(flow, sex, migrants)
    expect:
      rows:
        - { flow: emigration, sex: female, share: 0.46 }
        - { flow: emigration, sex: male, share: 0.54 }
        - { flow: immigration, sex: female, share: 0.4 }
        - { flow: immigration, sex: male, share: 0.6 }
