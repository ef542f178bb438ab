"""Which columns of a block hold its values. The others are labels, numbers among them."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cohorte.base.errors import InputError, some_of
from cohorte.base.words import fold
from cohorte.reading.assumed_names import unit_named
from cohorte.reading.grid import WORKBOOK, NotATableError, count_distinct, letter
from cohorte.reading.header_rows import is_label, is_sequence
from cohorte.reading.sheet import BLANK, NUMBER, TEXT, Sheet
from cohorte.reading.sums import NEARLY, adds_up, rounding_of
from cohorte.reading.table_spec import IGNORE, SUM, VALUE, TableSpec
from cohorte.reading.vocabulary import meaning_of, mentions, names_dimension

SAMPLE_ROWS = 20_000
LONGEST_FLAG = 3  # Characters, as in `p` or `bep`.


class Roles(NamedTuple):
    """Positions in the sheet. `stated` has what tables.csv calls a column."""

    labels: list[int]
    values: list[int]
    ignored: list[int]
    stated: dict[int, str]


def _names_values(header: Sequence[str]) -> bool:
    """Whether a column's header is a label or says what is counted, so that its numbers are values."""
    return any(
        is_label(text)
        or meaning_of("value", text)
        or any(mentions(kind, text) for kind in ("measure", "sex", "not_a_count"))
        for text in header
    )


def _is_key(ids: np.ndarray, labels: Sequence[np.ndarray]) -> bool:
    """Whether numbers come again and again as labels do, and either tell rows apart or go with a label."""
    counts = np.unique(ids, return_counts=True)[1]
    if len(ids) < 6 or len(counts) > len(ids) / 2:
        return False
    if len(counts) == 1 or any(
        count_distinct([ids, other], len(ids)) == count_distinct([other], len(ids)) <= len(ids) / 2
        for other in labels
    ):
        return True
    return (
        count_distinct(labels, len(ids)) <= len(ids) / 2
        and counts.max() <= 4 * np.median(counts)
        and counts.min() > 1
    )


def _is_labels(sheet: Sheet, ids: np.ndarray, labels: Sequence[np.ndarray]) -> bool:
    """Whether a column of numbers shows by its sequence that it holds years, ages or codes."""
    filled = ids[ids > 0]
    numbers = sheet.numbers[filled[sheet.kind_of_text[filled] >= NUMBER]]
    if not np.nan_to_num(numbers).any():
        return False
    if any(re.fullmatch(r"0\d+", sheet.text(id_)) for id_ in np.unique(filled)[:200]):
        return True
    kinds = sheet.kind_of_text[filled]
    if any(is_label(sheet.text(id_)) for id_ in np.unique(filled[kinds == TEXT])[:20]):
        return True
    if not (kinds == NUMBER).any() and len(numbers) > 2:
        steps = np.diff(numbers)
        if len(np.unique(steps[steps != 0])) <= 2 or (steps > 0).all() or (steps < 0).all():
            return True
    return is_sequence(numbers) or _is_key(ids, labels)


def _stray(sheet: Sheet, rows: np.ndarray, column: int) -> InputError:
    at = rows[sheet.ids[rows, column].argmax()]
    return InputError(
        f"{sheet.grid.source}, row {sheet.rows[at]}: {sheet.text(sheet.ids[at, column])!r} stands in "
        "a column with no header. Name the column; or, if a number or a name holds the separator, "
        "put it in quotation marks."
    )


def find_roles(sheet: Sheet, headers: dict[int, list[str]], rows: np.ndarray, spec: TableSpec) -> Roles:
    """`headers` has each column's own header cells, from the top down, and `rows` are those of the body."""
    sample = sheet.ids[rows[:SAMPLE_ROWS]]
    sample = sample[(sheet.kind_of_text[sample] > TEXT).any(axis=1)] if len(sample) > 1 else sample
    kinds = sheet.kind_of_text[sample]
    figures, texts = (kinds > TEXT).sum(axis=0), (kinds == TEXT).sum(axis=0)
    stated = spec.stated_names(headers)
    names = {j: stated.get(j) or (cells[-1] if cells else "") for j, cells in headers.items()}
    last_headed = max((j for j, name in names.items() if name), default=max(headers))
    is_empty = {j for j in headers if not figures[j] + texts[j] and not sheet.ids[rows, j].any()}
    ignored = [j for j, name in names.items() if name == IGNORE or (j in is_empty and not name)]
    for j in headers.keys() - ignored:
        is_sparse = 2 * (kinds[:, j] != BLANK).sum() <= len(kinds)
        if j > last_headed and (is_sparse or figures[j] > texts[j]):
            if sheet.grid.format != WORKBOOK:
                raise _stray(sheet, rows, j)
            ignored.append(j)
    columns = [j for j in headers if j not in ignored]
    numeric = [j for j in columns if figures[j] > texts[j] / 2 or (j in is_empty and is_label(names[j]))]
    values = [j for j in columns if stated.get(j) == VALUE]
    if not values and spec.holds_assumptions(sheet.grid.sheet):
        values = [j for j in columns if unit_named(names[j]) and (j in numeric or j not in is_empty)]
    if not values and len(named := [j for j in columns if meaning_of("value", names[j]) == VALUE]) == 1:
        values = [j for j in columns if j in named or (j in numeric and meaning_of("measure", names[j]))]
    if values:
        ignored += [j for j in numeric if j not in values and _names_values([names[j]])]
    else:
        values = _values_by_structure(
            sheet, sample, columns, numeric, headers | {j: [stated[j]] for j in stated}
        )
    if not values:
        listed = some_of([name or letter(j) for j, name in names.items()], 12)
        raise NotATableError(
            f"{sheet.grid.source} has no column of values among {listed}. Add one, named `value`."
        )
    labels = [j for j in columns if j not in values and j not in ignored]
    # Between columns of values, one with no header holds their flags.
    flags = [
        j
        for j in labels
        if j > values[0]
        and not names[j]
        and all(len(sheet.text(id_)) <= LONGEST_FLAG for id_ in np.unique(sample[:, j]))
    ]
    return Roles([j for j in labels if j not in flags], values, ignored, stated)


def _is_one_of_a_series(column: int, headers: dict[int, list[str]], numeric: list[int]) -> bool:
    """Whether a column and the next two each have a number in their header."""
    return all(j in numeric and re.search(r"\d", " ".join(headers[j])) for j in range(column, column + 3))


def _is_their_total(sheet: Sheet, sample: np.ndarray, column: int, numeric: list[int]) -> bool:
    """Whether a column is the sum of those to its right, as `State` or `Country` may be."""
    numbers = sheet.numbers[sample[:, [j for j in numeric if j >= column]]]
    return numbers.shape[1] > 2 and adds_up(numbers[:, 0], numbers[:, 1:], rounding_of(numbers), NEARLY)


def _values_by_structure(
    sheet: Sheet, sample: np.ndarray, columns: list[int], numeric: list[int], headers: dict[int, list[str]]
) -> list[int]:
    """The columns of numbers that neither their header nor their sequence shows to be labels."""

    def pattern(j: int) -> str:
        return re.sub(r"\d+", "0", fold(" ".join(headers[j][-1:])))

    patterns = [pattern(j) for j in numeric]
    # `Age 5` heads values if `Age 6` and `Age 7` do.
    free = [
        j
        for j, own in zip(numeric, patterns, strict=True)
        if not headers[j]
        or not (headers[j][-1] == SUM or names_dimension(headers[j][-1]))
        or is_label(headers[j][-1])
        or _is_their_total(sheet, sample[:200], j, numeric)
        or ("0" in own and patterns.count(own) > 2)
    ]
    words = [j for j in columns if j not in numeric and sample[:, j].any()]
    last_word = max((j for j in words if any(j < k for k in free)), default=-1)
    labels = [sample[:, j] for j in columns if j not in free]
    values: list[int] = []
    for j in free:
        if (
            _names_values(headers[j])
            or (j == free[-1] and not values)
            or (
                values
                and j - values[-1] <= 2
                and j > last_word
                and (len(values) > 1 or not words or j > words[-1])
            )
        ):
            values.append(j)
        elif (
            j < last_word
            or (not headers[j] and not values and any(headers[k] for k in free))
            or (not _is_one_of_a_series(j, headers, free) and _is_labels(sheet, sample[:, j], labels))
        ):
            labels.append(sample[:, j])
        else:
            values.append(j)
    return values
