"""Dates, years, parts of years and spans of years, however they are spelled."""

import datetime as dt
import re
from dataclasses import dataclass
from functools import lru_cache

from cohorte.base.words import fold, unaccented
from cohorte.reading.languages import month_names
from cohorte.reading.vocabulary import meaning_of, mentions, words_of

YEARS = range(1700, 2301)
MONTHS_IN_PART = {"m": 1, "q": 3, "k": 3, "t": 3, "s": 6, "h": 6}
ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
DAYS_IN_WORDS = {"mid_year": (6, 30), "end_of_year": (12, 31), "start_of_year": (1, 1)}
Day = tuple[int, int]  # A month and its day.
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
    if found := re.fullmatch(r"m?(\d{1,2})(\.0|月|월)?", text.strip().lower()):
        return int(found[1]) if 1 <= int(found[1]) <= 12 else None
    if found := re.fullmatch(r"\d{4}[/m-](\d\d)", unaccented(text)):
        return parse_month(found[1])
    word = fold(re.sub(r"\b\d{4}$", "", text))
    if month := meaning_of("month", word):
        return int(month)
    return month_names().get(word) if 3 < len(word) < 14 and not re.search(r"\d", word) else None


def parse_months(text: str) -> tuple[int, int] | None:
    """The first and last month of a month or a quarter."""
    word = f"(?:[qkt]|{words_of('quarter')})"
    if found := re.fullmatch(rf"{word} ?[1-4]|[1-4](?:st|nd|rd|th|er|[oe])? ?{word}", fold(text)):
        last = 3 * int(re.sub(r"\D", "", found[0]))
        return last - 2, last
    month = parse_month(text)
    return (month, month) if month else None


def _day(month: int | None, day: str) -> Day | None:
    period = month and parse_period(f"2001-{month}-{day}")
    return (period.first_month, period.day) if period else None


def days_in(text: str) -> list[tuple[Day, int | None]]:
    """The days that a text names, such as `on July 1`, `mid-year` or `31.12.2020`, each with any year."""
    found: list[tuple[int, Day | None, str | None]] = []
    for at in re.finditer(r"(?<!\d)\d\d?[./-] ?\d\d?[./-] ?\d{4}|\d{4}[./-]\d\d?[./-]\d\d?(?!\d)", text):
        if (period := parse_period(at[0].replace(" ", ""))) and period.day:
            found.append((at.start(), (period.first_month, period.day), str(period.first_year)))
            text = text.replace(at[0], " " * len(at[0]), 1)
    for at in re.finditer(
        r"(?<![\d./-])(31[./] ?12|30[./] ?0?6|12/31|0?6/30"
        r"|0?1\. ?0?[17](?=\.(?!\d))|01[./]0[17](?![.]\d))(?!\d)",
        text,
    ):
        first, second = map(int, re.split("[./]", at[1]))
        before = text[: at.start()].split()
        if second < 12 > first and len(text.split()) > 3 and (not before or meaning_of("table", before[-1])):
            continue  # A table's number.
        found.append((at.start(), (first, second) if second > 12 else (second, first), None))
    for at in re.finditer(r"(?:(\d{4}) ?[年년] ?)?(\d\d?) ?[月월] ?(\d\d?) ?[日일]", text):
        found.append((at.start(), _day(int(at[2]), at[3]), at[1]))
    # Most statistics are dated on the first or the last day of a month, and other days may be a release's.
    is_any_day = len(text.split()) == 2 or bool(re.search(r"(?i)cens|\b(at|on|as of) ", text))
    number, word, year = (
        r"(?P<day>\d{1,2}) ?(?:st|nd|rd|th|er|o|a)?",
        r"(?P<month>[^\W\d]+)",
        r"(?: (?:de )?(?P<year>\d{4}))?",
    )
    for pattern in (rf"{number} (?:de |d |of )?{word}", rf"{word} {number}"):
        for at in re.finditer(rf"(?=\b{pattern}\b{year})", fold(text)):
            if is_any_day or at["year"] or int(at["day"]) in (1, 30, 31):
                month = (
                    ROMAN.index(at["month"]) + 1
                    if at["month"] in ROMAN and at.start("day") < at.start("month") and len(at["month"]) > 1
                    else parse_month(at["month"])
                )
                found.append((at.start(), _day(month, at["day"]), at["year"]))
    if code := re.fullmatch(r"(?:\d{4})?(1231|0630|0101|0701)", text.strip()):
        found.append((0, (int(code[1][:2]), int(code[1][2:])), None))
    if end := re.search(rf"\b{words_of('end')} (?:of |de )?(?P<year>\d{{4}})\b", fold(text)):
        found.append((len(text), DAYS_IN_WORDS["end_of_year"], end["year"]))
    found += [(len(text), day, None) for kind, day in DAYS_IN_WORDS.items() if mentions(kind, text)]
    return [
        (day, int(year) if year else None) for _, day, year in sorted(found, key=lambda each: each[0]) if day
    ]


def parse_day(text: str) -> Day | None:
    """The first day that a text names. It may also be a month and a day, as in `06-30`."""
    if found := re.fullmatch(r"(?:--)?(\d\d)-(\d\d)", text.strip()):
        return _day(int(found[1]), found[2])
    return next((day for day, _ in days_in(text)), None)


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
        rf"(?:{words_of('year')}\.? ?)?(?P<year>\d{{4}})"
        rf"(?:\.? ?{words_of('year')}\.?|\.|[.,]0+|\+|jj00| ?\*+| ?\((?:p|provisional)\))?",
        text,
    ):
        return Period(int(found["year"]), int(found["year"]))
    if found := re.fullmatch(
        rf"(\d{{4}}) ?{words_of('year')} ?(\d\d?) ?\D{{1,3}} ?(?:(?P<day>\d\d?) ?\D{{1,3}})?", text
    ):
        year, month = re.findall(r"\d+", text)[:2]
        return _date(year, month, found["day"]) if found["day"] else _parse(f"{year}m{month}")
    if found := re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])", text):
        return _parse(f"{found[1]}m{found[2]}")
    if found := re.fullmatch(r"mid[- ](\d{4})", text):
        return _date(found[1], 6, 30)
    if found := re.fullmatch(r"pop ?est(?:imate)? ?(\d{4})", text):  # The US Census Bureau's columns.
        return _date(found[1], 7, 1)
    found = re.fullmatch(r"(\d{4}) ?(?:/(?:\d\d)?|[-\u2013](?=[2-9]\d|1[3-9]))(\d\d)", text)
    if found and (int(found[1]) + 1) % 100 == int(found[2]):
        return twelve_months(int(found[1]), 7)
    if found := re.fullmatch(r"(\d{4}) ?[-\u2010-\u2015] ?(\d{4})", text):
        return Period(int(found[1]), int(found[2]))
    if found := re.fullmatch(r"(\d{4})[ -]?([mqktsh]|(?<=-)) ?(\d{1,2})", text):
        length = MONTHS_IN_PART[found[2] or "m"]
        last = length * int(found[3])
        return Period(int(found[1]), int(found[1]), last - length + 1, last) if 1 <= last <= 12 else None
    if found := re.fullmatch(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})", text) or re.fullmatch(
        r"(\d{4})(\d\d)(\d\d)", text
    ):
        return _date(*found.groups())
    if found := re.fullmatch(r"(\d{1,2})[-/.] ?(\d{1,2})[-/.] ?(\d{4}|\d\d)\.?", text):
        # Day and month come in either order. Statistics are dated on the first or the last day of a month.
        low, high = sorted(map(int, found.groups()[:2]))
        if high > 12:
            return _date(found[3], low, high)
        if low in (1, high):
            return _date(found[3], high, low)
        return _date(found[3], found[2], found[1]) if "." in text else None  # With points, the day is first.
    if found := re.fullmatch(r"([2-5]\d{4})(?:[.,]0+)?", text):
        return Period.on(SPREADSHEET_EPOCH + dt.timedelta(days=int(found[1])))
    numbers = re.findall(r"\d+", text)
    words = re.findall(r"[^\W\d]{3,}", text) if 0 < len(numbers) < 3 else []
    if len(words) > 3 or not any(len(number) in (2, 4) for number in numbers):
        return None
    if (found := re.search(r"\d{4}", text)) and re.search(rf"\b[qkt] ?\d\b|{words_of('quarter')}", text):
        quarter = parse_months(re.sub(r"\d{4}|\b(de|of)\b", "", text))
        return Period(int(found[0]), int(found[0]), *quarter) if quarter else None
    months = [month for word in words if (month := parse_month(word))]
    if len(months) == 1 and len(numbers) == 2:
        day, year = numbers if len(numbers[0]) < 4 else numbers[::-1]
        return _date(year, months[0], day)
    if len(months) == 1 and len(numbers) == 1 and len(numbers[0]) == 4:
        return Period(int(numbers[0]), int(numbers[0]), months[0], months[0])
    return None


@lru_cache(maxsize=2**14)
def parse_period(text: str) -> Period | None:
    try:
        period = _parse(unaccented(re.sub("[¹²³⁴-⁹]", "", text)))
    except (ValueError, OverflowError):
        return None
    valid = period and period.first_year in YEARS and period.last_year in YEARS and len(period.years) > 0
    return period if valid else None
