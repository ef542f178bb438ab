"""The rows of hypotheses and scenarios that are about one area."""

from collections.abc import Sequence
from dataclasses import replace

from cohorte.base.axes import ALL, CENTRAL, SEXES
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow, parse_all
from cohorte.base.words import fold, key
from cohorte.editions.combining import refuse_contradictions, refuse_duplicates
from cohorte.editions.hypotheses import AREA_HYPOTHESES, EVERY_YEAR, HYPOTHESES, LEVELS, Row, parse_area_row
from cohorte.editions.settings import Settings
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.areas import Areas, Place


def is_for_an_area(record: FileRow, areas: Areas) -> bool:
    """Whether the row is an area's. One for the nation is not, unless its hypothesis is only for areas."""
    is_nation = not record["area"] or areas.resolve(record["area"]) == Place(areas.root)
    return not is_nation or key(record["hypothesis"]) in AREA_HYPOTHESES.keys() - HYPOTHESES.keys()


def _yearly_dwellings(rows: Sequence[Row], base_year: int) -> list[Row]:
    """The rows with each dwellings target, a total from the base to that year's start, as a yearly series."""
    reached, found = dict[tuple[str, str], tuple[int, float]](), []
    for row in sorted(rows, key=lambda row: row.first_year):
        if (row.hypothesis, row.kind) == ("dwellings", "target"):
            since, built = reached.get((row.scenario, row.area), (base_year, 0))
            years = row.first_year - since
            reached[row.scenario, row.area] = (row.first_year, row.value)
            row = replace(
                row,
                kind="series",
                first_year=since,
                last_year=row.first_year - 1,
                value=(row.value - built) / years,
            )
        found.append(row)
    return found


def _by_sex(rows: Sequence[Row]) -> list[Row]:
    """Copies a row with no sex to each sex, unless its path has a level with no sex, which is for both."""
    pooled = {(row.scenario, row.area, row.group) for row in rows if row.kind in LEVELS}
    slots: dict[tuple, Row] = {}
    for row in sorted(rows, key=lambda row: row.sex != ALL):
        is_for_each = AREA_HYPOTHESES[row.hypothesis].by_sex and row.sex == ALL
        is_for_each &= (row.scenario, row.area, row.group) not in pooled
        slots |= {
            each.slot: each
            for each in (replace(row, sex=sex) for sex in (SEXES if is_for_each else [row.sex]))
        }
    return list(slots.values())


def make_area_rows(
    records: Sequence[FileRow],
    is_scenario: bool,
    tree: AreaTree,
    settings: Settings,
    has_households: bool,
) -> list[Row]:
    areas, large = tree.whole, tree.large
    horizon = settings.integer("horizon_years")
    horizon = min(horizon, settings.integer("regional_horizon_years")) if len(areas.by_code) > 1 else horizon
    years = range(settings.integer("base_year"), settings.integer("base_year") + horizon)

    groups = {fold(text) for group in tree.groups for text in (group.code, group.name)}

    def parse(record: FileRow) -> Row:
        place = areas.resolve(record["area"]) if record["area"] else Place(areas.root)
        if not place and fold(record["area"]) in groups:
            record.fail(f"{record['area']} is a group, which takes no hypotheses. Give them to its areas.")
        if not place or not place.area or place.part:
            record.fail(
                f"unknown area {record['area']!r}. Use a code or a name from areas.csv, or of a small area."
            )
        row = parse_area_row(record, years.start, is_scenario, place.area)
        is_stock = row.hypothesis == "population" or (row.hypothesis, row.kind) == ("dwellings", "target")
        last = years.stop - (not is_stock)
        if is_stock and row.last_year == years.start:
            record.fail(f"{years.start} is the base, and cannot be changed. Give a later year.")
        # A rate or a flow may head for a target beyond the horizon.
        is_heading = row.kind in ("target", "hold") and not is_stock and bool(years)
        if (row.first_year if row.last_year == EVERY_YEAR else row.last_year) > last and not is_heading:
            record.fail(
                f"areas are projected only until {last}. "
                "Give an earlier year, or raise regional_horizon_years."
            )
        if row.hypothesis.startswith("internal") and (
            place.area not in large.by_code or place.area == areas.root
        ):
            record.fail(
                f"{row.hypothesis} is for regions and the areas above them. Use net_migration or population."
            )
        if row.hypothesis == "dwellings" and not has_households:
            record.fail(
                "dwellings need the rates at which people head households. Add a table derived_households."
            )
        if row.hypothesis == "vacancy_rate" and row.kind != "series":
            record.fail("a vacancy_rate is a series. Write that as its kind, with a span of years or none.")
        return row

    rows = parse_all(records, parse)
    refuse_duplicates(rows)
    rows = _yearly_dwellings(_by_sex(rows), years.start)
    refuse_contradictions(rows)
    return rows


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
