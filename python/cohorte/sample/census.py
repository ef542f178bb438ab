"""One community's series, and a census that finds more foreign-born young adults and fewer very old."""

import numpy as np
import polars as pl

from cohorte.base.project import Seeds, seed_rows
from cohorte.reading.areas import make_areas
from cohorte.reading.folder import Folder
from cohorte.reading.interpret import generated_table
from cohorte.sample.spain import sample_tables

COMMUNITY = "CA12"
CENSUS_YEAR = 2021


def sample_census(seeds: Seeds) -> Folder:
    areas = make_areas(seed_rows(seeds, "spain_areas"))
    inside = [code for code in areas.leaves if COMMUNITY in areas.lineage(code)]
    series = sample_tables(seeds)["population"][1].filter(
        pl.col("area").is_in(inside), pl.col("year") <= CENSUS_YEAR
    )
    age = pl.col("age").str.strip_suffix("+").cast(int)
    found = (
        1
        + 0.04 * (pl.col("birthplace") == "foreign") * np.exp(-(((age - 30) / 15) ** 2))
        - 0.002 * (age - 85).clip(0)
    )
    census = series.filter(year=CENSUS_YEAR).with_columns((pl.col("value") * found).round())
    return Folder(
        areas,
        tables=[
            generated_table(name, name, frame, areas)
            for name, frame in (("population", series), ("census", census))
        ],
    )
