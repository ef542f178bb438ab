"""Excel and OpenDocument workbooks."""

import datetime as dt
import io

from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

from cohorte.base.errors import InputError
from cohorte.reading.grid import Grid, grid_cells
from cohorte.reading.numbers import exact


def _text(cell: object) -> str:
    if isinstance(cell, float):
        return exact(cell)
    return cell.isoformat() if isinstance(cell, dt.date) else str(cell)


def read_workbook(source: str, content: bytes) -> list[Grid]:
    """One grid for each sheet that is not empty."""
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            name: workbook.get_sheet_by_name(name).to_python(skip_empty_area=False)
            for name in workbook.sheet_names
        }
    except CalamineError as error:
        raise InputError(f"{source} cannot be opened as a workbook ({error}). Save it again.") from error
    filled = {name: rows for name, rows in sheets.items() if rows}
    if not filled:
        raise InputError(f"{source} is empty. Fill it in or remove it.")
    hidden = {sheet.name for sheet in workbook.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    return [
        Grid(
            source if len(filled) == 1 else f"{source} ({name})",
            "workbook",
            grid_cells([[_text(cell) for cell in row] for row in rows]),
            sheet=name,
            is_hidden=name in hidden,
        )
        for name, rows in filled.items()
    ]
