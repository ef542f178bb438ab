"""From a long table of texts to a tidy one: every label and value is checked."""

import datetime as dt
from collections.abc import Hashable, Sequence

import numpy as np
import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.base.numbers import readable
from cohorte.base.words import key
from cohorte.reading.areas import Areas, Place
from cohorte.reading.context import is_context
from cohorte.reading.dimensions import CURES, LEFT_OUT, PLACES, LabelReader
from cohorte.reading.formats.parquet import frame_grid
from cohorte.reading.grid import LongTable
from cohorte.reading.numbers import DASH, dashes_are_zero, parse_numbers
from cohorte.reading.periods import Period, parse_period, twelve_months
from cohorte.reading.table import REMARKS, STOCKS, Table
from cohorte.reading.table_finder import EUROSTAT, to_long
from cohorte.reading.table_spec import SUM, TableSpec, label_cure
from cohorte.reading.vocabulary import (
    TOTAL,
    Ages,
    column_hinted,
    column_named,
    general_label,
    meaning_of,
    parse_nationality,
)

_PERSON = ("period", "sex", "birthplace", "age", "birth_year")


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


def _drop_repeated_territories(table: Table, areas: Areas) -> None:
    """Drops the repeated rows of an area that is its parent's only child, and so is listed at both levels."""
    for name in table.labels.keys() & PLACES:
        parents = [
            areas.by_code[place.area].parent if place.area in areas.by_code else None
            for place in table.labels[name]
        ]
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


def _check_birth_years(long: LongTable, table: Table) -> None:
    """Refuses a year of birth that does not fit the row's age and year."""

    def per_row(dimension: str, values: list[float]) -> np.ndarray:
        return np.array(values)[table.frame[dimension].to_numpy()]

    born = per_row("birth_year", [np.nan if year == TOTAL else year for year in table.labels["birth_year"]])
    cohort = (
        per_row(
            "period",
            [
                p.first_year if len(p.years) == 1 else np.nan if p.first_month > 1 else -np.inf
                for p in table.periods
            ],
        )
        - born
    )
    ages = table.labels.get("age", [])
    spans = [age if isinstance(age, Ages) else Ages(0, None) for age in ages]
    first = per_row("age", [age.first for age in spans]) if ages else 0
    last = per_row("age", [130 if age.last is None else age.last for age in spans]) if ages else 130
    if len(wrong := np.flatnonzero((cohort < first) | (cohort > last + 1))):
        raise InputError(
            f"{long.where(table.frame['position'][int(wrong[0])])}: nobody born in {int(born[wrong[0]])} "
            "has that age in that single year. Correct the age or the year of birth."
        )


def _is_summed(header: str, texts: Sequence[str]) -> bool:
    """Whether a column's labels are known not to overlap."""
    return (
        header == SUM
        or bool(meaning_of("summed", header))
        or (column_named(header) == "nationality" and len(texts) == 2)
    )


def _without_extras(
    long: LongTable, table: Table, reader: LabelReader, extras: dict[int, list[str]]
) -> list[int]:
    """Columns that are no dimension are ignored, and their positions returned.

    One that splits the rows is reduced to its total, or summed.
    """
    ignored = list(extras)
    if _repeats(table).is_empty():
        return ignored
    for i, texts in extras.items():
        totals = [text for text in texts if general_label(text) == TOTAL] or [
            text for text in texts if meaning_of("measure", text) == table.measure
        ]
        labels = long.frame[f"c{i}"].cast(pl.String).str.strip_chars().gather(table.frame["position"])
        if len(texts) > 1 and totals and not _repeats(table).is_empty():
            table.frame = table.frame.filter(labels.is_in(totals))
            table.notes.append(f"of {long.headers[i] or some_of(texts, 3)!r} only {totals[0]!r} is used")
            ignored.remove(i)
        elif _is_summed(long.headers[i], texts):
            table.labels[SUM] = texts
            table.frame = table.frame.with_columns(labels.replace_strict(texts, range(len(texts))).alias(SUM))
            if _repeats(table).is_empty() or long.headers[i] == SUM:
                _merge(table, SUM, [TOTAL] * len(texts))
                table.notes.append(f"it is summed over {some_of(texts, 4)}")
                ignored.remove(i)
            del table.labels[SUM]
            table.frame = table.frame.drop(SUM)
    _drop_repeated_territories(table, reader.areas)
    if len(repeated := _repeats(table)):
        first, second = repeated["position"]
        for i, texts in extras.items():
            if long.frame[f"c{i}"][first] != long.frame[f"c{i}"][second]:
                name = long.headers[i]
                means = SUM if "period" in table.labels or not parse_period(texts[0]) else "year"
                raise InputError(
                    f"{long.source}: column {name!r} ({some_of(texts, 3)}) splits the rows, "
                    f"but is not one of {', '.join(dimensions_of(table.measure))} and has no total. "
                    + (
                        f"{reader.spec.cure('columns', f'{name}={means}')}, or name its dimension there. To "
                        f"keep one label, write `{name}={texts[0]}` under `rows`."
                        if name
                        else f"Its labels are not understood. {label_cure('', texts[0])}."
                    )
                )
        cell = ", ".join(str(labels[repeated[name][0]]) for name, labels in table.labels.items())
        raise InputError(
            f"{long.where(second)} is a duplicate of {long.where(first)} ({cell}). "
            "Remove one, or add them up."
        )
    return ignored


def _stock_dates(source: str, table: Table, day: tuple[int, int] | None) -> list[Period]:
    """31 December counts as the next 1 January."""
    if span := next((period for period in table.periods if len(period.years) > 1), None):
        raise InputError(f"{source}: a population cannot be dated {span}. Give a date such as 2022-01-01.")
    if any(not period.day for period in table.periods):
        table.notes.append(
            f"a year stands for its {day[1]} {dt.date(2001, *day):%B}"
            if day
            else "a period without a day stands for its first day"
        )
    dates = [
        dt.date(period.first_year, *day) if day and period.is_whole_years else period.start
        for period in table.periods
    ]
    return [Period.on(date + dt.timedelta(days=(date.month, date.day) == (12, 31))) for date in dates]


def _event_periods(table: Table, day: tuple[int, int] | None) -> list[Period]:
    """Event periods, whose years end on `day` if given. Overlapping two-year spans are twelve months each."""
    first_month = (day[0] + (day[1] > 15) - 1) % 12 + 1 if day else 7
    starts = {period.first_year for period in table.periods if len(period.years) == 2}
    is_split_year = bool(day) or any(year + 1 in starts for year in starts)
    dated = {period.first_month for period in table.periods if period.day}
    is_quarterly = len(dated) == 4 and len({month % 3 for month in dated}) == 1
    is_monthly = len(dated) > 1
    periods = []
    for period in table.periods:
        if len(period.years) == 2 and (is_split_year or not period.is_whole_years):
            periods.append(twelve_months(period.first_year, first_month))
        elif day and first_month > 1 and period.is_whole_years and len(period.years) == 1:
            periods.append(twelve_months(period.first_year - 1, first_month))
        elif period.day and is_quarterly:
            start = period.first_month - (period.first_month - 1) % 3
            periods.append(Period(period.first_year, period.first_year, start, start + 2))
        elif (period.day or 0) > 27 and not is_monthly and period.first_month < 12:
            periods.append(twelve_months(period.first_year - 1, period.first_month + 1))
        else:
            months = (period.first_month, period.last_month) if is_monthly or not period.day else (1, 12)
            periods.append(Period(period.first_year, period.last_year, *months))
    if split := [period for period in periods if period.first_month > period.last_month]:
        table.notes.append(f"its years are twelve months from {split[0].start:%B}")
    elif len(starts) == 1 == len(periods):
        table.warnings.append(
            f"{table.source}: {periods[0]} is read as the sum of two years. "
            "If it is twelve months, state their last `day` in tables.csv."
        )
    return periods


def _date_periods(long: LongTable, table: Table, day: tuple[int, int] | None) -> None:
    periods = (
        _stock_dates(long.source, table, day)
        if table.measure in STOCKS
        else _event_periods(table, None if "month" in table.labels else day)
    )
    if len(set(periods)) < len(periods):
        twice = next(period for period in periods if periods.count(period) > 1)
        raise InputError(f"{long.source} gives {twice} under two different dates. Keep one.")
    table.labels["period"] = periods
    if "month" in table.labels:
        months = table.labels.pop("month")
        table.frame = table.frame.with_columns(
            period=table.frame["period"] * len(months) + table.frame["month"]
        ).drop("month")
        _merge(
            table,
            "period",
            [p if m == TOTAL else Period(p.first_year, p.last_year, m, m) for p in periods for m in months],
        )


def _values(long: LongTable, table: Table, spec: TableSpec, is_kept: pl.Series) -> pl.Series:
    cells = long.frame["value"]
    cells = cells if is_kept.all() else cells.zip_with(is_kept, pl.Series([None], dtype=cells.dtype))
    if (
        cells.dtype == pl.String
        and (is_dash := cells.str.strip_chars().str.contains(DASH).fill_null(False)).any()
    ):
        if spec.dash == "zero" or (not spec.dash and (long.dash_is_zero or dashes_are_zero(cells))):
            cells = cells.zip_with(~is_dash, pl.Series(["0"]))
            table.notes.append(f"its {readable(is_dash.sum())} dashes are zeros")
        elif not spec.dash:
            table.warnings.append(
                f"{long.source} has {readable(is_dash.sum())} dashes, which are taken as missing. If they "
                f"are zeros: {spec.cure('dash', 'zero')}."
            )
    unit, is_count = spec.unit or 1, table.use != "rates"
    # People are counted whole, so `21,102` is thousands of them. In thousands, `4.982` has decimals.
    marks = ".," if long.groups_thousands else "," if is_count and unit == 1 else ""
    decimal = spec.decimal or long.decimal
    if not decimal and unit > 1 and not marks and not cells.cast(pl.String).str.contains(r",|\..*\.").any():
        decimal = "."
    if unit != 1:
        table.notes.append(f"its values are multiplied by {readable(unit)}")
    values = parse_numbers(cells, long.where, decimal, marks, is_signed=table.measure == "net_migration")
    return values if unit == 1 else (values * unit).round(9)


def _columns(
    long: LongTable, reader: LabelReader, texts: list[list[str]], kept: Sequence[str]
) -> dict[str, list[int]]:
    columns = reader.assign_columns(
        long.headers, texts, (*dimensions_of(reader.measure), *kept, "nationality")
    )
    if "nationality" in columns:
        # Countries may come with subtotals, so a stage that does not keep them can use only their total.
        nationalities = set(map(parse_nationality, texts[columns["nationality"][0]]))
        if "nationality" not in kept and nationalities & {None, TOTAL}:
            del columns["nationality"]
    for name, label in reader.spec.constants.items():
        if (dimension := column_named(name)) and dimension not in columns:
            columns[dimension] = [len(long.headers)]
            long.add_column(name, label)
            long.notes.append(f"all its rows are {name} {label}")
    return columns


def interpret(
    long: LongTable, measure: str, use: str, areas: Areas, spec: TableSpec, kept: Sequence[str] = ()
) -> Table:
    reader = LabelReader(measure, areas, spec, long.format == EUROSTAT)
    factors = [_factorise(long.frame[f"c{i}"]) for i in range(len(long.headers))]
    columns = _columns(long, reader, [texts for texts, _ in factors], kept)
    table = Table(long.source, long.format, measure, use, {}, pl.DataFrame(), list(long.notes))
    problems, codes = [], {}
    for dimension, positions in columns.items():
        is_known = len(positions) == 1 and positions[0] < len(factors)
        texts, rows = factors[positions[0]] if is_known else _factorise(_finest(long, positions))
        parsed = reader.read(dimension, long.headers[positions[-1]], texts)
        if unknown := [i for i, meaning in enumerate(parsed.meanings) if meaning is None]:
            more = (
                f" The same for {some_of([repr(texts[i]) for i in unknown[1:]])}." if len(unknown) > 1 else ""
            )
            problems.append(
                f"{long.where(int(np.argmax(rows == unknown[0])))}: unknown {dimension.replace('_', ' ')} "
                f"{texts[unknown[0]]!r}. {CURES[dimension]}. "
                f"{label_cure(dimension, texts[unknown[0]])}.{more}"
            )
        table.labels[dimension], codes[dimension] = _recode(parsed.meanings, rows)
        table.notes += parsed.notes
    is_kept = pl.Series(
        np.all([np.ones(len(long.frame), bool), *(positions >= 0 for positions in codes.values())], axis=0)
    )
    try:
        values = _values(long, table, spec, is_kept)
    except InputError as error:
        problems += error.problems
    if measure == "internal_migration" and not columns.keys() & {"origin", "destination"}:
        problems.append(
            f"{long.source} has neither an `origin` nor a `destination` column. "
            f"{spec.cure('columns', 'NAME=origin')}."
        )
    if problems:
        raise InputError(*problems)
    if "period" not in columns and spec.period:
        table.labels["period"], codes["period"] = [spec.period], np.zeros(len(values), np.int32)
    table.frame = pl.DataFrame({**codes, "value": values}).with_row_index("position").filter(is_kept)
    used = {i for positions in columns.values() for i in positions}
    extras = {i: texts for i, (texts, _) in enumerate(factors) if i not in used}
    # A second column of a dimension, such as names beside codes, says nothing more.
    table.ignored = [
        header
        for i in _without_extras(long, table, reader, extras)
        if (header := long.headers[i]) and any(extras[i]) and key(header) not in REMARKS
        if column_hinted(header) not in columns and not is_context(header, spec)
    ]
    for i, texts in extras.items():
        if (
            "area" not in columns
            and len(texts) == 1
            and column_hinted(long.headers[i]) == "area"
            and texts[0][:1].isalpha()
            and not general_label(texts[0])
        ):
            table.warnings.append(
                f"{long.source} is for {texts[0]!r}, which is not among the areas. It is taken for "
                f"{areas.by_code[areas.root].name}."
            )
    for name in table.labels.keys() & PLACES:
        _merge(table, name, [Place(place.area) if place.area else place for place in table.labels[name]])
    if "nationality" in table.labels and "nationality" not in kept:
        _merge(table, "nationality", [TOTAL] * len(table.labels["nationality"]))
        table.notes.append("it is summed over nationality, which is not birthplace")
    if table.periods:
        _date_periods(long, table, spec.day)
        if "birth_year" in table.labels:
            _check_birth_years(long, table)
    if missing := table.frame["value"].null_count():
        table.notes.append(f"{readable(missing)} values are missing, and do not count as zero")
    table.frame = table.frame.drop("position")
    return table


def generated_table(
    name: str, measure: str, frame: pl.DataFrame, areas: Areas, kept: Sequence[str] = ()
) -> Table:
    """A table of the sample, read as any file's is."""
    long = to_long(frame_grid(f"sample {name}", "a generated sample", frame), measure, areas, TableSpec())
    return interpret(long, measure, "counts", areas, TableSpec(), kept)
