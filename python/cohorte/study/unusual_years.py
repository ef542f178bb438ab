"""The years that the projection leaves out: those that the checks find, and those that the user names."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import polars as pl

from cohorte.base.axes import ALL, COMPONENTS
from cohorte.base.notes import Note, WarningRow
from cohorte.editions.settings import Settings
from cohorte.register.findings import Finding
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
MOST_FOR_REGIONS = 2  # All regions share the windows, so only their largest shocks cost them a year.
WARNED_YEARS = 5  # An earlier year that is left out is only in the provenance.
SCHEMA = {"component": pl.String, "area": pl.String, "year": pl.Int32, "is_left_out": pl.Boolean}


@dataclass
class UnusualYears:
    """The nation's rows hold for its regions too. A row that is not left out is one that the user keeps."""

    rows: dict[tuple[str, str, int], bool] = field(default_factory=dict)
    out_of_windows: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    warnings: list[WarningRow] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)

    def frame(self) -> pl.DataFrame:
        return pl.DataFrame([(*key, value) for key, value in self.rows.items()], schema=SCHEMA, orient="row")


def _fate(found: Finding, is_left_out: bool, columns: Sequence[str]) -> str:
    """What becomes of the year, and the row of settings.csv that does the opposite."""
    cells = {
        "setting": "kept_years" if is_left_out else "left_out_years",
        "applies_to": found.components[0] if len(found.components) == 1 else "",
        "value": str(found.year),
    }
    row = ",".join(cells.get(name, "") for name in columns or ("setting", "value"))
    cure = f"add the row `{row}` to settings.csv{'' if columns else ', under the header `setting,value`'}"
    subject = f"The projection of {' and '.join(found.components)}"
    if is_left_out:
        return f"{subject} leaves {found.year} out. To keep it, {cure}."
    why = ", as the change has lasted two years" * found.is_turn
    return f"{subject} keeps {found.year}{why}. To leave it out, {cure}."


def _distinct(findings: Sequence[Finding], root: str) -> list[Finding]:
    """The first that has a message for each year and component, and none for a region if the nation has one.

    The nation's gives way to a single region's that accounts for most of it.
    """
    by_cause = defaultdict(list)
    for found in findings:
        if found.message:
            by_cause[found.components[:1], found.year].append(found)
    chosen = []
    for own in by_cause.values():
        by_area = {found.area: found for found in reversed(own)}
        nation = by_area.pop(root, None)
        is_regional = not nation or (
            len(by_area) == 1 and all(abs(one.persons) >= abs(nation.persons) / 2 for one in by_area.values())
        )
        chosen += list(reversed(by_area.values())) if is_regional or not nation else [nation]
    return chosen


def unusual_years(
    findings: Sequence[Finding], register: Register, settings: Settings, columns: Sequence[str]
) -> UnusualYears:
    """`columns` are those of the folder's settings.csv, if it has one."""
    root, result = register.areas.root, UnusualYears()
    is_automatic = settings.text("unusual_years") == "left_out"
    stated = {
        (component, root, year): name == "left_out_years"
        for name in ("kept_years", "left_out_years")
        for component in COMPONENTS
        for year in settings.years(name, component) | settings.years(name, ALL)
    }
    regional: dict[str, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for found in findings:
        for component in found.components if is_automatic and not found.is_turn else ():
            if (component, root, found.year) not in stated:
                result.rows[component, found.area, found.year] = True
                regional[component][found.year] += abs(found.persons)
    result.rows |= stated
    for component, windows in WINDOWS.items():
        national = {key[2] for key, is_out in result.rows.items() if is_out and key[:2] == (component, root)}
        sizes = {year: size for year, size in regional[component].items() if year >= register.base_year - 10}
        largest = sorted(sizes.keys() - national, key=sizes.__getitem__)[-MOST_FOR_REGIONS:]
        for name in windows:
            result.out_of_windows[name] = national.union(() if name in NATIONAL_WINDOWS else largest)
    for found in _distinct(findings, root):
        undecided = tuple(each for each in found.components if (each, root, found.year) not in stated)
        if not found.components:
            result.warnings.append(WarningRow(*found[:4]))
        elif undecided:
            is_left_out = is_automatic and not found.is_turn
            message = f"{found.message} {_fate(found._replace(components=undecided), is_left_out, columns)}"
            if found.year >= register.base_year - WARNED_YEARS:
                result.warnings.append(WarningRow(found.topic, found.area, found.year, message))
            else:
                result.notes.append(
                    Note(
                        "unusual year",
                        found.area,
                        "left out" if is_left_out else "kept",
                        str(found.year),
                        message,
                    )
                )
    return result
