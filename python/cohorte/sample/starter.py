"""A starter study: small example tables to replace, and settings, hypotheses and scenarios to edit."""

from collections.abc import Callable
from pathlib import Path

import polars as pl

from cohorte.base.axes import ALL
from cohorte.base.errors import CohorteError
from cohorte.base.files import adding_to
from cohorte.base.options import AUTO
from cohorte.base.project import PROJECT_FILES, Seeds, read_seeds, seed_rows
from cohorte.editions.overrides import give_way
from cohorte.editions.settings import Settings, edition_settings
from cohorte.reading.areas import make_areas
from cohorte.sample.derived import HEADER, sample_derived
from cohorte.sample.spain import sample_tables

REGIONS = {"15": "north", "28": "centre", "41": "south"}  # The sample's provinces that lend their figures.
FIRST_YEAR = 2015
SETTINGS_HEAD = f"""\
setting,applies_to,value,note
is_sample,,yes,Remove this row once the tables are your own.
# These are the values of the edition {AUTO}. Remove a # to change one.
"""
TEXTS = {
    "areas.csv": """\
area,name,level,parent
country,Example country,country,
north,North,region,country
centre,Centre,region,country
south,South,region,country
""",
    "hypotheses.csv": """\
hypothesis,area,sex,birthplace,year,kind,value,note
# Remove a # to use a row. With no rows the forecast is automatic.
#tfr,,,,2040,target,1.5,
#life_expectancy_at_birth,,female,,2070,target,91,
#immigration,,,,2035,target,90000,
#tfr,north,,,2030,target,1.3,
""",
    "scenarios.csv": """\
scenario,hypothesis,sex,birthplace,year,change,value,note
longer_lives,life_expectancy_at_birth,,,+49,shift,3,Three more years by the horizon
#fewer_arrivals,immigration,,,2030-2040,factor,0.5,
""",
    "README.md": """\
# A cohorte study

The tables here are a sample. Replace them and `areas.csv` with your own, keeping the start of each file's
name, and remove the row `is_sample` from `settings.csv`. Leave out any column that you do not have.

    cohorte check .
    cohorte build --inputs .
    cohorte report
""",
}


def _switches(settings: Settings, where: tuple[str, str]) -> str:
    """A note on the methods that stating this setting would switch, even at its present value."""
    stated = Settings(settings.values | {where: (settings.text(*where), "settings.csv")})
    give_way(stated)
    changes = [
        f"{name} {value}"
        for (name, applies_to), (value, _) in stated.values.items()
        if value != settings.text(name, applies_to)
    ]
    return f" Stated alone, it makes {' and '.join(changes)}." if changes else ""


def _settings(seeds: Seeds) -> str:
    """Each setting behind a #, at the value that a build of the folder takes."""
    settings = edition_settings(seeds, AUTO, [], make_areas(seed_rows(seeds, "spain_areas")))
    rows = []
    for name, description in seeds["setting_definitions"].select("setting", "description").rows():
        # A row for everyone would replace the edition's rows for each sex or flow.
        groups = [group for setting, group in settings.values if setting == name and group != ALL] or [ALL]
        rows += [
            {
                "setting": f"#{name}",
                "applies_to": None if group == ALL else group,
                "value": settings.text(name, group) or None,
                "note": description + _switches(settings, (name, group)),
            }
            for group in groups
            if name != "is_sample"
        ]
    return SETTINGS_HEAD + pl.DataFrame(rows).write_csv(include_header=False)


def _example(frame: pl.DataFrame) -> str:
    """Three regions in five-year age groups and whole numbers, small enough to read."""
    for column in {"area", "origin", "destination"} & set(frame.columns):
        frame = frame.filter(pl.col(column).is_in(list(REGIONS))).with_columns(
            pl.col(column).replace(REGIONS)
        )
    if "age" in frame.columns:
        first = pl.col("age").str.strip_suffix("+").cast(int) // 5 * 5
        frame = frame.with_columns(
            age=pl.when(first >= 90).then(pl.lit("90+")).otherwise(pl.format("{}-{}", first, first + 4))
        )
    labels = [name for name in frame.columns if name not in ("value", "birthplace")]
    frame = (
        frame.filter(pl.col("year") >= FIRST_YEAR)
        .group_by(labels, maintain_order=True)
        .agg(pl.sum("value").round().cast(int))
    )
    return frame.sort("year", maintain_order=True).write_csv()


def write_starter(directory: Path, copy_project: Callable[[Path], None] | None = None) -> Path:
    """Writes a starter study, overwriting nothing, and returns its input folder.

    That is `directory`, or with `copy_project` its subfolder `inputs`, beside the dbt project.
    """
    seeds = read_seeds()
    tables = sample_tables(seeds)
    population = tables["population"][1].with_columns(date=pl.format("{}-01-01", "year"))
    files = TEXTS | {"settings.csv": _settings(seeds)}
    files["population.csv"] = (
        pl.read_csv(_example(population).encode()).select("date", "area", "sex", "age", "value").write_csv()
    )
    files["births.csv"] = _example(tables["births"][1]).replace(",age,", ",mother_age,", 1)
    files |= {f"{name}.csv": _example(tables[name][1]) for name in ("deaths", "immigration", "emigration")}
    files["internal_migration.csv"] = _example(
        tables["internal_migration_matrix"][1].filter(pl.col("origin") != pl.col("destination"))
    )
    for name, rows in sample_derived(FIRST_YEAR + 7).items():
        files[f"derived_{name}.csv"] = pl.DataFrame(
            {column: [row[column] or None for row in rows] for column in HEADER}
        ).write_csv()
    inputs = directory / "inputs" if copy_project else directory
    targets = [inputs / name for name in files] + [directory / name for name in PROJECT_FILES if copy_project]
    if taken := [str(path) for path in targets if path.exists()]:
        raise CohorteError(f"{taken[0]} exists already, and nothing was written. Choose a new folder.")
    with adding_to(directory) as partial:
        (own := partial / inputs.relative_to(directory)).mkdir(exist_ok=True)
        for name, text in files.items():
            (own / name).write_text(text, encoding="utf-8")
        if copy_project:
            copy_project(partial)
    return inputs
