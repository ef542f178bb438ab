"""Which rows head the numbers below them, also where the header is itself numbers, such as years or ages."""

from itertools import pairwise

import numpy as np

from cohorte.reading.periods import parse_period
from cohorte.reading.sheet import BLANK, NUMBER, TEXT, YEAR, Sheet
from cohorte.reading.vocabulary import OLDEST, column_named, names_dimension, parse_age, parse_sex

SAMPLE_ROWS = 30
MOST_HEADER_ROWS = 14
FEWEST_IN_SEQUENCE = 4
LONGEST_LABEL = 6  # Words. A lone cell with more is a title.


def numeric_columns(sheet: Sheet, start: int, stop: int) -> np.ndarray:
    """The columns of some rows that hold more numbers and marks than texts."""
    kinds = sheet.kinds[start : min(stop, start + SAMPLE_ROWS)]
    return np.flatnonzero((kinds > TEXT).sum(axis=0) > (kinds == TEXT).sum(axis=0))


def is_label(text: str) -> bool:
    return not column_named(text) and bool(parse_sex(text) or parse_age(text) or parse_period(text))


def is_sequence(numbers: np.ndarray, fewest: int = FEWEST_IN_SEQUENCE) -> bool:
    """Whether numbers rise by ones or by fives, as ages do. They may start again."""
    steps = np.diff(numbers)
    steps = steps[steps != 0]
    return len(steps) + 1 >= fewest and max((steps == 1).mean(), (steps == 5).mean()) >= 0.7


def _are_in_order(years: list[float], fewest: int) -> bool:
    """Whether the distinct years rise or fall, and any that come again do so regularly."""
    distinct = list(dict.fromkeys(years))
    steps = np.diff(distinct)
    changes = [year for year, before in zip(years, [None, *years], strict=False) if year != before]
    is_regular = all(distinct.index(b) in (0, distinct.index(a) + 1) for a, b in pairwise(changes))
    return len(distinct) >= fewest and is_regular and bool((steps > 0).all() or (steps < 0).all())


def _is_named_above(sheet: Sheet, at: int) -> bool:
    """Whether the row above has a cell over each of this one's, as a whole header has."""
    return at > 0 and bool((sheet.ids[at - 1] > 0)[sheet.ids[at] > 0].all())


def labels_counts(sheet: Sheet, at: int, column: int) -> bool:
    """Whether a row's last label before a column also stands beside numbers that are no years."""
    stubs = np.flatnonzero(sheet.kinds[at, :column] == TEXT)
    if not len(stubs):
        return False
    near = slice(max(0, at - 2000), at + 2000)
    alike = sheet.kinds[near][sheet.ids[near, stubs[-1]] == sheet.ids[at, stubs[-1]]]
    return bool((alike[:, column] == NUMBER).any())


def _is_years(sheet: Sheet, at: int, stop: int, is_first: bool) -> bool:
    """Whether a row whose numbers may all be years is a header, and not counts of about two thousand."""
    kinds = sheet.kinds[at]
    columns = np.flatnonzero(kinds == YEAR)
    if sheet.ids[:at, columns[-1]].any() and labels_counts(sheet, at, columns[-1]):
        return False
    stubs = [text for text in sheet.cells(at, slice(columns[0])) if text]
    below = sheet.kinds[at + 1 : min(stop, at + SAMPLE_ROWS)]
    if stubs and (names_dimension(stubs[-1]) or names_dimension(stubs[0])) and not is_label(stubs[-1]):
        return True
    if not stubs and below[:1, : columns[0]].any() and below[:1, columns].all():
        return True
    if any(map(is_label, stubs)) and _is_named_above(sheet, at):
        return False
    years = [float(sheet.text(id_)[:4]) for id_ in sheet.ids[at, columns]]
    is_unlike_the_rest = not len(below) or (below[:, columns] == YEAR).mean(axis=0).max() < 0.5
    if _are_in_order(years, 3) and (is_unlike_the_rest or len(set(np.diff(years))) == 1):
        return is_first or not any(map(is_label, stubs))
    if is_first and not sheet.ids[max(0, at - MOST_HEADER_ROWS) : at, max(1, columns[-1])].any():
        return is_unlike_the_rest or bool(stubs)
    return (
        is_unlike_the_rest
        and _are_in_order(years, 2)
        and (is_first or sheet.follows_a_gap(at))
        and not any(map(is_label, stubs))
        and not (len(set(years)) == len(years) and _is_named_above(sheet, at))
    )


def heads_the_numbers(sheet: Sheet, at: int, stop: int, is_first: bool) -> bool:
    """Whether the first of some rows with numbers, which end at `stop`, labels the others.

    `is_first` says that no figures stand above it.
    """
    kinds = sheet.kinds[at]
    numbers = sheet.numbers[sheet.ids[at, kinds >= NUMBER]]
    first = sheet.line(at)[0]
    if len(numbers) >= FEWEST_IN_SEQUENCE and numbers.max() <= OLDEST and is_sequence(numbers):
        is_whole_row = bool((np.diff(numbers) == 1).all()) and len(numbers) == (kinds != BLANK).sum()
        if is_whole_row or not is_label(first) or len(numbers) > 3 * FEWEST_IN_SEQUENCE:
            return True
    if is_first and column_named(first) and len(numbers) > 1 and numbers[0] < 2 and is_sequence(numbers, 2):
        return True
    over = kinds[numeric_columns(sheet, at + 1, stop)]
    if 2 * (over == TEXT).sum() > max(2, (over != BLANK).sum()):
        return not (is_label(first) and _is_named_above(sheet, at))
    # Among the rows of a header, one may give the year, or count a series' observations.
    if is_first and stop == at + 1 < len(sheet.ids) and at > 0 and not is_label(first):
        around = sheet.kinds[[at - 1, at + 1]][:, kinds >= NUMBER]
        if (around == TEXT).all() and first != sheet.line(at - 1)[0] != sheet.line(at + 1)[0]:
            return True
    is_years = (kinds == YEAR).any() and not (kinds == NUMBER).any()
    return bool(is_years) and _is_years(sheet, at, stop, is_first)


def _is_mistyped(sheet: Sheet, at: int, figures: slice, columns: np.ndarray) -> bool:
    """Whether a row with words where the values belong has the labels of a row of the table."""
    stubs = np.setdiff1d(np.flatnonzero(sheet.ids[at]), columns)
    if not len(stubs) or not _is_named_above(sheet, at) or sheet.follows_a_gap(at):
        return False
    around = slice(max(0, figures.start - 1000), figures.start + 1000)
    near = sheet.ids[around][(sheet.kinds[around][:, columns] > TEXT).any(axis=1)]
    return all(
        is_label(sheet.text(sheet.ids[at, j])) or (near[:, j] == sheet.ids[at, j]).any() for j in stubs
    ) and not any(is_label(text) for text in sheet.cells(at, columns.tolist()))


def _is_caption(sheet: Sheet, at: int, header: list[int], columns: np.ndarray) -> bool:
    """Whether a row above a header, with one cell over the values, is a line of the title."""
    line = sheet.line(at)
    if sheet.follows_a_gap(header[0]):
        return True
    if len(line) == 1:
        return len(line[0].split()) > LONGEST_LABEL or not sheet.ids[header, sheet.ids[at].argmax()].any()
    labels = {"period": parse_period(line[1]), "sex": parse_sex(line[1])}
    is_top = not at or sheet.follows_a_gap(at) or not names_dimension(sheet.line(at - 1)[0])
    is_pair = (
        (is_top and labels.get(column_named(line[0]) or ""))
        or (len(columns) > 1 and line[1].isdecimal() and not labels["period"])
        or (len(columns) > 2 and not names_dimension(line[0]))
    )
    return len(line) == 2 and bool(is_pair)


def header_above(sheet: Sheet, top: int, figures: slice, earlier: list[int]) -> list[int]:
    """The rows from `top` that head some rows of figures. Rows that head a section stand between the two.

    `earlier` is the header of the block above.
    """
    numeric = numeric_columns(sheet, figures.start, figures.stop)
    if not len(numeric):
        numeric = np.flatnonzero(sheet.kinds[figures.start] > TEXT)
    # A title stands in the first column too.
    first_column = int((sheet.ids[figures.start] > 0).argmax())
    columns = numeric[numeric > first_column] if numeric[-1] > first_column else numeric
    header: list[int] = []
    lone: list[int] = []
    for at in range(figures.start - 1, max(top - 1, figures.start - 3 * MOST_HEADER_ROWS), -1):
        over, filled = np.count_nonzero(sheet.ids[at, columns]), np.count_nonzero(sheet.ids[at])
        if not header and (not over or _is_mistyped(sheet, at, figures, numeric)):
            continue
        is_again = bool(earlier) and (sheet.ids[at] == sheet.ids[earlier[-1]]).all()
        if not header and filled == 1 and (len(columns) > 1 or top) and not is_again:
            lone.insert(0, at)
        elif (
            not over
            or len(header) == MOST_HEADER_ROWS
            or (header and over == 1 and _is_caption(sheet, at, header, columns))
        ):
            break
        else:
            header.insert(0, at)
    # A lone cell under the header is part of it, unless it opens the values or its like comes again.
    for at in lone if header else ():
        column = int(sheet.ids[at].argmax())
        later = sheet.ids[figures.start : figures.start + 3000]
        comes_again = ((later[:, column] > 0) & ((later > 0).sum(axis=1) == 1)).any()
        if at == header[-1] + 1 and column != columns[0] and not comes_again:
            header.append(at)
    return header or (lone[-1:] if not top else [])
