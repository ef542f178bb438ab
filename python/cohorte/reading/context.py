"""What a table leaves to its name, its title, its notes or its values' header: sex, date, day and unit."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from cohorte.base.axes import Array
from cohorte.base.errors import InputError
from cohorte.base.words import fold, key
from cohorte.reading.draft import Draft
from cohorte.reading.grid import LabelColumn, LongTable
from cohorte.reading.labels import PLACES
from cohorte.reading.periods import Day, Period, days_in, parse_day, parse_month, parse_period
from cohorte.reading.table import STOCKS
from cohorte.reading.vocabulary import meaning_of, mentions, parse_age, words_of

YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
END_OF_PERIOD = (12, 31)


def without_release(text: str) -> str:
    """The text without the dates on which it was published or fetched."""
    sentences = re.split(r"(?<=[^\d])\. |(?<=\d{4})\. |\t", text)
    kept = []
    for sentence in sentences:
        words = sentence.split()
        cut = next(
            (
                at
                for at in range(len(words))
                if "©" in words[at]
                or re.match(rf"{words_of('release')}\b", fold(" ".join(words[at : at + 4])))
            ),
            len(words),
        )
        kept.append(" ".join(words[:cut]))
    return ". ".join(filter(None, kept))


def _is_unit(header: str) -> bool:
    return bool(meaning_of("unit", header.partition(":")[0]))


def is_context(column: LabelColumn, draft: Draft) -> bool:
    """Whether a column gives the unit or the day, or picks the rows."""
    return (
        _is_unit(column.header)
        or bool(meaning_of("reference", column.header))
        or key(column.name) in map(key, draft.reader.spec.rows)
    )


def _subjects(draft: Draft) -> list[str]:
    """The labels that all kept values share, those over the values first.

    Where a label was split, as `Males` and `Total at year end` are, the parts that are left count as one.
    """
    columns = sorted(draft.extras, key=lambda column: not column.is_across)
    return [
        " ".join(texts)
        for column in columns
        if not mentions("release", column.header) and len(column.texts) < 200
        if any(texts := draft.texts(column))
        if len(texts) == 1 or (column in draft.reduced and not column.header and len(texts) < 4)
    ]


def _worded_labels(draft: Draft) -> list[str]:
    """Labels such as `Males (thousands)` or `Total at year end` say more than their dimension."""
    return [
        text
        for name, column in draft.dimensions.items()
        if name not in PLACES and len(column.texts) < 200
        for text in draft.texts(column)
        if not parse_period(text) and not parse_age(text)
    ]


def _names(long: LongTable) -> str:
    return f"{long.source} {long.sheet}"


def _multiplier(text: str) -> float | None:
    """What a title or a header says that the values are counted in."""
    text = re.sub(
        r"(?i)\b(per|por|je|pour|pro|na|на|rounded( to| off)?( the)?( nearest)?) \S+( 000)?", "", text
    )
    if named := mentions("multiple", text):
        return float(named[0])
    bracketed = [re.sub(r"^x ?", "", own) for own in re.findall(r"[(\[]([^)\]]+)[)\]]", text)]
    if found := next(filter(None, (meaning_of("multiple", own) for own in bracketed)), None):
        return float(found)
    return 1000 if re.search(r"(?i)\(mil\)|(?<!\d)['\u2019]000\b", text) else None


def _row_multiplier(header: str, text: str) -> float | None:
    if meaning_of("unit", header.partition(":")[0]) == "power" and (power := re.match(r"-?\d", text)):
        return 10.0 ** int(power[0])
    # A bare number is a unit only under a header that says so.
    return _multiplier(text) if _is_unit(header) or re.search(r"[^\d ]", text) else None


def _un_day(draft: Draft) -> Day | None:
    """The stocks' day if the table is from the UN's World Population Prospects, which do not state it."""
    long = draft.long
    headers = list(map(key, long.headers))
    if {"locid", "variant"} <= set(headers):
        return (1, 1) if "january" in _names(long).lower() else (7, 1)
    if headers[:2] in (["country_code", "country"], ["country_code", "name"]) and long.is_wide:
        years = sorted(int(year) for year in long.columns[-1].texts if year.isdecimal())
        if len(years) > 1 and long.spots["value"].str.contains(r"\.\d{3}$").any():
            return (12, 31) if years[1] - years[0] == 1 else (7, 1)
    return None


def units(draft: Draft) -> Array | float:
    """What each kept value is to be multiplied by. A unit in a column belongs to its row."""
    long, spec = draft.long, draft.reader.spec
    if spec.unit or draft.table.use == "rates":
        return spec.unit or 1
    if _un_day(draft):
        draft.table.notes.append(
            "it is laid out as the UN's World Population Prospects, and is read by their conventions"
        )
        return 1000
    for column in sorted(
        draft.extras, key=lambda each: meaning_of("unit", each.header.partition(":")[0]) != "power"
    ):
        if (_is_unit(column.header) or column.is_across or not column.header) and len(column.texts) < 200:
            found = np.array([_row_multiplier(column.header, text) or np.nan for text in column.texts])
            if not np.isnan(found[draft.used(column)]).all() and column.place != "caption":
                return np.nan_to_num(found, nan=1)[draft.kept(column.codes)]
    if stated := set(filter(None, map(_multiplier, _worded_labels(draft)))):
        if len(stated) > 1:
            raise InputError(
                f"{long.source} names several units in its labels. State the `unit` in tables.csv."
            )
        return stated.pop()
    footer = [
        f"{line} {after}"
        for line, after in zip(long.footer, [*long.footer[1:], ""], strict=False)
        if _is_unit(line) and ":" in line
    ]
    return _multiplier(" ".join([_names(long), long.title, long.lead, *long.headers, *footer])) or 1


def stated_sex(draft: Draft) -> str | None:
    """In a title, the women of a table of births are the mothers."""
    long = draft.long
    if draft.table.use == "rates" and draft.table.measure == "births":
        return None
    is_births = draft.table.measure == "births"
    names = (
        re.sub(r"(?i)(of|de)[ _](the[ _]|las?[ _])?(wom[ae]n|mujer)\w*", "", _names(long))
        if is_births
        else _names(long)
    )
    over = [
        text
        for column in draft.extras
        if column.is_across and len(texts := draft.texts(column)) == 1
        for text in texts
    ]
    lines = [line for line in long.title.split(". ")[1:] if len(line.split()) < 4]
    texts = [*over, names] if is_births else [*over, names, long.title.split(". ")[0], *lines]
    sexes = next(filter(None, (mentions("sex", text) for text in texts)), [])
    return sexes[0] if len(sexes) == 1 else None


def stated_period(draft: Draft) -> Period | None:
    """The one year or date that is named, by the first of header, sheet, title and file name to name any."""
    long = draft.long
    over = " ".join(text for column in draft.extras if column.is_across for text in draft.texts(column)[:50])
    title = without_release(long.title)
    for text in (over, long.sheet, title, *_reference_lines(long.footer)):
        if years := set(re.findall(YEAR, text)):
            dated = {year for _, year in days_in(text) if year}
            years = years if len(years) == 1 else set(map(str, dated))
            return parse_period(*years) if len(years) == 1 else None
    # A date with a time of day is that of the download.
    name = re.sub(r"\d{4}-?\d\d-?\d\d[-_T ]\d\d[-_.:]?\d\d([-_.:]?\d\d)?", "", long.source)
    if date := re.search(r"\d{4}-\d\d-\d\d", name):
        return parse_period(date[0])
    years = set(re.findall(YEAR, name))
    return parse_period(*years) if len(years) == 1 else _census_year(draft)


def _census_year(draft: Draft) -> Period | None:
    """That of the one census that the notes give as a stock's source."""
    lines = [without_release(line) for line in draft.long.footer if "census" in mentions("measure", line)]
    years = set(re.findall(YEAR, " ".join(lines)))
    if len(years) != 1 or draft.table.measure not in STOCKS:
        return None
    draft.table.assumed.append(f"it is taken to be of {min(years)}, the census that its notes name")
    return parse_period(*years)


def _reference_lines(footer: Sequence[str]) -> Iterator[str]:
    for line, after in zip(footer, [*footer[1:], ""], strict=False):
        name, colon, text = line.partition(":")
        if colon and meaning_of("reference", name):
            yield text.strip() or after


def _days(text: str, years: set[int], is_note: bool = False) -> list[Day]:
    """The days that a text gives for these years. One with another year is of something else."""
    found = days_in(without_release(text))
    return [
        day for day, year in found if year is None or (year in years and (not is_note or len(years) == 1))
    ]


def stock_day(draft: Draft, years: set[int]) -> Day | None:
    """From the values' header, the title, the other headers, the names, and last the notes."""
    long = draft.long
    if day := _un_day(draft):
        return day
    for text in (
        *_subjects(draft),
        *_worded_labels(draft),
        long.title,
        long.lead,
        *long.headers,
        *_reference_lines(long.footer),
        _names(long),
    ):
        if days := _days(text, years):
            return days[0]
    title = without_release(f"{long.title} {long.lead}")
    if re.search(r"(?i)mar\w*\W+jun\w*\W+sep\w*\W+dec", title):
        return END_OF_PERIOD
    if (
        (month := re.search(rf"(?i)\b([^\W\d]{{4,}}|may),? (?:de )?({YEAR})", title))
        and int(month[2]) in years
        and (number := parse_month(month[1]))
    ):
        return number, 1
    for word in re.findall(r"\bin ([A-Z][a-z]+)\b(?! \d)", " ".join([title, *_subjects(draft)])):
        if named := meaning_of("month", word):
            return int(named), 1
    sentences = [sentence for line in long.footer for sentence in re.split(r"(?<=[^\d])\. ", line)]
    told = [(days[0], sentence) for sentence in sentences if (days := _days(sentence, years, is_note=True))]
    of_people = {day for day, sentence in told if mentions("measure", sentence)}
    days = list(of_people or {day for day, sentence in told if not mentions("boundaries", sentence)})
    if len(days) > 1:
        draft.table.warnings.append(
            f"{long.source}: its notes name several days, so its stocks are taken to be on 1 January. "
            "If they are not, state their `day` in tables.csv."
        )
    return days[0] if len(days) == 1 else None


def last_day_of_years(draft: Draft) -> Day | None:
    """For events: the day on which the table's years end, if it says that they are not calendar years."""
    title = ". ".join([without_release(draft.long.title), *draft.long.headers, *_subjects(draft)])
    if year_end := re.search(r"(?i)years? (?:ended|ending|to) (?:in )?(\d* ?\w+)", title):
        return parse_day(year_end[1]) or parse_day(f"30 {year_end[1]}")
    if months := re.search(r"(?i)\b([a-z]+)(?: to |-)([a-z]+)", title):
        first, last = parse_month(months[1]), parse_month(months[2])
        return (last, 28) if first and last and first == last % 12 + 1 and first > 1 else None
    return None


def stated_day(draft: Draft, periods: Sequence[Period]) -> Day | None:
    if draft.reader.spec.day:
        return draft.reader.spec.day
    if draft.table.measure not in STOCKS:
        return last_day_of_years(draft)
    is_dated = all(period.day for period in periods)
    return None if is_dated else stock_day(draft, {period.first_year for period in periods})
