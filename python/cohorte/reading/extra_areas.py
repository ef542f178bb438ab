"""Areas that a table's structure shows: in a column that nothing names, within others, or of one name."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import some_of
from cohorte.reading.candidates import LONG_LIST, determines, is_numbers
from cohorte.reading.draft import Draft
from cohorte.reading.extra_words import is_summed
from cohorte.reading.grid import LabelColumn, combined, count_distinct
from cohorte.reading.languages import country_of
from cohorte.reading.periods import parse_period
from cohorte.reading.sums import are_alike, digits_beyond_chance, label_matrix, label_sizes, tree_of
from cohorte.reading.table import LEFT_OUT, STOCKS
from cohorte.reading.table_spec import pair
from cohorte.reading.vocabulary import (
    TOTAL,
    column_named,
    dimensions_mentioned,
    general_label,
    meaning_of,
    mentions,
)

NESTED, FEWEST_HOLDERS = 0.75, 3
SAME_LEVEL = 1.3  # Codes that are no more than this many times the names only tell namesakes apart.
MANY_AREAS = 8  # So many labels that nothing names are more likely areas than anything else.


def _may_name_places(column: LabelColumn, texts: Sequence[str]) -> bool:
    if is_summed(column) or column_named(column.header) or any(map(parse_period, texts[:50])):
        return False
    if is_numbers(texts):
        return any(re.match(r"0\d", text) for text in texts)
    is_other = [
        re.search(r"\d\s*[-\u2013]\s*\d", text) or meaning_of("summed_label", text) or mentions("sex", text)
        for text in texts[:200]
    ]
    return (
        sum(map(bool, is_other)) < max(1, len(is_other) / 5)
        and sum(map(bool, map(country_of, texts[:300]))) < 4
    )


def lacks_areas(draft: Draft) -> bool:
    """Whether the folder lists no areas, and the table so far has none but its whole."""
    area = draft.dimensions.get("area")
    is_free = area is None or len(area.texts) == 1
    return draft.reader.areas.takes_any and is_free and draft.table.measure != "internal_migration"


def are_areas(draft: Draft, column: LabelColumn, matrix: Array, has_total: bool) -> bool:
    """Whether a column that nothing names holds the areas of a folder that does not list them."""
    texts, measure = draft.texts(column), draft.table.measure
    if not lacks_areas(draft):
        return False
    is_titled = not column.header and "area" in dimensions_mentioned(draft.long.title, 200)
    sizes = np.sort(label_sizes(matrix))
    parts = sizes[:-1] if has_total else sizes
    is_coded = all(re.match(r"\d{2,} \w", text) or general_label(text) for text in texts)
    if (
        len(parts) < 2 + column.is_across
        or (len(parts) < 4 and are_alike(parts) and not is_coded)
        or not _may_name_places(column, texts)
    ):
        return False
    if has_total:
        is_many = len(parts) >= MANY_AREAS or not (column.header or "age" not in draft.dimensions)
        return is_titled or (measure in STOCKS and is_many)
    # With no total to hold them to, they could as well be different quantities.
    is_whole = bool((np.nan_to_num(matrix) % 1 == 0).all() and not (matrix < 0).any())
    is_list = not column.is_across and is_whole and (is_titled or len(texts) >= MANY_AREAS)
    is_by_person = "age" in draft.dimensions or ("sex" in draft.dimensions and not column.is_across)
    if column.header:
        return is_list and measure in (*STOCKS, "births") and len(texts) >= LONG_LIST
    return not are_alike(sizes[-2:], 0.995) and (is_list or is_by_person)


def _tell_namesakes_apart(draft: Draft) -> None:
    """Numbers the areas that share a name, as a province and its capital may, where areas are learnt."""
    column, areas = draft.dimensions.get("area"), draft.reader.areas
    if column is None or areas.is_listed or len(column.texts) < MANY_AREAS:
        return
    crossed = [extra for extra in draft.extras if len(extra.texts) > 1 and not determines(extra, column)]
    length = len(column.codes)
    groups = combined([each.codes for each in (*draft.dimensions.values(), *draft.summed, *crossed)], length)
    if groups.max() + 1 == length:
        return
    order = np.argsort(groups, kind="stable")
    turns = np.empty(length, int)
    turns[order] = np.arange(length) - np.searchsorted(groups[order], groups[order])
    firsts, seconds = (np.bincount(column.codes, turns == turn, len(column.texts)) for turn in (0, 1))
    if (seconds > 0).mean() < 0.4 and ((seconds == 0) | (seconds >= 0.5 * firsts)).all():
        count = len(column.texts)
        texts = [
            f"{text} ({turn + 1})" if turn else text
            for turn in range(turns.max() + 1)
            for text in column.texts
        ]
        draft.add_dimension(
            "area", LabelColumn.of(column.header, texts, turns * count + column.codes, column.place)
        )


def leave_out_empty_areas(draft: Draft) -> None:
    """Where areas are learnt, one with no number anywhere is none: its people would have to be made up."""
    column, areas = draft.dimensions.get("area"), draft.reader.areas
    if column is None or areas.is_listed:
        return
    counts = np.bincount(column.codes, ~np.isnan(draft.numbers), len(column.texts))
    meanings = draft.meanings["area"]
    empty = [at for at in draft.used(column) if not counts[at] and (areas.takes_any or meanings[at] is None)]
    if empty and counts.any():
        draft.add_dimension(
            "area", column, [LEFT_OUT if at in empty else own for at, own in enumerate(meanings)]
        )
        names = some_of([repr(column.texts[at]) for at in empty], 4)
        draft.table.warnings.append(f"{draft.long.source} has no numbers for {names}, which are left out.")


def _lies_within(column: LabelColumn, area: LabelColumn) -> bool:
    """Whether a column has more labels than there are areas, and nearly each is in one of them."""
    pairs = count_distinct([column.codes, area.codes], len(area.codes))
    is_serial = {"1", "2", "3"} <= set(column.texts[:4])
    is_named = column_named(column.header) not in (None, "area") or is_summed(column)
    return len(area.texts) < len(column.texts) > NESTED * pairs and not is_serial and not is_named


def _parts_of_others(draft: Draft, area: LabelColumn, column: LabelColumn) -> np.ndarray:
    """For each value, whether its place is part of another in the same area."""
    pairs = combined([area.codes, column.codes], len(area.codes))
    firsts = np.unique(pairs, return_index=True)[1]
    rest = [
        each for each in draft.extras if not determines(column, each) and len(each.texts) < len(area.texts)
    ]
    others = draft.keys(but="area") + [draft.kept(each.codes) for each in rest]
    matrix = label_matrix(draft.kept(pairs), len(firsts), others, draft.kept(draft.numbers))
    in_order = np.argsort(firsts)
    groups = [in_order[area.codes[firsts[in_order]] == at] for at in range(len(area.texts))]
    groups = [own for own in groups if len(own) > 1]
    trees = [tree_of(matrix[:, own]) for own in groups]
    is_usual = 3 * sum(map(bool, trees)) >= len(trees)
    is_part = np.zeros(len(firsts), bool)
    for own, tree in zip(groups, trees, strict=True):
        is_total = np.array(
            [general_label(column.texts[code]) == TOTAL for code in column.codes[firsts[own]]]
        )
        if is_total.any():
            is_part[own] = ~is_total
        elif tree and (
            is_usual or digits_beyond_chance(matrix[:, own], tree) > 3 * np.log10(100 * len(trees))
        ):
            is_part[own[list(tree)]] = True
    return is_part[pairs]


def _use_smaller_areas(draft: Draft) -> None:
    """A column may list places within each area, which are added up; or codes, which tell namesakes apart."""
    area, areas = draft.dimensions.get("area"), draft.reader.areas
    if area is None or len(area.texts) < FEWEST_HOLDERS or draft.distinct() == draft.is_kept.sum():
        return
    nested = [each for each in draft.extras if not each.is_across and _lies_within(each, area)]
    if not nested:
        return
    column = max(nested, key=lambda each: (draft.distinct([each]), not is_numbers(each.texts)))
    if len(column.texts) > SAME_LEVEL * len(area.texts):
        draft.is_kept = draft.is_kept & ~_parts_of_others(draft, area, column)
        draft.add_over(column)
        draft.reduced.append(column)
        draft.table.assumed.append(
            f"the labels of {column.name!r} are taken for places within each {area.name!r}, and added up; "
            f"`{pair(column.name, 'area')}` under `columns` in tables.csv makes them the areas"
        )
    elif not areas.is_listed:
        names = [area.texts[at] for at in area.codes[np.unique(column.codes, return_index=True)[1]]]
        counts = Counter(names)
        texts = [
            f"{name} ({code})" if counts[name] > 1 else name
            for name, code in zip(names, column.texts, strict=True)
        ]
        draft.add_dimension("area", column.mapped(texts, area.header))


def refine_areas(draft: Draft) -> None:
    """Where the column of areas does not tell the rows apart."""
    _use_smaller_areas(draft)
    _tell_namesakes_apart(draft)
