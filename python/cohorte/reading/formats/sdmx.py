"""SDMX-CSV is a plain table, but for its column ACTION: each row changes what the rows above it gave."""

from dataclasses import replace

import numpy as np

from cohorte.base.errors import InputError
from cohorte.base.numbers import readable
from cohorte.reading.grid import LongTable, column_number, combined

ACTIONS = {"", "I", "A", "M", "R", "D"}  # Information, append, merge, replace and delete.
MARKED = "-"


def standing_rows(long: LongTable) -> LongTable:
    """The last row for each observation, unless it is deleted. A deletion with a blank label is for all."""
    actions = [
        column for column in long.columns if column.header == "ACTION" and set(column.texts) <= ACTIONS
    ]
    if not actions or not long.parts:
        return long
    others = [column for column in long.columns if column is not actions[0]]
    if set(actions[0].texts) <= {"", "I", "A"}:
        return replace(long, columns=others)
    action = np.array(actions[0].texts)[actions[0].codes]
    dimensions = [
        column
        for column in others
        if column.header.startswith("TIME_PERIOD")
        or (column.place.isupper() and column_number(column.place) < long.spots["column"][0])
    ]
    # With no value, a row merges only its attributes, or deletes only those that it marks.
    is_blank = (long.spots["value"].str.strip_chars() == "").to_numpy()
    has_attributes = np.zeros(len(long), bool)
    for column in (column for column in others if column not in dimensions and not column.is_across):
        has_attributes |= np.array([text == MARKED for text in column.texts])[column.codes]
    is_idle = is_blank & np.where(action == "D", has_attributes, action != "R")
    is_deletion = (action == "D") & ~is_idle
    is_given = ~is_deletion & ~is_idle
    order = np.arange(len(long))

    def last_of(is_counted: np.ndarray, is_used: np.ndarray) -> np.ndarray:
        groups = combined(
            [each.codes for each, used in zip(dimensions, is_used, strict=True) if used], len(long)
        )
        last = np.full(groups.max() + 1, -1)
        last[groups[is_counted]] = order[is_counted]
        return last[groups]

    last = last_of(is_given, np.ones(len(dimensions), bool))
    is_kept = (is_given & (order == last)) | (is_idle & (action != "D") & (last < 0))
    is_named = np.array([np.array(list(map(bool, each.texts)))[each.codes] for each in dimensions]).T
    for pattern in np.unique(is_named[is_deletion], axis=0) if dimensions else ():
        is_kept &= order > last_of(is_deletion & (is_named == pattern).all(axis=1), pattern)
    if not is_kept.any():
        raise InputError(f"{long.source} only deletes observations. Download the data themselves.")
    notes = [f"by their ACTION, {readable((~is_kept).sum())} rows are deleted or replaced"] * (
        not is_kept.all()
    )
    return replace(long, columns=others, notes=long.notes + notes).take(is_kept)
