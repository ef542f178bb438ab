"""Readers, chosen by a file's content and never by its extension."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from cohorte.base.errors import InputError
from cohorte.reading.formats.containers import is_workbook, unpack
from cohorte.reading.formats.delimited import read_delimited
from cohorte.reading.formats.ine_json import read_ine_json
from cohorte.reading.formats.json_stat import datasets_in, read_json_stat
from cohorte.reading.formats.parquet import read_parquet
from cohorte.reading.formats.pc_axis import declared_encoding, is_pc_axis, read_pc_axis
from cohorte.reading.formats.text import decode
from cohorte.reading.formats.workbook import read_workbook
from cohorte.reading.grid import Grid, LongTable


def read_file(path: Path, encoding: str = "") -> list[Grid | LongTable]:
    """One item per table in the file: a workbook has one per sheet, and an archive one per member."""
    found: list[Grid | LongTable] = []
    for source, content in unpack(path):
        if content.startswith(b"PAR1"):
            found.append(read_parquet(source, content))
        elif is_workbook(content):
            found.extend(read_workbook(source, content))
        else:
            found.extend(_read_text(source, decode(source, content, encoding, declared_encoding(content))))
    return found


def _read_text(source: str, text: str) -> Sequence[Grid | LongTable]:
    if not re.match(r'\s*(\[\s*[{\]]|\{\s*")', text):
        return [read_pc_axis(source, text) if is_pc_axis(text) else read_delimited(source, text)]
    try:
        reply = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source} is damaged JSON ({error}). Download it again.") from error
    return [read_json_stat(source, dataset) for dataset in datasets_in(reply)] or [
        read_ine_json(source, reply)
    ]
