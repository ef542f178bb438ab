"""The tables `special_NAME`, checked and laid out as the source `special_people`."""

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from cohorte.base.axes import FLOWS, SEXES, SPECIAL, Array
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.frames import to_frame
from cohorte.base.notes import Note, WarningRow
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.editions.hypotheses import EVERY_YEAR, NET
from cohorte.editions.rows import number
from cohorte.editions.settings import Settings
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.assumed_names import MEASURE_OF
from cohorte.reading.derived_tables import ages_of, area_of, date_of, sexes_of
from cohorte.reading.folder import Folder, unused_note
from cohorte.register.reference_day import Day
from cohorte.register.register import Register
from cohorte.register.special_series import Series, SpecialRow
from cohorte.register.special_turnover import is_in_the_flows, take_out_of_the_residual
from cohorte.stages.special import APART, COUNTED, SCHEMA, STATED, Special
from cohorte.study.assumed_cells import Cells

TOPIC = "special population"
HOW = {
    APART: "They keep their ages. Their turnover comes on top of the migration that is projected.",
    COUNTED: "The flows of migration count their turnover, so only a change in their size comes on top.",
    STATED: "The population is stated, so they change only its households.",
}


class Placed(NamedTuple):
    name: str
    area: str
    members: Sequence[str]
    people: Array  # year, member, sex, age


@dataclass
class SpecialPopulations:
    """`last_count` is the last year that the folder's populations reach, which may be after the base."""

    folder: Folder
    tree: AreaTree
    register: Register
    settings: Settings
    day: Day
    last_count: int
    notes: list[Note] = field(default_factory=list)
    warnings: list[WarningRow] = field(default_factory=list)

    def __post_init__(self) -> None:
        base = self.register.base_year
        self.years = range(
            min(self.register.detail["population"]), base + self.settings.integer("horizon_years") + 1
        )
        self.rows: dict[tuple[str, str], list[SpecialRow]] = defaultdict(list)
        for table in sorted(name for name in self.folder.local if name.startswith(SPECIAL)):
            if self.settings.text("special_populations", name := table.removeprefix(SPECIAL)) != "none":
                records = self.folder.projected(self.folder.local[table], self.tree.whole)
                for row in parse_all(records, self._parse):
                    self.rows[name, row.area].append(row)
        for (name, area), rows in self.rows.items():
            for above in (each for each in self.tree.whole.lineage(area)[1:] if (name, each) in self.rows):
                self.rows[name, above][0].record.fail(
                    f"{above} holds {area}, which has rows too ({rows[0].record.where}). Keep those of one."
                )
        self._placed: list[Placed] = []
        self._room = self.register.population_on(base).sum(axis=2)

    def _parse(self, record: FileRow) -> SpecialRow:
        if (value := number(record, record["value"], is_count=True)) < 0:
            record.fail("the people are negative. Give all of them on that date, and not the change.")
        date = date_of(record)
        if (record["year"] or record["date"]) != str(int(date)):
            date -= (dt.date(int(date), *self.day).timetuple().tm_yday - 1) / 366
        return SpecialRow(
            round(date, 6), area_of(record, self.tree), sexes_of(record), ages_of(record), value, record
        )

    def _yearly(self, name: str, area: str, room: Array) -> Array:
        """The last count stands until the folder's own end. Rows after that are the stated future."""
        rows, base = self.rows[name, area], self.register.base_year
        dates, last = sorted({row.date for row in rows}), max(self.last_count, base)
        counted = [date for date in dates if date < last + 1]
        past = [date for date in counted if date <= base + 0.5] or counted[:1]
        series, future = Series(rows, max(past, default=None), room), dates[len(counted) :]
        if later := [row for row in rows if row.date in counted and row.date not in past]:
            self.notes.append(
                unused_note(later[0].record.where, f"{len(later)} counts after the base, {base}")
            )
        points = {date: series.on(date) for date in (*past[:-1], *future)}
        points |= dict.fromkeys((min([*past[-1:], base]), last), series.base)
        if not past:
            points[math.ceil(future[0]) - 1] = series.base
            message = (
                f"{rows[0].record.where}: its area has no row before {math.ceil(future[0])}, so these people "
                "are added then. If the population already has them, add a row for an earlier date."
            )
            self.warnings.append(WarningRow(TOPIC, area, math.ceil(future[0]), message))
        people = series.yearly(points, self.years)
        room -= series.base
        return people

    def in_small_areas(self, finest: Sequence[str], stock: Array) -> Callable[[float], Array] | None:
        """Of one parent's finest areas, whose `stock` is the base's: their special people on a date."""
        parent, room, total = self.tree.projected_parent(finest[0]), stock.copy(), []
        regions = self.register.areas.leaves_in[parent]
        for name, area in self.rows:
            if area not in self.tree.large.by_code and self.tree.projected_parent(area) == parent:
                members = list(self.tree.finest_in(area))
                at = [finest.index(code) for code in members]
                people = self._yearly(name, area, own := room[at])
                room[at] = own
                total.append((at, people))
                self._placed.append(Placed(name, area, members, people))
                shares = ratio(self._room[regions] + 1e-12, (self._room[regions] + 1e-12).sum(axis=0))
                codes = [self.register.areas.leaves[each] for each in regions]
                self._placed.append(Placed(name, area, codes, people.sum(axis=1, keepdims=True) * shares))
        self._room[regions] *= np.minimum(ratio(room.sum(axis=0), stock.sum(axis=0), 1), 1)

        def on(date: float) -> Array:
            found = np.zeros(stock.shape)
            for at, people in total:
                found[at] += people[max(round(date) - self.years.start, 0)]
            return found

        return on if total else None

    def _frame(self, placed: Placed) -> pl.DataFrame:
        """Years that are alike share a row."""
        name, area, members, people = placed
        is_new = np.append(True, ~np.isclose(people[1:], people[:-1], 1e-12, 0).all(axis=(1, 2, 3)))
        firsts = np.array(self.years)[is_new].tolist()
        rows = to_frame({"first_year": firsts, "member": members, "sex": SEXES}, people=people[is_new])
        lasts = [*(year - 1 for year in firsts[1:]), EVERY_YEAR]
        return rows.filter(pl.col("people").list.sum() > 0).with_columns(
            name=pl.lit(name),
            area=pl.lit(area),
            last_year=pl.col("first_year").replace_strict(firsts, lasts, return_dtype=pl.Int32),
        )

    def _method(self, name: str, rows: pl.DataFrame, cells: Cells) -> str:
        assumed = {each for each in MEASURE_OF if cells.areas_of(each) & self.tree.large.by_code.keys()}
        if "population" in assumed:
            return STATED
        if (asked := self.settings.text("special_populations", name)) != "automatic":
            return asked
        if assumed & {*FLOWS, NET}:
            return COUNTED
        if self.settings.flows_are_net:
            return APART
        since = min(row.date for (own, _), its in self.rows.items() if own == name for row in its)
        people = partial(Special(rows).at, self.register.areas.leaves)
        return COUNTED if is_in_the_flows(self.register, people, since) else APART

    def source(self, cells: Cells) -> Special:
        """After the small areas. Where migration is a residual, this takes their turnover out of it."""
        leaves = self.register.areas.leaves
        for name, area in (each for each in self.rows if each[1] in self.tree.large.by_code):
            at = self.register.areas.leaves_in[area]
            people = self._yearly(name, area, own := np.maximum(self._room[at], 0))
            self._room[at] = own
            self._placed.append(Placed(name, area, [leaves[each] for each in at], people))
        rows = pl.concat([pl.DataFrame(schema=SCHEMA), *map(self._frame, self._placed)], how="diagonal")
        methods = {}
        for (name,), own in rows.partition_by("name", as_dict=True).items():
            methods[name] = self._method(name, own, cells)
            size = Special(own).at(leaves, self.register.base_year).sum()
            detail = f"{readable(size, 0)} at the base, in no household. {HOW[methods[name]]}"
            self.notes.append(Note(TOPIC, name, "assumed", methods[name], detail))
        rows = rows.with_columns(method=pl.col("name").replace_strict(methods, return_dtype=pl.String))
        if self.settings.flows_are_net and APART in methods.values():
            take_out_of_the_residual(self.register, partial(Special(rows.filter(method=APART)).at, leaves))
        return Special(rows)
