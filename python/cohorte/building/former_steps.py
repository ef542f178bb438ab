"""The pipeline's tables in earlier versions, which a user's database or project may still name."""

import re

_INPUTS = """
    areas area_hypotheses births deaths emigration hypotheses immigration internal_migration model_life_tables
    notes outside_projections part_year_flows population settings windows small_areas small_area_history
    small_area_moves
"""
# What stands for a `ref` of each today.
REPLACEMENTS = {
    **{f"stg_{name}": f"source('inputs', '{name}')" for name in _INPUTS.split()},
    **{
        f"stg_intercensal_{name}": f"source('censuses', '{name}')"
        for name in ("areas", "dates", "notes", "rows")
    },
    "stg_doubts": "source('inputs', 'input_warnings')",
    "stg_derived_rates": "ref('derived_rates')",
    "settled_migrants": "ref('past_immigrants')",
}
RETIRED = (
    *REPLACEMENTS,
    *("study", "study_definition", "build_options", "read_study", "read_censuses", "doubts", "derived_rates"),
    *("intercensal_areas", "intercensal_dates", "intercensal_notes", "intercensal_rows"),
    *("life_expectancy_trends", "horizon_life_tables", "regional_tilts", "area_projections"),
    *("central_quantities", "trajectory_quantiles"),
)


REF = re.compile(r"""\bref\(\s*(?:['"]cohorte['"]\s*,\s*)?['"](\w+)['"]\s*\)""")


def with_todays_refs(code: str) -> str:
    code = re.sub(r"""\binput_table\(\s*['"](\w+)['"]\s*\)""", r"ref('stg_\1')", code)
    return REF.sub(lambda ref: REPLACEMENTS.get(ref[1], ref[0]), code)
