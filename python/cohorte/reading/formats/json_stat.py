"""JSON-stat, versions 1 and 2. pyjstat would bring pandas for these few lines."""

import math
from typing import Any

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.limits import CUBE_CELLS
from cohorte.reading.grid import LongTable, cross_labels
from cohorte.reading.vocabulary import column_named


def datasets_in(reply: Any) -> list[dict[str, Any]]:
    """One dataset, or those of a bundle."""
    found = [reply, *reply.values()] if isinstance(reply, dict) else []
    return [item for item in found if isinstance(item, dict) and {"dimension", "value"} <= item.keys()]


def _codes(category: dict[str, Any]) -> list[str]:
    index = category.get("index") or list(category["label"])
    return sorted(index, key=index.get) if isinstance(index, dict) else index  # type: ignore[arg-type]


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
        headers, columns = [], []
        for name, category, own, at in zip(names, categories, codes, cross_labels(codes), strict=True):
            header = (
                "time"
                if name in roles.get("time", [])
                else name
                if column_named(name)
                else dimensions[name].get("label", name)
            )
            headers += [header, f"{header} code"]
            columns += [
                pl.Series([str(category.get("label", {}).get(code, code)) for code in own]).gather(at),
                pl.Series(own).gather(at),
            ]
        units = [
            unit.get("label") or unit.get("base", "")
            for category in categories
            for unit in category.get("unit", {}).values()
        ]
        frame = pl.DataFrame(
            {
                **{f"c{i}": column for i, column in enumerate(columns)},
                "value": pl.Series(values, strict=False, dtype=pl.Float64),
            }
        )
    except (KeyError, TypeError, AttributeError, pl.exceptions.PolarsError) as error:
        raise InputError(
            f"{source} is JSON-stat whose dimensions and values do not fit together. Download it again."
        ) from error
    title = ". ".join([dataset.get("label") or "", *(units if len(set(units)) == 1 else [])])
    return LongTable(source, "JSON-stat", title, headers, frame.with_row_index("row", 1), row_name="value")
