"""The tree of areas, and the ways in which tables spell them."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow
from cohorte.base.words import fold
from cohorte.reading.vocabulary import TOTAL, UNKNOWN, general_label

UNNAMED = "The whole area"
AREA_COLUMNS = ("area", "name", "level", "parent")
NON_RESIDENTS = r"extranjero|estranxeiro|abroad|no residentes?|non residents?|residentes? en el extranjero"


@dataclass(frozen=True)
class Area:
    code: str
    name: str
    level: str
    parent: str | None
    aliases: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()  # Codes of its pieces in some publishers' tables, such as islands.


@dataclass(frozen=True)
class Place:
    """A label of an area column: an area, a `part` of one, or, with no area, UNKNOWN or OUTSIDE."""

    area: str | None
    part: str | None = None

    def __str__(self) -> str:
        return self.part or self.area or ""


NOWHERE = Place(None, UNKNOWN)
OUTSIDE = Place(None, "non-residents")


def _spellings(name: str) -> set[str]:
    """`Coruña, A` is also `A Coruña`, and `Araba/Álava` is also each half, and both in either order."""
    names = {name, *name.split("/"), "/".join(reversed(name.split("/")))}
    names |= {" ".join(reversed(item.split(","))) for item in names}
    return {fold(item) for item in names} - {""}


class Areas:
    """One root, the nation. In a register's tree, the leaves below it are the *regions*."""

    def __init__(
        self,
        areas: Iterable[Area],
        prefer_leaves: bool = False,
        takes_any: bool = False,
        is_learnt: bool = False,
    ) -> None:
        """With `takes_any`, any label is a place, so that the areas can be learnt from the tables."""
        self.takes_any = takes_any
        self.is_learnt = is_learnt
        self.prefer_leaves = prefer_leaves
        self.by_code = {area.code: area for area in areas}
        self.root = next(code for code, area in self.by_code.items() if area.parent is None)
        parents = {area.parent for area in self.by_code.values()}
        self.leaves = tuple(sorted(code for code in self.by_code if code not in parents))

    @property
    def is_listed(self) -> bool:
        """Whether a list gave the areas, and not the tables."""
        return not (self.takes_any or self.is_learnt)

    @property
    def has_regions(self) -> bool:
        """Even one, which is then the whole nation."""
        return self.leaves != (self.root,)

    def lineage(self, code: str) -> list[str]:
        """The area, its parent, and so on up to the root."""
        line = [code]
        while parent := self.by_code[line[-1]].parent:
            line.append(parent)
        return line

    @cached_property
    def leaves_in(self) -> dict[str, list[int]]:
        """For each area, the positions in `leaves` of those that it holds."""
        found = defaultdict(list)
        for position, leaf in enumerate(self.leaves):
            for code in self.lineage(leaf):
                found[code].append(position)
        return dict(found)

    def members(self) -> pl.DataFrame:
        """One row per area and member: itself, and each area inside it."""
        rows = [
            (above, self.by_code[above].name, self.by_code[above].level, code)
            for code in self.by_code
            for above in self.lineage(code)
        ]
        return pl.DataFrame(rows, schema=["area", "name", "level", "member"], orient="row")

    def with_areas(self, areas: Iterable[Area]) -> "Areas":
        """Another tree, whose labels are read in the same way."""
        return Areas(areas, self.prefer_leaves, self.takes_any, self.is_learnt)

    def down_to(self, level: str) -> "Areas":
        """The tree without the areas inside those of a level."""
        return self.with_areas(
            area
            for code, area in self.by_code.items()
            if all(self.by_code[above].level != level for above in self.lineage(code)[1:])
        )

    def nation_alone(self) -> "Areas":
        return Areas([self.by_code[self.root]])

    def frame(self) -> pl.DataFrame:
        leaves = set(self.leaves) - {self.root}
        rows = [
            (code, area.name, area.level, area.parent, code == self.root, code in leaves)
            for code, area in self.by_code.items()
        ]
        schema = {**dict.fromkeys(AREA_COLUMNS, pl.String), "is_nation": pl.Boolean, "is_region": pl.Boolean}
        return pl.DataFrame(rows, schema=schema, orient="row")

    @cached_property
    def _by_name(self) -> dict[str, list[str]]:
        found = defaultdict(list)
        for code, area in self.by_code.items():
            for spelling in {fold(code)}.union(*map(_spellings, (area.name, *area.aliases))):
                found[spelling].append(code)
        return dict(found)

    @cached_property
    def _by_number(self) -> dict[int, list[str]]:
        """Areas by the number that ends their code, so that `8` finds `08`, and `CA08` too."""
        found = defaultdict(list)
        for code in self.by_code:
            if digits := re.search(r"\d+$", code):
                found[int(digits[0])].append(code)
        return dict(found)

    @cached_property
    def _by_alias(self) -> dict[str, str]:
        return {alias: code for code, area in self.by_code.items() for alias in area.aliases}

    @cached_property
    def _by_part(self) -> dict[str, str]:
        return {part: code for code, area in self.by_code.items() for part in area.parts}

    def _one_of(self, codes: Sequence[str]) -> Place | None:
        """The finest of the matching areas if all are the same territory, and else None."""
        if self.prefer_leaves and len(codes) > 1:
            codes = [code for code in codes if len(self.leaves_in[code]) == 1]
        if len({tuple(self.leaves_in[code]) for code in codes}) != 1:
            return None
        return Place(max(codes, key=lambda code: len(self.lineage(code))))

    def knows(self, text: str) -> bool:
        """Whether the text is the code or the name of one of the areas."""
        place = None if general_label(text) else self.resolve(text)
        return bool(place and place.area)

    def resolve(self, text: str, level: str | None = None) -> Place | None:
        """The place that a label names. `level`, from the header, says which level numeric codes are of."""
        text = text.strip()
        if text in self.by_code and level is None and not self.takes_any:
            return Place(text)
        if self.is_learnt and text in self._by_alias:
            return Place(self._by_alias[text])
        if self.is_learnt and text.upper() in self._by_part:
            return Place(self._by_part[text.upper()], text.upper())
        if self.takes_any:
            return {TOTAL: Place(self.root), UNKNOWN: NOWHERE}.get(general_label(text) or "")
        numbered = re.fullmatch(r"(\d{1,12})(?:\.0+)?(?:[\s-]+(\D.*))?", text)
        digits, name = (numbered[1], numbered[2] or "") if numbered else ("", text)
        by_number = self._by_number.get(int(digits), []) if digits else []
        by_name = self._by_name.get(fold(name), [])
        if both := [code for code in by_number if code in by_name]:
            return self._one_of(both)
        if not by_name and (at_level := [code for code in by_number if self.by_code[code].level == level]):
            return self._one_of(at_level)
        if text in self.by_code:
            return Place(text)
        if text.upper() in self._by_part:
            return Place(self._by_part[text.upper()], text.upper())
        if len(digits) >= 4 and not by_number and digits[:2] in self.by_code:
            return Place(digits[:2], digits)
        if general := general_label(name):
            return Place(self.root) if general == TOTAL else NOWHERE
        if re.fullmatch(NON_RESIDENTS, fold(name)):
            return OUTSIDE
        if digits and not by_name:
            return self._one_of([code for code in by_number if code.isdecimal()])
        return self._one_of(self._by_name.get(fold(text), []))


def _from_record(record: FileRow) -> Area:
    aliases, parts = (
        tuple(filter(None, map(str.strip, record[column].split("|")))) for column in ("aliases", "parts")
    )
    if not record["area"] or not record["level"]:
        record.fail("an area needs a code and a level. Fill them in.")
    return Area(
        record["area"],
        record["name"] or record["area"],
        record["level"],
        record["parent"] or None,
        aliases,
        parts,
    )


def make_areas(records: Sequence[FileRow], known: Sequence[FileRow] = ()) -> Areas:
    """Check a list of areas. One that is in `known`, by code and name, also takes its other spellings."""
    areas: dict[str, Area] = {}
    problems = []
    references = [_from_record(record) for record in known]
    by_code = {area.code.lstrip("0"): area for area in references}
    for record in records:
        area = _from_record(record)
        if area.code in areas:
            problems.append(f"{record.where}: area {area.code!r} is listed twice. Remove one.")
        same = by_code.get(area.code.lstrip("0"))
        if same and _spellings(area.name) & set().union(*map(_spellings, (same.name, *same.aliases))):
            area = replace(area, aliases=area.aliases + same.aliases, parts=area.parts or same.parts)
        areas[area.code] = area
    source = records[0].where.split(",")[0] if records else "areas.csv"
    roots = [code for code, area in areas.items() if area.parent is None]
    if len(roots) != 1:
        problems.append(
            f"{source} must have exactly one area with no parent, the whole country; it has {len(roots)}"
            + (f": {some_of(roots)}." if roots else ".")
        )
    for record in records:
        line = [record["area"]]
        while (parent := areas[line[-1]].parent) in areas and parent not in line:
            line.append(parent)
        if parent in line:
            problems.append(f"{record.where}: area {line[0]!r} is among its own parents. Correct `parent`.")
        elif parent and len(line) == 1:
            problems.append(f"{record.where}: parent {parent!r} is not an area. Add it or correct the code.")
        elif any(areas[code].level == record["level"] for code in line[1:]):
            problems.append(
                f"{record.where}: area {line[0]!r} has the same level as an area that holds it, so a sum "
                "over that level would count it twice. Give the levels different names."
            )
    if problems:
        raise InputError(*problems)
    return Areas(areas.values())


def is_own_nationality(label: str, areas: Areas) -> bool:
    return label == "national" or (areas.knows(label) and areas.resolve(label) == Place(areas.root))


def any_areas() -> Areas:
    """For a first reading, in which any label is an area."""
    return Areas([Area(TOTAL, UNNAMED, "country", None)], takes_any=True)
