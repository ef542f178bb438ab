"""Which level of the tree the multiregional engine projects. The areas below it are small areas."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from cohorte.base.words import fold
from cohorte.editions.settings import Settings
from cohorte.reading.areas import Areas
from cohorte.reading.folder import Folder
from cohorte.reading.table import Table
from cohorte.register.estimated_events import VITAL_EVENTS
from cohorte.register.region_tables import NEARLY_ALL, RegionTables, named_areas

AUTOMATIC = "automatic"
MOST_REGIONS = 2000  # Beyond this, their build needs more than 10 GB.
MOST_COARSER_REGIONS = 100  # Where the finest areas are too many: so many cost about as much as Spain's.
FEWEST_COUNTED = 0.5  # The share of the people whose births and deaths must be counted.


def _finest_level(tree: Areas) -> str:
    deepest = max(len(tree.lineage(code)) for code in tree.leaves)
    levels = Counter(tree.by_code[code].level for code in tree.leaves if len(tree.lineage(code)) == deepest)
    return levels.most_common(1)[0][0]


@dataclass
class Regions:
    """`areas` is the folder's tree down to the regions. `why` is empty if the user named their `level`."""

    folder: Folder
    areas: Areas
    level: str
    why: str
    sums: RegionTables

    def record(self, settings: Settings) -> None:
        if self.why:
            settings.resolve("region_level", self.level, self.why)

    def filled(self, tables: list[Table]) -> list[Table]:
        return self.sums.filled(tables, self.areas, self.folder.warn)

    def tables(self, tables: list[Table]) -> list[Table]:
        """For the regions. Births or deaths of some small areas alone serve those, and not their parents."""
        if len(self.areas.by_code) == len(self.folder.areas.by_code):
            return tables
        with self.folder.collecting():
            tables = self.sums.for_regions(
                [table for table in tables if table.measure != "projection"], self.areas
            )
        partial = [name for name in VITAL_EVENTS if _counted(self.sums, tables, name) < NEARLY_ALL]
        return [
            table for table in tables if table.measure not in partial or table.use in ("pattern", "shares")
        ]


def _counted(sums: RegionTables, tables: Sequence[Table], measure: str) -> float:
    return sums.counted_share(
        table
        for table in tables
        if table.measure == measure and table.periods and table.use in ("counts", "rates")
    )


def _automatic(folder: Folder, sums: RegionTables) -> tuple[Areas, str, str]:
    tree = folder.areas
    lacking = (name for name in VITAL_EVENTS if name not in folder.unreadable)
    if any(_counted(sums, folder.tables, name) < FEWEST_COUNTED for name in lacking):
        return tree.nation_alone(), tree.by_code[tree.root].level, "births or deaths have no table"
    if len(tree.leaves) <= MOST_REGIONS:
        return tree, _finest_level(tree), "the finest level, as births and deaths have tables"
    sizes = {
        level: len(tree.down_to(level).leaves) for level in {area.level for area in tree.by_code.values()}
    }
    level = max(
        sorted(level for level in sizes if sizes[level] <= MOST_COARSER_REGIONS), key=sizes.__getitem__
    )
    return tree.down_to(level), level, f"over {MOST_REGIONS} areas are too many to be regions"


def _with_own_rates(folder: Folder, found: tuple[Areas, str, str]) -> tuple[Areas, str, str]:
    """A finer level, if tables of assumptions give rates or flows to all its areas."""
    tree = folder.areas
    named = {
        code
        for table in folder.assumptions
        if table.component != "population" and "area" in table.labels
        for code in named_areas(table) & tree.by_code.keys()
    }
    for level in sorted({tree.by_code[code].level for code in named}):
        finer = tree.down_to(level)
        if len(found[0].leaves) < len(finer.leaves) <= MOST_REGIONS and named.issuperset(finer.leaves):
            found = finer, level, "its areas have assumptions of their own"
    return found


def choose_regions(folder: Folder, asked: str) -> Regions:
    tree, sums = folder.areas, RegionTables(folder.areas, folder.tables)
    levels = list(dict.fromkeys(area.level for area in tree.by_code.values()))
    if fold(asked) != AUTOMATIC:
        for level in sorted(levels, key=lambda level: level != asked):
            if fold(level) == fold(asked):
                return Regions(folder, tree.down_to(level), level, "", sums)
        folder.problems.append(
            f"region_level cannot be {asked!r}. Write {AUTOMATIC}, or a level of the areas: "
            f"{', '.join(levels)}."
        )
    return Regions(folder, *_with_own_rates(folder, _automatic(folder, sums)), sums)
