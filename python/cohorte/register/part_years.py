"""Migration in quarters and half-years, from which the first projected year can be estimated."""

from collections.abc import Sequence

import polars as pl

from cohorte.base.axes import ALL
from cohorte.reading.periods import Period
from cohorte.reading.table import Table
from cohorte.register.completion import fitted_alone
from cohorte.register.crosstab import make_crosstab, rows_of_months
from cohorte.register.cube_layout import CubeLayout
from cohorte.register.register import Register, has_birthplaces

PARTS_OF_YEAR = {
    "first_quarter": (1, 3),
    "second_quarter": (4, 6),
    "first_half": (1, 6),
    "second_half": (7, 12),
}


def part_year_flows(register: Register, tables: Sequence[Table]) -> pl.DataFrame:
    """National migration in the quarters and halves that tables give, up to June of the base year."""
    found = {}
    for table in tables:
        if table.measure in ("immigration", "emigration") and table.use == "counts":
            by_birthplace = register.birthplaces != (ALL,) and has_birthplaces([table])
            layout = CubeLayout.of(table.measure, [table], register.areas, by_birthplace)
            for year in {period.first_year for period in table.periods if not period.is_whole_years}:
                for part, (first, last) in PARTS_OF_YEAR.items():
                    rows = (
                        rows_of_months(table, year, first, last)
                        if (year, last) <= (register.base_year, 6)
                        else None
                    )
                    if rows is not None and (
                        crosstab := make_crosstab(table, Period(year, year), rows, layout)
                    ):
                        totals = fitted_alone(crosstab, layout).sum(axis=(0, 1, 3))
                        found[table.measure, year, part] = list(zip(layout.birthplaces, totals, strict=True))
    schema = {
        "flow": pl.String,
        "year": pl.Int32,
        "part": pl.String,
        "birthplace": pl.String,
        "migrants": pl.Float64,
    }
    return pl.DataFrame(
        [(*key, *row) for key, rows_ in found.items() for row in rows_], schema=schema, orient="row"
    )
