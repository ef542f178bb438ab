"""The blocks of numbers in a sheet, each with the rows that head it and the lines around it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from cohorte.base.errors import InputError
from cohorte.reading.grid import letter
from cohorte.reading.header_rows import (
    MOST_HEADER_ROWS,
    header_above,
    heads_the_numbers,
    is_label,
    labels_counts,
    numeric_columns,
)
from cohorte.reading.sheet import MARK, NUMBER, TEXT, YEAR, Sheet
from cohorte.reading.table_spec import TableSpec
from cohorte.reading.vocabulary import Ages, column_hinted, parse_age, starts_notes

MOST_LINES = 50_000
STRAY_ROWS = 3  # No more rows with numbers than this, with no header, are part of a title or a note.


@dataclass
class Block:
    """Positions among a sheet's rows. The caption is the rows from `top` to the header."""

    top: int
    header: list[int]
    start: int
    stop: int
    columns: slice

    @property
    def caption(self) -> range:
        return range(self.top, self.header[0] if self.header else self.start)

    def cells(self, sheet: Sheet) -> str:
        first, last = sheet.rows[[self.caption.stop, self.stop - 1]]
        return f"{letter(self.columns.start)}{first}:{letter(self.columns.stop - 1)}{last}"


def _runs(is_on: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(is_on, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]


def _last_filled(is_filled: np.ndarray) -> np.ndarray:
    return is_filled.shape[1] - 1 - is_filled[:, ::-1].argmax(axis=1)


def _leave_out_short_lines(sheet: Sheet, has_figures: np.ndarray) -> None:
    """Among wider rows, a word with one number is a line of a title or a note, such as `Year | 2020`."""
    sample = sheet.ids[np.flatnonzero(has_figures[:5000])] > 0
    if not len(sample) or np.median(_last_filled(sample)) - sample.any(axis=0).argmax() < 2:
        return
    widths = np.count_nonzero(sheet.ids, axis=1)
    has_figures &= (widths > 1) | ~(sheet.kinds == YEAR).any(axis=1)
    if not (short := np.flatnonzero(has_figures & (widths == 2))).size:
        return
    is_row_label = np.zeros(len(sheet.texts), bool)
    is_row_label[sheet.ids[has_figures & (widths > 2)]] = True
    for at in short[:MOST_LINES].tolist():
        words = sheet.ids[at, sheet.kinds[at] == TEXT]
        if len(words) != 1 or is_row_label[words[0]] or is_label(sheet.text(words[0])):
            continue
        column = int((sheet.kinds[at] > TEXT).argmax())
        is_below_the_table = (
            at > 0 and not sheet.follows_a_gap(at) and (widths[at - 1] > 2 or has_figures[at - 1])
        )
        is_in_line = is_below_the_table and (sheet.kinds[at - 1, column] > TEXT or not has_figures[at - 1])
        is_footnote = column < (sheet.kinds[at] == TEXT).argmax() and len(sheet.text(words[0]).split()) > 2
        is_last = at + 1 == len(widths) or (sheet.kinds[at + 1] != NUMBER).all()
        is_year = sheet.kinds[at, column] == YEAR and not labels_counts(sheet, at, column)
        has_figures[at] = is_in_line and not (is_last and (is_footnote or is_year))


def _rows_of_figures(sheet: Sheet) -> np.ndarray:
    """The rows with values. Numbers that head columns are none."""
    kinds = sheet.kinds
    has_figures = np.asarray((kinds >= NUMBER).any(axis=1))
    others = np.flatnonzero(~has_figures)
    rest = kinds[others]
    has_figures[others] = (rest[np.arange(len(rest)), _last_filled(rest > 0)] == MARK) & (
        np.count_nonzero(rest, axis=1) > 1
    )
    _leave_out_short_lines(sheet, has_figures)
    runs = _runs(has_figures)
    is_first, seen = True, set[bytes]()
    for run in runs:
        at = run.start
        # After a section's own row there can be no header, unless its numbers are years.
        may_head = is_first or sheet.follows_a_gap(at) or sheet.follows_a_gap(at - 1) or len(runs) < 500
        while at < min(run.stop, run.start + MOST_HEADER_ROWS) and (may_head or (kinds[at] == YEAR).any()):
            if not has_figures[at] or heads_the_numbers(sheet, at, run.stop, is_first):
                has_figures[at] = False
                _mark_repeats(sheet, at, has_figures, seen)
                at += 1
            else:
                break
        is_first &= run.stop - at <= STRAY_ROWS and (kinds[at : run.stop] >= NUMBER).sum() <= STRAY_ROWS
    return has_figures


def _mark_repeats(sheet: Sheet, at: int, has_figures: np.ndarray, seen: set[bytes]) -> None:
    """A header of numbers may come again with no gap, and with other years or another first cell."""
    kinds, ids = sheet.kinds[at], sheet.ids[at]
    stubs = int((kinds >= NUMBER).argmax())
    is_years = not (kinds == NUMBER).any()
    pattern = kinds.tobytes() + (ids[:stubs] if is_years else ids).tobytes()
    if stubs and pattern not in seen:
        seen.add(pattern)
        alike = np.flatnonzero((sheet.ids[:, :stubs] == ids[:stubs]).all(axis=1))
        same = (sheet.kinds[alike] == kinds) if is_years else (sheet.ids[alike] == ids)
        has_figures[alike[same.all(axis=1)]] = False
    if is_years and (kinds == YEAR).sum() > 1 and (years := ids[stubs:].tobytes()) not in seen:
        seen.add(years)
        alike = np.flatnonzero(sheet.ids[:, stubs] == ids[stubs])
        has_figures[alike[(sheet.ids[alike, stubs:] == ids[stubs:]).all(axis=1)]] = False


def _is_note(sheet: Sheet, at: int, values: np.ndarray, is_apart: bool) -> bool:
    """Whether a last row with a number is a footnote or the like, and no row of the table."""
    line = sheet.line(at)
    if starts_notes(line[0]):
        return True
    if is_label(line[0]) and len(line[0]) > 1 and not (sheet.kinds[at, values] == TEXT).any():
        return False
    if (sheet.kinds[at, values] > TEXT).any():
        column = int((sheet.ids[at] > 0).argmax())
        is_sparse = 2 * int((sheet.kinds[at, values] > TEXT).sum()) < len(values) - 1
        return is_apart and is_sparse and sheet.ids[at, column] not in sheet.ids[:at, column]
    return is_apart or any(len(text.split()) > 2 and not is_label(text) for text in line)


def _end(sheet: Sheet, runs: list[slice], limit: int) -> int:
    """The row after a block's last. Notes are left out, and rows whose values are all blank are kept."""
    numeric = numeric_columns(sheet, runs[0].start, runs[0].stop)
    values = numeric[1:] if len(numeric) > 1 and not sheet.ids[runs[0].start, : numeric[0]].any() else numeric
    values = values[-1:] if len(values) < 4 else values
    while True:
        run = runs[-1]
        stop = run.stop
        while stop > run.start and stop > runs[0].start + 1:
            is_apart = sheet.follows_a_gap(stop - 1) or (len(runs) > 1 and run.stop - run.start < 20)
            if not _is_note(sheet, stop - 1, values, is_apart):
                break
            stop -= 1
        is_below_notes = (
            len(runs) > 1
            and stop - run.start <= STRAY_ROWS
            and any(starts_notes(sheet.line(at)[0]) for at in range(runs[-2].stop, run.start))
        )
        if len(runs) == 1 or (stop > run.start and not is_below_notes):
            break
        runs = runs[:-1]
    is_stub = sheet.kinds[stop - 1] == TEXT
    while (
        stop < limit
        and not sheet.follows_a_gap(stop)
        and _has_labels_alone(sheet, stop, is_stub, runs[0].start)
    ):
        stop += 1
    return stop


def _has_labels_alone(sheet: Sheet, at: int, is_stub: np.ndarray, start: int) -> bool:
    line = sheet.line(at)
    is_filled = sheet.ids[at] > 0
    if starts_notes(line[0]) or is_filled[~is_stub].any() or not is_filled[np.flatnonzero(is_stub)[-1]]:
        return False
    column = np.flatnonzero(is_filled)[-1]
    is_age = all(isinstance(parse_age(sheet.text(id_)), Ages) for id_ in sheet.ids[at - 1 : at + 1, column])
    is_known = [sheet.ids[at, j] in sheet.ids[start:at, j] for j in np.flatnonzero(is_filled)]
    return is_age or any(is_known)


def _side_by_side(sheet: Sheet, block: Block) -> Iterator[Block]:
    """Cuts a block after numbers, where its first header comes again or new labels follow a gap."""
    rows = [*block.header, *range(block.start, min(block.stop, block.start + 50))]
    filled = np.flatnonzero(sheet.ids[rows].any(axis=0) | sheet.ids[block.start : block.stop].any(axis=0))
    first, edges = int(filled[0]), [int(filled[0])]
    header = sheet.ids[block.header]
    body = sheet.kinds[rows[len(block.header) :]]
    has_numbers = ((body >= NUMBER).sum(axis=0) > 0) & ((header > 0).sum(axis=0) > 0)
    is_text = (body == TEXT).sum(axis=0) > (body > TEXT).sum(axis=0)
    names = header[:, first]
    if names.any():
        own = np.flatnonzero(names)[-1]
        is_alike = header[own] == names[own]
        is_alike &= is_text if is_text[first] else bool(column_hinted(sheet.text(names[own])))
    else:
        is_alike = ~header.any(axis=0) & is_text & is_text[first] & ((body > 0).mean(axis=0) > 0.5)
    is_empty = ~np.vstack([header, body]).any(axis=0)
    is_new = is_text & (sheet.ids[rows[len(header) :]] != sheet.ids[rows[len(header) :], first, None]).any(
        axis=0
    )
    is_alike[1:] |= np.asarray(is_empty)[:-1] & is_new[1:]
    for column in np.flatnonzero(is_alike).tolist():
        if (
            has_numbers[edges[-1] + 1 : column][~is_text[edges[-1] + 1 : column]].any()
            and has_numbers[column + 1 :].any()
        ):
            edges.append(column)
    for start, stop in zip(edges, [*edges[1:], int(filled[-1]) + 1], strict=True):
        yield replace(block, columns=slice(start, stop))


def _stated_block(sheet: Sheet, header: range, top: int = 0) -> Block:
    if header.stop >= len(sheet.ids):
        raise InputError(f"{sheet.grid.source} has no rows below its header. Correct tables.csv.")
    return Block(top, list(header), header.stop, len(sheet.ids), slice(0))


def _found_blocks(sheet: Sheet, has_figures: np.ndarray) -> list[Block]:
    runs = _runs(has_figures)
    starts = np.array([run.start for run in runs], int)
    others = np.flatnonzero(~has_figures)
    # A row can head the next figures only if it reaches them.
    reach = np.full(len(has_figures), -1)
    reach[others] = _last_filled(sheet.ids[others] > 0)
    firsts = np.maximum((sheet.kinds[starts] > TEXT).argmax(axis=1), sheet.ids.shape[1] > 1)
    groups: list[tuple[list[int], list[slice]]] = []
    top = 0
    for run, first in zip(runs, firsts, strict=True):
        is_reached = run.start > top and reach[top : run.start].max() >= first
        header = (
            header_above(sheet, top if groups else 0, run, groups[-1][0] if groups else [])
            if is_reached or not groups
            else []
        )
        if header or (not groups and run.stop - run.start > STRAY_ROWS):
            groups.append((header, [run]))
        elif groups:
            groups[-1][1].append(run)
        top = run.stop
    groups = groups or ([([], runs)] if runs else [])
    blocks: list[Block] = []
    for at, (header, own) in enumerate(groups):
        limit = groups[at + 1][0][0] if at + 1 < len(groups) else len(has_figures)
        start = header[-1] + 1 if header else own[0].start
        blocks.append(
            Block(blocks[-1].stop if blocks else 0, header, start, _end(sheet, own, limit), slice(0))
        )
    return blocks


def find_blocks(sheet: Sheet, spec: TableSpec) -> list[Block]:
    """From the top down, and from left to right. The sheet is already cut to any range that is stated."""
    if not len(sheet.ids):
        raise InputError(f"{sheet.grid.source} has no cells in {spec.cells['range']}. Correct tables.csv.")
    if sheet.grid.header is not None:
        blocks = [_stated_block(sheet, range(1))]
    elif isinstance(spec.header_rows, range):
        first, stop = np.searchsorted(sheet.rows, [spec.header_rows.start, spec.header_rows.stop]).tolist()
        blocks = [_stated_block(sheet, range(first, stop))]
    else:
        blocks = _found_blocks(sheet, _rows_of_figures(sheet))
        if spec.header_rows is not None:
            first = blocks[0].caption.stop if blocks and not spec.range else 0
            stop = int(np.searchsorted(sheet.rows, sheet.rows[first] + spec.header_rows))
            blocks = [_stated_block(sheet, range(first, stop))]
    if spec.header_rows is not None and not spec.range:
        block = blocks[0]
        runs = [
            slice(run.start + block.start, run.stop + block.start)
            for run in _runs((sheet.kinds[block.start :] > TEXT).sum(axis=1) > 0)
        ]
        block.stop = _end(sheet, runs, len(sheet.ids)) if runs else block.stop
    return [part for block in blocks for part in _side_by_side(sheet, block)]


def footer_lines(sheet: Sheet, blocks: list[Block]) -> list[str]:
    """The lines below the last block."""
    rows = range(blocks[-1].stop, min(len(sheet.ids), blocks[-1].stop + 1000))
    return [line for at in rows for line in re.split(r"\n+", " ".join(sheet.line(at)))]
