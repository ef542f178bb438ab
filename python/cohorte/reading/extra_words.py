"""What the words of a column that is no dimension say about which of its labels to keep."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import some_of
from cohorte.base.words import fold
from cohorte.reading.draft import Draft
from cohorte.reading.grid import LabelColumn, combined
from cohorte.reading.periods import parse_day
from cohorte.reading.sums import ALIKE
from cohorte.reading.table import STOCKS
from cohorte.reading.table_spec import SUM
from cohorte.reading.vocabulary import (
    TOTAL,
    column_named,
    general_label,
    is_plain,
    meaning_of,
    mentions,
    says_total,
)

HIGHEST_RATIO = 1000
DAYS_BY_PREFERENCE = ((12, 31), (1, 1), (7, 1), (6, 30))


def _counted_as(measure: str) -> str:
    return "population" if measure in STOCKS else measure


def _measures_in(text: str) -> list[str]:
    names = mentions("measure", text) or filter(None, [meaning_of("counted", text)])
    return list(map(_counted_as, names))


def _are_fractions(draft: Draft, column: LabelColumn) -> list[bool]:
    """Beside labels of whole numbers, those of small ones with decimals are rates, in any language."""
    if not column.is_across and draft.distinct() == draft.is_kept.sum():
        return [False] * len(column.texts)
    values = np.nan_to_num(draft.numbers)

    def counted(is_on: np.ndarray) -> np.ndarray:
        return np.bincount(column.codes, is_on, len(column.texts))

    given, fractions, large = counted(values != 0), counted(values % 1 > 0), counted(values >= HIGHEST_RATIO)
    has_counts = ((fractions == 0) & (large > 0)).any()
    return list((2 * fractions > given) & (large == 0) & has_counts)


def leave_out_other_quantities(draft: Draft, column: LabelColumn) -> None:
    """Beside the counts that are wanted, a table may have percentages, rates and other measures."""
    measure = _counted_as(draft.table.measure)
    is_quantity = column.is_across or not column.header or meaning_of("quantity", column.header)
    if not is_quantity or not 1 < len(column.texts) < 200 or draft.table.use == "rates":
        return
    is_other = [
        bool(mentions("not_a_count", text) or (_measures_in(text) and measure not in _measures_in(text)))
        and not (is_plain(text, measure) and not mentions("not_a_count", text))
        for text in column.texts
    ]
    is_other = [a or b for a, b in zip(is_other, _are_fractions(draft, column), strict=True)]
    if any(is_other) and not all(is_other[at] for at in draft.used(column)):
        draft.keep(column, [not other for other in is_other])
        left = [repr(text) for text, other in zip(column.texts, is_other, strict=True) if other]
        draft.table.notes.append(f"it leaves out {some_of(left, 4)}, which are not counts of {measure}")


def _not_outdone(labels: list[int], matrix: Array) -> list[int]:
    """A word for the whole is believed only if no other label is larger, in the cells that both have."""

    def is_whole(at: int) -> bool:
        is_shared = ~np.isnan(matrix) & ~np.isnan(matrix[:, [at]])
        own, others = (np.where(is_shared, np.abs(each), 0).sum(axis=0) for each in (matrix[:, [at]], matrix))
        return bool((own >= ALIKE * others).all())

    return labels if any(map(is_whole, labels[:50])) else []


def named_labels(draft: Draft, column: LabelColumn, matrix: Array) -> Iterator[list[int]]:
    """The labels that their words show to be the ones wanted, from the surest to the least sure."""
    used = draft.used(column)
    if draft.table.use == "rates" or draft.table.measure == "net_migration":
        matrix = np.ones_like(matrix)
    measure = _counted_as(draft.table.measure)
    texts = {at: column.texts[at] for at in used}
    if not any(meaning_of("value", text) == "value" for text in texts.values()):
        yield [
            at
            for at, text in texts.items()
            if measure in (meaning_of("measure", text), meaning_of("counted", text))
        ]
    yield _not_outdone([at for at, text in texts.items() if general_label(text) == TOTAL], matrix)
    days = (
        {at: parse_day(text) for at, text in texts.items()}
        if draft.table.measure in STOCKS and len(used) < 30
        else {}
    )
    if not any(days.values()):
        may_be_blank = column.is_across or not column.header
        yield _not_outdone(
            [at for at, text in texts.items() if is_plain(text, measure) and (text or may_be_blank)], matrix
        )
    yield _not_outdone([at for at, text in texts.items() if says_total(text, column.header)], matrix)
    for day in DAYS_BY_PREFERENCE:
        yield [
            at
            for at, own in days.items()
            if own == day and is_plain(re.sub(r"\d+\w*\.?( \w+)?", "", texts[at]), measure)
        ]


def keep_with_what_it_lacks(
    draft: Draft, column: LabelColumn, chosen: Sequence[int], others: Sequence[LabelColumn]
) -> bool:
    """Keeps some labels, and any that is only for other cells. False if the chosen are for the same cells."""
    keys = draft.keys() + [draft.kept(other.codes) for other in others if other is not column]
    codes = draft.kept(column.codes)
    groups = combined(keys, len(codes))
    is_chosen = np.isin(codes, chosen)
    pairs = np.unique(np.stack([groups[is_chosen], codes[is_chosen]]), axis=1) if len(chosen) > 1 else None
    if pairs is not None and len(np.unique(pairs[0])) < pairs.shape[1]:
        values = draft.kept(draft.numbers)[is_chosen]
        if len(np.unique(np.stack([groups[is_chosen], np.nan_to_num(values)]), axis=1)[0]) > len(
            np.unique(pairs[0])
        ):
            return False
    is_taken = np.zeros(groups.max() + 1, bool)
    is_taken[groups[is_chosen]] = True
    is_wanted = np.zeros(len(column.texts), bool)
    if not column.header:
        is_wanted = np.bincount(codes, is_taken[groups], len(column.texts)) == 0
    is_wanted[list(chosen)] = True
    before = draft.texts(column)
    draft.keep(column, is_wanted.tolist())
    if left := [text for text in before if not is_wanted[column.texts.index(text)]][:7]:
        shown = column.texts[chosen[0]] or TOTAL
        draft.table.notes.append(
            f"of {column.header!r} only {shown!r} is used"
            if column.header
            else f"it uses {shown!r}, and leaves out {some_of(list(map(repr, left)), 4)}"
        )
    return True


def is_summed(column: LabelColumn) -> bool:
    """Whether a column's labels are known not to overlap."""
    return bool(
        column.header == SUM
        or meaning_of("summed", column.header)
        or (len(fold(column.header).split()) < 5 and mentions("summed", column.header))
        or (column_named(column.header) == "nationality" and len(column.texts) == 2)
        or (len(column.texts) > 1 and all(meaning_of("summed_label", text) for text in column.texts))
    )
