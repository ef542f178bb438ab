"""A study: an input folder and an edition, read, checked and completed."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from cohorte.base import __version__
from cohorte.base.axes import BIRTHPLACES
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import STORED_FORMAT, Note, WarningRow
from cohorte.base.options import AUTO, StudyOptions
from cohorte.base.project import KNOWN_AREAS, Seeds, seed_rows
from cohorte.editions.area_rows import AreaRows, with_their_scenarios
from cohorte.editions.combining import for_emigration_by
from cohorte.editions.dwelling_rows import INSIDE
from cohorte.editions.hypotheses import Row
from cohorte.editions.observation import INTERNAL_WINDOWS, choose_windows
from cohorte.editions.overrides import give_way
from cohorte.editions.row_notes import as_warnings, reading_notes, row_notes
from cohorte.editions.rows import for_edition
from cohorte.editions.settings import Settings, edition_settings
from cohorte.reading.areas import Areas, make_areas
from cohorte.reading.assumed_names import ASSUMED
from cohorte.reading.folder import Folder
from cohorte.reading.folder_areas import read_folder
from cohorte.register.other_projections import outside_projections
from cohorte.register.part_years import part_year_flows
from cohorte.register.reference_day import (
    JANUARY,
    Day,
    counted_dates,
    day_name,
    from_day,
    years_on,
)
from cohorte.register.register import Register
from cohorte.sample.spain import SAMPLE_EDITION, SAMPLE_WARNING, sample_folder
from cohorte.study.area_tree import area_tree, reach_small_areas
from cohorte.study.assumed_cells import assumed_cells
from cohorte.study.assumed_setup import choose_settings, spared_measures, with_assumed_scenarios
from cohorte.study.assumptions import complete_assumptions
from cohorte.study.history import (
    check_history,
    choose_base_year,
    complete_register,
    in_years_of_the_stocks,
    require_measures,
)
from cohorte.study.local_counts import LocalCounts
from cohorte.study.local_facts import LocalFacts
from cohorte.study.migration_methods import choose_emigration_by, choose_migration
from cohorte.study.region_level import choose_regions
from cohorte.study.small_areas import SmallAreas, complete_small_areas
from cohorte.study.special_populations import SpecialPopulations
from cohorte.study.stated_rows import area_rows_of, check_together, national_rows, own_rows


@dataclass
class Study:
    edition: str
    folder: Folder
    settings: Settings
    register: Register
    windows: dict[str, list[int]]
    part_year_flows: pl.DataFrame
    rows: list[Row]
    outside_projections: pl.DataFrame
    small_areas: SmallAreas
    notes: list[Note]
    warnings: list[WarningRow]
    day: Day
    area_rows: list[Row]
    local_facts: dict[str, pl.DataFrame]  # The sources of these names.
    unusual_years: pl.DataFrame
    counted_years: list[int]  # Those up to the base in which a table counts the regions.
    assumptions: dict[str, pl.DataFrame]  # The sources of these names.


class StudyError(InputError):
    """Every problem of a study, with what could be read of its folder."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(*folder.problems)
        self.folder = folder


def _settings(
    options: StudyOptions, edition: str, folder: Folder, seeds: Seeds, areas: Areas | None
) -> Settings:
    """Rows that apply to a region are checked against `areas`, if there are any."""
    asked = [
        FileRow(f"the option {name}", {"setting": name, "value": value}) for name, value in options.settings
    ]
    with folder.collecting() if areas else suppress(InputError):
        return edition_settings(seeds, edition, [own_rows(folder, "settings", edition), asked], areas)
    return edition_settings(seeds, edition, [], areas)


def build_notes(edition: FileRow, options: StudyOptions, is_sample: bool) -> list[Note]:
    return [
        Note("build", "version", "set", __version__),
        Note("build", "stored_format", "set", str(STORED_FORMAT)),
        Note("build", "edition", "set", edition["edition"], edition["description"]),
        Note("build", "is_sample", "set", str(is_sample).lower(), SAMPLE_WARNING if is_sample else ""),
        Note("build", "inputs", "set", options.inputs or "sample"),
    ]


def load_study(options: StudyOptions, seeds: Seeds) -> Study:
    """With no inputs, the sample. The edition defaults to the sample's own, and with inputs to auto."""
    edition = options.edition or (AUTO if options.inputs else SAMPLE_EDITION)
    editions = {record["edition"]: record for record in seed_rows(seeds, "editions")}
    if edition not in editions:
        raise InputError(f"Unknown edition {edition!r}. Choose from {', '.join(editions)}.")
    known_areas = seed_rows(seeds, KNOWN_AREAS)
    folder = (
        read_folder(Path(options.inputs).expanduser(), known_areas)
        if options.inputs
        else sample_folder(seeds)
    )
    first = _settings(options, edition, folder, seeds, None)
    if folder.is_unnamed and first.text("country") == folder.areas.root:
        folder.areas = make_areas(known_areas).nation_alone()
    regions = choose_regions(folder, first.text("region_level"))
    settings = _settings(options, edition, folder, seeds, regions.areas)
    regions.record(settings)
    in_full, day, censuses = in_years_of_the_stocks(folder, settings)
    in_full = regions.filled(in_full)
    tables = regions.tables(in_full)
    choose_migration(folder, tables, settings)
    cells = assumed_cells([], folder.areas, day)
    if settings.text("folder_hypotheses") == "no":
        folder.unused |= {table.source: "folder_hypotheses is no" for table in folder.assumptions}
        folder.assumptions = []
    try:
        cells = assumed_cells(folder.assumptions, folder.areas, day)
    except InputError as error:
        folder.problems += error.problems
        folder.unreadable |= set(ASSUMED)
    spared = spared_measures(cells, folder.areas)
    require_measures(folder, tables, settings, spared)
    choose_base_year(folder, tables, settings, bool(censuses))
    rows = national_rows(folder, edition, seeds, settings, BIRTHPLACES)
    give_way(settings)
    if folder.model_life_tables_file and (method := settings.text("mortality_method")) != "logistic":
        folder.unused[folder.model_life_tables_file] = (
            f"mortality_method is {method}, which has no model tables"
        )
    if not folder.problems:
        with folder.collecting():
            register, estimated = complete_register(
                regions.areas, tables, settings, rows, day, censuses, spared
            )
            unusual, warnings = check_history(folder, register, settings)
            if register.birthplaces != BIRTHPLACES:
                rows = national_rows(folder, edition, seeds, settings, register.birthplaces)
            part_years = part_year_flows(
                register, tables if settings.text("first_year_flows") == "half_year" else []
            )
            windows, window_notes, stale = choose_windows(
                register, settings, part_years, unusual.out_of_windows, spared
            )
            tree, of_areas, assumed = area_tree(options, folder, register, settings, seeds)
            if assumed[len(folder.assumptions) :] and settings.text("folder_hypotheses") == "yes":
                cells = assumed_cells(assumed, tree.whole, day)
            choose_settings(cells, tree.whole, settings, bool(windows.get("emigration_years")))
            rows = with_assumed_scenarios(rows, cells, register.base_year)
            last_count = max(years_on(counted_dates(tables), JANUARY), default=register.base_year)
            special = SpecialPopulations(folder, tree, register, settings, day, last_count)
            of_areas = in_full + [from_day(table, day) for table in of_areas if table.periods]
            small_areas = complete_small_areas(
                tree,
                of_areas,
                register,
                settings,
                unusual.left_out("migration", tree.large.root),
                special,
                cells.areas_of("population"),
            )
            special_people = special.source(cells)
            if settings.text("emigration_by") == "automatic":
                choose_emigration_by(settings, register, windows, rows)
            rows = for_emigration_by(rows, settings.text("emigration_by"))
            stocks = small_areas.sources["small_area_stocks"]
            counts = LocalCounts(register, tree, small_areas.sources["small_areas"], stocks, special_people)
            facts = LocalFacts(folder, counts, settings)
            maker = AreaRows(
                tree, settings, facts.quantities, facts.types, counts.size_of, special_people.areas
            )
            area_rows, area_notes = area_rows_of(folder, edition, maker)
            reach_small_areas(settings, tree, rows, register.base_year)
            rows = with_their_scenarios(rows, area_rows, register.base_year)
            check_together(settings, rows, register)
            assumptions = complete_assumptions(
                cells, tree, register, settings, rows + area_rows, windows, stocks
            )
    if folder.problems:
        raise StudyError(folder)
    outside = outside_projections(
        in_full, folder.areas, for_edition(seed_rows(seeds, "edition_comparisons"), edition)
    )
    notes = build_notes(editions[edition], options, not options.inputs or settings.text("is_sample") == "yes")
    notes.append(
        Note(
            "build", "reference_day", "set", day_name(day), "Stocks are on this day, and a year runs from it."
        )
    )
    notes += (
        settings.notes()
        + row_notes(rows + [row for row in area_rows if row.catchment != INSIDE])
        + facts.notes
        + special.notes
        + folder.all_notes()
    )
    readings = reading_notes(rows + area_rows, settings, not windows.keys().isdisjoint(INTERNAL_WINDOWS))
    readings += area_notes
    notes += readings + register.notes + window_notes + unusual.notes + small_areas.notes + assumptions.notes
    notes = list(dict.fromkeys(notes))
    return Study(
        edition,
        folder,
        settings,
        register,
        windows,
        part_years,
        rows,
        outside,
        small_areas,
        notes,
        [
            *folder.warnings,
            *estimated,
            *warnings,
            *stale,
            *small_areas.warnings,
            *assumptions.warnings,
            *facts.warnings,
            *special.warnings,
            *as_warnings(readings),
        ],
        day,
        area_rows,
        facts.sources,
        unusual.frame(register.areas.root),
        [
            year
            for year in years_on(counted_dates(tables), JANUARY)
            if year <= register.base_year
            and (detail := register.detail["population"].get(year))
            and detail.by_region
        ],
        assumptions.sources,
    )
