"""A study's history: its years, its base, and its tables completed and checked."""

import datetime as dt

from cohorte.base.axes import FLOWS
from cohorte.base.notes import Note, WarningRow, year_spans
from cohorte.editions.hypotheses import Row
from cohorte.editions.observation import fill_internal_windows
from cohorte.editions.settings import Settings
from cohorte.reading.areas import Areas
from cohorte.reading.assumed_names import ASSUMED, COMPONENT_OF
from cohorte.reading.folder import Folder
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
from cohorte.study.unusual_years import UnusualYears, unusual_years


def in_years_of_the_stocks(folder: Folder, settings: Settings) -> tuple[list[Table], Day, dict[int, dt.date]]:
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


def choose_base_year(folder: Folder, tables: list[Table], settings: Settings, from_censuses: bool) -> None:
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


def require_measures(folder: Folder, tables: list[Table], settings: Settings, spared: set[str]) -> None:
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


def complete_register(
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


def check_history(
    folder: Folder, register: Register, settings: Settings
) -> tuple[UnusualYears, list[WarningRow]]:
    is_net = settings.text("international_migration") == "residual"
    findings = [*cross_checks(register, is_net), *shocks(register, is_net)]
    findings += list(felt_by_the_nation(register, findings))
    columns = [name for row in folder.own_rows("settings")[:1] for name in row.cells]
    unusual = unusual_years(findings, register, settings, columns)
    return unusual, input_warnings(register, is_net, findings) + unusual.warnings
