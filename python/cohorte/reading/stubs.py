"""The labels beside a block's values: written once for several rows, or in rows that head a section."""

from typing import NamedTuple

import numpy as np

from cohorte.base.axes import SEXES
from cohorte.reading.grid import count_distinct
from cohorte.reading.sheet import Sheet
from cohorte.reading.sums import NEARLY, adds_up, rounding_of
from cohorte.reading.vocabulary import TOTAL, Ages, general_label, mentions, parse_age, parse_sex, says_total

# Sections with values of their own are looked for in printed tables, not in long lists.
MOST_STUBS, MOST_ROWS = 4, 300_000
ALL = -1  # In place of a cell's id: the total of its column.


class Stubs(NamedTuple):
    """Cells' ids for the rows that are kept: by column of labels, and by level of sections, widest first."""

    is_kept: np.ndarray
    columns: list[np.ndarray]
    sections: list[np.ndarray]


def _carried(ids: np.ndarray, is_own: np.ndarray) -> np.ndarray:
    """For each row, the id of the last row up to it that has its own."""
    return ids[np.maximum.accumulate(np.where(is_own, np.arange(len(ids)), 0))]


def _totals_among(sheet: Sheet, ids: np.ndarray) -> list[int]:
    return [
        id_
        for id_ in np.unique(ids).tolist()[:2000]
        if id_ > 0 and (general_label(sheet.text(id_)) == TOTAL or says_total(sheet.text(id_), ""))
    ]


def _filled_down(sheet: Sheet, stubs: np.ndarray, opens: np.ndarray) -> list[np.ndarray]:
    """A blank repeats the label above, in a column that repeats none itself. Beside a total, it is one."""
    is_blank = stubs == 0
    if not is_blank.any():
        return list(stubs.T)
    is_total = np.zeros(len(stubs), bool)
    partial = is_blank.any(axis=1)
    for ids in stubs.T:
        totals = _totals_among(sheet, ids[partial])
        # One that stands alone in its column, or in the last row, is the total of all the blanks.
        if totals and np.isin(ids, [0, *totals]).all() and not ids[0]:
            is_total |= ids > 0
        elif ids[-1] in totals and (~is_blank[-1]).sum() == 1 and ids[-1] not in ids[:-2]:
            is_total[-1] = True
    columns = []
    is_new = opens.copy()
    for at, ids in enumerate(stubs.T):
        own = ~is_blank[:, at]
        continues = ~own & ~is_new & ~is_total & (~is_blank[:, at + 1 :]).any(axis=1)
        filled = _carried(ids, ~continues)
        is_repeated = (own[1:] & ~is_new[1:] & (ids[1:] == filled[:-1])).any()
        ids = ids if is_repeated else filled
        columns.append(np.where(is_total & ~own, ALL, ids))
        is_new[1:] |= ids[1:] != ids[:-1]
    return columns


def _indent(sheet: Sheet, id_: int) -> int:
    text = sheet.written(id_)
    return len(text) - len(text.lstrip())


def _levels(sheet: Sheet, heads: np.ndarray, places: np.ndarray, is_head: np.ndarray) -> np.ndarray:
    """How deep each section's row is: by its column and indent, and then by how many follow it directly."""
    at = np.flatnonzero(is_head)
    ranks = places[at] * 1000 + np.array([_indent(sheet, id_) for id_ in heads[at].tolist()])
    following = np.zeros(len(at), int)
    for i in range(len(at) - 2, -1, -1):
        if at[i + 1] == at[i] + 1 and ranks[i + 1] == ranks[i]:
            following[i] = following[i + 1] + 1
    # Those that open the table show which ranks hold which. Others stand in a column for the look of it.
    opening = ranks[: int(np.argmax(np.diff(at, append=-1) != 1)) + 1].tolist()
    if len(set(opening)) > 1 and opening != sorted(opening):
        ranks = np.array(
            [opening.index(rank) if rank in opening else len(opening) for rank in ranks.tolist()]
        )
    return np.unique(ranks * 100 - np.minimum(following, 99), return_inverse=True)[1]


def _sections(sheet: Sheet, cells: np.ndarray, is_head: np.ndarray, opens: np.ndarray) -> list[np.ndarray]:
    heads = cells.max(axis=1)
    levels = np.full(len(cells), -1)
    levels[is_head] = _levels(sheet, heads, cells.argmax(axis=1), is_head)
    return [
        _carried(np.where(levels == level, heads, 0), opens | (is_head & (levels <= level)))
        for level in range(levels.max() + 1)
    ]


def _section_rows(sheet: Sheet, stubs: np.ndarray, cells: np.ndarray, has_values: np.ndarray) -> np.ndarray:
    """The rows with one cell and no values, less the table's own rows whose values are missing."""
    is_head = ~has_values & (np.count_nonzero(cells, axis=1) == 1)
    if not is_head.any() or not stubs.shape[1]:
        return is_head
    last = stubs[:, -1]
    valued, counts = np.unique(last[has_values], return_counts=True)
    seen = dict(zip(valued.tolist(), counts.tolist(), strict=True))
    is_ages = np.mean([isinstance(parse_age(sheet.text(id_)), Ages) for id_ in valued[:50]]) > 0.5
    depth = min(_indent(sheet, id_) for id_ in valued[:200])
    for id_, count in zip(*np.unique(last[is_head & (last > 0)], return_counts=True), strict=True):
        text = sheet.text(id_)
        is_row = seen.get(id_, 0) >= count or (is_ages and isinstance(parse_age(text), Ages))
        if (is_row and general_label(text) != TOTAL) or 0 < depth <= _indent(sheet, id_):
            is_head &= last != id_
    return is_head


def _heads_with_values(
    sheet: Sheet, ids: np.ndarray, opens: np.ndarray
) -> tuple[np.ndarray, np.ndarray] | None:
    """Splits a column in which some labels come again under others: into those that head, and the rest."""
    distinct, codes, counts = np.unique(ids, return_inverse=True, return_counts=True)
    is_inner = (counts > counts.max() / 2) & (counts > 1) & (distinct > 0)
    is_age = np.array([id_ > 0 and isinstance(parse_age(sheet.text(id_)), Ages) for id_ in distinct.tolist()])
    if is_inner.any() and is_age[is_inner].mean() > 0.5:
        is_inner |= is_age
    is_inner = is_inner[codes]
    is_head = ~is_inner & (ids != ALL)
    if not is_head.any() or is_inner.sum() < is_head.sum():
        return None
    heads = np.where(is_head, ids, ALL)
    if is_head[-1] and not is_head[0]:  # Each stands below its rows.
        closes = np.append(opens[1:], True)
        return _carried(heads[::-1], (is_head | closes)[::-1])[::-1], np.where(is_head, ALL, ids)
    return _carried(heads, is_head | opens), np.where(is_head, ALL, ids)


def _sexes_apart(sheet: Sheet, ids: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Splits a list that comes again under a row for each sex: into the sexes, and the list."""
    if len(ids) % 3:
        return None
    thirds = ids.reshape(3, -1)
    sexes = {parse_sex(sheet.text(id_)) for id_ in thirds[1:, 0].tolist() if id_ > 0}
    if sexes != set(SEXES) or (thirds[:, 1:] != thirds[0, 1:]).any():
        return None
    return np.repeat([ALL, *thirds[1:, 0]], thirds.shape[1]), np.tile(thirds[0], 3)


def _with_heads_apart(
    sheet: Sheet, columns: list[np.ndarray], others: list[np.ndarray], opens: np.ndarray
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """The columns and any sections that they hold, if these tell apart the rows that had the same labels."""
    length = len(opens)
    if (
        len(columns) > MOST_STUBS
        or length > MOST_ROWS
        or count_distinct([ids + 1 for ids in columns + others], length) == length
    ):
        return columns, []
    for at, ids in enumerate(columns):
        if split := _sexes_apart(sheet, ids):
            return [*columns[:at], split[1], *columns[at + 1 :]], [split[0]]
        parts = [ids]
        while len(parts) < MOST_STUBS:
            # A head is counted once for all its rows.
            is_first = np.append(True, parts[0][1:] != parts[0][:-1]) | opens
            if not (split := _heads_with_values(sheet, parts[0][is_first], opens[is_first])):
                break
            parts[:1] = [part[np.cumsum(is_first) - 1] for part in split]
            if count_distinct([ids + 1 for ids in parts + columns + others], length) == length:
                return [*columns[:at], parts[-1], *columns[at + 1 :]], parts[:-1]
    return columns, []


def _unlabelled_totals(sheet: Sheet, stubs: np.ndarray, values: np.ndarray, opens: np.ndarray) -> np.ndarray:
    """A block's last row with no label is its total, if the rows above add up to it."""
    starts = np.flatnonzero(opens)
    for start, last in zip(starts, np.append(starts[1:], len(opens)) - 1, strict=True):
        if last > start + 1 and not stubs[last].any():
            numbers = sheet.numbers[values[start : last + 1]].T
            if adds_up(numbers[:, -1], numbers[:, :-1], rounding_of(numbers), NEARLY):
                stubs = np.where(np.arange(len(stubs))[:, None] == last, ALL, stubs)
    return stubs


def _under_rates(sheet: Sheet, ids: np.ndarray) -> np.ndarray:
    """A row that is indented below a rate or a share is one too, and takes its label."""
    if len(ids) > MOST_ROWS or not any(_indent(sheet, id_) for id_ in np.unique(ids).tolist()):
        return ids
    found, rate = ids.copy(), 0
    for at, id_ in enumerate(ids.tolist()):
        if rate and _indent(sheet, id_) > _indent(sheet, rate):
            found[at] = id_ if mentions("measure", sheet.text(id_)) else rate
        else:
            rate = id_ if mentions("not_a_count", sheet.text(id_)) else 0
    return found


def read_stubs(
    sheet: Sheet, stubs: np.ndarray, values: np.ndarray, has_values: np.ndarray, blocks: np.ndarray
) -> Stubs:
    """The cells beside and under the header, for the rows of some blocks. `blocks` says whose each row is."""
    opens = np.append(True, blocks[1:] != blocks[:-1])
    is_kept, sections = np.ones(len(stubs), bool), []
    if not has_values.all() and has_values.any():
        cells = np.hstack([stubs, values])
        is_head = _section_rows(sheet, stubs, cells, has_values)
        # A list that is whole without sections has none, unless it opens with one.
        listed = [blocks[~is_head], *stubs[~is_head].T]
        if is_head.any() and not is_head[0] and count_distinct(listed, len(listed[0])) == len(listed[0]):
            is_head &= ~stubs.any(axis=1)
        if is_head.any():
            is_kept = ~is_head
            sections = [ids[is_kept] for ids in _sections(sheet, cells, is_head, opens)]
            is_kept_open = np.append(True, is_head[:-1] | opens[1:])
            stubs, values, blocks = stubs[is_kept], values[is_kept], blocks[is_kept]
            opens = is_kept_open[is_kept]
    if stubs.shape[1] == 1:
        stubs = _under_rates(sheet, stubs[:, 0])[:, None]
    columns = _filled_down(sheet, _unlabelled_totals(sheet, stubs, values, opens), opens)
    columns, heads = _with_heads_apart(sheet, columns, [blocks, *sections], opens)
    return Stubs(is_kept, columns, sections + heads)
