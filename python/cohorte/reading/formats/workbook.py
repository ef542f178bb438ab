"""Excel and OpenDocument workbooks."""

import datetime as dt
import io
import re
import zipfile

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetVisibleEnum

from cohorte.base.errors import InputError
from cohorte.base.limits import CUBE_CELLS
from cohorte.reading.formats.containers import ZIP
from cohorte.reading.grid import WORKBOOK, Grid, column_number, grid_cells
from cohorte.reading.numbers import exact

CELL_WEIGHT = 8  # Every cell up to a sheet's last is held in memory, at the cost of this many in a cube.


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return exact(cell)
    return cell.isoformat() if isinstance(cell, dt.date) else str(cell)


def _limit_extent(source: str, content: bytes) -> None:
    """Refuses a sheet with a value so far from the others that the cells between would fill the memory."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    for name in archive.namelist():
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", name):
            xml = archive.read(name)
            columns = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]*>', xml))
            end = max(xml.rfind(b"</v>"), xml.rfind(b"</is>"), 0)
            last = re.match(rb'<c r="[A-Z]+(\d+)"', xml[max(0, xml.rfind(b'<c r="', 0, end)) : end])
            if columns and last:
                size = int(last[1]) * max(column_number(letters.decode()) for letters in columns)
                cure = "Delete the cells that stand far below or beside the table"
                CUBE_CELLS.enforce(CELL_WEIGHT * size, f"{source}, up to its last cell,", cure)


def _filled_rows(sheet: CalamineSheet) -> dict[int, list[str]]:
    rows = enumerate(sheet.to_python(skip_empty_area=False), 1)
    return {number: list(map(_text, row)) for number, row in rows if row.count("") < len(row)}


def read_workbook(source: str, content: bytes) -> list[Grid]:
    """One grid for each sheet that is not empty."""
    try:
        if content.startswith(ZIP):
            _limit_extent(source, content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: _filled_rows(workbook.get_sheet_by_name(name)) for name in workbook.sheet_names}
    except (CalamineError, zipfile.BadZipFile) as error:
        raise InputError(f"{source} cannot be opened as a workbook ({error}). Save it again.") from error
    hidden = {sheet.name for sheet in workbook.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return [
        Grid(source, WORKBOOK, grid_cells(list(rows.values()), list(rows)), None, name, name in hidden)
        for name, rows in sheets.items()
        if rows
    ]
