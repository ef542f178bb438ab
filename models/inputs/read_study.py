from cohorte.study.sources import study_tables, write_tables


def model(dbt, session):
    seeds = {
        "editions": dbt.ref("editions").pl(),
        "setting_definitions": dbt.ref("setting_definitions").pl(),
        "edition_settings": dbt.ref("edition_settings").pl(),
        "edition_hypotheses": dbt.ref("edition_hypotheses").pl(),
        "edition_scenarios": dbt.ref("edition_scenarios").pl(),
        "edition_comparisons": dbt.ref("edition_comparisons").pl(),
        "spain_areas": dbt.ref("spain_areas").pl(),
        "galicia_comarcas": dbt.ref("galicia_comarcas").pl(),
        "small_area_groups": dbt.ref("small_area_groups").pl(),
        "sample_figures": dbt.ref("sample_figures").pl(),
        "sample_provinces": dbt.ref("sample_provinces").pl(),
    }
    return write_tables(session, "inputs", study_tables(dbt.ref("build_options").pl(), seeds))
