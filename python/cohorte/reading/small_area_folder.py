"""A folder of small areas: its list of areas, their groupings, and its tables sorted by parent."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from cohorte.base.axes import SEXES
from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note
from cohorte.base.numbers import readable
from cohorte.base.project import KNOWN_SMALL_AREAS, Seeds, seed_rows
from cohorte.base.words import fold
from cohorte.reading.areas import NOWHERE, Area, Areas, Place
from cohorte.reading.derived_tables import quantity_of
from cohorte.reading.folder import (
    IN_THE_MAIN_FOLDER,
    Folder,
    data_files,
    own_files_of,
    read_tables,
)
from cohorte.reading.own_files import SMALL_AREA_FILES, read_own_file
from cohorte.reading.subject import measure_in_name
from cohorte.reading.table import AMOUNTS, Table
from cohorte.reading.vocabulary import OLDEST, TOTAL, Ages

MEMBER_SCHEMA = dict.fromkeys(("area", "name", "level", "parent", "member"), pl.String)
MOVES_SCHEMA = {
    "year": pl.Int32,
    "origin": pl.String,
    "destination": pl.String,
    "sex": pl.String,
    "first_age": pl.Int32,
    "last_age": pl.Int32,
    "moves": pl.Float64,
}


@dataclass
class SmallAreaFolder:
    """`members` has a row for each small area, as its own member, and for each member of a grouping."""

    small: list[Area] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    members: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=MEMBER_SCHEMA))
    moves: pl.DataFrame = field(default_factory=lambda: pl.DataFrame(schema=MOVES_SCHEMA))
    notes: list[Note] = field(default_factory=list)

    def keep_moves_before(self, base_year: int, how_many: int) -> list[int]:
        """Keep the moves of the last years before the base, and return those years."""
        years = sorted(year for year in self.moves["year"].unique() if year < base_year)[-how_many:]
        self.moves = self.moves.filter(pl.col("year").is_in(years))
        return years


def small_areas_of(records: Sequence[FileRow], main: Areas) -> list[Area]:
    small: dict[str, Area] = {}
    problems = []
    levels = {area.level for area in main.by_code.values()}
    for record in records:
        code = record["area"]
        parent = main.resolve(record["parent"]) if record["parent"] else None
        if not code or code in small or code in main.by_code:
            problems.append(
                f"{record.where}: the code {code!r} is empty or already taken. Give each area its own."
            )
        elif not parent or not parent.area or parent.part:
            problems.append(
                f"{record.where}: parent {record['parent']!r} is not a projected area. Correct it."
            )
        elif not record["level"] or record["level"] in levels:
            problems.append(
                f"{record.where}: the level must be named, and differ from {some_of(sorted(levels))}."
            )
        else:
            small[code] = Area(code, record["name"] or code, record["level"], parent.area)
    parents = {area.parent or "" for area in small.values()}
    for code in sorted(parents):
        if above := parents & set(main.lineage(code)[1:]):
            problems.append(
                f"Both {code} and {min(above)}, which holds it, have small areas. "
                "Put them under one of the two."
            )
    if problems or not small:
        raise InputError(*problems or ["The small areas' areas.csv has no rows. List them."])
    return list(small.values())


def with_small_areas(main: Areas, small: Sequence[Area]) -> Areas:
    return Areas([*main.by_code.values(), *small], prefer_leaves=True)


def _members(
    small: Sequence[Area], built_in: Sequence[FileRow], own: Sequence[FileRow], areas: Areas
) -> pl.DataFrame:
    """A built-in grouping applies if the folder has all its areas, under the same codes and parents."""
    by_code = {area.code: area for area in small}
    groups: dict[tuple[str, str], list[Area]] = defaultdict(list)
    seen = set()
    for record in own:
        place = areas.resolve(record["area"])
        if not place or place.area not in by_code or not record["group"] or not record["level"]:
            record.fail(f"give a level, a group, and a small area; {record['area']!r} must be in areas.csv.")
        if (record["level"], place.area) in seen or record["level"] in {
            area.level for area in areas.by_code.values()
        }:
            record.fail(
                f"{record['area']} is twice at the level {record['level']!r}, "
                "so its sums would count it twice."
            )
        seen.add((record["level"], place.area))
        groups[record["level"], record["group"]].append(by_code[place.area or ""])
    known = [record for record in built_in if record["level"] not in {level for level, _ in seen}]
    for level, group in dict.fromkeys((record["level"], record["group"]) for record in known):
        codes = [record["area"] for record in known if (record["level"], record["group"]) == (level, group)]
        if all(code in by_code and code.startswith(by_code[code].parent or "") for code in codes):
            groups[level, group] = [by_code[code] for code in codes]
    rows = [(area.code, area.name, area.level, area.parent, area.code) for area in small]
    for (level, group), members in groups.items():
        parents = {member.parent for member in members}
        code = f"{level}:{fold(group).replace(' ', '_') or group}"
        rows += [
            (code, group, level, min(parents, key=str) if len(parents) == 1 else None, member.code)
            for member in members
        ]
    return pl.DataFrame(rows, schema=MEMBER_SCHEMA, orient="row")


def _finest(table: Table, name: str) -> list[int]:
    """The positions of a dimension's labels that hold no other."""
    labels = table.labels[name]
    spans = [(age.first, OLDEST if age.last is None else age.last) for age in labels if isinstance(age, Ages)]

    def holds_others(label: object) -> bool:
        if isinstance(label, Ages):
            return (
                sum(
                    label.first <= first and last <= (OLDEST if label.last is None else label.last)
                    for first, last in spans
                )
                > 1
            )
        return label == TOTAL and len(labels) > 1

    return [at for at, label in enumerate(labels) if not holds_others(label)]


def _moves(table: Table, codes: set[str], notes: list[Note]) -> pl.DataFrame:
    """Yearly moves between two small areas, with any sex and ages. They are too many to be a dense cube."""
    if not {"origin", "destination"} <= table.labels.keys():
        raise InputError(
            f"{table.source} needs both `origin` and `destination` for small areas. Add the other."
        )
    frame = table.frame
    for name, labels in table.labels.items():
        if name in ("sex", "age"):
            frame = frame.filter(pl.col(name).is_in(_finest(table, name)))
        elif name not in ("origin", "destination", "period") and TOTAL in labels:
            frame = frame.filter(pl.col(name) == labels.index(TOTAL))
    if frame["value"].has_nulls():
        raise InputError(
            f"{table.source} has missing values. Fill them in, or remove their rows if they are zero."
        )

    def column(name: str, read: Callable[[Any], Any], dtype: type[pl.DataType]) -> pl.Expr:
        values = pl.Series([read(label) for label in table.labels.get(name, [TOTAL])], dtype=dtype)
        return pl.lit(values).gather(pl.col(name)) if name in table.labels else pl.lit(values[0], dtype)

    # Months count only if their year has no row of its own, and they fill it.
    months: Counter[int] = Counter()
    for period in table.periods:
        months[period.first_year] += (
            99 if period.is_whole_years else (period.last_month - period.first_month) % 12 + 1
        )
    is_used = column(
        "period", lambda period: period.is_whole_years or months[period.first_year] == 12, pl.Boolean
    )
    years = {
        at: list(period.years) if period.is_whole_years else [period.first_year]
        for at, period in enumerate(table.periods)
    }
    moves = frame.filter(is_used).select(
        "value",
        year=pl.col("period").replace_strict(years, return_dtype=pl.List(pl.Int32)),
        **{end: column(end, lambda place: place.area, pl.String) for end in ("origin", "destination")},
        sex=column("sex", lambda sex: sex if sex in SEXES else None, pl.String),
        first_age=column("age", lambda age: getattr(age, "first", 0), pl.Int32),
        last_age=column(
            "age", lambda age: OLDEST if getattr(age, "last", None) is None else age.last, pl.Int32
        ),
    )
    if lost := moves.filter(pl.any_horizontal(pl.col("origin", "destination").is_null()))["value"].sum():
        notes.append(
            Note(
                "table",
                table.source,
                "unused",
                "",
                f"{readable(lost, 0)} moves with an unknown end are left out.",
            )
        )
    is_between = pl.all_horizontal(pl.col("origin", "destination").is_in(codes)) & (
        pl.col("origin") != pl.col("destination")
    )
    moves = moves.filter(is_between).with_columns(pl.col("value") / pl.col("year").list.len()).explode("year")
    return moves.group_by(list(MOVES_SCHEMA)[:-1], maintain_order=True).agg(moves=pl.sum("value"))


def assemble(small: list[Area], folder: Folder, seeds: Seeds) -> SmallAreaFolder:
    own = folder.own_rows("groups")
    tables = [table for table in folder.tables if table.periods]
    for table in tables:
        if table.measure != "internal_migration" and "area" not in table.labels:
            raise InputError(
                f"{table.source} has no column `area`, so it says nothing of small areas. "
                "Add it, or remove the file."
            )
        if table.use == "rates":
            raise InputError(f"{table.source} holds rates, and small areas need counts. Give the events.")
    moves, codes = pl.DataFrame(schema=MOVES_SCHEMA), {area.code for area in small}
    for table in (table for table in tables if table.measure == "internal_migration"):
        later = _moves(table, codes, folder.notes)
        moves = pl.concat(
            [
                moves.join(later, on=["year", "origin", "destination"], how="anti", maintain_order="left"),
                later,
            ]
        )
    return SmallAreaFolder(
        small,
        [table for table in tables if table.measure != "internal_migration"],
        _members(small, seed_rows(seeds, "small_area_groups"), own, folder.areas),
        moves,
        [note._replace(subject=f"small areas: {note.subject}") for note in folder.all_notes()],
    )


def read_small_areas(directory: Path, main: Areas, seeds: Seeds) -> SmallAreaFolder:
    """With no areas.csv, the small areas are those of the seed."""
    own_files = own_files_of(directory)
    records = (
        read_own_file(own_files["areas"], "areas")
        if "areas" in own_files
        else seed_rows(seeds, KNOWN_SMALL_AREAS)
    )
    small = small_areas_of(records, main)
    folder = read_tables(
        directory, Folder(with_small_areas(main, small), own_files, ["counterpart"], SMALL_AREA_FILES)
    )
    for path in data_files(directory):
        if quantity_of(path) or measure_in_name(path.name) == "model_life_tables":
            folder.unused.setdefault(path.name, IN_THE_MAIN_FOLDER)
    if folder.problems:
        raise InputError(*(f"Small areas: {problem}" for problem in folder.problems))
    return assemble(small, folder, seeds)


def split_by_parent(folder: SmallAreaFolder) -> Iterator[tuple[Areas, list[Table]]]:
    """For each parent, a tree with it as the root, and the rows of its own small areas."""
    children = defaultdict(list)
    for area in folder.small:
        children[area.parent or ""].append(area)
    parent_of = {Place(area.code): area.parent for area in folder.small}
    parts = []
    for table in folder.tables:
        parents = pl.Series([parent_of.get(place) for place in table.labels["area"]], dtype=pl.String)
        rows = table.frame.with_columns(parent=parents.gather(table.frame["area"]))
        if NOWHERE in table.labels["area"]:
            # Each parent takes its part of the rows of unknown area, which its own cube then shares out.
            sizes = rows.drop_nulls("parent").group_by("period", "parent").agg(size=pl.sum("value"))
            sizes = sizes.with_columns(pl.col("size") / pl.sum("size").over("period"))
            unknown = table.frame.filter(area=table.labels["area"].index(NOWHERE)).join(sizes, on="period")
            rows = pl.concat([rows, unknown.with_columns(AMOUNTS * pl.col("size")).drop("size")])
        parts.append(rows.partition_by("parent", as_dict=True))
    for parent, areas in sorted(children.items()):
        tables = []
        for table, part in zip(folder.tables, parts, strict=True):
            if (parent,) in part:
                rows = part[parent,]
                used = rows["area"].unique().sort()
                labels = {**table.labels, "area": [table.labels["area"][i] for i in used]}
                tables.append(
                    replace(table, labels=labels, frame=rows.with_columns(pl.col("area").rank("dense") - 1))
                )
        yield Areas([Area(parent, parent, "parent", None), *areas]), tables
