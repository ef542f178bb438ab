"""Marts as Parquet or CSV files, or as a workbook."""

from collections.abc import Sequence
from pathlib import Path
from typing import IO

import polars as pl

from cohorte.base.errors import CohorteError
from cohorte.base.files import replacing
from cohorte.publish.whole_numbers import whole_number_tables
from cohorte.publish.workbook import write_workbook
from cohorte.results.database import Results
from cohorte.results.tables import identifier, literal

WORKBOOK = "projection.xlsx"


def write_csv(frame: pl.DataFrame, file: Path | IO, is_spanish: bool = False) -> None:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    is_formula = pl.col(pl.String).str.contains(r"^\s*[=+\-@]|^[\t\r]") & ~pl.col(pl.String).str.contains(
        r"^-?[\d.]+$"
    )
    frame = frame.with_columns(
        pl.when(is_formula).then("'" + pl.col(pl.String)).otherwise(pl.col(pl.String)).name.keep()
    )
    frame.write_csv(
        file,
        separator=";" if is_spanish else ",",
        decimal_comma=is_spanish,
        include_bom=is_spanish,
        float_scientific=False,
    )


def export(
    results: Results,
    directory: Path,
    format_: str,
    marts: Sequence[str] = (),
    language: str = "en",
    whole_numbers: bool = False,
) -> list[Path]:
    """Write the files and return their paths. The provenance and any warnings always go with the tables."""
    if unknown := [mart for mart in marts if mart not in results.marts]:
        raise CohorteError(f"There is no mart {unknown[0]!r}. Choose from {', '.join(results.marts)}.")
    tables = {mart: f"marts.{identifier(mart)}" for mart in results.marts}
    if whole_numbers and "population" in tables:
        tables |= whole_number_tables(results)
    if format_ == "xlsx":
        with replacing(directory / WORKBOOK) as partial:
            write_workbook(results, tables, partial, language)
        return [directory / WORKBOOK]
    paths = []
    for mart in dict.fromkeys([*(marts or tables), *sorted(tables.keys() & {"provenance", "warnings"})]):
        query = f"from {tables[mart]} order by all"
        if mart not in marts and results.sql(f"from {tables[mart]} limit 1").is_empty():
            continue
        paths.append(directory / f"{mart.replace('/', '_')}.{format_}")
        with replacing(paths[-1]) as partial:
            if format_ == "parquet":
                results.connection.execute(
                    f"copy ({query}) to {literal(partial)} (format parquet, compression zstd)"
                )
            else:
                write_csv(results.sql(query), partial, language == "es")
    return paths


def export_as_input(results: Results, path: Path) -> None:
    """The intercensal estimates of each 1 January, in their finest areas, as a population table."""
    population = results.sql(
        """
        select date, area, sex, birthplace, if(age = 100, '100+', age::varchar) as age,
            sum(population)::bigint as value
        from marts.intercensal_population
        where dayofyear(date) = 1 and (date, area) in (select (date, area) from intercensal.intercensal_ages)
        group by date, area, sex, birthplace, intercensal_population.age
        order by date, area, sex, birthplace, intercensal_population.age
        """
    )
    with replacing(path) as partial:
        population.write_csv(partial)
