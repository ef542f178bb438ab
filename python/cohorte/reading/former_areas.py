"""former_areas.csv: the rows of areas that merged, split or changed their code, carried onto today's."""

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl

from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.numbers import readable
from cohorte.reading.areas import Area, Areas, Place
from cohorte.reading.labels import PLACES
from cohorte.reading.own_files import ROUNDED_SHARES, share_in
from cohorte.reading.periods import parse_period
from cohorte.reading.table import AMOUNTS, STOCKS, Table


class Transfer(NamedTuple):
    former: str
    area: str
    share: float
    until: dt.date
    record: FileRow


def _code(text: str, areas: Areas) -> str:
    place = areas.resolve(text) if areas.knows(text) else None
    return place.area if place and place.area and not place.part else text


def _transfers(records: Sequence[FileRow], areas: Areas) -> list[Transfer]:
    formers = {_code(record["former"], areas) for record in records}

    def parse(record: FileRow) -> Transfer:
        former, area = _code(record["former"], areas), _code(record["area"], areas)
        if not former or former == areas.root:
            record.fail("`former` needs the code or the name that the tables give an area. Fill it in.")
        if not area or not (area in areas.by_code or area in formers):
            record.fail(f"unknown area {area!r}. Use a code or a name from areas.csv, or another `former`.")
        until = parse_period(record["until"])
        if record["until"] and not until:
            record.fail(f"{record['until']!r} is not a date. Write the first day of the change: 2020-01-01.")
        return Transfer(former, area, share_in(record), until.start if until else dt.date.max, record)

    by_change = defaultdict(list)
    for transfer in parse_all(records, parse):
        by_change[transfer.until, transfer.former].append(transfer)
    found = []
    for (_, former), parts in sorted(by_change.items()):
        if abs((total := sum(part.share for part in parts)) - 1) > ROUNDED_SHARES:
            parts[-1].record.fail(
                f"the shares of {former} add up to {readable(total)}, so people would be lost or doubled. "
                f"Make them add up to 1, with a row from {former} to itself for any part that it kept."
            )
        found += [part._replace(share=part.share / total) for part in parts]
    return found


def _moved(table: Table, dimension: str, transfers: Sequence[Transfer]) -> None:
    """Applies the changes of one date, all at once, so that two areas may swap their codes."""
    labels = list(dict.fromkeys([*table.labels[dimension], *(Place(each.area) for each in transfers)]))
    position, rows = {label: at for at, label in enumerate(labels)}, table.frame
    moves = pl.DataFrame(
        [
            (position[Place(each.former)], position[Place(each.area)], each.share)
            for each in transfers
            if Place(each.former) in position
        ],
        schema={dimension: rows[dimension].dtype, "today": rows[dimension].dtype, "share": pl.Float64},
        orient="row",
    )
    earlier = [at for at, period in enumerate(table.periods) if period.start < transfers[0].until]
    is_moved = pl.col(dimension).is_in(moves[dimension].implode()) & pl.col("period").is_in(earlier)
    if rows.filter(is_moved).is_empty():
        return
    is_split = table.measure == "population" and any(each.share < 1 for each in transfers)
    rows = rows.with_columns(guessed=0.0) if is_split and "guessed" not in rows else rows
    moved = rows.filter(is_moved).join(moves, on=dimension, maintain_order="left")
    if is_split:
        # The smaller a part, the less its people need be like those of the whole.
        unlike = pl.col("value").fill_null(0) * (1 - pl.col("share"))
        moved = moved.with_columns(guessed=pl.max_horizontal("guessed", unlike))
    amounts = AMOUNTS * (1 if table.use == "rates" else pl.col("share"))
    moved = moved.with_columns(amounts, pl.col("today").alias(dimension)).select(rows.columns)
    # An area that did not exist yet often has a mark for "no value", which must not blank what it is given.
    cell, kept = list(table.labels), rows.filter(~is_moved)
    blank = kept.filter(pl.col("value").is_null(), pl.col("most").is_null() if "most" in rows else True)
    kept = kept.join(blank.join(moved, on=cell, how="semi"), on=cell, how="anti")
    moved = moved.filter(pl.col("value").is_not_null().any().over("period", dimension))
    table.labels[dimension], table.frame = labels, pl.concat([kept, moved])
    if table.use == "rates" and table.frame.select(cell).is_duplicated().any():
        raise InputError(
            f"{table.source} holds rates, which cannot be added for areas that merged. Give counts, or rates "
            "for today's areas."
        )
    table.add_up()


@dataclass
class FormerAreas:
    """`listed` are the areas of areas.csv. `as_read` adds those that only former_areas.csv names."""

    records: Sequence[FileRow]
    listed: Areas

    def __post_init__(self) -> None:
        self.transfers = _transfers(self.records, self.listed)
        heir = {each.former: each.area for each in self.transfers if each.former != each.area}
        added = []
        for former, record in {each.former: each.record for each in self.transfers}.items():
            line = [former]
            while line[-1] not in self.listed.by_code:
                if heir.get(line[-1], former) in line:
                    record.fail(f"{former} never becomes an area of areas.csv. Correct `area`.")
                line.append(heir[line[-1]])
            if len(line) > 1:
                today = self.listed.by_code[line[-1]]
                level = today.level if today.parent else "former area"
                added.append(Area(former, former, level, today.parent or today.code))
        self.as_read = self.listed.with_areas([*self.listed.by_code.values(), *added])

    def _rows_of(self, table: Table, dimension: str, codes: set[str]) -> pl.Expr:
        return pl.col(dimension).is_in(
            [at for at, place in enumerate(table.labels[dimension]) if place.area in codes]
        )

    def _gone(self, tables: Sequence[Table]) -> set[str]:
        """A listed area is gone too if its change leaves it with nobody, and holding no other."""
        gone = {each.former for each in self.transfers} - {
            area.parent for area in self.listed.by_code.values()
        }
        for table in (table for table in tables if table.measure in STOCKS and "area" in table.labels):
            peopled = table.frame.filter(pl.col("value") > 0)["area"].unique()
            gone -= {table.labels["area"][at].area for at in peopled} & self.listed.by_code.keys()
        return gone

    def _drop(self, table: Table, dimension: str, gone: set[str]) -> None:
        is_gone = self._rows_of(table, dimension, gone)
        for row in table.frame.filter(is_gone, pl.col("value") != 0).head(1).to_dicts():
            former = table.labels[dimension][row[dimension]].area
            last = [each for each in self.transfers if each.former == former][-1]
            last.record.fail(
                f"{table.source} still counts {readable(row['value'])} in {former} in "
                f"{table.periods[row['period']]}, and they would be lost. Give the row a later `until`, or "
                "none."
            )
        table.frame = table.frame.filter(~is_gone)
        used = set(table.frame[dimension].unique())
        table.relabel(
            dimension, [place if at in used else None for at, place in enumerate(table.labels[dimension])]
        )

    def carry(self, tables: Sequence[Table]) -> Areas:
        """Changes the tables, which were read with `as_read`, and returns today's areas."""
        places = [
            (table, name) for table in tables for name in PLACES if name in table.labels and table.periods
        ]
        for until in sorted({each.until for each in self.transfers}):
            changes = [each for each in self.transfers if each.until == until]
            # Changes of one date may form a chain through areas that no longer exist.
            passing = {each.area for each in changes} - self.listed.by_code.keys()
            for step in [changes, *[[each for each in changes if each.former in passing]] * len(passing)]:
                for table, dimension in places if step else ():
                    _moved(table, dimension, step)
        gone = self._gone(tables)
        for table, dimension in places:
            self._drop(table, dimension, gone)
        return self.listed.with_areas(area for code, area in self.listed.by_code.items() if code not in gone)
