"""Replies of INE's API (`DATOS_TABLA` with `tip=AM`): a list of series, each with its labels and data."""

import datetime as dt
from typing import Any

import polars as pl

from cohorte.base.errors import InputError
from cohorte.reading.grid import LabelColumn, LongTable, NotATableError
from cohorte.reading.vocabulary import column_named


def _labels(series: dict[str, Any]) -> dict[str, str]:
    """A series' labels by column. INE names one column differently from series to series."""
    labels = {}
    for item in series["MetaData"]:
        variable = item.get("T3_Variable") or item["Variable"]["Nombre"]
        column = column_named(variable) or variable
        is_coded = column in ("area", "origin", "destination") and (item.get("Codigo") or "").isdecimal()
        labels[column] = f"{item['Codigo']} {item['Nombre']}" if is_coded else item["Nombre"]
    return labels


def _scale(series: dict[str, Any]) -> str:
    """Such as `Miles`. It is blank for units."""
    return str(series.get("T3_Escala") or (series.get("Escala") or {}).get("Nombre") or "")


def _day(moment: str | int) -> str:
    """The ISO date of an INE timestamp: midnight in Madrid, which in UTC is late on the day before."""
    when = (
        dt.datetime.fromisoformat(moment)
        if isinstance(moment, str)
        else dt.datetime.fromtimestamp(moment / 1000, dt.UTC)
    )
    return (when + dt.timedelta(hours=12)).date().isoformat()


def _period(point: dict[str, Any]) -> str:
    part = point.get("T3_Periodo") or "A"
    if part == "A":
        return str(point["Anyo"])
    return f"{point['Anyo']}{part}" if part[0] in "MTS" and part[1:].isdecimal() else _day(point["Fecha"])


def read_ine_json(source: str, reply: Any) -> LongTable:
    if isinstance(reply, dict) and "status" in reply:
        raise InputError(
            f"{source} holds a message from INE, not data: {reply['status']!r}. Download it again."
        )
    try:
        rows = [
            {
                **labels,
                "period": _period(point),
                "scale": _scale(series),
                "value": None if point.get("Secreto") else point.get("Valor"),
                "row": number,
            }
            for number, series in enumerate(reply, 1)
            for labels in [_labels(series)]
            for point in series["Data"]
        ]
        frame = pl.DataFrame(rows, infer_schema_length=None).cast({"value": pl.Float64})
    except (KeyError, TypeError, ValueError, AttributeError, pl.exceptions.PolarsError) as error:
        raise NotATableError(
            f"{source} is JSON, but neither JSON-stat nor a table from INE's API with `tip=AM`. Download "
            "one of those, or CSV."
        ) from error
    headers = [name for name in frame.columns if name not in ("value", "row", "scale")]
    title = ". ".join(frame[name][0] for name in headers if frame[name].n_unique() == 1)
    columns = [LabelColumn.from_series(name, frame[name].fill_null("total")) for name in ("scale", *headers)]
    return LongTable(source, "INE API reply", title, columns, frame.select("value", "row"), row_name="series")
