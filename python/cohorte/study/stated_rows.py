"""A study's hypotheses and scenarios: the edition's rows, and the folder's own."""

from cohorte.base.axes import CENTRAL, FLOWS
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import Note
from cohorte.base.project import Seeds, seed_rows
from cohorte.editions.area_rows import AreaRows, is_for_an_area
from cohorte.editions.combining import make_rows
from cohorte.editions.dwelling_rows import with_inner_plans
from cohorte.editions.hypotheses import Row
from cohorte.editions.rows import for_edition
from cohorte.editions.settings import Settings
from cohorte.reading.folder import Folder, unused_note
from cohorte.register.register import Register


def own_rows(folder: Folder, name: str, edition: str) -> list[FileRow]:
    """The folder's rows for this edition, from NAME.csv and the explorer's NAME_explored.csv."""
    found = []
    for stem in (name, f"{name}_explored"):
        records = folder.own_rows(stem)
        found += (chosen := for_edition(records, edition))
        if len(chosen) < len(records):
            others = f"{len(records) - len(chosen)} rows that are for other editions than {edition}"
            folder.notes.append(unused_note(folder.own_files[stem].name, others))
    return found


def national_rows(
    folder: Folder, edition: str, seeds: Seeds, settings: Settings, birthplaces: tuple[str, ...]
) -> list[Row]:
    """With no base year, only the folder's own rows can be checked."""
    base_year = int(settings.text("base_year") or 0)
    rows: list[Row] = []
    for name in ("hypotheses", "scenarios"):
        built_in = for_edition(seed_rows(seeds, f"edition_{name}"), edition) if base_year else []
        if name == "hypotheses" and settings.text("international_migration") == "closed":
            built_in = [record for record in built_in if not record["hypothesis"].startswith(FLOWS)]
        with folder.collecting():
            own = own_rows(folder, name, edition) if settings.text("folder_hypotheses") == "yes" else []
            replaced = {record["scenario"] for record in own} if name == "scenarios" else set()
            built_in = [record for record in built_in if record["scenario"] not in replaced]
            own = [
                record for record in own if not is_for_an_area(record, folder.areas, folder.named_hypotheses)
            ]
            rows += make_rows(built_in, own, base_year, birthplaces, name == "scenarios")
    return rows


def area_rows_of(folder: Folder, edition: str, maker: AreaRows) -> tuple[list[Row], list[Note]]:
    rows, notes = list[Row](), list[Note]()
    for name in ("hypotheses", "scenarios") if maker.settings.text("folder_hypotheses") == "yes" else ():
        records = [
            row
            for row in own_rows(folder, name, edition)
            if is_for_an_area(row, folder.areas, folder.named_hypotheses)
        ]
        own, own_notes = maker.make(records, name == "scenarios")
        rows, notes = rows + own, notes + own_notes
    rows, inner_notes = with_inner_plans(rows, maker.tree.whole.lineage)
    return rows, notes + inner_notes


def check_together(settings: Settings, rows: list[Row], register: Register) -> None:
    names = {CENTRAL} | {row.scenario.lower() for row in rows}
    problems = [
        f"{setting} names {name!r}, which is not a scenario. Choose from {', '.join(sorted(names))}."
        for setting in ("regional_scenarios", "sensitivity_scenarios")
        for name in settings.text(setting).split()
        if name not in names | {"none"}
    ]
    if settings.integer("working_age_start") >= settings.integer("old_age_start"):
        problems.append("working_age_start must be below old_age_start. Correct settings.csv.")
    end = register.base_year + settings.integer("horizon_years")
    for row in rows:
        if row.kind == "start" and (
            row.first_year not in register.detail["population"] or row.first_year >= end
        ):
            problems.append(
                f"{row.source}: {row.scenario} cannot start on {settings.text('reference_day')} "
                f"{row.first_year}. Choose a year before {end} that has population counts."
            )
    if problems:
        raise InputError(*problems)
