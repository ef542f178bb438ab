"""Checks on the balance of the sexes. A warning suggests only the cause that the ages bear out."""

from collections.abc import Iterator

import numpy as np

from cohorte.base.axes import FEMALE, FLOWS, SEXES, Array
from cohorte.base.notes import WarningRow, year_spans
from cohorte.base.numbers import readable
from cohorte.demography.arithmetic import ratio
from cohorte.register.findings import (
    IMPOSSIBLE,
    by_checked_area,
    checked_areas,
    is_small_part,
    is_stated,
    recent_years,
    sources_of,
)
from cohorte.register.register import Register

TOPIC = "sex ratio"
MALE = 1 - FEMALE
USUAL_RATIOS = {
    "population": (75, 130),
    "births": (98, 114),
    "deaths": (60, 200),
    **dict.fromkeys(FLOWS, (20, 500)),
}
CHILDREN, ADULTS, OLD = slice(0, 15), slice(15, 75), slice(75, None)
# The log of males per female: its usual value, and how far places differ.
AMONG_CHILDREN, AMONG_THE_OLD, REGIONS_OLD_SPREAD = (0.05, 0.015), (-0.35, 0.25), 0.12
CLEAR_EVIDENCE = 5  # The log of how much likelier the figures are with the sexes swapped.
BALANCED_CHILDREN = (0.85, 1.25)
USUAL_EXCESS_MORTALITY = (0.85, 5)  # Adult men's death rates over women's.
POOLED_YEARS = 5


def _by_sex_and_age(register: Register, measure: str, year: int) -> Array:
    return by_checked_area(register.cube(measure, year).sum(axis=2))


def _log_ratio(by_sex: Array) -> tuple[Array, Array]:
    """The log of males per female, and its variance by chance."""
    return np.log((by_sex[:, MALE] + 1) / (by_sex[:, FEMALE] + 1)), (1 / (by_sex + 1)).sum(axis=1)


def _has_detail(register: Register, measure: str, year: int) -> np.ndarray:
    """By checked area, whether the year's tables give its sexes and ages."""
    has = {name: is_stated(register, measure, year, name) for name in ("sex", "age", "area")}
    return has["sex"] & has["age"] & ((np.arange(len(checked_areas(register))) == 0) | has["area"])


def _swapped_stocks(register: Register) -> Iterator[WarningRow]:
    found: dict[int, dict[int, Array]] = {}
    for year in recent_years(register, "population"):
        people = _by_sex_and_age(register, "population", year)
        (young, young_chance), (old, old_chance) = (
            _log_ratio(people[..., ages].sum(axis=-1)) for ages in (CHILDREN, OLD)
        )
        usual_old, spread = (np.full(len(old), each) for each in AMONG_THE_OLD)
        if old[0] < 0:
            usual_old[1:], spread[1:] = min(old[0], AMONG_THE_OLD[0]), REGIONS_OLD_SPREAD
        evidence = -2 * AMONG_CHILDREN[0] * young / (young_chance + AMONG_CHILDREN[1] ** 2)
        evidence -= 2 * usual_old * old / (old_chance + spread**2)
        is_swapped = (evidence > CLEAR_EVIDENCE) & (young < np.sqrt(young_chance)) & (old > 0)
        for area in np.flatnonzero(is_swapped & _has_detail(register, "population", year)).tolist():
            found.setdefault(area, {})[year] = 100 * np.exp([young[area], old[area]])
    for area in _widest(register, found):
        code, year = checked_areas(register)[area], max(found[area])
        boys, men = (readable(each, 0) for each in found[area][year])
        message = (
            f"{register.areas.by_code[code].name} has {boys} boys per 100 girls and {men} men per 100 women "
            f"aged 75+ in {year} ({sources_of(register, 'population', year)}), the reverse of the usual. The "
            f"sexes may be swapped in {year_spans(found[area])}: correct the table's labels."
        )
        yield WarningRow(TOPIC, code, year, message)


def _widest(register: Register, found: dict[int, dict[int, Array]]) -> list[int]:
    """The nation if it is found, unless one small region is the cause. Else the regions."""
    regions = [area for area in found if area]
    is_local = len(regions) == 1 and is_small_part(register, checked_areas(register)[regions[0]])
    return [0] if 0 in found and not is_local else regions


def _excess_mortality(register: Register, years: list[int]) -> tuple[Array, Array]:
    """The log of adult men's death rates over women's at the same ages, and its variance by chance."""
    deaths = sum(_by_sex_and_age(register, "deaths", year) for year in years)
    people = sum(by_checked_area(register.mean_population(year).sum(axis=2)) for year in years)
    died, alive = (np.asarray(each)[..., ADULTS] for each in (deaths, people))
    expected = alive * ratio(died[0].sum(axis=0), alive[0].sum(axis=0))
    counted, chance = _log_ratio(died.sum(axis=-1))
    return counted - _log_ratio(expected.sum(axis=-1))[0], chance


def _swapped_deaths(register: Register) -> Iterator[WarningRow]:
    years = [year for year in recent_years(register, "deaths") if _has_detail(register, "deaths", year)[0]]
    found: dict[int, dict[int, Array]] = {}
    for pooled in ([years[-POOLED_YEARS:]] if years else []) + [[year] for year in years[-POOLED_YEARS:]]:
        excess, chance = _excess_mortality(register, pooled)
        is_reversed = excess + 3 * np.sqrt(chance) < np.log(USUAL_EXCESS_MORTALITY[0])
        for area in np.flatnonzero(is_reversed & _has_detail(register, "deaths", pooled[0])).tolist():
            found.setdefault(area, {}).update({pooled[-1]: np.exp(-excess[area])})
    for area in _widest(register, found):
        code, year = checked_areas(register)[area], max(found[area])
        message = (
            f"In {register.areas.by_code[code].name}, women aged 15 to 74 die "
            f"{readable(found[area][year], 1)} times as often as men in {year} "
            f"({sources_of(register, 'deaths', year)}), the reverse of the "
            "usual. The sexes may be swapped in that table: correct its labels."
        )
        yield WarningRow(TOPIC, code, year, message)


def _cause(register: Register, measure: str, year: int, males_per_female: float) -> str | None:
    """None if the ratio only follows the population's."""
    lacking = "One sex may hold the total, or lack some rows."
    if measure == "births":
        if 0.9 < males_per_female < 1:
            return "The sexes may be swapped."
        return "Parents may choose sons, or girls go unregistered." if 1 < males_per_female < 1.3 else lacking
    if measure in FLOWS or not _has_detail(register, measure, year)[0]:
        return f"{lacking} If not, migrants are mostly of one sex."
    if measure == "deaths":
        excess = np.exp(_excess_mortality(register, [year])[0][0])
        return (
            None
            if excess < USUAL_EXCESS_MORTALITY[1] and abs(np.log(_sex_ratio(register))) > 0.2
            else lacking
        )
    children = _by_sex_and_age(register, measure, year)[0, :, CHILDREN].sum(axis=-1)
    if BALANCED_CHILDREN[0] < ratio(children[MALE], children[FEMALE]) < BALANCED_CHILDREN[1]:
        return (
            "The children are balanced, so migrants of one sex are the likely cause. If they go home to "
            "retire, check that the projection does not keep too many."
        )
    return lacking


def _sex_ratio(register: Register) -> float:
    by_sex = register.population_on(register.base_year).sum(axis=(0, 2, 3))
    return float(ratio(by_sex[MALE], by_sex[FEMALE], 1))


def _ratios(register: Register) -> Iterator[WarningRow]:
    for measure, (low, high) in USUAL_RATIOS.items():
        for year in reversed(recent_years(register, measure)):
            by_sex = register.cube(measure, year).sum(axis=(0, 2, 3))
            women, men = by_sex[FEMALE], by_sex[MALE]
            chance = 1 + 8 / np.sqrt(women + men + 1e-9)
            if (
                not is_stated(register, measure, year, "sex")
                or women + men < 100
                or low / chance * women <= 100 * men <= high * chance * women
            ):
                continue
            where = f"The {measure} of {year} ({sources_of(register, measure, year)})"
            if by_sex.min() == 0:
                message = (
                    f"{where} has no {SEXES[by_sex.argmin()]}s. Add their rows or their file. "
                    "If it is for both sexes, write `sex=total` under `constants` in tables.csv."
                )
                yield WarningRow(
                    TOPIC if measure in FLOWS else IMPOSSIBLE, register.areas.root, year, message
                )
            elif cause := _cause(register, measure, year, men / women):
                message = (
                    f"{where} has {readable(100 * men / women, 0)} males per 100 females, where "
                    f"{low} to {high} is usual. {cause}"
                )
                yield WarningRow(TOPIC, register.areas.root, year, message)
            break


def _swapped_births(register: Register) -> Iterator[WarningRow]:
    """A small place's single years cannot show it."""
    years = [year for year in recent_years(register, "births") if is_stated(register, "births", year, "sex")]
    born = sum((register.cube("births", year).sum(axis=(0, 2, 3)) for year in years), np.zeros(2))
    (boys,), (chance,) = _log_ratio(born[None])
    if boys > -0.1 and -2 * AMONG_CHILDREN[0] * boys / (chance + AMONG_CHILDREN[1] ** 2) > CLEAR_EVIDENCE:
        message = (
            f"The births of {year_spans(years)} ({sources_of(register, 'births', years[-1])}) have "
            f"{readable(100 * np.exp(boys), 0)} boys per 100 girls, the reverse of the usual. The sexes "
            "may be swapped in that table: correct its labels."
        )
        yield WarningRow(TOPIC, register.areas.root, years[-1], message)


def sex_warnings(register: Register) -> list[WarningRow]:
    """Swapped stocks also reverse the death rates, which are then not blamed."""
    stocks = list(_swapped_stocks(register))
    ratios = list(_ratios(register))
    is_named = any(warning.message.startswith("The births") for warning in ratios)
    return [*ratios, *(() if is_named else _swapped_births(register)), *(stocks or _swapped_deaths(register))]
