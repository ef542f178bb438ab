"""The paths of the hypotheses that sum up assumed schedules. Scenarios change these as they do any others."""

from collections.abc import Mapping, Sequence

from cohorte.base.axes import ALL, FEMALE, FLOWS, SEXES, Array
from cohorte.base.frames import Axes
from cohorte.demography.arithmetic import ratio
from cohorte.demography.fertility import moments
from cohorte.demography.life_table import LifeTable
from cohorte.editions.hypotheses import INTENSITY, LIFE_EXPECTANCY
from cohorte.editions.paths import Path
from cohorte.stages.assumed import BOYS, Assumed
from cohorte.stages.fertility import MOMENTS, assumed_calendars
from cohorte.stages.hypotheses import Group


def _summaries(assumed: Assumed, years: Axes, birthplaces: Sequence[str]) -> dict[Group, tuple[str, Array]]:
    """Each path that the schedules give, with the name of its schedule."""
    found: dict[Group, tuple[str, Array]] = {}
    if "fertility" in assumed:
        rates = assumed.array("fertility", {"birthplace": birthplaces, **years})
        for name, values in zip(
            ("tfr", *MOMENTS), (rates.sum(axis=-1), *moments(assumed_calendars(rates))), strict=True
        ):
            found |= {
                (name, ALL, each): ("fertility", own) for each, own in zip(birthplaces, values, strict=True)
            }
    if BOYS in assumed:
        found[BOYS, ALL, ALL] = BOYS, assumed.array(BOYS, years)[:, 0]
    if "death_probability" in assumed:
        tables = LifeTable(*(assumed.array(name, {"sex": SEXES, **years}) for name in LifeTable._fields))
        for sex, own in zip(SEXES, tables.life_expectancy(), strict=True):
            found[LIFE_EXPECTANCY, sex, ALL] = "death_probability", own
    cells: Axes = {"birthplace": birthplaces, "sex": SEXES, **years}
    for flow in (flow for flow in FLOWS if flow in assumed):
        for birthplace, by_sex in zip(birthplaces, assumed.array(flow, cells).sum(axis=-1), strict=True):
            found[flow, ALL, birthplace] = flow, by_sex.sum(axis=0)
            men = ratio(by_sex[1 - FEMALE], by_sex.sum(axis=0), 0.5)
            found[f"male_share_of_{flow.replace('ation', 'ants')}", ALL, birthplace] = flow, men
    if "emigration" in assumed:
        for birthplace, by_sex in zip(
            birthplaces, assumed.array("emigration_rate", cells).sum(axis=-1), strict=True
        ):
            found |= {
                (INTENSITY, sex, birthplace): ("emigration", own)
                for sex, own in zip(SEXES, by_sex, strict=True)
            }
    return found


def with_assumed(
    paths: Mapping[Group, Path], assumed: Assumed, birthplaces: Sequence[str]
) -> dict[Group, Path]:
    """A path that is replaced loses the edition's targets. One that only some areas change keeps them."""
    found, years = dict(paths), next(iter(paths.values())).years
    for group, (name, values) in _summaries(assumed, {"year": years.tolist()}, birthplaces).items():
        if group in paths and assumed.is_marked(name, "replaces_forecast"):
            stays_from = paths[group].stays_from if group[0] == LIFE_EXPECTANCY else 0
            found[group] = Path(years, values, frozenset([int(years[0]) - 1]), stays_from=stays_from)
        elif group in paths:
            found[group] = paths[group].with_own(values)
    return found
