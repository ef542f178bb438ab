"""A scenario's assumptions as the tables `assumed_*`, and with its base as a whole input folder."""

from pathlib import Path

import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES
from cohorte.base.errors import CohorteError, some_of
from cohorte.base.files import adding_to
from cohorte.base.frames import Axes, labels, to_array, to_frame
from cohorte.demography.life_table import cohort_death_rates
from cohorte.editions.combining import PARAMETERS
from cohorte.engine.step import HIGHEST_EXIT_RATE
from cohorte.publish.export import write_csv
from cohorte.reading.folder import data_files
from cohorte.reading.subject import measure_in_name
from cohorte.results.database import Results, settings_of

MOST_ROWS = 1_000_000  # Of a spreadsheet.
DECIMALS = 12
KEPT_SETTINGS = (
    "births_formula",
    "infant_years_lived",
    "reference_day",
    "working_age_start",
    "old_age_start",
)
AGE = (
    pl.when(pl.col("age") == AGES[-1])
    .then(pl.lit(f"{AGES[-1]}+"))
    .otherwise(pl.col("age").cast(str))
    .alias("age")
)


def _without_all(rows: pl.DataFrame, column: str) -> pl.DataFrame:
    """Without the total of both birthplaces, or without the column if it has nothing else."""
    parts = rows.filter(pl.col(column) != ALL)
    return parts if len(parts) else rows.drop(column)


def _assumed_tables(results: Results, scenario: str, area: str) -> dict[str, pl.DataFrame]:
    """An area's flows include its moves with the rest of the country."""
    cohorts = results.sql(
        """
        select
            year, sex, birthplace, birth_year, births, deaths, immigration + internal_in as immigration,
            emigration + internal_out as emigration,
            (population_start + births + population_end) / 2 as exposure
        from marts.components where scenario = ? and area = ?
        order by year, sex, birthplace desc, birth_year desc
        """,
        scenario,
        area,
    )
    births = pl.sum("births").over("year", "sex")
    sexes = cohorts.select(
        "year", "sex", share=(births / pl.sum("births").over("year")).fill_nan(0.5)
    ).unique()
    fertility = _without_all(
        results.mart("fertility_rates", scenario=scenario, area=area), "mother_birthplace"
    )
    fertility = fertility.join(sexes, on="year").select(
        "year", "sex", "^mother_(birthplace|age)$", rate=pl.col("fertility_rate") * pl.col("share")
    )
    axes: Axes = {"year": labels(cohorts, "year"), "sex": SEXES, "age": AGES}
    person_years = to_array(results.mart("life_tables", scenario=scenario, area=area), "person_years", axes)
    of_table = to_frame(axes, of_table=cohort_death_rates(person_years / 1e5 + 1e-300))
    exposure, cell = pl.col("exposure"), ["year", "sex", "birth_year"]
    mortality = (
        of_table.with_columns(birth_year=pl.col("year") - pl.col("age"))
        .join(cohorts.group_by(cell).agg(pl.sum("deaths", "exposure")), on=cell, maintain_order="left")
        .select(*cell, rate=pl.when(exposure > 1).then(pl.col("deaths") / exposure).otherwise("of_table"))
    )
    cohorts = _without_all(cohorts, "birthplace").with_columns(
        rate=(pl.col("emigration") / exposure).fill_nan(0)
    )
    keys = "^(year|sex|birthplace|birth_year)$"
    by_flow = settings_of(results).get("emigration_by") == "flow"
    is_count = by_flow or (cohorts["rate"] > HIGHEST_EXIT_RATE).any()
    return {
        "assumed_fertility": fertility.sort(pl.exclude("rate")),
        "assumed_mortality": mortality,
        "assumed_immigration": cohorts.select(keys, value="immigration"),
        "assumed_emigration": cohorts.select(keys, value="emigration")
        if is_count
        else cohorts.select(keys, "rate"),
    }


def _tree(results: Results, scenario: str, root: str, years: int) -> pl.DataFrame:
    """The projected areas inside `root`, as deep as the shares of the finest fit in a spreadsheet."""
    areas = results.sql(
        "from marts.areas semi join (from marts.components where scenario = ?) using (area) order by area",
        scenario,
    )
    if "kind" in areas:
        is_small = pl.col("kind") == "small area"
        areas = areas.filter(pl.col("kind") != "group").filter(~is_small | is_small.all().over("parent"))
    areas = areas.select("area", "name", "level", "parent")
    found = last = areas.filter(area=root).with_columns(parent=pl.lit(None, pl.String))
    while len(last := areas.filter(pl.col("parent").is_in(last["area"].to_list()))):
        deeper = pl.concat([found, last])
        if len(_finest(deeper)) * years * len(SEXES) * len(AGES) > MOST_ROWS:
            break
        found = deeper
    return found


def _finest(tree: pl.DataFrame) -> list[str]:
    return sorted(set(tree["area"]) - set(tree["parent"]))


def _study(
    results: Results, scenario: str, area: str, years: list[int], is_closed: bool
) -> dict[str, pl.DataFrame]:
    """The other files of a folder. The areas inside keep their projected shares of each sex and age."""
    stated = settings_of(results)
    regional_years = min(int(stated["regional_horizon_years"]), len(years))
    tree = _tree(results, scenario, area, regional_years)
    base = results.mart("population", scenario=scenario, area=area, year=years[0])
    date = pl.col("date") if "date" in base else pl.date("year", 1, 1).alias("date")
    settings = {name: stated[name] for name in KEPT_SETTINGS if name in stated}
    settings |= {"horizon_years": str(len(years)), "regional_horizon_years": str(regional_years)}
    settings |= {"international_migration": "closed"} if is_closed else {}
    settings |= {"is_sample": "yes"} if results.about("is_sample") == "true" else {}
    tables = {
        "areas": tree,
        "settings": pl.DataFrame({"setting": list(settings), "value": list(settings.values())}),
        "population": _without_all(
            base.select(date, "sex", "birthplace", AGE, value="population"), "birthplace"
        ),
    }
    if len(tree) > 1:
        inside = results.mart("population", scenario=scenario, area=_finest(tree))
        inside = inside.group_by("year", date, "area", "sex", "age", maintain_order=True).agg(
            value=pl.sum("population")
        )
        share = (pl.col("value") / pl.sum("value").over("year", "sex", "age")).fill_nan(0)
        tables["population_areas"] = inside.filter(year=years[0]).select("date", "area", "sex", AGE, "value")
        tables["assumed_population_shares"] = inside.filter(pl.col("year") > years[0]).select(
            "year", "area", "sex", AGE, share=share
        )
    return tables


def _place(results: Results, scenario: str, area: str | None) -> str:
    scenarios = results.sql("select distinct scenario from marts.hypotheses order by all")[
        "scenario"
    ].to_list()
    if scenario not in scenarios:
        raise CohorteError(f"There is no scenario {scenario!r}. Choose from {', '.join(scenarios)}.")
    areas = results.sql(
        "from marts.areas semi join (from marts.life_tables where scenario = ?) using (area) "
        "order by parent is not null, area",
        scenario,
    )
    for code, name in areas.select("area", "name").rows():
        if area is None or area.casefold() in (code.casefold(), name.casefold()):
            return str(code)
    raise CohorteError(
        f"Scenario {scenario} has no rates by age for {area!r}. Choose from "
        f"{some_of(areas['area'].to_list())}; or, for a region, add the scenario to regional_scenarios."
    )


def _has_central_hypotheses(results: Results) -> bool:
    own = results.stored("hypotheses").filter(pl.col("source").str.contains("^hypotheses"), scenario=CENTRAL)
    has_areas = "area_hypotheses" in results.marts and len(results.mart("area_hypotheses", scenario=CENTRAL))
    return bool(has_areas or len(own.filter(~pl.col("kind").is_in(list(PARAMETERS)))))


def export_assumptions(
    results: Results, directory: Path, scenario: str = CENTRAL, area: str | None = None
) -> list[Path]:
    """Writes the tables, and returns their paths. A folder that has no population is made a whole study."""
    if "components" not in results.marts:
        raise CohorteError("The database has no projection. Run `cohorte build` on it.")
    code, root = _place(results, scenario, area), _place(results, scenario, None)
    tables = _assumed_tables(results, scenario, code)
    if settings_of(results).get("international_migration") == "closed" and code == root:
        tables = {name: rows for name, rows in tables.items() if "migration" not in name}
    present = (
        {measure_in_name(path.name) or path.stem: path for path in data_files(directory)}
        if directory.is_dir()
        else {}
    )
    if not present.keys() & {"population", "census"}:
        tables |= _study(
            results,
            scenario,
            code,
            labels(tables["assumed_mortality"], "year"),
            "assumed_immigration" not in tables,
        )
    elif code != root:
        raise CohorteError(
            f"{directory} has inputs of its own, and --area makes a study of that area alone. "
            "Choose a new folder."
        )
    elif _has_central_hypotheses(results):
        raise CohorteError(
            f"{directory} has inputs of its own, whose hypotheses would count twice: the tables "
            "hold their effect already. Choose a new folder."
        )
    if taken := [path for name, path in present.items() if name in tables or name.startswith("assumed")]:
        raise CohorteError(
            f"{taken[0]} exists already, and nothing was written. Remove it, or choose a new folder."
        )
    with adding_to(directory) as partial:
        for name, rows in tables.items():
            write_csv(rows.with_columns(pl.col(pl.Float64).round(DECIMALS)), partial / f"{name}.csv")
    return [directory / f"{name}.csv" for name in tables]
