"""Dates, years, parts of years and spans of years, however they are spelled."""

import datetime as dt
import re
from dataclasses import dataclass

from cohorte.base.words import fold, unaccented
from cohorte.reading.vocabulary import meaning_of, mentions

YEARS = range(1800, 2301)
MONTHS_IN_PART = {"m": 1, "q": 3, "k": 3, "t": 3, "s": 6, "h": 6}
SPREADSHEET_EPOCH = dt.date(1899, 12, 30)


@dataclass(frozen=True, order=True)
class Period:
    """Whole years, some months of one year, twelve months across two years, or (with `day`) a date."""

    first_year: int
    last_year: int
    first_month: int = 1
    last_month: int = 12
    day: int = 0

    @classmethod
    def on(cls, date: dt.date) -> "Period":
        return cls(date.year, date.year, date.month, date.month, date.day)

    @property
    def years(self) -> range:
        return range(self.first_year, self.last_year + 1)

    @property
    def is_whole_years(self) -> bool:
        return (self.first_month, self.last_month) == (1, 12)

    @property
    def start(self) -> dt.date:
        return dt.date(self.first_year, self.first_month, self.day or 1)

    @property
    def end(self) -> dt.date:
        """The day after the last of a span, or a date itself."""
        return (
            self.start
            if self.day
            else dt.date(self.last_year + self.last_month // 12, self.last_month % 12 + 1, 1)
        )

    def __str__(self) -> str:
        if self.day:
            return self.start.isoformat()
        if self.first_month > self.last_month:
            return f"{self.first_year}/{self.last_year % 100:02}"
        if not self.is_whole_years:
            return f"{self.first_year}, months {self.first_month}-{self.last_month}"
        return str(self.first_year) if len(self.years) == 1 else f"{self.first_year}-{self.last_year}"


def parse_month(text: str) -> int | None:
    if found := re.fullmatch(r"m?(\d{1,2})(\.0)?", unaccented(text)):
        return int(found[1]) if 1 <= int(found[1]) <= 12 else None
    if found := re.fullmatch(r"\d{4}[/m-](\d\d)", unaccented(text)):
        return parse_month(found[1])
    return int(meaning_of("month", re.sub(r"\b\d{4}$", "", text)) or 0) or None


def parse_day(text: str) -> tuple[int, int] | None:
    """The month and day that a text names, such as `on July 1`, `mid-year`, `31.12.` or `06-30`."""
    if found := re.fullmatch(r"(?:--)?(\d\d)-(\d\d)", text.strip()):
        period = parse_period(f"2001-{found[1]}-{found[2]}")
        return (period.first_month, period.day) if period else None
    if found := re.search(
        r"(?<![\d./])(31[./] ?12|30[./] ?0?6|12/31|0?6/30|0?1\. ?0?[17](?=\.))(?!\d)", text
    ):
        first, second = map(int, re.split("[./]", found[1]))
        return (first, second) if second > 12 else (second, first)
    number = r"(\d{1,2})(?:st|nd|rd|th|er|o|a)?"
    # Most statistics are dated on the first or the last day of a month, and other days may be a release's.
    is_any_day = len(text.split()) == 2 or bool(re.search(r"(?i)census|\b(at|on|as of) ", text))
    pairs = re.findall(rf"(?=\b{number} (?:de |d |of )?([a-z]+))", fold(text))
    for digits, word in [
        *pairs,
        *(pair[::-1] for pair in re.findall(rf"(?=\b([a-z]+) {number}\b)", fold(text))),
    ]:
        if (is_any_day or int(digits) in (1, 30, 31)) and (period := parse_period(f"{digits} {word} 2001")):
            return period.first_month, period.day
    return (6, 30) if mentions("mid_year", text) else (12, 31) if mentions("end_of_year", text) else None


def twelve_months(first_year: int, first_month: int) -> Period:
    return Period(first_year, first_year + (first_month > 1), first_month, (first_month - 2) % 12 + 1)


def _year(digits: str) -> int:
    """Two digits are read as POSIX does: 69 to 99 in the 1900s."""
    return dt.datetime.strptime(digits, "%y").year if len(digits) == 2 else int(digits)


def _date(year: str, month: int | str, day: int | str) -> Period:
    return Period.on(dt.date(_year(year), int(month), int(day)))


def _parse(text: str) -> Period | None:
    text = re.sub(
        r"(?<=^\d{4}t)(i{1,3}|iv)$", lambda roman: "4" if "v" in roman[0] else str(len(roman[0])), text
    )
    text = re.sub(r"[t ]\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([ap]m|z|utc|[+-]\d\d:?\d\d)?$", "", text)
    if found := re.fullmatch(
        r"(?:ano |year )?(\d{4})(?:[.,]0+|\+|jj00| ?\*+| ?\((?:p|provisional)\))?", text
    ):
        return Period(int(found[1]), int(found[1]))
    if found := re.fullmatch(r"mid[- ](\d{4})", text):
        return _date(found[1], 6, 30)
    if found := re.fullmatch(r"popest(?:imate)?(\d{4})", text):  # The US Census Bureau's columns.
        return _date(found[1], 7, 1)
    found = re.fullmatch(r"(\d{4}) ?(?:/(?:\d\d)?|[-\u2013](?=[2-9]\d|1[3-9]))(\d\d)", text)
    if found and (int(found[1]) + 1) % 100 == int(found[2]):
        return twelve_months(int(found[1]), 7)
    if found := re.fullmatch(r"(\d{4}) ?[-\u2010-\u2015] ?(\d{4})", text):
        return Period(int(found[1]), int(found[2]))
    if found := re.fullmatch(r"(\d{4})[ -]?([mqktsh]|(?<=-))(\d{1,2})", text):
        length = MONTHS_IN_PART[found[2] or "m"]
        last = length * int(found[3])
        return Period(int(found[1]), int(found[1]), last - length + 1, last) if 1 <= last <= 12 else None
    if found := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return _date(*found.groups())
    if found := re.fullmatch(r"(\d{1,2})[-/.](\d{1,2})[-/.](\d{4}|\d\d)", text):
        # Day and month come in either order. Statistics are dated on the first or the last day of a month.
        low, high = sorted(map(int, found.groups()[:2]))
        if high > 12:
            return _date(found[3], low, high)
        return _date(found[3], high, low) if low in (1, high) else None
    if found := re.fullmatch(r"([2-5]\d{4})(?:[.,]0+)?", text):
        return Period.on(SPREADSHEET_EPOCH + dt.timedelta(days=int(found[1])))
    numbers = re.findall(r"\d+", text)
    months = [month for word in re.findall(r"[a-z]{3,}", text) if (month := parse_month(word))]
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers if len(numbers[0]) < 4 else numbers[::-1]
        return _date(year, months[0], day)
    if len(months) == 1 and len(numbers) == 1 and len(numbers[0]) == 4:
        return Period(int(numbers[0]), int(numbers[0]), months[0], months[0])
    return None


def parse_period(text: str) -> Period | None:
    try:
        period = _parse(unaccented(text))
    except (ValueError, OverflowError):
        return None
    valid = period and period.first_year in YEARS and period.last_year in YEARS and len(period.years) > 0
    return period if valid else None
