"""A study: an input folder and an edition, read, checked and completed."""

import datetime as dt
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from cohorte.base import __version__
from cohorte.base.axes import BIRTHPLACES, CENTRAL, FLOWS
from cohorte.base.errors import InputError
from cohorte.base.file_rows import FileRow
from cohorte.base.notes import STORED_FORMAT, Note, WarningRow, year_spans
from cohorte.base.options import AUTO, StudyOptions
from cohorte.base.project import KNOWN_AREAS, Seeds, seed_rows
from cohorte.editions.area_rows import with_their_scenarios
from cohorte.editions.combining import PARAMETERS, for_emigration_by
from cohorte.editions.hypotheses import INTENSITY, Row
from cohorte.editions.observation import INTERNAL_WINDOWS, choose_windows, fill_internal_windows
from cohorte.editions.overrides import give_way
from cohorte.editions.row_notes import as_warnings, reading_notes, row_notes
from cohorte.editions.rows import for_edition
from cohorte.editions.settings import Settings, edition_settings
from cohorte.reading.areas import Areas, make_areas
from cohorte.reading.assumed_names import ASSUMED, COMPONENT_OF
from cohorte.reading.folder import Folder
from cohorte.reading.folder_areas import read_folder
from cohorte.reading.periods import parse_day
from cohorte.reading.table import Table
from cohorte.register.between_censuses import as_yearly_stocks, nearest_years, register_from_censuses
from cohorte.register.cross_checks import cross_checks
from cohorte.register.crosstab import yearly_rows
from cohorte.register.estimated_events import (
    LEVEL,
    VITAL_EVENTS,
    estimated_events,
    has_gaps_to_fill,
)
from cohorte.register.other_projections import outside_projections
from cohorte.register.part_years import part_year_flows
from cohorte.register.plausibility import input_warnings
from cohorte.register.reference_day import (
    JANUARY,
    Day,
    counted_dates,
    day_name,
    from_day,
    usual_day,
    years_on,
)
from cohorte.register.register import Reading, Register, make_register
from cohorte.register.residual import add_residual_migration
from cohorte.register.shocks import felt_by_the_nation, shocks
from cohorte.sample.spain import SAMPLE_EDITION, SAMPLE_WARNING, sample_folder
from cohorte.study.area_tree import area_tree, reach_small_areas
from cohorte.study.assumed_cells import assumed_cells
from cohorte.study.assumed_setup import choose_settings, spared_measures, with_assumed_scenarios
from cohorte.study.assumptions import complete_assumptions
from cohorte.study.region_level import choose_regions
from cohorte.study.small_areas import SmallAreas, complete_small_areas
from cohorte.study.stated_rates import stated_rates
from cohorte.study.stated_rows import area_rows_of, check_together, national_rows, own_rows
from cohorte.study.unusual_years import UnusualYears, unusual_years

# Immigrants per emigrant. Held flows would drain a country with no net inflow. At this ratio even the low
# scenario has a net inflow.
SAFE_INFLOW_RATIO = 1.25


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
    stated_rates: pl.DataFrame
    derived_totals: pl.DataFrame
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


def _in_years_of_the_stocks(
    folder: Folder, settings: Settings
) -> tuple[list[Table], Day, dict[int, dt.date]]:
    """The dated tables in years from the reference day, that day, and the censuses if no yearly series."""
    tables = [table for table in folder.tables if table.periods]
    dates = counted_dates(tables)
    stated = parse_day(settings.text("reference_day"))
    if settings.text("reference_day") and not stated:
        folder.problems.append(
            f"reference_day cannot be {settings.text('reference_day')!r}. Write a day such as `1 July`."
        )
    day = stated or usual_day(dates)
    counts = counted_dates(tables, ("population", "census"))
    years = years_on(dates, day)
    censuses = {}
    if not any(year + 1 in years for year in years) and counts and counts[-1].year - counts[0].year > 1:
        day = stated or (
            usual_day(counts) if len(years_on(counts, usual_day(counts))) == len(counts) else JANUARY
        )
        censuses = nearest_years(counts, day)
    settings.resolve(
        "reference_day", day_name(day), "stated" if stated else "the day of the population counts"
    )
    stocks = as_yearly_stocks(tables, censuses) if censuses else []
    with folder.collecting():
        tables = [
            from_day(table, day)
            for table in tables
            if not stocks or table.measure not in ("population", "census")
        ]
    return [table for table in stocks + tables if table.periods], day, censuses


def _base_year(folder: Folder, tables: list[Table], settings: Settings, from_censuses: bool) -> None:
    years = years_on(counted_dates(tables), JANUARY)
    asked, day = settings.text("base_year"), settings.text("reference_day")
    covered = [
        {
            year
            for table in tables
            if table.measure == measure
            for period, _ in yearly_rows(table)
            for year in period.years
        }
        for measure in (("births", "deaths") if from_censuses else ())
    ]
    while covered and all(years[-1] in own for own in covered):
        years.append(years[-1] + 1)
    if years and not asked:
        settings.resolve("base_year", years[-1], f"the last {day} that the inputs reach")
    elif any(table.measure == "population" for table in tables) and (not years or int(asked) not in years):
        folder.problems.append(
            f"No table has population counts for {day}{f' {asked}, the base year' if asked else ''}. "
            f"They exist for: {year_spans(years) or 'no year'}. "
            "Add them, or change base_year in settings.csv."
        )


def _choose_migration(folder: Folder, tables: list[Table], settings: Settings) -> None:
    measures = folder.unreadable | {table.measure for table in tables}
    if settings.text("international_migration") == "automatic":
        is_net = not measures & set(FLOWS) or ("net_migration" in measures and not measures >= set(FLOWS))
        settings.resolve("international_migration", "residual" if is_net else "open", "chosen automatically")
    if settings.text("international_migration") != "residual":
        folder.unused |= {
            table.source: "international_migration is not residual"
            for table in tables
            if table.measure == "net_migration"
        }


def _require_measures(folder: Folder, tables: list[Table], settings: Settings, spared: set[str]) -> None:
    """Births and deaths can be estimated from the population on two dates."""
    measures = folder.unreadable | {table.measure for table in tables if table.use in ("counts", "rates")}
    flows = FLOWS if settings.text("international_migration") == "open" else ()
    events = VITAL_EVENTS if len(counted_dates(tables)) < 2 and "population" not in folder.unreadable else ()
    for measure in ("population", *events, *flows):
        if measure not in measures | spared and not folder.unreadable & set(ASSUMED):
            folder.problems.append(
                f"Missing table: {measure}. Add a file of counts whose name starts with `{measure}`."
                + " Or set international_migration to residual or closed in settings.csv."
                * (measure in FLOWS)
                + " Or add the population on a second date."
                * (measure in events and "population" in measures)
                + f" Or state its future in assumed_{COMPONENT_OF[measure]}, for everyone and in `central`."
                * (measure != "population" and bool(folder.assumptions))
            )


def _register(
    areas: Areas,
    tables: list[Table],
    settings: Settings,
    rows: list[Row],
    day: Day,
    censuses: dict[int, dt.date],
    spared: set[str],
) -> tuple[Register, list[WarningRow]]:
    """Nothing after the base date is read, but for the years that a scenario or `observed_until` names."""
    named = [row.first_year + (row.kind == "observed") for row in rows if row.kind in ("start", "observed")]
    base_year = settings.integer("base_year")
    reading = Reading(
        base_year,
        last_year=max([base_year, *named, *map(int, settings.numbers("observed_until"))]),
        by_birthplace=settings.text("by_birthplace") == "yes",
        native_shares={
            flow: share for flow in FLOWS for share in settings.numbers("native_share_of_flow", flow)
        },
    )
    register, warnings = make_register(tables, areas, reading), []
    lacking = [measure for measure in VITAL_EVENTS if not register.detail[measure]]
    counts = [
        year
        for year, detail in register.detail["population"].items()
        if detail.by_region and year <= base_year
    ]
    if lacking and (counts[1:] or not spared.issuperset(lacking)):
        estimated, warning = estimated_events(register, lacking, settings.by_group(LEVEL))
        tables, warnings = tables + estimated, [warning]
        register = make_register(tables, areas, reading)
        if not censuses and has_gaps_to_fill(register):
            censuses = {year: dt.date(year, *day) for year in register.detail["population"]}
    if "deaths" not in lacking and settings.by_group(LEVEL):
        register.notes.append(
            Note("input", LEVEL, "unused", "", "The deaths have a table, which gives their level.")
        )
    if censuses:
        register = register_from_censuses(register, tables, censuses, day, reading)
    if settings.text("international_migration") == "residual" and all(
        register.detail[flow] for flow in FLOWS
    ):
        settings.resolve("international_migration", "open", "both flows have tables")
    is_net = settings.text("international_migration") == "residual"
    if settings.text("added_migrants") == "automatic":
        settings.resolve(
            "added_migrants", "standard_ages" if is_net else "observed_ages", "chosen automatically"
        )
    if is_net:
        nets = [table for table in tables if table.measure == "net_migration"]
        by_cohort = settings.text("migration_smoothing") == "keep_peaks"
        add_residual_migration(register, nets, reading.last_year - 1, by_cohort)
    else:
        fill_internal_windows(register, settings)
    absent = {measure for measure in spared & register.measures.keys() if not register.detail[measure]}
    register.notes = [
        note._replace(
            status="assumed", detail="It has no history, and needs none beside the tables of assumptions."
        )
        if note.topic == "measure" and note.subject in absent
        else note
        for note in register.notes
    ]
    return register, warnings


def _checked(folder: Folder, register: Register, settings: Settings) -> tuple[UnusualYears, list[WarningRow]]:
    is_net = settings.text("international_migration") == "residual"
    findings = [*cross_checks(register, is_net), *shocks(register, is_net)]
    findings += list(felt_by_the_nation(register, findings))
    columns = [name for row in folder.own_rows("settings")[:1] for name in row.cells]
    unusual = unusual_years(findings, register, settings, columns)
    return unusual, input_warnings(register, is_net, findings) + unusual.warnings


def _choose_emigration_by(
    settings: Settings, register: Register, windows: dict[str, list[int]], rows: list[Row]
) -> None:
    """Chooses flow or intensity. The user's own values are ignored, as they are met either way."""
    stated = {
        row.hypothesis
        for row in rows
        if row.scenario == CENTRAL and (row.kind == "anchor" or not (row.is_own or row.kind in PARAMETERS))
    }
    arrivals, departures = (
        sum(register.measures[flow].years[year].cube.sum() / len(years) for year in years)
        for flow in FLOWS
        for years in [windows.get(f"{flow}_years", [])]
    )
    has_inflow = arrivals >= SAFE_INFLOW_RATIO * departures
    is_flow = "emigration" in stated or (INTENSITY not in stated and has_inflow)
    settings.resolve("emigration_by", "flow" if is_flow else "intensity", "chosen automatically")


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
    folder.derived = {
        name: rows for name, rows in folder.derived.items() if settings.text("derived_rates", name) != "none"
    }
    in_full, day, censuses = _in_years_of_the_stocks(folder, settings)
    in_full = regions.filled(in_full)
    tables = regions.tables(in_full)
    _choose_migration(folder, tables, settings)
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
    _require_measures(folder, tables, settings, spared)
    _base_year(folder, tables, settings, bool(censuses))
    rows = national_rows(folder, edition, seeds, settings, BIRTHPLACES)
    give_way(settings)
    if folder.model_life_tables_file and (method := settings.text("mortality_method")) != "logistic":
        folder.unused[folder.model_life_tables_file] = (
            f"mortality_method is {method}, which has no model tables"
        )
    if not folder.problems:
        with folder.collecting():
            register, estimated = _register(regions.areas, tables, settings, rows, day, censuses, spared)
            unusual, warnings = _checked(folder, register, settings)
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
            if settings.text("emigration_by") == "automatic":
                _choose_emigration_by(settings, register, windows, rows)
            rows = for_emigration_by(rows, settings.text("emigration_by"))
            of_areas = in_full + [from_day(table, day) for table in of_areas if table.periods]
            small_areas = complete_small_areas(
                tree,
                of_areas,
                register,
                settings,
                unusual.left_out("migration", tree.large.root),
                cells.areas_of("population"),
            )
            area_rows = area_rows_of(folder, edition, settings, tree)
            reach_small_areas(settings, tree, rows, register.base_year)
            rows = with_their_scenarios(rows, area_rows, register.base_year)
            check_together(settings, rows, register)
            stocks = small_areas.sources["small_area_stocks"]
            assumptions = complete_assumptions(
                cells, tree, register, settings, rows + area_rows, windows, stocks
            )
            rates, totals, derived_notes = stated_rates(folder.derived, register, settings)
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
    notes += settings.notes() + row_notes(rows + area_rows) + derived_notes + folder.all_notes()
    readings = reading_notes(rows + area_rows, settings, not windows.keys().isdisjoint(INTERNAL_WINDOWS))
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
            *as_warnings(readings),
        ],
        day,
        area_rows,
        rates,
        totals,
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
