"""What a table's values are counted in, by its labels, its title or its notes."""

import re

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.reading.context import (
    is_unit,
    source_names,
    un_day,
    worded_labels,
)
from cohorte.reading.draft import Draft
from cohorte.reading.vocabulary import is_plain, meaning_of, mentions

SHORT_NOTE = 12  # Words.


def _multiplier(text: str) -> float | None:
    """What a title or a header says that the values are counted in."""
    text = re.sub(
        r"(?i)\b(per|por|je|pour|pro|na|на|rounded( to| off)?( the)?( nearest)?) \S+( 000)?", "", text
    )
    if named := mentions("multiple", text):
        return float(named[0])
    pieces = [re.sub(r"^ *x ?", "", own) for own in re.split(r"[()\[\]:;]|[.,] ", text)]
    if found := next(filter(None, (meaning_of("multiple", own) for own in pieces)), None):
        return float(found)
    return 1000 if re.search(r"(?i)\(mil\)|(?<!\d)['\u2019]000\b", text) else None


def _row_multiplier(header: str, text: str) -> float | None:
    if meaning_of("unit", header.partition(":")[0]) == "power" and (power := re.match(r"-?\d", text)):
        return 10.0 ** int(power[0])
    # A bare number is a unit only under a header that says so.
    return _multiplier(text) if is_unit(header) or re.search(r"[^\d ]", text) else None


def _unit_in_notes(draft: Draft) -> float:
    """A short note may be about the table's values, and a long one about anything."""
    for line in draft.long.footer:
        if len(line.split()) <= SHORT_NOTE and not re.search(r"\d{2}", line) and (unit := _multiplier(line)):
            draft.table.assumed.append(
                f"its note {line!r} is taken to give the unit; `unit` in tables.csv sets another"
            )
            return unit
    return 1


def _refuse_other_units(draft: Draft) -> None:
    for column in draft.extras if draft.table.use == "counts" else ():
        texts = draft.texts(column) if is_unit(column.header) else []
        if texts and all(
            mentions("not_a_count", text) and not is_plain(text, "") and not _multiplier(text)
            for text in texts
        ):
            raise InputError(
                f"{draft.long.source} is in {texts[0]!r}, not in persons. Give the counts; "
                "or, if it only shows proportions, set its `use` to `shares` in tables.csv."
            )


def units(draft: Draft) -> Array | float:
    """What each kept value is to be multiplied by. A unit in a column belongs to its row."""
    long, spec = draft.long, draft.reader.spec
    if spec.unit or draft.table.use == "rates":
        return spec.unit or 1
    _refuse_other_units(draft)
    if un_day(draft):
        draft.table.notes.append(
            "it is laid out as the UN's World Population Prospects, and is read by their conventions"
        )
        return 1000
    for column in sorted(
        draft.extras, key=lambda each: meaning_of("unit", each.header.partition(":")[0]) != "power"
    ):
        if (is_unit(column.header) or column.is_across or not column.header) and len(column.texts) < 200:
            found = np.array([_row_multiplier(column.header, text) or np.nan for text in column.texts])
            if not np.isnan(found[draft.used(column)]).all() and column.place != "caption":
                return np.nan_to_num(found, nan=1)[draft.kept(column.codes)]
    if stated := set(filter(None, map(_multiplier, worded_labels(draft)))):
        if len(stated) > 1:
            raise InputError(
                f"{long.source} names several units in its labels. State the `unit` in tables.csv."
            )
        return stated.pop()
    footer = [
        f"{line} {after}"
        for line, after in zip(long.footer, [*long.footer[1:], ""], strict=False)
        if is_unit(line) and ":" in line
    ]
    texts = [source_names(long), long.title, long.lead, *long.headers, *footer]
    return next(filter(None, map(_multiplier, texts)), None) or _unit_in_notes(draft)
