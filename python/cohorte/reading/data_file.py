"""A file of statistics: its sheets and tables, and which of them are used."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import permutations
from pathlib import Path

from cohorte.base.errors import InputError, some_of
from cohorte.base.numbers import readable
from cohorte.reading.areas import Areas
from cohorte.reading.balance import counts_everyone, is_complete, last_total
from cohorte.reading.formats import Content, read_file
from cohorte.reading.grid import Grid, LongTable, NotATableError
from cohorte.reading.stacking import across_sheets, shape_of
from cohorte.reading.subject import Reading, measure_in_name, named_measure, read_table
from cohorte.reading.table import STOCKS, Table
from cohorte.reading.table_spec import VALUE, TableSpec
from cohorte.reading.unfolding import unfold
from cohorte.reading.vocabulary import TOTAL

COMPARED_CELLS = 2000
PART_OF_THE_WHOLE = 0.9  # Of two tables in one file, one with a smaller share of the other's total is a part.
NEAR_YEARS, TINY_PART = 10, 0.2  # The same for tables of different years.
MOST_COMPARED = 200
ALIKE_ROWS = 0.95
LARGER = 3  # A table that fails is no side table if it has this many times the values of any that is read.


def _clash(tables: Sequence[Table]) -> bool:
    """Whether two tables give different values under the same labels."""
    seen: dict[Hashable, float] = {}
    for table in tables:
        names = sorted(table.labels)
        for *codes, value in table.frame.head(COMPARED_CELLS).drop_nulls().select(*names, "value").rows():
            cell = tuple((name, table.labels[name][code]) for name, code in zip(names, codes, strict=True))
            if abs(seen.setdefault(cell, value) - value) > 0.005 * value:
                return True
    return False


def _leave_out_parts(readings: Sequence[Reading], areas: Areas) -> None:
    """Of a file's tables that each seem to count everyone, one with far fewer counts only some, or shares."""
    totals = [
        (reading, table.measure, *last_total(table, areas))
        for reading in readings[:MOST_COMPARED]
        if (table := reading.table)
        and table.periods
        and table.use == "counts"
        and counts_everyone(table, areas)
    ]
    for (part, measure, period, total), (whole, other, when, most) in permutations(totals, 2):
        if period and when and measure == other and abs(period.first_year - when.first_year) <= NEAR_YEARS:
            is_whole_year = measure in STOCKS or period.is_whole_years == when.is_whole_years
            least = (
                PART_OF_THE_WHOLE
                if period == when
                else TINY_PART * is_whole_year * (measure in ("births", "deaths", *STOCKS))
            )
            if total < least * most and measure != "net_migration":
                part.table, part.is_doubtful = None, True
                part.unused = (
                    f"it counts {readable(total, 0)} in {period}, "
                    f"where {whole.source} counts {readable(most, 0)} in {when}"
                )


def _leave_nobody_out(tables: Sequence[Table], areas: Areas) -> bool:
    """Whether some tables together have both sexes and all areas."""
    for name in ("sex", "area"):
        labels = [label for table in tables for label in table.labels.get(name, [TOTAL])]
        is_open = name == "area" and areas.takes_any
        if not (is_open or is_complete(name, labels, areas)):
            return False
    return True


def _goes_with(failed: Reading, read: Reading) -> bool:
    """Whether a table that fails belongs with one that is read: as its twin, or as the rest of its sheet."""
    if not (failed.draft and failed.long and read.table and read.long):
        return False
    names = failed.draft.dimensions.keys()
    sheets = [{part.source for part in long.parts} for long in (failed.long, read.long)]
    fewer, more = sorted(long.spots["row"].n_unique() for long in (failed.long, read.long))
    is_near = bool(sheets[0] & sheets[1]) or fewer > ALIKE_ROWS * more
    return len(names) > 1 and (fewer == more or (is_near and names <= read.table.labels.keys()))


@dataclass
class DataFile:
    """`listed_sheets` have rows of their own in tables.csv. What is read is kept for the next reading."""

    path: Path
    spec: TableSpec
    listed_sheets: Collection[str] = ()
    _unfolded: dict[Hashable, list[LongTable] | InputError] = field(default_factory=dict)

    @cached_property
    def content(self) -> Content:
        return read_file(self.path, self.spec.encoding)

    def _tables_in(self, item: Grid | LongTable, spec: TableSpec) -> list[LongTable] | InputError:
        if isinstance(item, LongTable):
            return [item]
        key = (
            id(item),
            spec.range,
            spec.header_rows,
            *spec.columns.items(),
            len(spec.labels) and str(spec.labels),
        )
        if key not in self._unfolded:
            try:
                self._unfolded[key] = unfold(item, spec)
            except InputError as error:
                self._unfolded[key] = error
        return self._unfolded[key]

    def long_tables(self, spec: TableSpec) -> list[Reading]:
        """A reading that is only begun, for each table of the sheets that are wanted."""
        try:
            items = self.content.items
        except InputError as error:
            return [Reading(self.path.name, error=error)]
        if spec.sheet and spec.sheet not in (sheets := [item.sheet for item in items]):
            problem = (
                f"{self.path.name} has no sheet {spec.sheet!r}. "
                f"In tables.csv, write one of {some_of(sheets, 20)}."
            )
            return [Reading(self.path.name, error=InputError(problem))]
        readings = []
        for item in items:
            if item.sheet != spec.sheet if spec.sheet else item.sheet in self.listed_sheets:
                continue
            if not spec.sheet and isinstance(item, Grid) and item.is_hidden:
                cure = spec.cure({"sheet": item.sheet})
                readings.append(Reading(item.source, unused=f"it is a hidden sheet. To use it: {cure}"))
            elif isinstance(found := self._tables_in(item, spec), InputError):
                readings.append(Reading(item.source, error=found))
            else:
                readings += [Reading(long.source, long) for long in found]
        return readings

    def _joined_where_they_clash(
        self, readings: list[Reading], spec: TableSpec, areas: Areas, kept: Sequence[str]
    ) -> list[Reading]:
        """Sheets that give different numbers under the same labels differ in what their names say."""
        alike = defaultdict(list)
        for reading in readings:
            if reading.long and reading.long.parts and reading.table:
                alike[reading.measure, shape_of(reading.long)].append(reading)
        for group in alike.values():
            if len(group) > 1 and _clash([reading.table for reading in group if reading.table]):
                longs = [reading.long for reading in group if reading.long]
                source = f"{self.path.name} ({some_of([long.sheet or long.source for long in longs], 3)})"
                joined = read_table(across_sheets(longs, source), spec, areas, kept)
                readings = [
                    joined if each is group[0] else each
                    for each in readings
                    if each is group[0] or all(each is not other for other in group)
                ]
        return readings

    def _forgive(self, readings: Sequence[Reading], spec: TableSpec, areas: Areas) -> None:
        """A workbook may have sheets of notes and of other tables, and a folder may hold documents."""
        read = [reading.long for reading in readings if reading.table and reading.long]
        shapes = set(map(shape_of, read))
        tables = [reading.table for reading in readings if reading.table]
        most = max(map(len, read), default=0) if _leave_nobody_out(tables, areas) else 0
        is_declared = spec.measure or measure_in_name(self.path.name)
        has_tables = any(reading.long for reading in readings)
        for reading in (reading for reading in readings if reading.error):
            long = reading.long
            has_no_numbers = long and read and not long.spots["value"].cast(str).str.contains(r"\d").any()
            if has_no_numbers or (
                isinstance(reading.error, NotATableError) and (not is_declared or has_tables)
            ):
                reading.unused, reading.error = "it holds no table that cohorte recognises", None
            elif (
                long
                and reading.error
                and shape_of(long) not in shapes
                and len(long) <= LARGER * most
                and not measure_in_name(long.sheet)
                and not any(_goes_with(reading, other) for other in readings)
                and all(column.texts != [VALUE] for column in long.columns)
            ):
                reading.unused = (
                    "it is laid out unlike the tables that are read, and is not understood. "
                    + reading.error.problems[0].rstrip(".")
                )
                reading.error, reading.is_doubtful = None, True

    def read(self, areas: Areas, kept: Sequence[str], spec: TableSpec | None = None) -> list[Reading]:
        """With another `spec`, to try a cure."""
        spec = spec or self.spec
        readings = [
            read_table(reading.long, spec, areas, kept) if reading.long else reading
            for reading in self.long_tables(spec)
        ]
        if len(readings) > 1:
            readings = self._joined_where_they_clash(readings, spec, areas, kept)
            _leave_out_parts(readings, areas)
        self._forgive(readings, spec, areas)
        for reading in readings:
            reading.measure = reading.measure or named_measure(reading.source, spec) or ""
        return readings
