"""Readers, chosen by a file's content and never by its extension."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cohorte.base.errors import InputError
from cohorte.reading.formats.containers import is_workbook, unpack
from cohorte.reading.formats.delimited import read_delimited
from cohorte.reading.formats.ine_json import read_ine_json
from cohorte.reading.formats.json_stat import datasets_in, read_json_stat
from cohorte.reading.formats.markup import is_html, is_spreadsheet_xml, read_html, read_spreadsheet_xml
from cohorte.reading.formats.parquet import read_parquet
from cohorte.reading.formats.pc_axis import is_pc_axis, read_pc_axis
from cohorte.reading.formats.text import decode
from cohorte.reading.formats.workbook import read_workbook
from cohorte.reading.grid import Grid, LongTable


class Content(NamedTuple):
    """One item per table in a file: a workbook has one per sheet, and an archive one per member."""

    items: list[Grid | LongTable]
    guessed_encoding: str = ""


def read_file(path: Path, encoding: str = "") -> Content:
    found: list[Grid | LongTable] = []
    guessed = ""
    for source, content in unpack(path):
        if content.startswith(b"PAR1"):
            found.append(read_parquet(source, content))
        elif is_workbook(content):
            found.extend(_named_by_sheet(source, read_workbook(source, content)))
        else:
            text, guess = decode(source, content, encoding)
            found.extend(_read_text(source, text))
            guessed = guessed or guess
    return Content(found, guessed)


def _named_by_sheet(source: str, grids: list[Grid]) -> list[Grid]:
    if not grids:
        raise InputError(f"{source} is empty. Fill it in or remove it.")
    return grids if len(grids) == 1 else [replace(grid, source=f"{source} ({grid.sheet})") for grid in grids]


def _read_text(source: str, text: str) -> Sequence[Grid | LongTable]:
    if is_spreadsheet_xml(text):
        return _named_by_sheet(source, read_spreadsheet_xml(source, text))
    if is_html(text):
        return read_html(source, text)
    if not re.match(r'\s*(\[\s*[{\]]|\{\s*")', text):
        return [read_pc_axis(source, text) if is_pc_axis(text) else read_delimited(source, text)]
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is damaged JSON ({error}). Download it again.") from error
    return [read_json_stat(source, dataset) for dataset in datasets_in(reply)] or [
        read_ine_json(source, reply)
    ]
