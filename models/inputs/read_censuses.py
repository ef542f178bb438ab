from cohorte.study.sources import census_tables, write_tables


def model(dbt, session):
    seeds = {
        "spain_areas": dbt.ref("spain_areas").pl(),
        "intercensal_periods": dbt.ref("intercensal_periods").pl(),
        "sample_figures": dbt.ref("sample_figures").pl(),
        "sample_provinces": dbt.ref("sample_provinces").pl(),
    }
    return write_tables(session, "inputs", census_tables(dbt.ref("build_options").pl(), seeds))
