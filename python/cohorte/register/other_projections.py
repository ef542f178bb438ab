"""Other people's projections, loaded to compare with. They never enter a calculation."""

from collections.abc import Sequence

import polars as pl

from cohorte.base.axes import ALL, SEXES
from cohorte.base.file_rows import FileRow
from cohorte.reading.areas import Areas, Place
from cohorte.reading.table import Table
from cohorte.register.completion import crosstabs_of, fitted_alone
from cohorte.register.cube_layout import CubeLayout

SCHEMA = {
    "projection": pl.String,
    "year": pl.Int32,
    "area": pl.String,
    "sex": pl.String,
    "population": pl.Float64,
}


def outside_projections(tables: Sequence[Table], areas: Areas, built_in: Sequence[FileRow]) -> pl.DataFrame:
    """Totals for 1 January, for the areas and sexes that each table names. `built_in` are the edition's."""
    rows = [
        (row["projection"], int(row["year"]), areas.root, ALL, float(row["population"])) for row in built_in
    ]
    for table in (table for table in tables if table.measure == "projection"):
        layout = CubeLayout.of("population", [table], areas, by_birthplace=False)
        name = table.source.split(".")[0].removeprefix("projection").strip("_- ") or "projection"
        for crosstab in crosstabs_of(table, layout):
            people = fitted_alone(crosstab, layout).sum(axis=(2, 3))
            named = [label.area if isinstance(label, Place) else areas.root for label in crosstab.labels[0]]
            covered = {leaf for code in named for leaf in areas.leaves_in[code or ""]}
            for code in dict.fromkeys(named + ([areas.root] if len(covered) == len(areas.leaves) else [])):
                by_sex = people[areas.leaves_in[code or ""]].sum(axis=0)
                values = {
                    sex: value for sex, value in zip(SEXES, by_sex, strict=True) if sex in crosstab.labels[1]
                }
                values |= {ALL: by_sex.sum()} if len(values) != 1 else {}
                rows += [
                    (name, crosstab.period.first_year, code or "", sex, float(value))
                    for sex, value in values.items()
                ]
    return pl.DataFrame(rows, schema=SCHEMA, orient="row")
