"""The tables `assumed_*`: read as any statistics are, with a scenario, a unit and spans of birth years."""

import re
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

import numpy as np

from cohorte.base.errors import InputError
from cohorte.base.words import fold
from cohorte.reading.areas import Areas
from cohorte.reading.assumed_names import (
    COUNT,
    MEASURE_OF,
    PROBABILITY,
    RATE,
    SHARE,
    per_in,
    unit_named,
    units_mentioned,
)
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.grid import LabelColumn, LongTable
from cohorte.reading.interpret import draft_of, finish
from cohorte.reading.table import Table
from cohorte.reading.table_spec import SUM, TableSpec
from cohorte.reading.vocabulary import TOTAL, column_named, general_label

USE = "assumptions"
UNIT_OF_USE = {"counts": COUNT, "rates": RATE, "probabilities": PROBABILITY}


def _born(text: str) -> Hashable:
    """The first and the last year of birth. An open span starts at zero."""
    years = sorted(map(int, re.findall(r"\b\d{4}\b", text)))
    if len(years) == 1 and re.search(r"(?i)^ *(<=|≤|-)|\b(and|or|y|o) (before|earlier|ante\w*)", text):
        return 0, years[0]
    if years and re.fullmatch(r"\d{4}(\.0+| ?[-\u2013] ?\d{4})?", text):
        return years[0], years[-1]
    return TOTAL if general_label(text) == TOTAL or not text else None


def _own_dimension(column: LabelColumn, spec: TableSpec) -> str | None:
    header = spec.stated_name([column.header], column.place) or column.header
    if re.fullmatch("e?scenario|variant", fold(header)):
        return "scenario"
    if column_named(header) == "birth_year":
        return "born"
    return "unit" if column.texts and all(map(unit_named, column.texts)) else None


def _blanks_as_totals(column: LabelColumn) -> LabelColumn:
    is_optional = column_named(column.header) in ("area", "sex", "age", "birthplace")
    return column.mapped([text or TOTAL for text in column.texts]) if is_optional else column


def _unit_of_all(long: LongTable, spec: TableSpec, component: str, headers: Sequence[str]) -> str:
    """Where the `headers` of the values, if any, say no more than `value`."""
    title = " ".join([long.source, long.title, *headers])
    named = units_mentioned(f"{long.source} {long.title}")
    if unit := UNIT_OF_USE.get(spec.use):
        return unit
    if component == "population":
        return SHARE if named == [SHARE] else COUNT
    if len(named) == 1:
        return named[0]
    if not named and per_in(title) > 1 and component != "mortality":
        return RATE
    if not named and per_in(title) == 1 and (headers or component not in ("fertility", "mortality")):
        return COUNT
    raise Refusal(
        [f"{long.source} does not say whether it holds rates, probabilities or counts."],
        [Cure(f"If it holds {use}", {"use": use}) for use in ("rates", "probabilities", "counts")],
    )


def assumed_draft(long: LongTable, component: str, spec: TableSpec, areas: Areas) -> Draft:
    own = {column.place or column.header: _own_dimension(column, spec) for column in long.columns}
    columns = [
        replace(column, header=SUM, place=place)
        if own[place := column.place or column.header]
        else _blanks_as_totals(column)
        for column in long.columns
    ]
    texts = [text for column in columns if own.get(column.place) == "unit" for text in column.texts]
    units = {str(unit_named(text)) for text in texts or [COUNT]}
    if units == {COUNT} and (spec.use or not any(fold(text).startswith("count") for text in texts)):
        units = {_unit_of_all(long, spec, component, texts)}
    if spec.use == "pattern":
        raise InputError(f"{long.source} states assumptions, and cannot be a pattern. Empty its `use`.")
    renamed = {old: new for old, new in spec.columns.items() if new in ("scenario", "birth_year")}
    spec = replace(spec, columns=spec.columns | dict.fromkeys(renamed, SUM))
    use = "counts" if units == {COUNT} else "rates"
    draft = draft_of(replace(long, columns=columns), MEASURE_OF[component], use, areas, spec)
    readers: dict[str, Callable[[str], Hashable]] = {
        "scenario": str,
        "born": _born,
        "unit": unit_named if len(units) > 1 else lambda _: min(units),
    }
    for column in list(draft.extras):
        if name := own.get(column.place):
            draft.add_dimension(name, column, list(map(readers[name], column.texts)))
    if "unit" not in draft.dimensions:
        draft.add_dimension("unit", draft.long.constant("", min(units)), [min(units)])
    if len(units) > 1:
        draft.is_kept = draft.is_kept & ~np.isnan(draft.numbers)
    if "counterpart" in map(column_named, (column.header for column in draft.extras)):
        raise InputError(
            f"{long.source} has a column of counterparts. Assumed flows are those across the border of "
            f"{areas.by_code[areas.root].name}: keep those rows alone, and remove the column."
        )
    return draft


def finish_assumed(draft: Draft, component: str) -> Table:
    """Its rows keep their `position` in the file, and its rates are per person."""
    table, long = draft.table, draft.long
    table.component, table.where = component, long.where
    finish(draft)
    if not table.periods:
        raise InputError(f"{long.source} states no year. Add a column `year`.")
    if table.use == "rates":
        nationality = draft.dimensions.get("nationality")
        for column in [*draft.summed, *([nationality] if nationality and nationality.texts[1:] else [])]:
            raise InputError(
                f"{long.source} is split by {column.name!r}, and rates cannot be added up. Give the rates of "
                "everyone together, or counts."
            )
        headers = draft.dimensions["unit"].texts
        if not draft.reader.spec.unit and (per := per_in(" ".join([long.source, long.title, *headers]))) > 1:
            if len(set(draft.meanings["unit"])) > 1:
                raise InputError(
                    f"{long.source} has values per {per} beside those in another unit. Give each a file."
                )
            table.frame = table.frame.with_columns(table.frame["value"] / per)
            table.notes.append(f"its values are per {per}")
    table.use = USE
    table.assumed = [text for text in table.assumed if "states no day" not in text]
    return table
