"""Stocks whose header gives their dates in two rows, as `Estimate (1 July)` over some years does."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cohorte.reading.grid import LabelColumn, LongTable, combined
from cohorte.reading.periods import parse_day, parse_period

MOST_DAYS = 20


def _with_whole_dates(long: LongTable, days: LabelColumn, years: LabelColumn) -> LongTable | None:
    codes = combined([days.codes, years.codes], len(long))
    firsts = np.unique(codes, return_index=True)[1]
    dates, rests, bare = [], [], []
    for above, below in zip(days.codes[firsts], years.codes[firsts], strict=True):
        whole, year = parse_period(days.texts[above]), parse_period(years.texts[below])
        day = parse_day(days.texts[above])
        if whole and whole.day and not year:
            dates.append(str(whole))
        elif day and year and year.is_whole_years and not whole:
            dates.append(f"{year}-{day[0]:02}-{day[1]:02}")
            bare.append(year)
        else:
            return None
        rests.append("" if year else years.texts[below])
    # Where each year has an opening and a closing stock, one of the two is picked later.
    if not bare or len(set(bare)) < len(bare):
        return None
    joined = [LabelColumn.of("", texts, codes, own.place) for texts, own in ((dates, days), (rests, years))]
    return replace(long, columns=[*(each for each in long.columns if each not in (days, years)), *joined])


def with_header_dates(long: LongTable) -> LongTable:
    """With one row of whole dates, if the days in one row of the header differ by the years in the next."""
    across = [column for column in long.columns if column.is_across]
    for days, years in pairwise(across):
        if 1 < len(days.texts) <= MOST_DAYS and (joined := _with_whole_dates(long, days, years)):
            return joined
    return long
