"""A tidy table: checked labels and values of one measure."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.reading.areas import Areas, Place
from cohorte.reading.dimensions import CURES, LEFT_OUT, PLACES, assign_columns, parse_labels
from cohorte.reading.grid import LongTable
from cohorte.reading.numbers import parse_numbers
from cohorte.reading.periods import Period
from cohorte.reading.table_finder import EUROSTAT
from cohorte.reading.vocabulary import TOTAL, Ages, general_label, parse_nationality

STOCKS = ("population", "census", "projection")
_PERSON = ("period", "sex", "birthplace", "age", "birth_year")


@dataclass
class Table:
    """`frame` has `value` (null if missing) and, for each dimension, positions in its list of `labels`."""

    source: str
    format: str
    measure: str
    use: str
    labels: dict[str, list[Any]]
    frame: pl.DataFrame
    notes: list[str] = field(default_factory=list)

    @property
    def periods(self) -> list[Period]:
        return self.labels.get("period", [])

    def of_counterpart(self, counterpart: str | None) -> "Table | None":
        """The rows of migration with `abroad` or the `rest_of_country`.

        With no such column, all are abroad.
        """
        if counterpart is None or "counterpart" not in self.labels:
            return None if counterpart == "rest_of_country" else self
        if counterpart not in self.labels["counterpart"]:
            return None
        return replace(
            self, frame=self.frame.filter(counterpart=self.labels["counterpart"].index(counterpart))
        )


def dimensions_of(measure: str) -> tuple[str, ...]:
    places = ("origin", "destination") if measure == "internal_migration" else ("area",)
    return (*_PERSON, *places, *(() if measure in STOCKS else ("month",)))


def _factorise(column: pl.Series) -> tuple[list[str], np.ndarray]:
    """The distinct texts, trimmed, and each row's position among them."""
    texts = column.cast(pl.String).fill_null("")
    distinct = texts.unique(maintain_order=True)
    return distinct.str.strip_chars().to_list(), texts.cast(pl.Enum(distinct)).to_physical().to_numpy()


def _finest(long: LongTable, positions: Sequence[int]) -> pl.Series:
    """Of columns that go from wide to fine, the last label that is not empty or a nested table's filler."""
    if len(positions) == 1:
        return long.frame[f"c{positions[0]}"]
    texts = [pl.col(f"c{i}").cast(pl.String).str.strip_chars() for i in reversed(positions)]
    specific = [pl.when(~text.str.to_lowercase().is_in(["", TOTAL])).then(text) for text in texts]
    return long.frame.select(pl.coalesce(*specific, pl.lit(TOTAL))).to_series()


def _recode(meanings: Sequence[Hashable], positions: np.ndarray) -> tuple[list[Hashable], np.ndarray]:
    """Merge texts that mean the same. Rows that are left out or not understood get -1."""
    labels = [meaning for meaning in dict.fromkeys(meanings) if meaning not in (None, LEFT_OUT)]
    index = {label: i for i, label in enumerate(labels)}
    return labels, np.array([index.get(meaning, -1) for meaning in meanings], dtype=np.int32)[positions]


def _repeats(table: Table) -> pl.DataFrame:
    """The first two rows that have the same labels, if any do."""
    keys = pl.zeros(len(table.frame), pl.Int64, eager=True)
    for name, labels in table.labels.items():
        keys = keys * len(labels) + table.frame[name]
    if keys.n_unique() == len(keys):
        return table.frame.clear()
    return table.frame.filter(keys == keys.filter(~keys.is_first_distinct())[0]).head(2)


def _without_extras(long: LongTable, table: Table, areas: Areas, extras: dict[int, list[str]]) -> None:
    """Columns that are no dimension are ignored, or reduced to their totals if they split the rows."""
    dimensions = list(table.labels)
    if _repeats(table).is_empty():
        return
    for i, texts in extras.items():
        if len(texts) > 1 and (totals := [text for text in texts if general_label(text) == TOTAL]):
            is_total = long.frame[f"c{i}"].cast(pl.String).str.strip_chars().is_in(totals)
            table.frame = table.frame.filter(is_total.gather(table.frame["position"]))
            table.notes.append(f"only the total of {long.headers[i] or some_of(texts, 3)!r} is used")
    _drop_repeated_territories(table, areas)
    if len(repeated := _repeats(table)):
        first, second = repeated["position"]
        for i in extras:
            if long.frame[f"c{i}"][first] != long.frame[f"c{i}"][second]:
                raise InputError(
                    f"{long.source}: column {long.headers[i]!r} ({some_of(extras[i], 3)}) splits the rows, "
                    "but "
                    f"is not one of {', '.join(dimensions_of(table.measure))} and has no total. "
                    "Rename it, or sum over it."
                )
        cell = ", ".join(str(table.labels[name][repeated[name][0]]) for name in dimensions)
        raise InputError(
            f"{long.where(second)} is a duplicate of {long.where(first)} ({cell}). Remove one, or add them "
            "up."
        )


def _drop_repeated_territories(table: Table, areas: Areas) -> None:
    """A table of several levels lists an area twice if it is the only one in its parent, and has its name."""
    for name in table.labels.keys() & PLACES:
        parents = [areas.by_code[place.area].parent if place.area else None for place in table.labels[name]]
        if alone := [
            i
            for i, parent in enumerate(parents)
            if parent and parent != areas.root and len(areas.leaves_in[parent]) == 1
        ]:
            is_first = pl.struct(*table.labels, "value").is_first_distinct()
            table.frame = table.frame.filter(~pl.col(name).is_in(alone) | is_first)


def _merge(table: Table, dimension: str, meanings: Sequence[Hashable]) -> None:
    """Give a dimension new labels, adding up the rows that then share theirs."""
    table.labels[dimension], positions = _recode(meanings, table.frame[dimension].to_numpy())
    table.frame = table.frame.with_columns(pl.Series(dimension, positions))
    if len(table.labels[dimension]) < len(meanings):
        total = pl.when(~pl.col("value").has_nulls()).then(pl.sum("value"))
        table.frame = table.frame.group_by(list(table.labels), maintain_order=True).agg(
            total, pl.first("position")
        )


def _date_periods(long: LongTable, table: Table) -> None:
    """Stocks get dates, 31 December counting as the next 1 January. Events get years or months."""
    if table.measure in STOCKS:
        if span := next((period for period in table.periods if len(period.years) > 1), None):
            raise InputError(
                f"{long.source}: a population cannot be dated {span}. Give a date such as 2022-01-01."
            )
        if any(not period.day for period in table.periods):
            table.notes.append("a period without a day stands for its first day")
        dates = [period.start for period in table.periods]
        dates = [
            date.replace(date.year + 1, 1, 1) if (date.month, date.day) == (12, 31) else date
            for date in dates
        ]
        periods = [Period.on(date) for date in dates]
    else:
        is_monthly = len({period.first_month for period in table.periods if period.day}) > 1
        months = [
            (p.first_month, p.last_month) if is_monthly or not p.day else (1, 12) for p in table.periods
        ]
        periods = [
            Period(p.first_year, p.last_year, *span) for p, span in zip(table.periods, months, strict=True)
        ]
    if len(set(periods)) < len(periods):
        twice = next(period for period in periods if periods.count(period) > 1)
        raise InputError(f"{long.source} gives {twice} under two different dates. Keep one.")
    table.labels["period"] = periods
    if "month" in table.labels:
        months_ = table.labels.pop("month")
        pairs = table.frame["period"] * len(months_) + table.frame["month"]
        table.frame = table.frame.with_columns(period=pairs).drop("month")
        _merge(
            table,
            "period",
            [p if m == TOTAL else Period(p.first_year, p.last_year, m, m) for p in periods for m in months_],
        )


def _check_birth_years(long: LongTable, table: Table) -> None:
    """In any year, a person of one age was born in one of two years."""

    def per_row(dimension: str, values: list[float]) -> np.ndarray:
        return np.array(values)[table.frame[dimension].to_numpy()]

    born = per_row("birth_year", [np.nan if year == TOTAL else year for year in table.labels["birth_year"]])
    cohort = per_row("period", [p.first_year if len(p.years) == 1 else -np.inf for p in table.periods]) - born
    ages = table.labels.get("age", [])
    spans = [age if isinstance(age, Ages) else Ages(0, None) for age in ages]
    first = per_row("age", [age.first for age in spans]) if ages else 0
    last = per_row("age", [130 if age.last is None else age.last for age in spans]) if ages else 130
    if len(wrong := np.flatnonzero((cohort < first) | (cohort > last + 1))):
        raise InputError(
            f"{long.where(table.frame['position'][int(wrong[0])])}: "
            f"nobody born in {born[wrong[0]]:.0f} has that age "
            "in that single year. Correct the age or the year of birth."
        )


def interpret(
    long: LongTable,
    measure: str,
    use: str,
    areas: Areas,
    period: Period | None = None,
    kept: Sequence[str] = (),
) -> Table:
    """Check every label and value of a long table. `period` dates a table that has no column for it."""
    factors = [_factorise(long.frame[f"c{i}"]) for i in range(len(long.headers))]
    texts_by_column = [texts for texts, _ in factors]
    columns = assign_columns(
        long.headers, texts_by_column, areas, (*dimensions_of(measure), *kept, "nationality")
    )
    if "nationality" in columns:
        # Countries come with subtotals, so they are not a dimension: only their total can be used.
        nationalities = set(map(parse_nationality, texts_by_column[columns["nationality"][0]]))
        if None in nationalities or ("nationality" not in kept and TOTAL in nationalities):
            del columns["nationality"]
    table = Table(long.source, long.format, measure, use, {}, pl.DataFrame())
    problems, codes = [], {}
    for dimension, positions in columns.items():
        texts, rows = factors[positions[0]] if len(positions) == 1 else _factorise(_finest(long, positions))
        header = long.headers[positions[-1]]
        parsed = parse_labels(dimension, header, texts, areas, long.format == EUROSTAT)
        if unknown := [i for i, meaning in enumerate(parsed.meanings) if meaning is None]:
            more = (
                f" The same for {some_of([repr(texts[i]) for i in unknown[1:]])}." if len(unknown) > 1 else ""
            )
            problems.append(
                f"{long.where(int(np.argmax(rows == unknown[0])))}: unknown {dimension.replace('_', ' ')} "
                f"{texts[unknown[0]]!r}. {CURES[dimension]}.{more}"
            )
        table.labels[dimension], codes[dimension] = _recode(parsed.meanings, rows)
        table.notes += parsed.notes
    try:
        values = parse_numbers(long.frame["value"], long.where, long.decimal, long.groups_thousands)
    except InputError as error:
        problems += error.problems
    if measure == "internal_migration" and not columns.keys() & {"origin", "destination"}:
        problems.append(
            f"{long.source} has neither an `origin` nor a `destination` column. Name at least one."
        )
    if problems:
        raise InputError(*problems)
    if "period" not in columns and period:
        table.labels["period"], codes["period"] = [period], np.zeros(len(values), np.int32)
    table.frame = pl.DataFrame({**codes, "value": values}).with_row_index("position")
    table.frame = table.frame.filter(pl.lit(True), *(pl.col(name) >= 0 for name in codes))
    used = {i for positions in columns.values() for i in positions}
    _without_extras(long, table, areas, {i: texts for i, (texts, _) in enumerate(factors) if i not in used})
    for name in table.labels.keys() & {"area", "origin", "destination"}:
        _merge(table, name, [Place(place.area) if place.area else place for place in table.labels[name]])
    if "nationality" in table.labels and "nationality" not in kept:
        _merge(table, "nationality", [TOTAL] * len(table.labels["nationality"]))
        table.notes.append("it is summed over nationality, which is not birthplace")
    if table.periods:
        _date_periods(long, table)
        if "birth_year" in table.labels:
            _check_birth_years(long, table)
    if missing := table.frame["value"].null_count():
        table.notes.append(f"{missing:,} values are missing, and do not count as zero")
    table.frame = table.frame.drop("position")
    return table
