"""The chain of periods between censuses, and each period's rows at the detail that all its tables share."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from cohorte.base.axes import ALL, OPEN_AGE
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note
from cohorte.reading.areas import Areas, is_own_nationality
from cohorte.reading.labels import PLACES
from cohorte.reading.periods import parse_period
from cohorte.register.census_events import END, START

EVENTS = ("births", "deaths", "immigration", "emigration", "internal_migration", "naturalisations")
BREAKDOWNS = ("birthplace", "nationality")
Rows = dict[str, pl.DataFrame]  # By measure.


@dataclass
class Link:
    """Stocks are carried from `origin`. The gap to the census at `closing` is spread from `opening`."""

    origin: dt.date
    opening: dt.date
    closing: dt.date | None
    last: dt.date
    is_series: bool
    step_months: int = 6
    breakdowns: Sequence[str] = BREAKDOWNS
    centenarians_from: dt.date | None = None
    dates: list[dt.date] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.origin} to {self.closing or self.last}"


def _date(record: FileRow, column: str) -> dt.date | None:
    period = parse_period(record[column])
    if record[column] and not period:
        record.fail(f"{column} {record[column]!r} is not a date. Write it as 2021-01-01.")
    return period.start if period else None


def _covers(rows: Rows, first: dt.date, last: dt.date) -> bool:
    return all(
        m in rows and min(rows[m]["start_date"]) <= first and max(rows[m]["end_date"]) >= last
        for m in EVENTS[:2]
    )


def _link(rows: Rows, previous: dt.date | None, closing: dt.date, stated: FileRow | None) -> Link | None:
    """Accounting from the census before if births and deaths cover the period, else the postcensal series."""
    series = sorted(rows["population"]["start_date"].unique()) if "population" in rows else []
    opening = _date(stated, "opening_date") if stated else None
    if previous and _covers(rows, previous, closing):
        link = Link(
            previous,
            opening if opening and previous <= opening < closing else previous,
            closing,
            closing,
            False,
        )
    elif closing in series and (
        earlier := [
            date
            for date in series
            if date < closing and date >= max(filter(None, (previous, opening)), default=date)
        ]
    ):
        link = Link(earlier[0], earlier[0], closing, closing, True)
    else:
        return None
    if stated:
        if stated["step_months"] not in ("", "1", "2", "3", "4", "6", "12") or not set(
            stated["breakdowns"].split()
        ) <= {*BREAKDOWNS, "none"}:
            stated.fail(
                "step_months must divide 12, and breakdowns be `birthplace`, `nationality`, both, or `none`."
            )
        link.step_months = int(stated["step_months"] or 6)
        link.breakdowns = stated["breakdowns"].split() or BREAKDOWNS
        trusted = _date(stated, "centenarians_from")
        if link.is_series and trusted and trusted > link.opening:
            yearly = {trusted.replace(year) for year in range(link.opening.year, trusted.year + 2)}
            link.centenarians_from = (
                trusted if all(date in series for date in yearly if date >= link.opening) else None
            )
    return link


def make_links(rows: Rows, periods: Sequence[FileRow]) -> tuple[list[Link], list[Note]]:
    """The chain of periods. A row of `periods` sets the options of the one ending on its `closing_date`."""
    censuses = sorted(rows["census"]["start_date"].unique())
    stated = {_date(record, "closing_date"): record for record in periods}
    links, notes = [], []
    for previous, closing in zip([None, *censuses], censuses, strict=False):
        if link := _link(rows, previous, closing, stated.get(closing)):
            links.append(link)
        elif previous:
            detail = (
                "Neither births and deaths nor a population series that includes the closing date cover it."
            )
            notes.append(Note("intercensal", f"{previous} to {closing}", "absent", "", detail))
    series = sorted(rows["population"]["start_date"].unique()) if "population" in rows else []
    final = censuses[-1]
    if _covers(rows, final, final + dt.timedelta(days=1)):
        links.append(
            Link(final, final, None, min(max(rows[measure]["end_date"]) for measure in EVENTS[:2]), False)
        )
    elif links and links[-1].is_series and links[-1].closing == final:
        links[-1].last = series[-1]
    if not links:
        raise InputError(
            "The intercensal estimates need, beside a census, either an earlier census with births and "
            "deaths for all the time between, or a population series that includes the census's date. "
            "Add the tables."
        )
    for link in links:
        halves = {
            dt.date(year, month, 1)
            for year in range(link.origin.year, link.last.year + 1)
            for month in {7, *range(1, 13, link.step_months)}
        }
        dates = (halves & set(series) if link.is_series else halves) | {
            link.origin,
            link.opening,
            link.closing or link.last,
            link.last,
        }
        link.dates = sorted(date for date in dates if link.origin <= date <= link.last)
    return links, notes


def _units(parts: Rows, areas: Areas) -> dict[str, str]:
    """Maps each area to its unit of account: the largest area holding it that some table names."""
    named = {
        code
        for frame in parts.values()
        for column in PLACES
        if column in frame.columns
        for code in frame[column].drop_nulls().unique()
    }
    return {code: [above for above in areas.lineage(code) if above in named][-1] for code in named}


def _same_nationalities(parts: Rows, areas: Areas) -> tuple[Rows, str]:
    """Countries if every table has them, and else national and foreign; and the label of the nation's own."""
    labels = {measure: set(part["nationality"]) for measure, part in parts.items()}
    own = sorted(label for label in set().union(*labels.values()) if is_own_nationality(label, areas))
    by_country = not any(found & {"foreign", ALL} for found in labels.values())
    name = own[0] if own and by_country else "national"
    others = pl.col("nationality") if by_country else pl.lit("foreign")
    nationality = pl.when(pl.col("nationality").is_in(own)).then(pl.lit(name)).otherwise(others)
    return {measure: part.with_columns(nationality=nationality) for measure, part in parts.items()}, name


def open_age(rows: pl.DataFrame) -> int:
    """The age up to which all of a period's stocks and deaths tell the cohorts apart."""
    age = pl.coalesce("age", START.dt.year() - 1 - pl.col("birth_year"))
    oldest = (
        rows.filter(pl.col("kind").is_in(["census", "population", "deaths"]))
        .group_by("kind", pl.when(pl.col("kind") != "deaths").then(START))
        .agg(age.max())
    )
    return max(OPEN_AGE, min(oldest["age"]))


def _moves(moves: pl.DataFrame) -> list[pl.DataFrame]:
    moves = moves.filter(pl.col("origin") != pl.col("destination"))
    return [
        moves.with_columns(kind=pl.lit(kind), area=end).drop("origin", "destination")
        for kind, end in (("internal_out", "origin"), ("internal_in", "destination"))
    ]


def link_rows(link: Link, rows: Rows, areas: Areas) -> tuple[pl.DataFrame, list[Note]]:
    """Rows with `kind`: `census`, `population`, or an event as it enters the accounts."""
    parts = {"census": rows["census"].filter(START.is_in([link.origin, link.closing]))}
    if link.is_series:
        parts["population"] = rows["population"].filter(START.is_in(link.dates))
    else:
        parts |= {
            m: part
            for m in EVENTS
            if m in rows and len(part := rows[m].filter(link.origin < END, link.last > START))
        }
    exempt = {"birthplace": "births", "nationality": "naturalisations"}
    kept = [
        name
        for name in BREAKDOWNS
        if name in link.breakdowns
        and not any((part[name] == ALL).any() for m, part in parts.items() if m != exempt[name])
    ]
    if "nationality" not in kept:
        parts.pop("naturalisations", None)
    own = "national"
    if "nationality" in kept:
        parts, own = _same_nationalities(parts, areas)
    units = _units(parts, areas)
    frames = []
    for measure, part in parts.items():
        part = part.with_columns(
            *(pl.col(column).replace(units) for column in PLACES if column in part.columns),
            *(pl.lit(ALL).alias(name) for name in BREAKDOWNS if name not in kept),
        )
        if measure == "internal_migration":
            frames += _moves(part)
        elif measure == "naturalisations":
            former = pl.col("nationality").replace({ALL: "foreign", own: "foreign"})
            frames += [
                part.with_columns(pl.col("value") * sign, kind=pl.lit(measure), nationality=nationality)
                for nationality, sign in ((pl.lit(own), 1), (former, -1))
            ]
        else:
            born_here = (
                {"birthplace": pl.lit("native")} if measure == "births" and "birthplace" in kept else {}
            )
            frames.append(part.with_columns(kind=pl.lit(measure), **born_here))
    return pl.concat(frames, how="diagonal"), _notes(link, parts, kept, len(set(units.values())))


def _notes(link: Link, parts: Rows, kept: Sequence[str], units: int) -> list[Note]:
    source = (
        "The postcensal series"
        if link.is_series
        else f"Accounts of {', '.join(m for m in parts if m != 'census')}"
    )
    fate = (
        f"adjusted to the census from {link.opening} on"
        if link.closing
        else "carried on past the last census"
    )
    detail = f"{source}, by {', '.join([f'{units} areas', 'sex', 'year of birth', *kept])}, {fate}."
    notes = [Note("intercensal", link.name, "estimated", "", detail)]
    months = (END.dt.year() - START.dt.year()) * 12 + END.dt.month() - START.dt.month()
    for measure, part in parts.items():
        remarks = []
        if part.select((months > link.step_months).any()).item():
            remarks.append(
                f"come in periods longer than the step of {link.step_months} months, and are spread evenly"
            )
        if (
            measure != "births"
            and part.select(
                (pl.col("birth_year").is_null() & ((END > START) | (START.dt.ordinal_day() > 1))).any()
            ).item()
        ):
            remarks.append("have no year of birth, which is estimated from age with birthdays spread evenly")
        if measure in EVENTS and (min(part["start_date"]) > link.origin or max(part["end_date"]) < link.last):
            remarks.append(
                f"exist only from {min(part['start_date'])} to {max(part['end_date'])}, "
                "and count as none outside"
            )
        notes += [
            Note(
                "intercensal",
                link.name,
                "absent" if "none outside" in remark else "estimated",
                measure,
                f"The rows of {measure} {remark}.",
            )
            for remark in remarks
        ]
    if link.centenarians_from:
        detail = (
            f"The series' centenarians before {link.centenarians_from} are corrected backwards "
            "from that date."
        )
        notes.append(Note("intercensal", link.name, "estimated", "centenarians", detail))
    return notes
