"""What a table leaves to its name, its title, its notes or its values' header: its sex, date and place."""

import re
from collections.abc import Iterator, Sequence

from cohorte.base.words import fold, key
from cohorte.reading.draft import Draft
from cohorte.reading.grid import LabelColumn, LongTable
from cohorte.reading.labels import PLACES
from cohorte.reading.periods import Day, Period, days_in, parse_period
from cohorte.reading.stacking import CAPTION
from cohorte.reading.table import STOCKS
from cohorte.reading.table_spec import pair
from cohorte.reading.vocabulary import column_hinted, general_label, meaning_of, mentions, parse_age, words_of

YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"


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


def is_unit(header: str) -> bool:
    return bool(meaning_of("unit", header.partition(":")[0]))


def is_context(column: LabelColumn, draft: Draft) -> bool:
    """Whether a column gives the unit or the day, or picks the rows."""
    return (
        is_unit(column.header)
        or bool(meaning_of("reference", column.header))
        or key(column.name) in map(key, draft.reader.spec.rows)
    )


def subjects(draft: Draft) -> list[str]:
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


def worded_labels(draft: Draft) -> list[str]:
    """Labels such as `Males (thousands)` or `Total at year end` say more than their dimension."""
    return [
        text
        for name, column in draft.dimensions.items()
        if name not in PLACES and len(column.texts) < 200
        for text in draft.texts(column)
        if not parse_period(text) and not parse_age(text)
    ]


def source_names(long: LongTable) -> str:
    return f"{long.source} {long.sheet}"


def un_day(draft: Draft) -> Day | None:
    """The stocks' day if the table is from the UN's World Population Prospects, which do not state it."""
    long = draft.long
    headers = list(map(key, long.headers))
    if {"locid", "variant"} <= set(headers):
        return (1, 1) if "january" in source_names(long).lower() else (7, 1)
    if headers[:2] in (["country_code", "country"], ["country_code", "name"]) and long.is_wide:
        years = sorted(int(year) for year in long.columns[-1].texts if year.isdecimal())
        if len(years) > 1 and long.spots["value"].str.contains(r"\.\d{3}$").any():
            return (12, 31) if years[1] - years[0] == 1 else (7, 1)
    return None


def stated_sex(draft: Draft) -> str | None:
    """In a title, the women of a table of births are the mothers."""
    long = draft.long
    if draft.table.use == "rates" and draft.table.measure == "births":
        return None
    is_births = draft.table.measure == "births"
    names = (
        re.sub(r"(?i)(of|de)[ _](the[ _]|las?[ _])?(wom[ae]n|mujer)\w*", "", source_names(long))
        if is_births
        else source_names(long)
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
    # `2022 (based on the 2021 census)` is of 2022.
    titles = (re.sub(r"\([^)]*\)", "", title), title)
    is_alike = not any(
        re.search(YEAR, " ".join(each.texts[1:])) for each in long.columns if each.place.startswith(CAPTION)
    )
    for text in (
        over,
        long.sheet,
        *titles,
        without_release(long.lead) * is_alike,
        *reference_lines(long.footer),
    ):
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


def reference_lines(footer: Sequence[str]) -> Iterator[str]:
    for line, after in zip(footer, [*footer[1:], ""], strict=False):
        name, colon, text = line.partition(":")
        if colon and meaning_of("reference", name):
            yield text.strip() or after


def doubt_the_place(draft: Draft) -> None:
    """A table with no areas is taken for the whole, though its title or a column may name another place."""
    long, areas = draft.long, draft.reader.areas
    if areas.takes_any or draft.dimensions.keys() & PLACES:
        return
    whole, title = areas.by_code[areas.root].name, f" {fold(long.title)} "
    named = [
        area for area in areas.by_code.values() if len(area.name) > 3 and f" {fold(area.name)} " in title
    ]
    if len(named) == 1 and named[0].parent:
        cure = draft.reader.spec.cure({"constants": pair("area", named[0].code)})
        draft.table.warnings.append(
            f"{long.source} is taken for all of {whole}, though its title names {named[0].name}. "
            f"If it is of that area: {cure}."
        )
    for column in draft.extras:
        text = column.texts[0]
        is_place = column_hinted(column.header) == "area" and text[:1].isalpha() and not general_label(text)
        if len(column.texts) == 1 and is_place:
            draft.table.warnings.append(
                f"{long.source} is for {text!r}, which is not among the areas. It is taken for {whole}."
            )
