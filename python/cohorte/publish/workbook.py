"""A workbook laid out as a statistics office's: contents, then one table a sheet, with years across."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl
import xlsxwriter

from cohorte.base.errors import CohorteError
from cohorte.publish.effects import PER_DWELLING
from cohorte.publish.large_areas import LARGE_AREAS
from cohorte.publish.texts import translator
from cohorte.results.database import Results

FIRST_ROW = 3
OPTIONAL_SHEETS = ("sheet_derived", "sheet_area_hypotheses", "sheet_scenario_effects", "sheet_small_areas")
MOST_ROWS = 1_048_576  # Excel's limit for a sheet.
COMPONENTS = (
    "population_start, births, deaths, immigration, emigration, internal_in, internal_out, population_end"
)
# Labels that are cohorte's own words, and so are translated. Names of areas never are.
TRANSLATED = (
    "scenario",
    "sex",
    "birthplace",
    "component",
    "indicator",
    "hypothesis",
    "unit",
    "level",
    "quantity",
    "category",
)
_AREA = "area, name, level"
_NATION = "area = (select area from marts.areas where parent is null)"
# Earlier versions list their small areas apart.
_ALL_AREAS = f"(select {_AREA} from marts.areas union select {_AREA} from marts.small_areas)"
_SEXES = "coalesce(people.sex, 'all') as sex"


def _queries(tables: Mapping[str, str]) -> dict[str, str]:
    """Each sheet's query: labels, `year` and `value`. A column `position` orders the rows within an area."""
    people = f"{tables['population']} as people join marts.areas using (area, level)"
    central = "scenario = 'central'"
    return {
        "sheet_scenarios": f"select scenario, year, sum(population) as value from {people} where {_NATION} "
        "and scenario <> 'observed' group by all",
        "sheet_areas": f"select {_AREA}, {_SEXES}, year, sum(population) as value from {people} "
        f"where {central} group by {_AREA}, year, rollup (people.sex)",
        "sheet_ages": f"select {_SEXES}, age, year, sum(population) as value from {people} "
        f"where {central} and {_NATION} group by age, year, rollup (people.sex)",
        "sheet_age_groups": f"select {_AREA}, {_SEXES}, age // 5 * 5 as age_group, year, sum(population) as "
        f"value from {people} where {central} group by {_AREA}, age_group, year, rollup (people.sex)",
        "sheet_birthplaces": (
            f"select {_AREA}, birthplace, year, sum(population) as value from {people} where {central} "
            f"and area in (select area from {LARGE_AREAS}) group by all"
        ),
        "sheet_components": f"""
            select {_AREA}, component, year, value,
                list_position(string_split('{COMPONENTS}', ', '), component) as position
            from (
                unpivot (
                    select area, year,
                        sum(columns('^(population_|births|deaths|.*migration|internal_|rounding)'))::double
                    from {tables["components"]} where {central} group by all
                ) on columns(* exclude (area, year)) into name component value value
            ) join marts.areas using (area)""",
        "sheet_indicators": f"select {_AREA}, indicator, sex, unit, year, value from marts.indicators "
        f"join marts.areas using (area, level) where {central} and unit <> 'persons'",
        "sheet_hypotheses": (
            "select scenario, hypothesis, sex, birthplace, unit, year, value from marts.hypotheses"
        ),
        "sheet_derived": f"select scenario, {_AREA}, quantity, category, year, sum(value) as value "
        f"from marts.derived join {_ALL_AREAS} using (area, level) "
        "where scenario <> 'observed' group by all",
        "sheet_scenario_effects": f"select scenario, {_AREA}, quantity, category, year, value "
        "from marts.scenario_effects join marts.areas using (area, level)",
        "sheet_area_hypotheses": "select scenario, area, hypothesis, sex, unit, year, value "
        "from marts.area_hypotheses",
        "sheet_small_areas": f"select {_AREA}, {_SEXES}, year, sum(population) as value "
        "from marts.small_area_population as people "
        f"join marts.small_areas using (area, level) where {central} "
        f"group by {_AREA}, year, rollup (people.sex)",
    }


def _years_across(frame: pl.DataFrame, order: Mapping[str, int]) -> pl.DataFrame:
    labels = [name for name in frame.columns if name not in ("year", "value")]
    wide = (
        frame.with_columns(pl.col("value").cast(float))
        .sort("year")
        .pivot("year", index=labels, values="value")
    )
    first: list[Any] = [pl.col("area").replace_strict(order, default=len(order))] if "area" in labels else []
    first += [pl.col("scenario") != "central"] if "scenario" in labels else []
    rest = ["area", "position"] if "position" in labels else labels
    return wide.sort(*first, *rest, nulls_last=True).drop("position", strict=False)


def _area_order(results: Results) -> dict[str, int]:
    """The country, then each area followed by those inside it."""
    parents = dict(results.sql("select area, parent from marts.areas").rows())

    def path(code: str) -> tuple[str, ...]:
        return (*(path(parents[code]) if parents[code] else ()), code)

    return {code: position for position, code in enumerate(sorted(parents, key=path))}


def write_workbook(results: Results, tables: Mapping[str, str], path: Path, language: str) -> None:
    if "population" not in tables:
        raise CohorteError(
            "The workbook needs a projection, and this database has none. Export it as csv or parquet."
        )
    text, order = translator(language, results), _area_order(results)
    frames = {
        key: results.sql(query)
        for key, query in _queries(tables).items()
        if key not in OPTIONAL_SHEETS or key.removeprefix("sheet_") in tables
    }
    sheets = {"sheet_warnings": results.warnings} if len(results.warnings) else {}
    sheets |= {key: _years_across(frame, order) for key, frame in frames.items() if len(frame)}
    sheets["sheet_provenance"] = results.mart("provenance")
    subtitle = f"{text('edition')}: {results.about('edition')}. cohorte {results.about('version')}."
    subtitle = f"{text('sample_warning')} {subtitle}" if results.is_sample else subtitle
    content = io.BytesIO()  # After a write that fails, xlsxwriter leaves its files open.
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with xlsxwriter.Workbook(content, options) as book:
        title = book.add_format({"bold": True, "font_size": 14})
        header = book.add_format({"bold": True, "bg_color": "#1f4e79", "font_color": "white"})
        whole, decimal = (book.add_format({"num_format": each}) for each in ("#,##0", "#,##0.00"))
        contents = book.add_worksheet(text("contents"))
        contents.set_column(0, 0, 24)
        contents.write_string(0, 0, text("title"), title)
        contents.write_string(1, 0, subtitle)
        for number, (key, frame) in enumerate(sheets.items()):
            if len(frame) + FIRST_ROW >= MOST_ROWS:
                raise CohorteError(
                    f"The sheet {text(key)} would have more rows than Excel allows. Export as csv or parquet."
                )
            contents.write_url(FIRST_ROW + number, 0, f"internal:'{text(key)}'!A1", string=text(key))
            contents.write_string(FIRST_ROW + number, 1, text(f"{key}_title"))
            sheet = book.add_worksheet(text(key))
            sheet.write_string(0, 0, text(f"{key}_title"), title)
            is_net = results.has_net_flows and key in (
                "sheet_components",
                "sheet_indicators",
                "sheet_hypotheses",
            )
            sheet.write_string(1, 0, f"{subtitle} {text('net_flows')}" if is_net else subtitle)
            quantities = frame["quantity"] if "quantity" in frame else [""] * len(frame)
            has_decimals = key.endswith(("indicators", "hypotheses"))
            numbers = [decimal if has_decimals or name == PER_DWELLING else whole for name in quantities]
            for column, series in enumerate(frame):
                is_year, cells = series.name.isdecimal(), series.to_list()
                if series.name in TRANSLATED:
                    cells = [text(cell) for cell in cells]
                elif series.name == "year":
                    cells = series.cast(str).to_list()
                elif series.name in ("age", "age_group"):
                    cells = [
                        "100+" if age == 100 else str(age) if series.name == "age" else f"{age}-{age + 4}"
                        for age in cells
                    ]
                sheet.write(FIRST_ROW, column, int(series.name) if is_year else text(series.name), header)
                widest = max(len(str(cell)) for cell in [*cells, text(series.name)])
                sheet.set_column(column, column, 12 if is_year else min(60, 3 + widest))
                write = sheet.write_number if is_year else sheet.write_string
                for row, cell in enumerate(cells, FIRST_ROW + 1):
                    if cell is not None:
                        write(row, column, cell, numbers[row - FIRST_ROW - 1] if is_year else None)
            sheet.freeze_panes(FIRST_ROW + 1, min(2, sum(not name.isdecimal() for name in frame.columns)))
            sheet.autofilter(FIRST_ROW, 0, FIRST_ROW + len(frame), frame.width - 1)
    path.write_bytes(content.getbuffer())
