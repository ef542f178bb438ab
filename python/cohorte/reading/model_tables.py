"""A file of model life tables: death rates by family, sex, life expectancy and single age."""

import polars as pl

from cohorte.base.axes import OPEN_AGE, SEXES
from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.base.words import fold
from cohorte.reading.numbers import parse_numbers
from cohorte.reading.own_files import Columns, OwnTable
from cohorte.reading.vocabulary import parse_sex

COLUMNS = Columns(["family", "sex", "e0", "age", "mx"])
SCHEMA = {"family": pl.String, "sex": pl.String, "e0": pl.Float64, "age": pl.Int32, "death_rate": pl.Float64}


def read_model_tables(file: OwnTable) -> pl.DataFrame:
    cells = file.cells.with_columns(pl.col("age").str.strip_suffix("+"))

    def where(position: int) -> str:
        return f"{file.name}, row {cells['row'][position]}"

    company = frozenset(map(fold, cells["sex"].unique()))
    sexes = {text: parse_sex(text, company) for text in cells["sex"].unique()}
    tables = pl.DataFrame(
        {
            "family": cells["family"].str.to_lowercase(),
            "sex": cells["sex"].replace_strict(sexes, return_dtype=pl.String),
            **{
                name: parse_numbers(cells[column], where)
                for name, column in zip(list(SCHEMA)[2:], COLUMNS.required[2:], strict=True)
            },
        }
    )
    rate = pl.col("death_rate")
    is_valid = (
        pl.col("sex").is_in(SEXES)
        & (pl.col("e0") > 0)
        & (rate < 2)
        & ((rate > 0) | (pl.col("age") < OPEN_AGE))
    )
    if len(wrong := tables.select(~is_valid.fill_null(False)).to_series().arg_true()):
        raise InputError(
            f"{where(wrong[0])}: give a sex (male or female), an e0, "
            "and an mx below 2, and above 0 from age 100."
        )
    last_age = max(OPEN_AGE, int(tables.select(pl.max("age")).item() or 0))
    for (family, sex, level), table in tables.group_by("family", "sex", "e0", maintain_order=True):
        if table["age"].sort().to_list() != list(range(last_age + 1)):
            raise InputError(
                f"{file.name}: the table of family {family}, {sex}, e0 {readable(level)} must have each age "
                f"from 0 to {last_age} once. Add the missing rows, or remove the duplicates."
            )
    return tables.cast(SCHEMA)  # type: ignore[arg-type]
