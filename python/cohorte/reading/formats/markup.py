"""Tables that portals save under the name of a workbook: Excel 2003's XML, and HTML."""

import io
import re
from html.parser import HTMLParser
from xml.etree.ElementTree import Element, ParseError, iterparse

from cohorte.base.errors import InputError
from cohorte.base.limits import CUBE_CELLS
from cohorte.reading.formats.containers import SMALLER
from cohorte.reading.grid import WORKBOOK, Grid, NotATableError, grid_cells
from cohorte.reading.numbers import exact

SS = "{urn:schemas-microsoft-com:office:spreadsheet}"
WIDEST = 16_384  # Excel's last column.


def is_spreadsheet_xml(text: str) -> bool:
    return bool(re.match(r"\s*<", text)) and SS[1:-1] in text[:4000] and "<html" not in text[:4000].lower()


def is_html(text: str) -> bool:
    return bool(re.match(r"\s*<", text) and re.search(r"(?i)<(table|html)\b", text[:100_000]))


def _row(row: Element) -> list[str]:
    cells: list[str] = []
    at = 0
    for cell in row.iter(f"{SS}Cell"):
        at = int(cell.get(f"{SS}Index", at + 1))
        if not 0 < at <= WIDEST:
            raise ValueError(f"a cell is in column {at}")
        data = cell.find(f"{SS}Data")
        if data is not None and (text := "".join(data.itertext())).strip():
            cells += [""] * (at - 1 - len(cells))
            cells.append(exact(float(text)) if data.get(f"{SS}Type") == "Number" else text)
        at += int(cell.get(f"{SS}MergeAcross", 0))
    return cells


def _grid(source: str, rows: dict[int, list[str]], sheet: str = "", is_hidden: bool = False) -> Grid:
    CUBE_CELLS.enforce(len(rows) * max(map(len, rows.values())), f"{source}, as rows by columns,", SMALLER)
    return Grid(source, WORKBOOK, grid_cells(list(rows.values()), list(rows)), None, sheet, is_hidden)


def read_spreadsheet_xml(source: str, text: str) -> list[Grid]:
    """One grid for each sheet that is not empty."""
    if "<!DOCTYPE" in text:
        raise InputError(f"{source} is XML with a document type, which Excel never writes. Save it as xlsx.")
    grids, rows, number = [], {}, 0
    try:
        for _, element in iterparse(io.StringIO(text.lstrip())):
            if element.tag == f"{SS}Row":
                number = int(element.get(f"{SS}Index", number + 1))
                if cells := _row(element):
                    rows[number] = cells
                number += int(element.get(f"{SS}Span", 0))
                element.clear()
            elif element.tag == f"{SS}Worksheet":
                is_hidden = "Hidden" in element.findtext("{*}WorksheetOptions/{*}Visible", "")
                grids += [_grid(source, rows, element.get(f"{SS}Name", ""), is_hidden)] if rows else []
                rows, number = {}, 0
    except (ParseError, ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{source} is damaged XML ({error}). Download it again, or save it as xlsx."
        ) from error
    return grids


class _Tables(HTMLParser):
    """All the rows of a page's tables, one below the other. Text outside them has rows of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[int, list[str]] = {}
        self.row, self.column, self.span = 1, 0, 0
        self.taken_until: dict[int, int] = {}  # By column: the last row of a cell that spans rows.
        self.is_skipped = False  # Inside code, or a footnote's mark.

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.is_skipped = tag in ("script", "style", "sup")
        if tag in ("tr", "table") or (tag in ("p", "div", "br", "h1", "h2", "h3") and not self.span):
            self.row, self.column, self.span = self.row + (self.row in self.rows or tag == "tr"), 0, 0
        elif tag in ("td", "th"):
            self.column += self.span
            while self.taken_until.get(self.column, 0) >= self.row:
                self.column += 1
            spans = {
                name: min(int(text), 1000)
                for name, text in attrs
                if text and re.fullmatch(r"[0-9]{1,5}", text)
            }
            self.span = spans.get("colspan") or 1
            for column in range(self.column, self.column + self.span):
                self.taken_until[column] = self.row + spans.get("rowspan", 1) - 1
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self.is_skipped = False
        if tag == "table":
            self.row, self.column, self.span = self.row + 2, 0, 0

    def handle_data(self, data: str) -> None:
        if not self.is_skipped and self.column < WIDEST and (data.strip(" \n\t") or self.row in self.rows):
            cells = self.rows.setdefault(self.row, [])
            cells += [""] * (self.column + 1 - len(cells))
            cells[self.column] += data.replace("\n", " ")


def read_html(source: str, text: str) -> list[Grid]:
    page = _Tables()
    page.feed(text)
    if not page.rows or "<table" not in text.lower():
        raise NotATableError(f"{source} is a web page with no table. Download the data themselves.")
    return [_grid(source, page.rows)]
