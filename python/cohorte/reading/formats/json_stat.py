"""JSON-stat, versions 1 and 2. pyjstat would bring pandas for these few lines."""

import math
from typing import Any

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.limits import CUBE_CELLS
from cohorte.reading.grid import LabelColumn, LongTable, cross_labels, numbered_values
from cohorte.reading.vocabulary import column_named, dimensions_mentioned


def datasets_in(reply: Any) -> list[dict[str, Any]]:
    """One dataset, or those of a bundle or a collection."""
    found = [reply, *reply.values()] if isinstance(reply, dict) else []
    if found and isinstance(links := reply.get("link"), dict) and isinstance(links.get("item"), list):
        found += links["item"]
    return [item for item in found if isinstance(item, dict) and {"dimension", "value"} <= item.keys()]


def _codes(category: dict[str, Any]) -> list[str]:
    index = category.get("index") or list(category["label"])
    return sorted(index, key=index.get) if isinstance(index, dict) else index  # type: ignore[arg-type]


def _notes(item: dict[str, Any]) -> list[str]:
    """Those of a dataset or a dimension, or of each of its categories."""
    notes = item.get("note") or []
    notes = [note for own in notes.values() for note in own] if isinstance(notes, dict) else notes
    return [str(note) for note in ([notes] if isinstance(notes, str) else notes)]


def _by_category(dimension: dict[str, Any], codes: list[str]) -> dict[str, list[str]]:
    """The unit, the power of ten and the reference period that each category of a metric has."""
    units = [dimension["category"].get("unit", {}).get(code, {}) for code in codes]
    periods = dimension.get("extension", {}).get("refperiod", {})
    found = {
        "unit": [unit.get("label") or unit.get("base") or unit.get("symbol") for unit in units],
        "unit multiplier": [unit.get("multiplier") for unit in units],
        "reference period": [periods.get(code) if isinstance(periods, dict) else periods for code in codes],
    }
    return {header: [str(text or "") for text in texts] for header, texts in found.items() if any(texts)}


def read_json_stat(source: str, dataset: dict[str, Any]) -> LongTable:
    """Each dimension gives a column of its labels and one of its codes."""
    try:
        dimensions = dataset["dimension"]
        names = dataset.get("id") or dimensions["id"]
        roles = dataset.get("role") or dimensions.get("role", {})
        categories = [dimensions[name]["category"] for name in names]
        codes = list(map(_codes, categories))
        size, values = math.prod(map(len, codes)), dataset["value"]
        CUBE_CELLS.enforce(size * len(names), f"{source}, as rows by columns,", "Ask for less")
        values = [values.get(str(at)) for at in range(size)] if isinstance(values, dict) else values
        if len(values) != size:
            raise KeyError("value")
        columns, notes = [], _notes(dataset)
        for name, category, own, at in zip(names, categories, codes, cross_labels(codes), strict=True):
            is_time = name in roles.get("time", [])
            header = (
                "time" if is_time else name if column_named(name) else dimensions[name].get("label", name)
            )
            header = (
                "region"
                if [name] == roles.get("geo")
                and not column_named(header)
                and not dimensions_mentioned(header)
                else header
            )
            labels = [str(category.get("label", {}).get(code, code)) for code in own]
            texts = {header: labels, f"{header} code": own, **_by_category(dimensions[name], own)}
            columns += [LabelColumn.of(*item, at) for item in texts.items()]
            notes += _notes(dimensions[name]) + _notes(category)
        extension = dataset.get("extension", {})
        periods = [extension.get("refperiod"), extension.get("px", {}).get("refperiod")]
        title = ". ".join(text for text in (dataset.get("label"), *periods) if isinstance(text, str))
        spots = numbered_values(pl.Series(values, strict=False, dtype=pl.Float64))
    except (KeyError, TypeError, AttributeError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{source} is JSON-stat whose dimensions and values do not fit together. Download it again."
        ) from error
    return LongTable(source, "JSON-stat", title, columns, spots, footer=notes, row_name="value")
