"""The years that the projection leaves out: those that the checks find, and those that the user names."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import polars as pl

from cohorte.base.axes import ALL, COMPONENTS, FLOWS
from cohorte.base.errors import InputError
from cohorte.base.notes import Note, WarningRow, year_spans
from cohorte.editions.settings import Settings
from cohorte.editions.windows import named_years
from cohorte.register.findings import Finding, is_small_part
from cohorte.register.register import Register
from cohorte.register.shocks import CRISIS_YEARS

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
MOST_FOR_REGIONS = {"fertility": 2, "mortality": CRISIS_YEARS, "migration": 2}
LATEST_YEARS, RANKED_YEARS = 3, 10
MIGRATION = ("migration",)
WARNED_YEARS = 5  # An earlier year that is left out is only in the provenance.
SCHEMA = {
    "component": pl.String,
    "area": pl.String,
    "year": pl.Int32,
    "is_left_out": pl.Boolean,
    "regional_rate": pl.Float64,
}
Decisions = dict[tuple[str, str, int], bool]  # Whether a component, area and year is left out.


@dataclass
class UnusualYears:
    """The nation's rows hold for its regions too. A row that is not left out is one that the user keeps."""

    rows: Decisions
    # By year, the part of the nation's net migration rate that is a region's shock, and is kept.
    regional_rates: dict[int, float]
    out_of_windows: dict[str, set[int]]
    warnings: list[WarningRow]
    notes: list[Note]

    def left_out(self, component: str, area: str) -> list[int]:
        return [year for (*where, year), is_out in self.rows.items() if is_out and where == [component, area]]

    def frame(self, root: str) -> pl.DataFrame:
        rows: list[tuple] = [(*key, is_left_out, None) for key, is_left_out in self.rows.items()]
        rows += [("migration", root, year, None, rate) for year, rate in self.regional_rates.items()]
        return pl.DataFrame(rows, schema=SCHEMA, orient="row")


def _stated(settings: Settings, register: Register) -> Decisions:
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
    reasons = {0: "", 1: ", as two years cannot show which is usual"}
    why = reasons.get(found.lasted, f", as the change has lasted {found.lasted} years")
    return f"{subject} keeps {years}{why}. To leave it out, {cure}."


def _without_artefacts(findings: Sequence[Finding]) -> list[Finding]:
    """Less the waves of migration that are mostly the year's missing births or deaths."""
    missing: dict[tuple[str, int], float] = defaultdict(float)
    for found in findings:
        if "migration" in found.components[1:]:
            missing[found.area, found.year] = max(missing[found.area, found.year], abs(found.persons))
    return [
        found
        for found in findings
        if found.components != MIGRATION
        or not found.message
        or missing[found.area, found.year] <= abs(found.persons) / 2
    ]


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


def _shocks(findings: Sequence[Finding], distinct: Sequence[Finding], root: str) -> list[Finding]:
    """The findings that are no turn. The nation's is one if a region's turn accounts for it."""
    turns = {(found.components[:1], found.year) for found in distinct if found.lasted}
    return [
        found
        for found in findings
        if not found.lasted
        and (found.area != root or found in distinct or (found.components[:1], found.year) not in turns)
    ]


def _out_of_windows(rows: Decisions, found: Sequence[Finding], register: Register) -> dict[str, set[int]]:
    """By window: the nation's years, and those of the regions' largest shocks that were `found`."""
    out: dict[str, set[int]] = {}
    for component, windows in WINDOWS.items():
        national = {
            key[2] for key, is_out in rows.items() if is_out and key[:2] == (component, register.areas.root)
        }
        sizes: dict[int, float] = defaultdict(float)
        for each in found:
            if component in each.components:
                sizes[each.year] += abs(each.persons)
        ranked = sorted(
            (year >= register.base_year - LATEST_YEARS, size, year)
            for year, size in sizes.items()
            if year >= register.base_year - RANKED_YEARS and year not in national
        )
        largest = [year for *_, year in ranked[-MOST_FOR_REGIONS[component] :]]
        out |= {name: national.union(() if name in NATIONAL_WINDOWS else largest) for name in windows}
    return out


def _regional_rates(
    rows: Decisions, findings: Sequence[Finding], distinct: Sequence[Finding], register: Register
) -> dict[int, float]:
    root = register.areas.root
    national_years = {found.year for found in distinct if (found.area, found.components) == (root, MIGRATION)}
    rates: dict[int, float] = defaultdict(float)
    for found in findings:
        is_echo = not found.message and found.components == MIGRATION and found.year not in national_years
        if is_echo and not rows.get(("migration", root, found.year)):
            rates[found.year] += found.persons / register.population_on(found.year).sum()
    return rates


def _undecided(findings: Sequence[Finding], stated: Decisions, root: str) -> list[Finding]:
    """Each for the components of which the user says nothing, if there are any."""
    narrowed = (
        found._replace(
            components=tuple(each for each in found.components if (each, root, found.year) not in stated)
        )
        for found in findings
    )
    return [found for found in narrowed if found.components]


def _explained(
    findings: Sequence[Finding],
    rows: Decisions,
    windows: dict[str, set[int]],
    root: str,
    columns: Sequence[str],
) -> Iterator[tuple[Finding, str, bool]]:
    """One finding for each message, which gains its fate; with its years, and whether they are left out."""
    by_message: dict[str, list[Finding]] = defaultdict(list)  # A copied stock spoils two years' migration.
    for found in findings:
        by_message[found.message].append(found)
    for alike in by_message.values():
        found, years = alike[-1], year_spans(each.year for each in alike)
        # A region's own trend of migration can always spare a year. Its other trends have only the windows.
        component = found.components[0]
        is_spared = component == "migration" or found.year in windows[WINDOWS[component][-1]]
        is_left_out = is_spared and any(
            rows.get((component, area, found.year)) for area in (found.area, root)
        )
        message = f"{found.message} {_fate(found, years, is_left_out, columns)}"
        yield found._replace(message=message), years, is_left_out


def unusual_years(
    findings: Sequence[Finding], register: Register, settings: Settings, columns: Sequence[str]
) -> UnusualYears:
    """`columns` are those of the folder's settings.csv, if it has one."""
    root, is_automatic = register.areas.root, settings.text("unusual_years") == "left_out"
    stated = _stated(settings, register)
    distinct = _distinct(_without_artefacts(findings), register)
    shocks = _undecided(_shocks(findings, distinct, root), stated, root) if is_automatic else []
    rows = {(each, found.area, found.year): True for found in shocks for each in found.components} | stated
    windows = _out_of_windows(rows, shocks, register)
    warnings, notes = [WarningRow(*found[:4]) for found in distinct if not found.components], []
    for found, years, is_out in _explained(_undecided(distinct, stated, root), rows, windows, root, columns):
        if found.year >= register.base_year - WARNED_YEARS:
            warnings.append(WarningRow(*found[:4]))
        else:
            notes.append(
                Note("unusual year", found.area, "left out" if is_out else "kept", years, found.message)
            )
    return UnusualYears(rows, _regional_rates(rows, findings, distinct, register), windows, warnings, notes)
