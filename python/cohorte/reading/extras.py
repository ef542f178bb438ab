"""Columns that are no dimension. One that splits the rows is reduced to its total, or added up."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import some_of
from cohorte.base.words import fold
from cohorte.reading.dimensions import determines, is_numbers
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.grid import LabelColumn, combined
from cohorte.reading.languages import country_of
from cohorte.reading.periods import parse_day, parse_period
from cohorte.reading.stacking import CAPTION, SHEET
from cohorte.reading.sums import total_of, tree_of
from cohorte.reading.table import STOCKS
from cohorte.reading.table_spec import SUM, pair
from cohorte.reading.vocabulary import (
    TOTAL,
    column_named,
    dimensions_mentioned,
    general_label,
    is_plain,
    meaning_of,
    mentions,
    says_total,
)

MOST_LABELS = 20_000
MANY_AREAS = 8  # So many labels that nothing names are more likely areas than anything else.
ALIKE = 0.88  # Labels whose sizes are within this ratio may be two sexes, or two counts of the same people.
MONTHS_ALIKE = 0.6
DAYS_BY_PREFERENCE = ((12, 31), (1, 1), (7, 1), (6, 30))


def _splitting(draft: Draft) -> list[LabelColumn]:
    """The fewest columns that tell the rows apart. A name is kept before its code."""
    columns = [column for column in draft.extras if len(column.texts) > 1]
    if not columns or draft.distinct() == draft.is_kept.sum():
        return []
    most = draft.distinct(columns)
    for column in sorted(
        columns, key=lambda each: (each.header == SUM, -len(each.texts), sum(map(len, each.texts)))
    ):
        others = [other for other in columns if other is not column]
        columns = others if draft.distinct(others) == most else columns
    return columns


def _measures_in(text: str) -> list[str]:
    return ["population" if name in STOCKS else name for name in mentions("measure", text)]


def _leave_out_other_quantities(draft: Draft, column: LabelColumn) -> None:
    """Beside the counts that are wanted, a table may have percentages, rates and other measures."""
    measure = "population" if draft.table.measure in STOCKS else draft.table.measure
    is_quantity = column.is_across or not column.header or meaning_of("quantity", column.header)
    if not is_quantity or not 1 < len(column.texts) < 200 or draft.table.use == "rates":
        return
    is_other = [
        bool(mentions("not_a_count", text) or (_measures_in(text) and measure not in _measures_in(text)))
        and not (is_plain(text, measure) and not mentions("not_a_count", text))
        for text in column.texts
    ]
    if any(is_other) and not all(is_other[at] for at in draft.used(column)):
        draft.keep(column, [not other for other in is_other])
        left = [repr(text) for text, other in zip(column.texts, is_other, strict=True) if other]
        draft.table.notes.append(f"it leaves out {some_of(left, 4)}, which are not counts of {measure}")


def _named_labels(draft: Draft, column: LabelColumn, used: Sequence[int]) -> Iterator[list[int]]:
    """The labels that their words show to be the ones wanted, from the surest to the least sure."""
    measure = "population" if draft.table.measure in STOCKS else draft.table.measure
    texts = {at: column.texts[at] for at in used}
    if not any(meaning_of("value", text) == "value" for text in texts.values()):
        yield [at for at, text in texts.items() if meaning_of("measure", text) == measure]
    yield [at for at, text in texts.items() if general_label(text) == TOTAL]
    days = (
        {at: parse_day(text) for at, text in texts.items()}
        if draft.table.measure in STOCKS and len(used) < 30
        else {}
    )
    if not any(days.values()):
        yield [
            at
            for at, text in texts.items()
            if is_plain(text, measure) and (text or column.is_across or not column.header)
        ]
    yield [at for at, text in texts.items() if says_total(text, column.header)]
    for day in DAYS_BY_PREFERENCE:
        yield [
            at
            for at, own in days.items()
            if own == day and is_plain(re.sub(r"\d+\w*\.?( \w+)?", "", texts[at]), measure)
        ]


def _keep_with_what_it_lacks(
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
            f"of {column.header or some_of(left, 3)!r} only {shown!r} is used"
            if column.header
            else f"it uses {shown!r}, and leaves out {some_of(list(map(repr, left)), 4)}"
        )
    return True


def _sizes(matrix: Array) -> Array:
    """Each label's sum over the cells that all have, or else over its own."""
    is_whole = ~np.isnan(matrix).any(axis=1)
    return np.nansum(matrix[is_whole] if is_whole.any() else matrix, axis=0)


def _are_alike(sizes: Array, ratio: float = ALIKE) -> bool:
    return bool(sizes.min() >= ratio * sizes.max())


def _may_name_places(column: LabelColumn, texts: Sequence[str]) -> bool:
    if _is_summed(column) or column_named(column.header) or any(map(parse_period, texts[:50])):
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


def _are_areas(draft: Draft, column: LabelColumn, matrix: Array, has_total: bool) -> bool:
    """Whether a column that nothing names holds the areas of a folder that does not list them."""
    texts, measure = draft.texts(column), draft.table.measure
    if not draft.reader.areas.takes_any or "area" in draft.dimensions or measure == "internal_migration":
        return False
    is_titled = not column.header and "area" in dimensions_mentioned(draft.long.title, 200)
    sizes = np.sort(_sizes(matrix))
    parts = sizes[:-1] if has_total else sizes
    is_coded = all(re.match(r"\d{2,} \w", text) or general_label(text) for text in texts)
    if (
        len(parts) < 2 + column.is_across
        or (len(parts) < 4 and _are_alike(parts) and not is_coded)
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
    return not column.header and not _are_alike(sizes[-2:], 0.995) and (is_list or is_by_person)


def _is_summed(column: LabelColumn) -> bool:
    """Whether a column's labels are known not to overlap."""
    return bool(
        column.header == SUM
        or meaning_of("summed", column.header)
        or any(mentions("summed", name) for name in [column.header] if len(fold(name).split()) < 5)
        or (column_named(column.header) == "nationality" and len(column.texts) == 2)
        or (len(column.texts) > 1 and all(meaning_of("summed_label", text) for text in column.texts))
    )


def _cures(draft: Draft, column: LabelColumn, sizes: Array, parents: dict[int, int]) -> Iterator[Cure]:
    """What a column that splits the rows may be, the likeliest first."""
    texts, name = draft.texts(column), column.name
    by_size = [texts[at] for at in np.argsort(-sizes, kind="stable")]
    if "period" not in draft.dimensions and all(map(parse_period, texts[:9])):
        yield Cure("If these are its years", {"columns": pair(name, "year")})
        return
    if "sex" not in draft.dimensions and len(texts) == 2 and _are_alike(sizes, 0.8):
        for male, female in (texts, texts[::-1]):
            yield Cure(f"If {male!r} is male", dimension="sex", meanings={male: "male", female: "female"})
        return
    key = "sheet" if column.place == SHEET else "rows"
    picks = [
        Cure(f"If {text!r} alone is what you want", {key: text if key == "sheet" else pair(name, text)})
        for text in by_size[: 1 if len(texts) > 4 else 3]
        if text
    ]
    whole = [Cure("If they are parts of one whole, with nobody in two", {"columns": pair(name, SUM)})]
    if not draft.reader.areas.takes_any and len(draft.reader.areas.leaves) > 1:
        areas = []
    else:
        areas = [Cure("If they are areas", {"columns": pair(name, "area")})] * (
            "area" not in draft.dimensions and len(texts) > 2
        )
    is_rivals = _are_alike(np.sort(sizes)[-2:], 0.97) and len(texts) < 5
    if is_rivals or parents or (column.is_across and any(mentions("measure", text) for text in texts)):
        yield from picks + whole * (not is_rivals and not parents)
    else:
        yield from whole + areas + picks


def _reduce(draft: Draft, column: LabelColumn, others: Sequence[LabelColumn]) -> Refusal | None:
    used = draft.used(column)
    source = draft.long.source
    if len(used) > MOST_LABELS:
        return Refusal(
            [f"{source}: column {column.name!r} splits the rows into {len(used)} parts."],
            [Cure("To add them up", {"columns": pair(column.name, SUM)})],
        )
    named = [labels for labels in _named_labels(draft, column, used) if labels]
    could_be_areas = draft.reader.areas.takes_any and "area" not in draft.dimensions
    if not could_be_areas and any(
        _keep_with_what_it_lacks(draft, column, labels, others) for labels in named
    ):
        return None
    matrix = draft.matrix(column, others)[:, used]
    total = total_of(matrix)
    parents = tree_of(matrix) if total is None and len(used) > 3 and column.header != SUM else {}
    roots = [at for at in range(len(used)) if at not in parents]
    total = roots[0] if total is None and len(roots) == 1 else total
    if _are_areas(draft, column, matrix, total is not None or bool(named)):
        draft.add_dimension("area", column)
        return None
    if any(_keep_with_what_it_lacks(draft, column, labels, others) for labels in named):
        return None
    sizes = _sizes(matrix)
    if total is not None and column.header == SUM:
        draft.table.warnings.append(
            f"{source} is summed as tables.csv says, but {column.texts[used[total]]!r} equals the sum "
            "of the other labels. If it is their total, everyone is counted twice: remove `sum`."
        )
        total, parents = None, {}
    if total is not None:
        draft.keep(column, [at == used[total] for at in range(len(column.texts))])
        draft.table.notes.append(
            f"of {column.name!r} only {column.texts[used[total]]!r} is used, as it is the sum of the others"
        )
        parts = [column.texts[at] for at in used if at != used[total]]
        if len(parts) == 2 and "sex" not in draft.dimensions and _are_alike(np.delete(sizes, total), 0.8):
            draft.table.warnings.append(
                f"{source}: {parts[0]!r} and {parts[1]!r} are not understood, so only their total is used. "
                "If they are the sexes, say which is which in labels.csv."
            )
    elif _is_summed(column):
        draft.keep(
            column,
            [at not in used or used.index(at) in roots for at in range(len(column.texts))]
            if parents
            else [True],
        )
        draft.table.notes.append(f"it is summed over {some_of(draft.texts(column), 4)}")
        draft.extras.remove(column)
        draft.summed.append(column)
    elif (
        len(used) == 12
        and draft.table.measure not in STOCKS
        and "month" not in draft.dimensions
        and _are_alike(sizes, MONTHS_ALIKE)
        and not is_numbers(column.texts)
    ):
        order = list(dict.fromkeys(draft.kept(column.codes).tolist()))
        months = {at: (number, number) for number, at in enumerate(order, 1)}
        draft.add_dimension("month", column, [months.get(at) for at in range(len(column.texts))])
        draft.table.assumed.append(
            f"its twelve labels from {column.texts[order[0]]!r} are taken for the months"
        )
    else:
        what = (
            f"column {column.name!r}"
            if column.header or len(column.place) < 4
            else f"the {column.place}"
            if column.place.startswith((CAPTION, SHEET, "section"))
            else column.place
        )
        problem = (
            f"{source}: {what} ({some_of(draft.texts(column), 3)}) splits the rows, but is no dimension "
            "that cohorte knows, and none of its labels is the sum of the others."
        )
        return Refusal([problem], list(_cures(draft, column, sizes, parents)))
    return None


def tell_namesakes_apart(draft: Draft) -> None:
    """Numbers the areas that share a name, as a province and its capital may, where areas are learnt."""
    column, areas = draft.dimensions.get("area"), draft.reader.areas
    if column is None or not (areas.takes_any or areas.is_learnt) or len(column.texts) < MANY_AREAS:
        return
    crossed = [extra for extra in draft.extras if len(extra.texts) > 1 and not determines(extra, column)]
    length = len(column.codes)
    groups = combined([each.codes for each in (*draft.dimensions.values(), *crossed)], length)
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


def reduce_extras(draft: Draft) -> None:
    """Afterwards the dimensions and the summed columns tell the kept values apart, doubles aside."""
    for column in draft.extras:
        _leave_out_other_quantities(draft, column)
    while pending := [column for column in _splitting(draft) if column not in draft.reduced]:
        # One that resists may yield once the others are reduced.
        refusals = []
        for column in sorted(pending, key=lambda each: -len(each.texts)):
            if not (refusal := _reduce(draft, column, pending)):
                draft.reduced.append(column)
                break
            refusals.append(refusal)
        else:
            raise refusals[0]
