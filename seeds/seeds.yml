# The seeds that people edit are loaded as text: cohorte parses them itself, to name the row that is wrong.
seeds:
  - name: area_tiles
    description: One row per region of a tile map, with its place from the top left.
    config:
      column_types:
        area: text
  - name: edition_comparisons
    description: Published totals of other projections that an edition is compared with.
    config:
      column_types:
        edition: text
        projection: text
        year: text
        population: text
  - name: edition_hypotheses
    description: One row per stated value of an edition's central scenario.
    config:
      column_types:
        edition: text
        hypothesis: text
        sex: text
        birthplace: text
        year: text
        kind: text
        value: text
        status: text
        note: text
  - name: edition_scenarios
    description: One row per change that a scenario makes to the central one.
    config:
      column_types:
        edition: text
        scenario: text
        hypothesis: text
        sex: text
        birthplace: text
        year: text
        change: text
        value: text
        towards: text
        status: text
        note: text
  - name: edition_settings
    description: One row per setting that an edition changes from its default.
    config:
      column_types:
        edition: text
        setting: text
        applies_to: text
        value: text
        note: text
  - name: editions
    description: One row per edition.
  - name: setting_definitions
    description: One row per setting, with its type, its default and what it does.
    config:
      column_types:
        setting: text
        type: text
        varies_by: text
        default_value: text
        description: text
  - name: galicia_comarcas
    description: Galicia's 53 comarcas, with IGE's codes.
    config:
      column_types:
        area: text
        name: text
        level: text
        parent: text
  - name: indicator_definitions
    description: One row per indicator, with its unit.
  - name: intercensal_periods
    description: A country's periods between censuses, where they differ from what the dates alone imply.
    config:
      column_types:
        country: text
        opening_date: text
        closing_date: text
        step_months: text
        breakdowns: text
        centenarians_from: text
        note: text
  - name: mortality_curves
    description: Parameters of the built-in curves that stand in for model life tables. `python -m validation.mortality_curves` fits them.
    config:
      column_types: { value: double, slope: double }
  - name: small_area_groups
    description: One row per small area and grouping of them, such as IGE's 20 dissemination areas.
    config:
      column_types:
        level: text
        group: text
        area: text
        note: text
  - name: spain_areas
    description: Spain's communities and provinces, with INE's codes, NUTS codes and other spellings.
    config:
      column_types:
        area: text
        name: text
        level: text
        parent: text
        aliases: text
        parts: text
  - name: sample_figures
    description: INE's national figures from which the sample is generated.
    config:
      column_types:
        figure: text
        year: text
        sex: text
        age: text
        value: text
        status: text
  - name: sample_provinces
    description: INE's provincial figures from which the sample is generated. Population is for 2022, TFR and life expectancy for 2019.
    config:
      column_types:
        area: text
        thousands: text
        percent_65_plus: text
        percent_foreign_born: text
        tfr: text
        life_expectancy: text
