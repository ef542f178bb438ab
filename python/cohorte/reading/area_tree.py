"""One tree: the nation, the regions, the small areas below them, and groups of any of these."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.numbers import readable
from cohorte.base.words import fold
from cohorte.reading.areas import AREA_COLUMNS, Area, Areas, make_areas
from cohorte.reading.own_files import ROUNDED_SHARES, share_in

MEMBER_SCHEMA = pl.Schema(
    {
        **dict.fromkeys((*AREA_COLUMNS, "member", "projected_parent"), pl.String),
        "share": pl.Float64,
        "is_group": pl.Boolean,
    }
)


@dataclass
class AreaTree:
    """`large` ends at the regions. A small area's parent is any large area, or another small one.

    `groups` has each group's shares of the finest areas.
    """

    large: Areas
    small: list[Area] = field(default_factory=list)
    groups: dict[Area, dict[str, float]] = field(default_factory=dict)

    @cached_property
    def whole(self) -> Areas:
        return Areas([*self.large.by_code.values(), *self.small], prefer_leaves=True)

    def projected_parent(self, code: str) -> str:
        """The nearest large area that holds this one, or is it."""
        return next(above for above in self.whole.lineage(code) if above in self.large.by_code)

    def groups_named(self, text: str) -> list[str]:
        """The codes of those with that code or name."""
        return [group.code for group in self.groups if fold(text) in (fold(group.code), fold(group.name))]

    def by_parent(self) -> dict[str, Areas]:
        """For each large area that has small areas, a tree with it as the root."""
        inside = defaultdict(list)
        for area in self.small:
            inside[self.projected_parent(area.code)].append(area)
        return {code: Areas([Area(code, code, "", None), *inside[code]]) for code in sorted(inside)}

    @cached_property
    def _children(self) -> dict[str | None, list[str]]:
        """Where an area has both, its small areas: they and its regions each make up all of it."""
        small: dict[str | None, list[str]] = defaultdict(list)
        large: dict[str | None, list[str]] = defaultdict(list)
        for area in self.whole.by_code.values():
            (large if area.code in self.large.by_code else small)[area.parent].append(area.code)
        return large | small

    def children(self, code: str) -> list[str]:
        return self._children.get(code, [])

    def finest_in(self, code: str) -> list[str]:
        return [leaf for child in self.children(code) for leaf in self.finest_in(child)] or [code]

    def with_added(self, records: Sequence[FileRow]) -> "AreaTree":
        """With the rows of another areas.csv, whose parents are areas of this tree or of that file."""
        own, peopled = {record["area"] for record in records}, {area.parent for area in self.small}

        def placed(record: FileRow) -> FileRow:
            parent = record["parent"]
            if not record["area"] or record["area"] in self.whole.by_code:
                record.fail(f"the code {record['area']!r} is empty or already taken. Give each area its own.")
            if parent not in own:
                place = (self.large.resolve(parent) or self.whole.resolve(parent)) if parent else None
                if not place or not place.area or place.part:
                    record.fail(f"parent {parent!r} is not a projected area. Correct it.")
                if (parent := place.area) in peopled:
                    record.fail(f"{parent} has small areas already. Put these under those, or in groups.csv.")
            if not record["level"] or record["level"] in levels:
                record.fail(f"the level must be named, and differ from {some_of(sorted(levels))}.")
            return FileRow(record.where, {name: record[name] for name in AREA_COLUMNS} | {"parent": parent})

        if not records:
            raise InputError("The small areas' areas.csv has no rows. List them.")
        levels = {area.level for area in self.large.by_code.values()}
        known = [
            FileRow(
                "", dict(zip(AREA_COLUMNS, (code, area.name, area.level, area.parent or ""), strict=True))
            )
            for code, area in self.whole.by_code.items()
        ]
        areas = make_areas([*parse_all(records, placed), *known]).by_code
        tree = AreaTree(self.large, self.small + [areas[record["area"]] for record in records])
        for code in (parents := tree.by_parent().keys()):
            if above := parents & set(self.large.lineage(code)[1:]):
                raise InputError(
                    f"Both {code} and {min(above)}, which holds it, have small areas. Put them under one of "
                    "the two."
                )
        return tree

    def _built_in_groups(self, records: Sequence[FileRow]) -> list[FileRow]:
        """A built-in group applies if the tree has all its areas, under the same codes and parents."""
        parents = {area.code: area.parent or "" for area in self.small}
        lacking = {
            (record["level"], record["group"])
            for record in records
            if not (record["area"] in parents and record["area"].startswith(parents[record["area"]]))
        }
        return [record for record in records if (record["level"], record["group"]) not in lacking]

    def add_groups(self, own: Sequence[FileRow], built_in: Sequence[FileRow]) -> None:
        """From the rows of groups.csv. At one level, nobody may be counted twice."""
        members: dict[tuple[str, str], dict[str, float]] = defaultdict(lambda: defaultdict(float))
        taken: dict[tuple[str, str], float] = defaultdict(float)
        names: dict[str, str] = {}
        levels = {area.level for area in self.whole.by_code.values()}

        def code_of(level: str, name: str) -> str:
            return f"{level}:{fold(name).replace(' ', '_') or name}"

        def add(record: FileRow) -> None:
            level, name, place = record["level"], record["group"], self.whole.resolve(record["area"])
            if not place or not place.area or place.part or not name or not level:
                record.fail(f"give a level, a group, and an area; {record['area']!r} must be in areas.csv.")
            if level in levels:
                record.fail(
                    f"areas.csv has the level {level!r} too, so its sums would count twice. Rename it."
                )
            if names.setdefault(code := code_of(level, name), name) != name or code in self.whole.by_code:
                record.fail(
                    f"{name!r} would have the code {code}, which is taken. Spell it alike, or rename it."
                )
            share = share_in(record)
            for member in self.finest_in(place.area):
                members[level, name][member] += share
                taken[level, member] += share
                if taken[level, member] > 1 + ROUNDED_SHARES:
                    record.fail(
                        f"{member} is {readable(taken[level, member])} times at the level {level!r}, so its "
                        "sums "
                        "would count it twice. Lower a `share`, or give overlapping groups different levels."
                    )

        replaced = {record["level"] for record in own} | levels
        parse_all(
            [*own, *(row for row in self._built_in_groups(built_in) if row["level"] not in replaced)], add
        )
        for (level, name), shares in members.items():
            lines = [self.large.lineage(self.projected_parent(member)) for member in shares]
            holder = next(code for code in lines[0] if all(code in line for line in lines))
            self.groups[Area(code_of(level, name), name, level, holder)] = {
                member: share / (whole if abs((whole := taken[level, member]) - 1) <= ROUNDED_SHARES else 1)
                for member, share in shares.items()
            }

    def members(self) -> pl.DataFrame:
        """One row per small area or group, and finest area in it."""
        shares = {area: dict.fromkeys(self.finest_in(area.code), 1.0) for area in self.small} | self.groups
        rows = [
            (
                area.code,
                area.name,
                area.level,
                area.parent,
                member,
                self.projected_parent(member),
                share,
                is_group,
            )
            for area, own in shares.items()
            for is_group in [area in self.groups]
            for member, share in own.items()
        ]
        return pl.DataFrame(rows, schema=MEMBER_SCHEMA, orient="row")

    def levels(self) -> pl.DataFrame:
        """One row per level, and whether its areas hold everybody in the nation."""
        held: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
        for area in [*self.whole.by_code.values(), *self.groups]:
            for member, share in self.groups.get(area, dict.fromkeys(self.finest_in(area.code), 1.0)).items():
                held[area.level][member] += share
        ways = [
            self.finest_in(self.large.root),
            [leaf for code in self.large.leaves for leaf in self.finest_in(code)],
        ]
        rows = [
            (level, any(all(own.get(leaf, 0) > 1 - 1e-9 for leaf in leaves) for leaves in ways))
            for level, own in held.items()
        ]
        return pl.DataFrame(rows, schema={"level": pl.String, "adds_up": pl.Boolean}, orient="row")
