"""A study: an input folder and an edition, read, checked and completed. The staging models show its parts."""

from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from cohorte import __version__
from cohorte.axes import ALL, CENTRAL
from cohorte.completion.register import Register, make_register, part_year_flows, population_years
from cohorte.editions.hypotheses import Row, make_rows
from cohorte.editions.observation import choose_windows
from cohorte.editions.rows import for_edition
from cohorte.editions.settings import FLOWS, Settings, make_settings
from cohorte.errors import InputError
from cohorte.inputs.folder import Folder, read_folder
from cohorte.inputs.records import Record, frame_records, read_records
from cohorte.inputs.sample import sample_folder
from cohorte.inputs.table import Table
from cohorte.notes import Note, year_spans
from cohorte.project import Seeds

OWN_COLUMNS = {
    "settings": (["setting", "value"], ["edition", "applies_to"]),
    "hypotheses": (["hypothesis", "year", "value"], ["edition", "sex", "birthplace", "kind", "status"]),
    "scenarios": (["scenario", "hypothesis", "change", "value"], ["edition", "sex", "birthplace", "year"]),
}
# Held flows would drain a country with no net inflow. At this ratio even the low scenario, 10% each way, has one.
SAFE_INFLOW_RATIO = 1.25
SAMPLE_WARNING = "Generated from a few published figures. It resembles Spain, and is no official statistic."


@dataclass
class Study:
    folder: Folder
    settings: Settings
    register: Register
    windows: dict[str, list[int]]
    part_year_flows: pl.DataFrame
    rows: list[Row]
    notes: list[Note]


class StudyError(InputError):
    """Every problem of a study, with what could be read of its folder."""

    def __init__(self, folder: Folder) -> None:
        super().__init__(*folder.problems)
        self.folder = folder


def _records(seeds: Seeds, name: str) -> list[Record]:
    return frame_records(f"seed {name}.csv", seeds[name])


def _own(folder: Folder, name: str, edition: str) -> list[Record]:
    path = folder.own_files.get(name)
    records = read_records(path, *OWN_COLUMNS[name]) if path else []
    chosen = for_edition(records, edition)
    if path and len(chosen) < len(records):
        detail = f"Not used: {len(records) - len(chosen)} rows that are for other editions than {edition}."
        folder.notes.append(Note("table", path.name, "unused", "", detail))
    return chosen


def _base_year(folder: Folder, tables: list[Table], settings: Settings) -> int:
    years = population_years(tables)
    asked = settings.text("base_year")
    if years and not asked:
        settings.resolve("base_year", years[-1], "the last 1 January with population counts")
    elif any(table.measure == "population" for table in tables) and (not years or int(asked) not in years):
        folder.problems.append(
            f"No table has population counts for 1 January{f' {asked}, the base year' if asked else ''}. They exist "
            f"for: {year_spans(years) or 'no year'}. Add them, or change base_year in settings.csv."
        )
    return int(settings.text("base_year") or 0)


def _require_measures(folder: Folder, tables: list[Table], is_open: bool) -> None:
    for measure in ("population", "births", "deaths", *(FLOWS if is_open else ())):
        if measure not in folder.unreadable and not any(
            t.measure == measure and t.use in ("counts", "rates") for t in tables
        ):
            closed = " For a closed population, set international_migration to closed in settings.csv."
            folder.problems.append(
                f"Missing table: {measure}. Add a file of counts whose name starts with `{measure}`."
                + (closed if measure in FLOWS else "")
            )


def _resolve_emigration(
    settings: Settings, register: Register, windows: dict[str, list[int]], rows: list[Row]
) -> list[Row]:
    """Settle whether emigration is a flow or an intensity. Factors and zeros apply to either."""
    if settings.text("emigration_by") == "automatic":
        stated = {row.hypothesis for row in rows if row.scenario == CENTRAL}
        arrivals, departures = (
            sum(register.measures[flow].years[year].cube.sum() / len(years) for year in years)
            for flow in FLOWS
            for years in [windows.get(f"{flow}_years", [])]
        )
        is_flow = "emigration" in stated or (
            "emigration_intensity" not in stated and arrivals >= SAFE_INFLOW_RATIO * departures
        )
        settings.resolve("emigration_by", "flow" if is_flow else "intensity", "chosen automatically")
    by_flow = settings.text("emigration_by") == "flow"
    resolved = []
    for row in rows:
        if row.hypothesis != ("emigration_intensity" if by_flow else "emigration"):
            resolved.append(row)
        elif not by_flow and (row.kind == "factor" or (row.kind == "series" and row.value == 0)):
            resolved += [
                replace(row, hypothesis="emigration_intensity", sex=sex) for sex in ("female", "male")
            ]
        else:
            other = "intensity" if by_flow else "flow"
            raise InputError(
                f"{row.source}: this build sets emigration by {settings.text('emigration_by')}, so a {row.kind} for "
                f"{row.hypothesis} cannot apply. Set emigration_by to {other} in settings.csv, or use a factor on emigration."
            )
    return resolved


def _check_against_each_other(settings: Settings, rows: list[Row]) -> None:
    names = {CENTRAL} | {row.scenario.lower() for row in rows}
    if unknown := [name for name in settings.text("regional_scenarios").split() if name not in names]:
        raise InputError(
            f"regional_scenarios names {unknown[0]!r}, which is not a scenario. Choose from {', '.join(sorted(names))}."
        )
    if settings.integer("working_age_start") >= settings.integer("old_age_start"):
        raise InputError("working_age_start must be below old_age_start. Correct settings.csv.")


def _notes(
    edition: Record, inputs: str | None, settings: Settings, rows: list[Row], folder: Folder
) -> list[Note]:
    notes = [
        Note("build", "version", "set", __version__),
        Note("build", "edition", "set", edition["edition"], edition["description"]),
        Note("build", "is_sample", "set", "false" if inputs else "true", "" if inputs else SAMPLE_WARNING),
        Note("build", "inputs", "set", inputs or "sample"),
    ]
    for (name, applies_to), (value, source) in settings.values.items():
        notes.append(
            Note("setting", name if applies_to == ALL else f"{name}, {applies_to}", "set", value, source)
        )
    for row in rows:
        group = ", ".join(label for label in row.group if label != ALL)
        years = (
            year_spans(
                range(
                    row.first_year,
                    min(row.last_year, settings.integer("base_year") + settings.integer("horizon_years") - 1)
                    + 1,
                )
            )
            or row.first_year
        )
        detail = f"{row.kind} for {years}{', both birthplaces together' if row.is_total else ''} ({row.source}). {row.note}"
        topic, subject = (
            ("hypothesis", group) if row.scenario == CENTRAL else ("scenario", f"{row.scenario}: {group}")
        )
        notes.append(Note(topic, subject, row.status, f"{row.value:.10g}", detail.strip()))
    for table in folder.tables:
        detail = "; ".join([f"Read as {table.format}, holding {table.measure} as {table.use}", *table.notes])
        notes.append(Note("table", table.source, "read", str(len(table.frame)), f"{detail}."))
    return notes


def load_study(inputs: str | None, edition: str | None, seeds: Seeds) -> Study:
    """With no inputs, the sample. The edition defaults to ine_2022 for the sample, and else to auto."""
    edition = edition or ("auto" if inputs else "ine_2022")
    editions = {record["edition"]: record for record in _records(seeds, "editions")}
    if edition not in editions:
        raise InputError(f"Unknown edition {edition!r}. Choose from {', '.join(editions)}.")
    known_areas = _records(seeds, "spain_areas")
    folder = (
        read_folder(Path(inputs).expanduser(), known_areas) if inputs else sample_folder(known_areas, seeds)
    )
    tables = [table for table in folder.tables if table.periods]
    built_in = {name: for_edition(_records(seeds, f"edition_{name}"), edition) for name in OWN_COLUMNS}
    definitions = _records(seeds, "setting_definitions")
    settings = make_settings(definitions, built_in["settings"], [], folder.areas)
    with folder.collecting():
        settings = make_settings(
            definitions, built_in["settings"], _own(folder, "settings", edition), folder.areas
        )
    is_open = settings.text("international_migration") == "open"
    if not is_open:
        built_in["hypotheses"] = [
            record for record in built_in["hypotheses"] if record["hypothesis"] not in FLOWS
        ]
    _require_measures(folder, tables, is_open)
    base_year = _base_year(folder, tables, settings)
    register = None
    if not folder.problems:
        with folder.collecting():
            shares = {flow: share for flow in FLOWS for share in settings.numbers("native_share_of_flow", flow)}
            register = make_register(tables, folder.areas, base_year, shares)
    rows: list[Row] = []
    for name in ("hypotheses", "scenarios"):
        with folder.collecting():
            birthplaces = register.birthplaces if register else ("native", "foreign")
            own = _own(folder, name, edition)
            rows += make_rows(
                built_in[name] if base_year else [], own, base_year or 1800, birthplaces, name == "scenarios"
            )
    if register:
        with folder.collecting():
            part_years = part_year_flows(
                register, tables if settings.text("first_year_flows") == "half_year" else []
            )
            windows, window_notes = choose_windows(register, settings, part_years)
            rows = _resolve_emigration(settings, register, windows, rows)
            _check_against_each_other(settings, rows)
    if folder.problems or not register:
        raise StudyError(folder)
    notes = (
        _notes(editions[edition], inputs, settings, rows, folder)
        + folder.notes
        + register.notes
        + window_notes
    )
    return Study(folder, settings, register, windows, part_years, rows, notes)
