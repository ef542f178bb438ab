"""The rows of hypotheses and scenarios that are about one area."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from cohorte.base.axes import ALL, CENTRAL, HOUSEHOLDS, SEXES
from cohorte.base.errors import InputError, some_of
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.notes import Note
from cohorte.base.words import key
from cohorte.editions.combining import refuse_contradictions, refuse_duplicates
from cohorte.editions.dwelling_rows import (
    OF_DWELLINGS,
    shared_out,
    sites_as_shifts,
    type_notes,
    yearly_dwellings,
)
from cohorte.editions.hypotheses import (
    AREA_HYPOTHESES,
    DERIVED,
    EVERY_YEAR,
    HYPOTHESES,
    LEVELS,
    Row,
    parse_area_row,
)
from cohorte.editions.settings import Settings
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.areas import Areas, Place


def is_for_an_area(record: FileRow, areas: Areas, quantities: Collection[str]) -> bool:
    """Whether the row is an area's. One for the nation is not, unless its hypothesis is only for areas."""
    is_nation = not record["area"] or areas.resolve(record["area"]) == Place(areas.root)
    return (
        not is_nation
        or key(record["hypothesis"]) in {*AREA_HYPOTHESES, *map(key, quantities)} - HYPOTHESES.keys()
    )


def _by_sex(rows: Sequence[Row]) -> list[Row]:
    """Copies a row with no sex to each sex, unless its path has a level with no sex, which is for both."""
    pooled = {(row.scenario, row.area, row.group) for row in rows if row.kind in LEVELS}
    slots: dict[tuple, Row] = {}
    for row in sorted(rows, key=lambda row: row.sex != ALL):
        is_for_each = AREA_HYPOTHESES.get(row.hypothesis, DERIVED).by_sex and row.sex == ALL
        is_for_each &= (row.scenario, row.area, row.group) not in pooled
        slots |= {
            each.slot: each
            for each in (replace(row, sex=sex) for sex in (SEXES if is_for_each else [row.sex]))
        }
    return list(slots.values())


def years_of_areas(tree: AreaTree, settings: Settings) -> range:
    """Those in which an area's rows can apply."""
    horizon, base = settings.integer("horizon_years"), settings.integer("base_year")
    if len(tree.whole.by_code) > 1:
        horizon = min(horizon, settings.integer("regional_horizon_years"))
    return range(base, base + horizon)


@dataclass
class AreaRows:
    """`quantities` are the derived ones, `types` those of dwellings, and `size_of` gives an area's people.

    `special` has the areas of each special population, by its hypothesis.
    """

    tree: AreaTree
    settings: Settings
    quantities: Collection[str]
    types: Collection[str]
    size_of: Callable[[str], float]
    special: Mapping[str, Sequence[str]]

    def __post_init__(self) -> None:
        self.years = years_of_areas(self.tree, self.settings)

    @cached_property
    def _groups(self) -> dict[str, dict[str, float]]:
        return {group.code: shares for group, shares in self.tree.groups.items()}

    def _area(self, record: FileRow) -> str:
        areas, text = self.tree.whole, record["area"]
        place = areas.resolve(text) if text else Place(areas.root)
        groups = self.tree.groups_named(text)
        if not place and groups:
            if key(record["hypothesis"]) not in OF_DWELLINGS:
                record.fail(
                    f"{text} is a group, which takes no hypotheses but dwellings. Give them to its areas."
                )
            if groups[1:]:
                record.fail(f"several groups are named {text}. Write {' or '.join(groups)}.")
            return groups[0]
        if not place or not place.area or place.part:
            record.fail(f"unknown area {text!r}. Use a code or a name from areas.csv, or of a small area.")
        return place.area

    def _check_years(self, record: FileRow, row: Row) -> None:
        is_stock = row.hypothesis not in AREA_HYPOTHESES.keys() - {"population"}
        is_stock |= (row.hypothesis, row.kind) == ("dwellings", "target")
        last = self.years.stop - (not is_stock)
        if is_stock and row.last_year == self.years.start:
            record.fail(f"{self.years.start} is the base, and cannot be changed. Give a later year.")
        # A rate or a flow may head for a target beyond the horizon.
        is_heading = row.kind in ("target", "hold") and not is_stock and bool(self.years)
        if (row.first_year if row.last_year == EVERY_YEAR else row.last_year) > last and not is_heading:
            record.fail(
                f"areas are projected only until {last}. Give an earlier year, or raise "
                "regional_horizon_years."
            )

    def _parse(self, record: FileRow, is_scenario: bool) -> Row:
        row = parse_area_row(
            record, self.years.start, is_scenario, self._area(record), [*self.quantities, *self.special]
        )
        self._check_years(record, row)
        large = self.tree.large
        if row.area not in (areas := self.special.get(row.hypothesis, [row.area])):
            record.fail(
                f"the table {row.hypothesis} has no people in {row.area}. Name {some_of(areas)}. For a new "
                "one, give the table its ages on an earlier or later date."
            )
        if row.hypothesis in ("internal_in", "internal_out") and (
            row.area not in large.by_code or row.area == large.root
        ):
            record.fail(
                f"{row.hypothesis} is for regions and the areas above them. Use net_migration or population."
            )
        if row.hypothesis == "dwellings" and HOUSEHOLDS not in self.quantities:
            record.fail(
                "dwellings need the rates at which people head households. Add a table derived_households."
            )
        if row.hypothesis == "vacancy_rate" and row.kind != "series":
            record.fail("a vacancy_rate is a series. Write that as its kind, with a span of years or none.")
        return row

    def make(self, records: Sequence[FileRow], is_scenario: bool) -> tuple[list[Row], list[Note]]:
        """With notes on any that are reinterpreted. A catchment's rows come before its areas' own."""
        rows = parse_all(records, lambda record: self._parse(record, is_scenario))
        refuse_duplicates(rows)
        notes, shared = list(type_notes(rows, self.types)), list[Row]()
        notes += [
            Note("scenario", record.where, "unused", "", "only dwellings have a type or a site.")
            for record in records
            if (record["type"] or record["site"]) and key(record["hypothesis"]) not in OF_DWELLINGS
        ][:1]
        rows = sites_as_shifts(yearly_dwellings(_by_sex(rows), self.years.start))
        for row in (row for row in rows if row.area in self._groups):
            own, own_notes = shared_out(row, self._groups[row.area], self.size_of)
            shared, notes = shared + own, notes + own_notes
        rows = shared + [row for row in rows if row.area not in self._groups]
        refuse_contradictions(rows)
        return rows, notes


def with_their_scenarios(national: Sequence[Row], area_rows: Sequence[Row], base_year: int) -> list[Row]:
    """The national rows, and a start for each scenario that only areas' rows name."""
    starts = {row.scenario: row.first_year for row in national if row.kind == "start"}
    added = {}
    for row in area_rows:
        if starts.get(row.scenario, base_year) != base_year:
            raise InputError(
                f"{row.source}: {row.scenario} starts late, so it cannot have a row for an area. Remove one."
            )
        if row.scenario not in {CENTRAL, *(other.scenario for other in national)}:
            added[row.scenario] = Row(
                row.scenario, "", ALL, ALL, base_year, base_year, "start", 0, source=row.source
            )
    return [*national, *added.values()]
