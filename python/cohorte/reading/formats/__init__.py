"""Readers, chosen by a file's content and never by its extension."""

import re
from pathlib import Path

from cohorte.reading.formats.containers import is_workbook, unpack
from cohorte.reading.formats.delimited import read_delimited
from cohorte.reading.formats.ine_json import read_ine_json
from cohorte.reading.formats.parquet import read_parquet
from cohorte.reading.formats.pc_axis import read_pc_axis
from cohorte.reading.formats.text import decode
from cohorte.reading.formats.workbook import read_workbook
from cohorte.reading.grid import Grid, LongTable


def read_file(path: Path) -> list[Grid | LongTable]:
    """One item per table in the file: a workbook has one per sheet, and an archive one per member."""
    found: list[Grid | LongTable] = []
    for source, content in unpack(path):
        if content.startswith(b"PAR1"):
            found.append(read_parquet(source, content))
        elif is_workbook(content):
            found.extend(read_workbook(source, content))
        else:
            found.append(_read_text(source, decode(source, content)))
    return found


def _read_text(source: str, text: str) -> Grid | LongTable:
    if re.match(r'\s*(\[\s*[{\]]|\{\s*")', text):
        return read_ine_json(source, text)
    if re.match(r"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|CREATION-DATE|DECIMALS|MATRIX)\s*=", text):
        return read_pc_axis(source, text)
    return read_delimited(source, text)
