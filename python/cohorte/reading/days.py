"""The day of a table's stocks, and the months that its years of events cover."""

import datetime as dt
import re
from calendar import monthrange
from collections.abc import Sequence
from itertools import pairwise

from cohorte.reading.context import (
    YEAR,
    reference_lines,
    source_names,
    subjects,
    un_day,
    without_release,
    worded_labels,
)
from cohorte.reading.draft import Cure, Draft, Refusal
from cohorte.reading.periods import Day, Period, days_in, parse_day, parse_month
from cohorte.reading.table import STOCKS
from cohorte.reading.vocabulary import column_named, meaning_of, mentions

END_OF_PERIOD = (12, 31)


def _days(text: str, years: set[int], is_note: bool = False) -> list[Day]:
    """Those that a text gives for these years, surest first. One with another year is of something else."""
    # In `by age (at 31 December)`, the day is that of the ages.
    text = re.sub(r"(\w+) ?\([^)]*\)", lambda at: at[1] if column_named(at[1]) == "age" else at[0], text)
    found = sorted(days_in(without_release(text)), key=lambda each: each[1] is None)
    return [
        day for day, year in found if year is None or (year in years and (not is_note or len(years) == 1))
    ]


def _assume(draft: Draft, day: Day, why: str) -> Day:
    draft.table.assumed.append(
        f"{why}, so its stocks are taken to be on {day[1]} {dt.date(2001, *day):%B}; "
        "`day` in tables.csv sets another"
    )
    return day


def _day_of_month(draft: Draft, years: set[int]) -> Day | None:
    """For a title that names a month and no day."""
    title = without_release(". ".join([draft.long.title, draft.long.lead, *subjects(draft)]))
    if re.search(r"(?i)mar\w*\W+jun\w*\W+sep\w*\W+dec", title):
        return END_OF_PERIOD
    for before, word in pairwise(["", *re.findall(r"[^\W\d]+", re.sub(r"(?i)\b(of|de|d) ", "", title))]):
        month = parse_month(word) if len(word) > 3 or word == "May" else None
        if month and meaning_of("end", before):
            return month, monthrange(2001, month)[1]
        year = re.search(rf"{word},? (?:de )?({YEAR})", title) if month else None
        if month and (int(year[1]) in years if year else before == "in"):
            return _assume(draft, (month, 1), "it names only a month")
    return None


def _day_in_notes(draft: Draft, years: set[int]) -> Day | None:
    long = draft.long
    sentences = [sentence for line in long.footer for sentence in re.split(r"(?<=[^\d])\. ", line)]
    told = [
        (days[0], sentence)
        for sentence in sentences
        if (days := _days(sentence, years, is_note=True))
        if len(years) == 1 or "census" not in mentions("measure", sentence)
    ]
    of_people = {day for day, sentence in told if mentions("measure", sentence)}
    days = list(of_people or {day for day, sentence in told if not mentions("boundaries", sentence)})
    if len(days) > 1:
        draft.table.warnings.append(
            f"{long.source}: its notes name several days, so its stocks are taken to be on 1 January. "
            "If they are not, state their `day` in tables.csv."
        )
    return _assume(draft, days[0], "only its notes name a day") if len(days) == 1 else None


def stock_day(draft: Draft, years: set[int]) -> Day | None:
    """From the values' header, the title, the other headers, the names, and last the notes."""
    long = draft.long
    if day := un_day(draft):
        return day
    texts = [*subjects(draft), *worded_labels(draft), long.title, long.lead, *long.headers]
    for text in (*texts, *reference_lines(long.footer), source_names(long)):
        if days := _days(text, years):
            is_unclear = re.search(r"\b(0?[2-9]|1[0-2])/0?1/\d{4}|\b0?1/(0?[2-9]|1[0-2])/\d{4}", text)
            return _assume(draft, days[0], f"{is_unclear[0]} has two readings") if is_unclear else days[0]
    return _day_of_month(draft, years) or _day_in_notes(draft, years)


def _heading(draft: Draft) -> str:
    return ". ".join([without_release(draft.long.title), *draft.long.headers, *subjects(draft)])


def _months_in(title: str) -> tuple[int, int] | None:
    for words in re.findall(r"(?=\b([^\W\d]+)(?: \w{1,3} | ?[-\u2013] ?)([^\W\d]+))", title):
        first, last = map(parse_month, words)
        if first and last:
            return first, last
    return None


def refuse_part_years(draft: Draft) -> None:
    """Of events by year, whose title names only some months, as `January-June` does."""
    is_yearly = all(getattr(each, "is_whole_years", False) for each in draft.meanings.get("period", [None]))
    if draft.table.measure in STOCKS or draft.reader.spec.day or "month" in draft.dimensions or not is_yearly:
        return
    first, last = _months_in(_heading(draft)) or (1, 12)
    if first < last and (first, last) != (1, 12) and draft.table.use == "counts":
        raise Refusal(
            [f"{draft.long.source} is for months {first} to {last} alone, by its title. Give whole years."],
            [Cure("If these are whole", {"day": "31 December"})],
        )


def last_day_of_years(draft: Draft) -> Day | None:
    """For events: the day on which the table's years end, if it says that they are not calendar years."""
    title = _heading(draft)
    if year_end := re.search(r"(?i)years? (?:ended|ending|to) (?:in )?(\d* ?\w+)", title):
        return parse_day(year_end[1]) or parse_day(f"30 {year_end[1]}")
    first, last = _months_in(title) or (0, 0)
    return (last, 28) if first == last + 1 else None


def stated_day(draft: Draft, periods: Sequence[Period]) -> Day | None:
    if draft.reader.spec.day:
        return draft.reader.spec.day
    if draft.table.measure not in STOCKS:
        return last_day_of_years(draft)
    is_dated = all(period.day for period in periods)
    return None if is_dated else stock_day(draft, {period.first_year for period in periods})
