"""The years that the projection leaves out: those that the checks find, and those that the user names."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from cohorte.base.axes import ALL, COMPONENTS, FLOWS
from cohorte.base.errors import InputError
from cohorte.base.notes import Note, WarningRow, year_spans
from cohorte.editions.settings import Settings
from cohorte.editions.windows import named_years
from cohorte.register.findings import Finding, is_small_part
from cohorte.register.register import Register

WINDOWS = {
    "fertility": ("fertility_base_years", "fertility_trend_years"),
    "mortality": (
        *("life_expectancy_years", "mortality_base_year", "mortality_trend_years"),
        *("first_year_mortality_base_year", "first_year_mortality_trend_years"),
    ),
    "migration": (
        *("immigration_years", "emigration_years", "flow_level_years"),
        *("internal_intensity_years", "internal_pattern_years"),
    ),
}
NATIONAL_WINDOWS = ("life_expectancy_years", "mortality_base_year", "first_year_mortality_base_year")
# All regions share the windows, so only this many of their shocks cost a year: the largest of the latest.
MOST_FOR_REGIONS, LATEST_YEARS = 2, 3
MIGRATION = ("migration",)
WARNED_YEARS = 5  # An earlier year that is left out is only in the provenance.
SCHEMA = {
    "component": pl.String,
    "area": pl.String,
    "year": pl.Int32,
    "is_left_out": pl.Boolean,
    "regional_rate": pl.Float64,
}


@dataclass
class UnusualYears:
    """The nation's rows hold for its regions too. A row that is not left out is one that the user keeps."""

    rows: dict[tuple[str, str, int], bool] = field(default_factory=dict)
    # By year, the part of the nation's net migration rate that is a region's shock, and is kept.
    regional_rates: dict[int, float] = field(default_factory=lambda: defaultdict(float))
    out_of_windows: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    warnings: list[WarningRow] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def frame(self, root: str) -> pl.DataFrame:
        rows: list[tuple] = [(*key, is_left_out, None) for key, is_left_out in self.rows.items()]
        rows += [("migration", root, year, None, rate) for year, rate in self.regional_rates.items()]
        return pl.DataFrame(rows, schema=SCHEMA, orient="row")


def _stated(settings: Settings, register: Register) -> dict[tuple[str, str, int], bool]:
    """Whether the user leaves each year out. A row for one component wins over a row for all."""
    stated = {}
    observed = range(
        min(min(years, default=register.base_year) for years in register.detail.values()), register.base_year
    )
    for applies_to in (ALL, *COMPONENTS):
        kept, left_out = (
            named_years(settings.values.get((name, applies_to), [""])[0])
            for name in ("kept_years", "left_out_years")
        )
        for year in sorted(kept | left_out):
            where = settings.values["kept_years" if year in kept else "left_out_years", applies_to][1]
            if year in kept & left_out:
                raise InputError(f"{where}: {year} is both in kept_years and in left_out_years. Remove one.")
            # A backtest has an earlier base, and the same settings.
            if year not in observed and settings.text("folder_hypotheses") == "yes":
                raise InputError(f"{where}: {year} is not observed. Name one of {year_spans(observed)}.")
            for component in COMPONENTS if applies_to == ALL else [applies_to]:
                stated[component, register.areas.root, year] = year in left_out
    for component, measure in zip(COMPONENTS, ("births", "deaths", FLOWS[0]), strict=True):
        years = [year for year in register.detail[measure] if year in observed]
        if years and all(stated.get((component, register.areas.root, year)) for year in years):
            raise InputError(f"{where}: left_out_years leaves no year of {component}. Keep at least one.")
    return stated


def _fate(found: Finding, years: str, is_left_out: bool, columns: Sequence[str]) -> str:
    """What becomes of the years, and the row of settings.csv that does the opposite."""
    cells = {
        "setting": "kept_years" if is_left_out else "left_out_years",
        "applies_to": found.components[0] if len(found.components) == 1 else "",
        "value": years,
    }
    row = ",".join(cells.get(name, "") for name in columns or ("setting", "value"))
    cure = f"add the row `{row}` to settings.csv{'' if columns else ', under the header `setting,value`'}"
    subject = f"The projection of {' and '.join(found.components)}"
    if is_left_out:
        return f"{subject} leaves {years} out. To keep it, {cure}."
    why = ", as the change has lasted two years" * found.is_turn
    return f"{subject} keeps {years}{why}. To leave it out, {cure}."


def _distinct(findings: Sequence[Finding], register: Register) -> list[Finding]:
    """The first that has a message for each year and component, and none for a region if the nation has one.

    The nation's gives way to one small region's that accounts for most of it.
    """
    by_cause = defaultdict(list)
    for found in findings:
        if found.message:
            by_cause[found.components[:1], found.year].append(found)
    chosen = []
    for own in by_cause.values():
        by_area = {found.area: found for found in reversed(own)}
        nation = by_area.pop(register.areas.root, None)
        regions = list(reversed(by_area.values()))
        if nation and not (
            len(regions) == 1
            and abs(regions[0].persons) >= abs(nation.persons) / 2
            and is_small_part(register, regions[0].area)
        ):
            regions = [nation]
        chosen += regions
    return chosen


def unusual_years(
    findings: Sequence[Finding], register: Register, settings: Settings, columns: Sequence[str]
) -> UnusualYears:
    """`columns` are those of the folder's settings.csv, if it has one."""
    root, result = register.areas.root, UnusualYears()
    is_automatic = settings.text("unusual_years") == "left_out"
    stated = _stated(settings, register)
    regional: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for found in findings:
        for component in found.components if is_automatic and not found.is_turn else ():
            if (component, root, found.year) not in stated:
                result.rows[component, found.area, found.year] = True
                regional[component][found.year] += abs(found.persons)
    result.rows |= stated
    for component, windows in WINDOWS.items():
        national = {key[2] for key, is_out in result.rows.items() if is_out and key[:2] == (component, root)}
        ranked = sorted(
            (year >= register.base_year - LATEST_YEARS, size, year)
            for year, size in regional[component].items()
            if year >= register.base_year - 10 and year not in national
        )
        largest = [year for *_, year in ranked[-MOST_FOR_REGIONS:]]
        for name in windows:
            result.out_of_windows[name] = national.union(() if name in NATIONAL_WINDOWS else largest)
    by_message: dict[str, list[Finding]] = defaultdict(list)  # A copied stock spoils two years' migration.
    distinct = _distinct(findings, register)
    national_years = {found.year for found in distinct if (found.area, found.components) == (root, MIGRATION)}
    for found in findings:
        is_echo = not found.message and found.components == MIGRATION and found.year not in national_years
        if is_echo and not result.rows.get(("migration", root, found.year)):
            result.regional_rates[found.year] += found.persons / register.population_on(found.year).sum()
    for found in distinct:
        undecided = tuple(each for each in found.components if (each, root, found.year) not in stated)
        if undecided:
            by_message[found.message].append(found._replace(components=undecided))
        elif not found.components:
            result.warnings.append(WarningRow(*found[:4]))
    for alike in by_message.values():
        found, years = alike[-1], year_spans(each.year for each in alike)
        # A region's own trend of migration can always spare a year. Its other trends have only the windows.
        component = found.components[0]
        is_spared = component == "migration" or found.year in result.out_of_windows[WINDOWS[component][-1]]
        is_left_out = is_automatic and not found.is_turn and is_spared
        message = f"{found.message} {_fate(found, years, is_left_out, columns)}"
        if found.year >= register.base_year - WARNED_YEARS:
            result.warnings.append(WarningRow(found.topic, found.area, found.year, message))
        else:
            fate = "left out" if is_left_out else "kept"
            result.notes.append(Note("unusual year", found.area, fate, years, message))
    return result
