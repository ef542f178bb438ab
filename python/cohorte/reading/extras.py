"""Columns that are no dimension. One that splits the rows is reduced to its total, or added up."""

from collections.abc import Iterator, Sequence

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import some_of
from cohorte.reading.candidates import is_numbers
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.extra_areas import are_areas, lacks_areas, refine_areas
from cohorte.reading.extra_words import (
    is_summed,
    keep_with_what_it_lacks,
    leave_out_other_quantities,
    named_labels,
)
from cohorte.reading.grid import LabelColumn, combined
from cohorte.reading.periods import parse_period
from cohorte.reading.stacking import CAPTION, SHEET
from cohorte.reading.sums import NEARLY, are_alike, label_sizes, total_of, tree_of
from cohorte.reading.table import STOCKS
from cohorte.reading.table_spec import SUM, VALUE, pair
from cohorte.reading.vocabulary import (
    TOTAL,
    general_label,
    meaning_of,
    mentions,
)

MOST_LABELS = 20_000
MONTHS_ALIKE = 0.6


def _splitting(draft: Draft) -> list[LabelColumn]:
    """The fewest columns that tell the rows apart. A name is kept before its code."""
    columns = [column for column in draft.extras if len(column.texts) > 1]
    if not columns or draft.distinct() == draft.is_kept.sum():
        return []
    most = draft.distinct(columns)
    for column in sorted(
        columns,
        key=lambda each: (
            each.header == SUM,
            is_summed(each),
            each.place == SHEET,
            -len(each.texts),
            sum(map(len, each.texts)),
        ),
    ):
        others = [other for other in columns if other is not column]
        columns = others if draft.distinct(others) == most else columns
    return columns


def _cures(draft: Draft, column: LabelColumn, sizes: Array, parents: dict[int, int]) -> Iterator[Cure]:
    """What a column that splits the rows may be, the likeliest first."""
    texts, name = draft.texts(column), column.name
    by_size = [texts[at] for at in np.argsort(-sizes, kind="stable")]
    if "period" not in draft.dimensions and all(map(parse_period, texts[:9])):
        yield Cure("If these are its years", {"columns": pair(name, "year")})
        return
    if "sex" not in draft.dimensions and len(texts) == 2 and are_alike(sizes, 0.8):
        for male, female in (texts, texts[::-1]):
            yield Cure(f"If {male!r} is male", dimension="sex", meanings={male: "male", female: "female"})
        return
    key = "sheet" if column.place == SHEET else "rows"
    picks = [
        Cure(f"If {text!r} alone is what you want", {key: text if key == "sheet" else pair(name, text)})
        for text in by_size[: 1 if len(texts) > 4 else 3]
        if text
    ]
    whole = [
        Cure(
            f"If the labels of {name!r} are parts of one whole, with nobody in two",
            {"columns": pair(name, SUM)},
        )
    ]
    if not draft.reader.areas.takes_any and len(draft.reader.areas.leaves) > 1:
        areas = []
    else:
        areas = [Cure(f"If {name!r} holds areas", {"columns": pair(name, "area")})] * (
            "area" not in draft.dimensions and len(texts) > 2
        )
    is_rivals = are_alike(np.sort(sizes)[-2:], 0.97) and len(texts) < 5
    is_overlapping = is_rivals or bool(parents) or any(meaning_of("value", text) == VALUE for text in texts)
    if is_overlapping or (column.is_across and any(mentions("measure", text) for text in texts)):
        yield from picks + whole * (not is_overlapping)
    else:
        yield from whole + areas + picks


def _add_over(draft: Draft, column: LabelColumn) -> None:
    parts = [text for text in draft.texts(column) if general_label(text) != TOTAL]
    draft.table.notes.append(f"it is summed over {some_of(parts, 4)}")
    draft.add_over(column)


def _sum_to_their_corner(draft: Draft, column: LabelColumn, others: Sequence[LabelColumn]) -> bool:
    """Adds over a column whose total has no sex or age, if the whole table adds up to that."""
    totals = [at for at in draft.used(column) if general_label(column.texts[at] or TOTAL) == TOTAL]
    names = [name for name in ("sex", "age") if name in draft.dimensions]
    if len(totals) != 1 or not names or len(others) > 1:
        return False
    is_corner = column.codes == totals[0]
    is_part = ~is_corner
    for name in names:
        is_whole = np.array([meaning == TOTAL for meaning in draft.meanings[name]])[
            draft.dimensions[name].codes
        ]
        if is_whole[draft.is_kept & is_corner].all():
            is_part &= ~is_whole
    if is_part[draft.is_kept & ~is_corner].all() and draft.distinct() > (draft.is_kept & is_corner).sum():
        rest = [draft.kept(own.codes) for name, own in draft.dimensions.items() if name not in names]
        groups = combined(rest, int(draft.is_kept.sum()))
        values = np.nan_to_num(draft.kept(draft.numbers))
        stated, added = (np.bincount(groups, values * draft.kept(mask)) for mask in (is_corner, is_part))
        if np.isnan(draft.matrix(column)[:, totals[0]]).mean() > 0.5 and np.allclose(
            added, stated, rtol=NEARLY / 5
        ):
            _add_over(draft, column)
            return True
    return False


def _doubt_two_parts(draft: Draft, column: LabelColumn, used: list[int], total: int, sizes: Array) -> None:
    """Two parts of a total may be the sexes. Among events, births are also the sum of deaths and growth."""
    parts = [column.texts[at] for at in used if at != total]
    if len(parts) != 2 or any(meaning_of("summed_label", text) for text in parts):
        return
    lead = f"{draft.long.source}: {parts[0]!r} and {parts[1]!r} are not understood"
    if "sex" not in draft.dimensions and are_alike(np.delete(sizes, used.index(total)), 0.8):
        draft.table.warnings.append(
            f"{lead}, so only their total is used. If they are the sexes, say which is which in labels.csv."
        )
    elif draft.table.measure not in STOCKS and general_label(column.texts[total]) != TOTAL:
        draft.table.warnings.append(
            f"{lead}, and their sum {column.texts[total]!r} is taken for the {draft.table.measure}. "
            f"If one of them is a balance, pick a label under `rows` in tables.csv: `{column.name}=LABEL`."
        )


def _reduce(draft: Draft, column: LabelColumn, others: Sequence[LabelColumn]) -> Refusal | None:
    used = draft.used(column)
    source = draft.long.source
    if len(used) > MOST_LABELS:
        return Refusal(
            [f"{source}: column {column.name!r} splits the rows into {len(used)} parts."],
            [Cure("To add them up", {"columns": pair(column.name, SUM)})],
        )
    if _sum_to_their_corner(draft, column, others):
        return None
    matrix = draft.matrix(column, others)
    named = list(filter(None, named_labels(draft, column, matrix)))
    matrix = matrix[:, used]
    sizes = label_sizes(matrix)

    def keeps_named() -> bool:
        kept = next((own for own in named if keep_with_what_it_lacks(draft, column, own, others)), None)
        if kept and general_label(column.texts[kept[0]]) == TOTAL:
            _doubt_two_parts(draft, column, used, kept[0], sizes)
        return bool(kept)

    if not lacks_areas(draft) and keeps_named():
        return None
    total = total_of(matrix)
    parents = tree_of(matrix) if total is None and len(used) > 3 and column.header != SUM else {}
    roots = [at for at in range(len(used)) if at not in parents]
    total = roots[0] if total is None and len(roots) == 1 else total
    if are_areas(draft, column, matrix, total is not None or bool(named)):
        draft.add_dimension("area", column)
        refine_areas(draft)
        return None
    if keeps_named():
        return None
    if total is not None and column.header == SUM:
        draft.table.warnings.append(
            f"{source} is summed as tables.csv says, but {column.texts[used[total]]!r} equals the sum "
            "of the other labels. If it is their total, everyone is counted twice: remove `sum`."
        )
        total, parents = None, {}
    if total is not None:
        keep_with_what_it_lacks(draft, column, [used[total]], others)
        draft.table.notes.append(f"{column.texts[used[total]]!r} is the sum of the others")
        _doubt_two_parts(draft, column, used, used[total], sizes)
    elif is_summed(column):
        parts = {used[at] for at in parents}
        draft.keep(column, [at not in parts for at in range(len(column.texts))])
        _add_over(draft, column)
    elif (
        len(used) == 12
        and draft.table.measure not in STOCKS
        and "month" not in draft.dimensions
        and are_alike(sizes, MONTHS_ALIKE)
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


def reduce_extras(draft: Draft) -> None:
    """Afterwards the dimensions and the summed columns tell the kept values apart, doubles aside."""
    for column in draft.extras:
        leave_out_other_quantities(draft, column)
    refine_areas(draft)
    while pending := [column for column in _splitting(draft) if column not in draft.reduced]:
        # One that resists may yield once the others are reduced.
        refusals = []
        for column in sorted(pending, key=lambda each: -len(each.texts)):
            if not (refusal := _reduce(draft, column, pending)):
                draft.reduced.append(column)
                break
            refusals.append(refusal)
        else:
            names = [column.name for column in pending]
            sums = {"columns": "; ".join(pair(name, SUM) for name in names)}
            all_at_once = Cure(f"If each person is in one row, under {some_of(list(map(repr, names)))}", sums)
            raise Refusal(refusals[0].problems, [all_at_once] if len(names) > 2 else refusals[0].cures)
