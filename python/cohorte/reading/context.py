"""What a table leaves to its name, its title or a unit column: the sex, the date and the unit."""

import re
from dataclasses import replace

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.words import fold, key
from cohorte.reading.grid import LongTable
from cohorte.reading.periods import parse_day, parse_month, parse_period
from cohorte.reading.table_spec import TableSpec
from cohorte.reading.vocabulary import mentions

YEAR = r"(?<!\d)(?:19|20)\d\d(?!\d)"
RELEASE = (
    "last modified|release|updated?|extracted|published|downloaded|retrieved|created|generated|actualiza|"
    "mise à jour|stand vom|erstellt|uppdater|oppdater"
)
UNIT_HEADERS = (
    r"unit( of)?( measure)?|unidad(es)?|unite|einheit|enhet|power ?code|scalar factor|unit multiplier"
)


def heading(long: LongTable) -> str:
    """The title without the dates of its release."""
    return re.sub(rf"(?i)({RELEASE})(\d\.|[^.;])*", "", long.title)


def _texts(long: LongTable, pattern: str) -> list[list[str]]:
    """The distinct labels of each column that has such a header."""
    found = [
        i for i, header in enumerate(long.headers) if re.fullmatch(pattern, fold(header.partition(":")[0]))
    ]
    return [long.frame[f"c{i}"].cast(pl.String).fill_null("").unique().to_list() for i in found]


def _unit(long: LongTable, names: str, spec: TableSpec) -> float | None:
    for labels in _texts(long, "unit mult(iplier)?"):
        if len(labels) == 1 and (power := re.match(r"\d", labels[0])):
            return 10.0 ** int(power[0])
    for labels in _texts(long, UNIT_HEADERS):
        in_thousands = [
            bool(mentions("thousands", label)) or fold(label) in ("ths", "ths per", "thousand")
            for label in labels
        ]
        if all(in_thousands):
            return 1000
        if any(in_thousands):
            raise InputError(
                f"{long.source} has rows in thousands and rows that are not. "
                f"{spec.cure('rows', 'unit=' + labels[0])}."
            )
    text = re.sub(r"(?i)\b(per|por|je|rounded( to| off)?( the)?( nearest)?) \S+", "", f"{names} {long.title}")
    if re.search(r"(?i)\((in )?millions?\)|\b(in millions|en millones)", text):
        return 1e6
    return (
        1000
        if mentions("thousands", text)
        or re.search(r"(?i)\((['\u2019]?000|1[ ,.]?000|thousand|miles)\)", text)
        else None
    )


def _un_conventions(long: LongTable, names: str) -> tuple[int, int] | None:
    """The stocks' day if the table is from the UN's World Population Prospects, which do not state it."""
    headers = list(map(key, long.headers))
    if {"locid", "variant"} <= set(headers):
        return (1, 1) if "january" in names.lower() else (7, 1)
    if (
        headers[:2] in (["country_code", "country"], ["country_code", "name"])
        and "column" in long.frame.columns
    ):
        years = sorted(int(year) for year in long.frame["column"].unique() if year.isdecimal())
        if len(years) > 1 and (long.frame["value"].cast(pl.String).str.contains(r"\.\d{3}$")).any():
            return (12, 31) if years[1] - years[0] == 1 else (7, 1)
    return None


def is_context(header: str, spec: TableSpec) -> bool:
    """Whether a column gives the unit, or picks the rows."""
    is_unit = re.fullmatch(f"{UNIT_HEADERS}|unit mult", fold(header.partition(":")[0]))
    return bool(is_unit) or key(header) in map(key, spec.rows)


def keep_rows(long: LongTable, spec: TableSpec) -> None:
    for name, label in spec.rows.items():
        found = [i for i, header in enumerate(long.headers) if key(header) == key(name)]
        if found:
            long.frame = long.frame.filter(
                pl.col(f"c{found[0]}").cast(pl.String).str.strip_chars().str.to_lowercase() == label.lower()
            )
        if not found or long.frame.is_empty():
            raise InputError(f"{long.source} has no rows with {name}={label}. Correct `rows` in tables.csv.")


def with_context(long: LongTable, measure: str, sheet: str, spec: TableSpec) -> TableSpec:
    """The spec, with what the user left unset taken from the file's name, sheet, title and unit column."""
    names, title = f"{long.source} {sheet}", heading(long)
    un_day = _un_conventions(long, names)
    if un_day and not spec.unit:
        long.notes.append(
            "it is laid out as the UN's World Population Prospects, and is read by their conventions"
        )
    # In a title, the women of a table of births are the mothers.
    is_births = measure in ("births", "fertility_rates")
    sexes = mentions(
        "sex",
        re.sub(r"(?i)(of|de)[ _](the[ _]|las?[ _])?(wom[ae]n|mujer)\w*", "", names) if is_births else names,
    )
    sexes = sexes or ([] if is_births else mentions("sex", title.split(". ")[0]))
    years = next(
        (found for text in (sheet, title, long.source) if (found := set(re.findall(YEAR, text)))), set()
    )
    # Beside a title with a year, a date in the file's name is that of the download.
    date = None if re.search(YEAR, title) else re.search(r"\d{4}-\d\d-\d\d", names)
    dated = parse_period(date[0]) if date else None
    title = ". ".join([title, *long.headers])
    is_stock = measure in ("population", "census", "projection")
    year_end = re.search(r"(?i)years? (?:ended|ending|to) (?:in )?(\d* ?\w+)", title)
    day = (un_day or parse_day(title) or parse_day(names)) if is_stock else None
    if year_end and not is_stock:
        day = parse_day(year_end[1]) or parse_day(f"30 {year_end[1]}")
    elif not is_stock and (months := re.search(r"(?i)\b([a-z]+)(?: to |-)([a-z]+)", title)):
        first, last = parse_month(months[1]), parse_month(months[2])
        day = (last, 28) if first and last and first == last % 12 + 1 and first > 1 else None
    elif is_stock and not day and (month := re.search(rf"(?i)\b([a-z]{{4,}}|may),? {YEAR}", title)):
        day = (number, 1) if (number := parse_month(month[1])) else None
    return replace(
        spec,
        constants=({"sex": sexes[0]} if len(sexes) == 1 and measure != "fertility_rates" else {})
        | spec.constants,
        period=spec.period or dated or (parse_period(*years) if len(years) == 1 else None),
        day=spec.day or day,
        unit=spec.unit
        or (None if measure == "fertility_rates" else 1000 if un_day else _unit(long, names, spec)),
    )
