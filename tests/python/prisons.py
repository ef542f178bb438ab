"""Made-up places with a prison of 1,000 men aged 20 to 49, each beside a twin that has none."""

import polars as pl

import boroughs
import countries
import districts
from support import write

PRISONERS, PRISON_AGES = 1000, range(20, 50)
HOUSEHOLDS = "year,age,rate\n2020,20-64,0.5\n2020,65+,0.6\n"
SCENARIOS = "scenario,hypothesis,area,year,change,value\nclosed,special_prison,{area},2030,target,0\n"


def add_prison(folder, area, year):
    """To the population of every date, and to no table of events."""
    people = pl.read_csv(folder / "population.csv", infer_schema=False)
    is_inmate = (pl.col("area") == area) & (pl.col("sex") == "male")
    is_inmate &= pl.col("age").is_in([str(age) for age in PRISON_AGES])
    if "birthplace" in people:
        is_inmate &= pl.col("birthplace") == "native"
    more = pl.col("value").cast(float) + is_inmate * PRISONERS / len(PRISON_AGES)
    people.with_columns(value=more).write_csv(folder / "population.csv")
    return write(folder, special_prison=f"date,area,sex,age,value\n{year}-01-01,{area},male,20-49,1000\n")


def write_town(folder):
    """Its migration is a residual."""
    return districts.Districts({"A": 12_000}).write(
        folder,
        derived_households=HOUSEHOLDS,
        derived_pupils="year,age,rate\n2020,6-11,1\n",
        settings="setting,value\nhorizon_years,15\ntrajectories,100\n",
    )


def write_prison_town(folder):
    return write(add_prison(write_town(folder), "A", 2024), scenarios=SCENARIOS.format(area="A"))


def write_held_prison(folder):
    settings = "setting,value\nhorizon_years,8\ntrajectories,0\narea_changes,hold_totals\n"
    return write(add_prison(write(folder, **countries.toy_tables()), "B", 2020), settings=settings)


def write_prison_borough(folder):
    """The twin is the study of `boroughs`."""
    return add_prison(boroughs.write_study(folder), "suburb", 2020)


def write_prison_region(folder):
    """With gross flows, and birthplaces. The prison is to double."""
    write(folder, **countries.toy_tables(), derived_households=HOUSEHOLDS)
    write(folder, settings="setting,value\nhorizon_years,20\ntrajectories,0\n")
    add_prison(folder, "B", 2020)
    with (folder / "special_prison.csv").open("a") as table:
        table.write("2025-01-01,B,,,1000\n2030-01-01,B,,,2000\n")
    return folder


STUDIES = {
    "town": write_town,
    "prison_town": write_prison_town,
    "prison_borough": write_prison_borough,
    "held_prison": write_held_prison,
    "prison_region": write_prison_region,
}
