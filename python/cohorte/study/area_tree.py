"""A study's tree of areas: its folder's, any small areas that are added to it, and the groups."""

from collections.abc import Sequence
from pathlib import Path

from cohorte.base.axes import CENTRAL
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note
from cohorte.base.options import StudyOptions
from cohorte.base.project import KNOWN_SMALL_AREAS, Seeds, seed_rows
from cohorte.editions.hypotheses import Row
from cohorte.editions.settings import Settings
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.folder import IN_THE_MAIN_FOLDER, Folder, data_files, own_files_of, read_on_todays_areas
from cohorte.reading.own_files import SMALL_AREA_FILES, read_own_file
from cohorte.reading.subject import measure_in_name
from cohorte.reading.table import STOCKS, Table
from cohorte.register.region_tables import named_areas
from cohorte.register.register import Register
from cohorte.sample.comarcas import sample_small_areas


def _read_added(directory: Path, tree: AreaTree, seeds: Seeds) -> tuple[AreaTree, Folder]:
    """A folder of more small areas. With no areas.csv, they are those of the seed."""
    own_files = own_files_of(directory)
    path = own_files.get("areas")
    added = tree.with_added(read_own_file(path, "areas") if path else seed_rows(seeds, KNOWN_SMALL_AREAS))
    folder = read_on_todays_areas(
        directory, Folder(added.whole, own_files, ["counterpart"], SMALL_AREA_FILES)
    )
    for path in data_files(directory):
        if measure_in_name(path.name) == "model_life_tables":
            folder.unused.setdefault(path.name, IN_THE_MAIN_FOLDER)
    for table in (table for table in folder.tables + folder.assumptions if table.periods):
        if table.measure != "internal_migration" and "area" not in table.labels:
            folder.problems.append(
                f"{table.source} has no column `area`, so it says nothing of small areas. Add it, or remove "
                "the file."
            )
        if table.use == "rates":
            folder.problems.append(
                f"{table.source} holds rates, and small areas need counts. Give the events."
            )
    if folder.problems:
        raise InputError(*(f"Small areas: {problem}" for problem in folder.problems))
    return AreaTree(tree.large, [area for area in added.small if area.code in folder.areas.by_code]), folder


def _by_code(record: FileRow, tree: AreaTree) -> FileRow:
    """In a folder of small areas, a name that one shares with a large area is the small one's."""
    place = tree.whole.resolve(record["area"]) if record["area"] else None
    return (
        FileRow(record.where, record.cells | {"area": place.area})
        if place and place.area and not place.part
        else record
    )


def _own_tree(folder: Folder, register: Register) -> AreaTree:
    """The folder's areas below the regions are small areas, if its population names any."""
    small = {code: area for code, area in folder.areas.by_code.items() if code not in register.areas.by_code}
    stocks = [table for table in folder.tables if table.measure in STOCKS and "area" in table.labels]
    if small and not any(named_areas(table) & small.keys() for table in stocks):
        if not any((note.topic, note.subject) == ("input", "areas") for note in register.notes):
            detail = "No population table names the areas below region_level, so they are not projected."
            folder.notes.append(Note("input", "areas", "adjusted", "", detail))
        small = {}
    return AreaTree(register.areas, list(small.values()))


def area_tree(
    options: StudyOptions, folder: Folder, register: Register, settings: Settings, seeds: Seeds
) -> tuple[AreaTree, list[Table], list[Table]]:
    """With the statistics of the folder that `small_areas` names, or the sample's, and all assumptions."""
    assumptions = list(folder.assumptions)
    tree, groups, tables = _own_tree(folder, register), folder.own_rows("groups"), []
    if not settings.integer("regional_horizon_years"):
        if options.small_areas:
            raise InputError("Small areas need their parents projected. Set regional_horizon_years above 0.")
        return AreaTree(register.areas), [], assumptions
    if options.small_areas:
        tree, added = _read_added(Path(options.small_areas).expanduser(), tree, seeds)
    elif not options.inputs:
        tree, added = sample_small_areas(register, seeds)
    if options.small_areas or not options.inputs:
        groups, tables = groups + added.own_rows("groups"), added.tables
        folder.notes += [note._replace(subject=f"small areas: {note.subject}") for note in added.all_notes()]
        folder.warnings += added.warnings
        assumptions += added.assumptions
        for own, more in ((folder.derived, added.derived), (folder.local, added.local)):
            own |= {
                name: own.get(name, []) + [_by_code(row, tree) for row in rows] for name, rows in more.items()
            }
    tree.add_groups(groups, seed_rows(seeds, "small_area_groups"))
    if settings.is_users("small_area_migration") and not settings.is_users("small_area_method"):
        settings.resolve("small_area_method", "ige", "small_area_migration is set")
    return tree, tables, assumptions


def reach_small_areas(settings: Settings, tree: AreaTree, rows: Sequence[Row], base_year: int) -> None:
    """The user's own scenarios are projected for any small areas, unless a setting says which are."""
    late = {row.scenario for row in rows if row.kind == "start" and row.first_year != base_year}
    own = sorted(
        {row.scenario.lower() for row in rows if row.is_own and row.scenario not in {CENTRAL, *late}}
    )
    if own and tree.small and not settings.is_users("regional_scenarios"):
        names = dict.fromkeys([*settings.text("regional_scenarios").split(), *own])
        settings.resolve(
            "regional_scenarios", " ".join(names), "the folder's scenarios reach its small areas"
        )
