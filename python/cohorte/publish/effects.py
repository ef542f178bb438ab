"""What each scenario that names an area adds there, as text."""

from collections.abc import Iterator

import polars as pl

from cohorte.base.axes import ALL, HOUSEHOLDS
from cohorte.base.numbers import readable
from cohorte.base.text_tables import as_table
from cohorte.base.words import printable
from cohorte.editions.dwelling_rows import INSIDE
from cohorte.results.database import Results

PER_DWELLING = "people_per_dwelling"
FIRST = ("population", HOUSEHOLDS, "dwellings", PER_DWELLING)
MOST_AREAS = 5  # Of one scenario.
YEARS_APART = 5


def _label(quantity: str, category: str) -> str:
    name = {"population": "People", PER_DWELLING: "People to a dwelling"}.get(
        quantity, quantity.replace("_", " ").capitalize()
    )
    return name if category == ALL else f"{name}, {category}"


def _cell(quantity: str, value: float | None) -> str:
    if value is None:
        return ""
    return (
        readable(value, 2) if quantity == PER_DWELLING else "+" * (value >= 0.5) + readable(round(value), 0)
    )


def _table(rows: pl.DataFrame, nation: pl.DataFrame) -> str:
    """Every few years, and the last. `nation` has the whole country's people."""
    first, *later = sorted(set(rows["year"]))
    years = sorted({*(year for year in later if (year - first) % YEARS_APART == 0), *later[-1:]})
    years = years if len(years) < 6 else [*years[:3], years[-1]]
    parts = rows.partition_by("quantity", "category", as_dict=True)
    keys = sorted(parts, key=lambda key: (FIRST.index(key[0]) if key[0] in FIRST else len(FIRST), key))
    lines = [(_label(*key), key[0], parts[key]) for key in keys]
    lines += [("People in the whole country", "population", nation)] * (not nation.is_empty())
    cells = [
        [label, *(_cell(quantity, dict(own.select("year", "value").rows()).get(year)) for year in years)]
        for label, quantity, own in lines
    ]
    return as_table(
        pl.DataFrame(dict(zip(["", *map(str, years)], zip(*cells, strict=True), strict=True))),
        align_right=True,
    )


def plan_effects(results: Results) -> Iterator[str]:
    """A table for each scenario and each area or catchment that its rows name."""
    if "scenario_effects" not in results.marts:
        return
    names = dict(results.sql("select area, name from marts.areas").rows())
    root = results.sql("select area from marts.areas where parent is null").item()
    named = results.sql(
        "select scenario, list(distinct coalesce(nullif(catchment, ''), area)) from inputs.area_hypotheses "
        "where scenario <> 'central' and catchment <> ? group by all order by all",
        INSIDE,
    )
    for scenario, areas in named.rows():
        nation = results.mart("scenario_effects", scenario=scenario, area=root, quantity="population")
        for area in sorted(areas)[:MOST_AREAS]:
            if len(rows := results.mart("scenario_effects", scenario=scenario, area=area)):
                table = _table(rows, nation.clear() if area == root else nation)
                yield printable(f"Scenario {scenario} less central, in {names[area]}\n\n{table}")
        if others := areas[MOST_AREAS:]:
            yield printable(f"Scenario {scenario} names {len(others)} more: see the mart scenario_effects.")
