"""The page of `cohorte check --show`: each file's cells, coloured by what they were taken for."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from cohorte.base.axes import ALL
from cohorte.base.errors import InputError
from cohorte.base.files import replacing
from cohorte.base.numbers import readable
from cohorte.reading import shown
from cohorte.reading.areas import Areas
from cohorte.reading.draft import Draft
from cohorte.reading.folder import Folder
from cohorte.reading.subject import Reading
from cohorte.study.folder_check import Checked
from cohorte.study.folder_totals import Counts, table_counts

MOST_SHEETS, MOST_LABELS = 12, 8
ROLES = (
    shown.VALUE,
    *shown.SHOWN_DIMENSIONS,
    shown.JOINED,
    shown.OTHER,
    shown.NAME,
    shown.LEFT_OUT,
    shown.CONTEXT,
)


class Pyramid(NamedTuple):
    """For each side, its name and each age's bar as a share of the longest."""

    period: str
    ages: list[int]
    sides: list[tuple[str, list[float]]]
    longest: str


def _pyramid(period: str, counts: Counts) -> Pyramid | None:
    if not counts.ages or (counts.values < 0).any() or not counts.values.any():
        return None
    ages = sorted(set(counts.ages))
    bars = np.array([np.bincount(np.array(counts.ages) - ages[0], own) for own in counts.values])
    sides = [
        ("both sexes" if sex == ALL else sex, (own / bars.max()).tolist())
        for sex, own in zip(counts.sexes, bars, strict=True)
    ]
    return Pyramid(period, ages, sorted(sides, key=lambda side: side[0] != "male"), readable(bars.max(), 0))


def _labels(draft: Draft) -> dict[str, list[tuple[str, str]]]:
    """For each dimension, its first and last labels with their meanings."""
    found = {}
    for name, column in draft.dimensions.items():
        pairs = [
            (text, str(meaning or "not understood"))
            for text, meaning in zip(column.texts, draft.meanings[name], strict=True)
        ]
        half = MOST_LABELS // 2
        found[name] = pairs if len(pairs) <= MOST_LABELS else [*pairs[:half], ("…", "…"), *pairs[-half:]]
    return found


def _table(reading: Reading, areas: Areas) -> dict[str, Any]:
    table = reading.table
    counts: dict[str, Counts] = {}
    if table and table.use != "rates" and not table.component:
        with suppress(InputError):  # The same error is among the folder's problems.
            counts = table_counts(table, areas, ends_only=True)
    return {
        "source": reading.source,
        "table": table,
        "unused": reading.unused,
        "problems": reading.error.problems if reading.error else (),
        "totals": [
            (
                period,
                readable(own.values.sum(), 0),
                [
                    (sex, readable(total, 0))
                    for sex, total in zip(own.sexes, own.values.sum(axis=1), strict=True)
                    if sex != ALL
                ],
            )
            for period, own in counts.items()
        ],
        "pyramid": _pyramid(*[*counts.items()][-1]) if counts else None,
        "labels": _labels(reading.draft) if reading.draft else {},
    }


def _files(folder: Folder) -> Sequence[dict[str, Any]]:
    files = []
    for file, readings in folder.readings or ():
        items: Sequence[Any] = ()
        with suppress(InputError):  # It is told as the reading's problem.
            items = [item for item in file.content.items if file.spec.sheet in ("", item.sheet)]
        # Sheets that hold a table come first.
        sources = {part.source for each in readings if each.long for part in each.long.parts}
        items = sorted(items, key=lambda item: item.source not in sources)
        files.append(
            {
                "name": file.path.name,
                "grids": list(shown.shown_grids(items[:MOST_SHEETS], readings)),
                "more": max(0, len(items) - MOST_SHEETS),
                "tables": [_table(reading, folder.areas) for reading in readings],
            }
        )
    return files


def write_check_page(path: Path, name: str, folder: Folder | None, checked: Checked) -> None:
    """`folder` was read to be shown, unless it cannot be read at all."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__name__, ""), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    files = _files(folder) if folder else []
    told = {problem for file in files for table in file["tables"] for problem in table["problems"]}
    page = environment.get_template("check.html").render(
        name=name, files=files, checked=checked, told=told, roles=ROLES
    )
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8", errors="replace")
