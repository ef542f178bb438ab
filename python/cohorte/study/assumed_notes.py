"""What the provenance says of each table of assumptions, and the doubts about them."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import polars as pl

from cohorte.base.axes import AGES, ALL, CENTRAL, SEXES, Array
from cohorte.base.errors import some_of
from cohorte.base.notes import Note, WarningRow, year_spans
from cohorte.base.numbers import readable
from cohorte.editions.combining import PARAMETERS
from cohorte.editions.hypotheses import INTENSITY, LIFE_EXPECTANCY, Row
from cohorte.engine.assumed_years import MIGRATION, NET, POPULATION
from cohorte.reading.area_tree import AreaTree
from cohorte.reading.assumed_names import COUNT, PROBABILITY, RATE, SHARE
from cohorte.reading.vocabulary import OLDEST
from cohorte.register.estimated_events import TOPIC as ESTIMATED
from cohorte.stages.assumed import BOYS
from cohorte.stages.fertility import MOMENTS
from cohorte.study.assumed_series import TOPIC

# Between a projection's base and the counts: in all, and summed over its cells.
WIDEST_GAP, WIDEST_CELL_GAPS = 0.002, 0.02
first_ages, last_ages = pl.col("first_ages"), pl.col("last_ages")
HAS_AGES = (first_ages.list.first() > 0) | (last_ages.list.first() < OLDEST)
IS_GROUPED = HAS_AGES & (
    (last_ages.list.tail(-1) - first_ages.list.tail(-1)).list.slice(0, first_ages.list.len() - 2).list.max()
    > 0
).fill_null(False)
COMPONENTS_OF = {
    **dict.fromkeys(("tfr", *MOMENTS), ("fertility",)),
    LIFE_EXPECTANCY: ("mortality",),
    **dict.fromkeys(
        (*MIGRATION, INTENSITY, "male_share_of_immigrants", "male_share_of_emigrants"), MIGRATION
    ),
}
IS_LIFE_TABLE = pl.col("values").list.last() == 1


def _conversion(component: str, unit: str, rows: pl.DataFrame) -> str:
    if unit == SHARE:
        return "Its areas share out their people in these proportions"
    if component == "population":
        return "It is met through migration"
    if unit == PROBABILITY and component == "mortality" and not rows["by_cohort"].any():
        return "Its probabilities are a life table's, from one birthday to the next"
    return {
        COUNT: "Its counts are met",
        RATE: "Its rates are per person-year",
        PROBABILITY: "Its probabilities are per person at the start of the year, or born in it",
    }[unit]


def assumption_notes(rows: pl.DataFrame, years: range) -> Iterator[Note]:
    """`years` are the projected ones."""
    for own in rows.filter(pl.col("component") != BOYS).partition_by("source", "scenario", "unit"):
        component, scenario, unit, source = own.select("component", "scenario", "unit", "source").row(0)
        shift = component == "population"
        stated, steps = sorted(set(own["year"])), range(years.start + shift, years.stop + shift)
        between = [year for year in steps if year < stated[-1] and year not in stated]
        how = [f"For {some_of(own['area'].unique().sort().to_list())}", _conversion(component, unit, own)]
        if component in MIGRATION and len(rows.filter(component=POPULATION, scenario=scenario)):
            how[-1] += ", but for what the stated population needs"
        if own.select(IS_GROUPED.any()).item():
            how.append("Its groups of ages are split by estimate")
        if own.select((~HAS_AGES).any()).item():
            how.append("Where it has no ages, they are the forecast's")
        if between:
            how.append(f"{year_spans(between)} {'are' if between[1:] else 'is'} interpolated")
        if later := year_spans(year for year in steps if year > stated[-1]):
            how.append(
                f"Migration goes on without it in {later}"
                if shift and unit != SHARE
                else f"It is held in {later}"
            )
        if not any(year in steps for year in stated):
            how.append("None of its years is projected")
        subject = source if scenario == CENTRAL else f"{source}, {scenario}"
        yield Note(TOPIC, subject, "assumed", year_spans(stated), ". ".join(how) + ".")
    for source in rows.filter(component=BOYS)["source"].unique().sort():
        yield Note(TOPIC, source, "assumed", "", "Its sexes are the children's, and give the share of boys.")


def reading_doubts(rows: pl.DataFrame, years: range) -> Iterator[WarningRow]:
    grouped = rows.filter(
        IS_GROUPED & ~IS_LIFE_TABLE, component="mortality", unit=PROBABILITY, by_cohort=False
    )
    for source in grouped["source"].unique().sort():
        message = (
            f"{source}: each group's probability is taken to be that of dying in one year. If it is that of "
            "dying within the group's ages, as in an abridged life table, give the open group a "
            "probability of 1."
        )
        yield WarningRow(TOPIC, None, None, message)
    for (source,), own in rows.filter(component="population").partition_by("source", as_dict=True).items():
        if not own["year"].is_between(years.start + 1, years.stop).any():
            message = (
                f"{source} has no effect: its years are {year_spans(own['year'])}, and the projected "
                f"ones are {year_spans(year + 1 for year in years)}. Add later years, or raise horizon_years."
            )
            yield WarningRow(TOPIC, None, None, message)


def base_doubts(
    rows: pl.DataFrame, counts: Mapping[str, Array], names: Mapping[str, str]
) -> Iterator[WarningRow]:
    """`rows` are the populations stated for the base year, and `counts` have axes (sex, age)."""
    for own in rows.filter(unit=COUNT).partition_by("source"):
        gaps: dict[tuple[str, bool, bool], Array] = {}
        for row in own.filter(pl.col("area").is_in(list(counts)), birthplace=ALL).to_dicts():
            people = counts[row["area"]][[row["sex"] in (ALL, each) for each in SEXES]].sum(axis=0)
            spans = zip(row["first_ages"], row["last_ages"], strict=True)
            counted, stated = (
                np.array([people[first : last + 1].sum() for first, last in spans]),
                np.array(row["values"]),
            )
            cells = np.abs(stated - counted)[np.array(row["first_ages"]) < len(people) - 1].sum()
            key = (row["area"], row["sex"] == ALL, len(stated) > 1)
            gaps[key] = gaps.get(key, 0) + np.array([stated.sum(), counted.sum(), cells])
        found = {
            area: (stated, counted, cells)
            for (area, *_), (stated, counted, cells) in gaps.items()
            if abs(stated - counted) > WIDEST_GAP * counted + 5 or cells > WIDEST_CELL_GAPS * counted + 50
        }
        if found:
            worst = sorted(found, key=lambda area: -found[area][2] / (found[area][1] + 100))
            stated, counted, cells = found[worst[0]]
            message = (
                f"{own['source'][0]} starts from another base: {names[worst[0]]} has "
                f"{readable(stated, 0)} there in {own['year'][0]}, and {readable(counted, 0)} in the counts"
                + f", with differences by sex and age of {readable(cells, 0)} in all"
                * bool(cells > 1.1 * abs(stated - counted))
                + f". So do {some_of([names[area] for area in worst[1:]])}" * bool(worst[1:])
                + ". The first year's migration makes up the difference. Check the dates and the borders."
            )
            yield WarningRow(TOPIC, worst[0], own["year"][0], message)


def guessed_rates(lacking: Sequence[str], has_children: bool, root: str) -> Iterator[WarningRow]:
    how = {
        "fertility": "births follow its youngest ages"
        if has_children
        else "births follow the base's children",
        "mortality": "deaths come from a standard life table",
    }
    if lacking:
        message = (
            f"No table gives {' or '.join(lacking)}, past or future. The stated population is met, but "
            f"{' and '.join(how[each] for each in lacking)}, so its split into births, deaths and "
            f"migration is rough. Add {' and '.join(f'assumed_{each}' for each in lacking)}."
        )
        yield WarningRow(ESTIMATED, root, None, message)


def central_doubts(series: pl.DataFrame, rows: Sequence[Row], root: str) -> Iterator[WarningRow]:
    """Of tables that the central scenario does not follow."""
    named = series.select("component", "scenario", "area", "source").unique().sort(pl.all())
    central = named.filter(scenario=CENTRAL)
    for (source,), own in (
        named.join(central, on="component", how="anti").partition_by("source", as_dict=True).items()
    ):
        if (scenarios := own["scenario"].unique().sort().to_list())[1:] and own["component"][0] != BOYS:
            message = (
                f"{source} has rows for {some_of(scenarios)}, and none for the central scenario. If one of "
                "them is that, name it `central`."
            )
            yield WarningRow(TOPIC, None, None, message)
    changing = {
        source: row
        for row in rows
        if row.is_own and row.scenario == CENTRAL and row.kind not in PARAMETERS
        for component, area, source in central.select("component", "area", "source").rows()
        if component in COMPONENTS_OF.get(row.hypothesis, ()) and area == (row.area or root)
    }
    for source, row in changing.items():
        message = (
            f"{row.source}: {row.hypothesis} is applied on top of {source}, so the central scenario does not "
            "follow that table. To keep both, move the row to a scenario."
        )
        yield WarningRow(TOPIC, None, None, message)


def external_only(series: pl.DataFrame, tree: AreaTree) -> Iterator[WarningRow]:
    """For a study with moves between its regions, which an office's net migration often includes."""
    regions = [code for code in tree.large.by_code if code != tree.large.root]
    for source in series.filter(pl.col("area").is_in(regions), component=NET)["source"].unique().sort():
        message = (
            f"{source}: a region's net migration is taken to be that with the world outside "
            f"{tree.large.by_code[tree.large.root].name}, and its moves with other regions come on top. If "
            "yours includes those, state the region's assumed_population instead."
        )
        yield WarningRow(TOPIC, None, None, message)


def closed_ages(series: pl.DataFrame, root: str) -> Iterator[WarningRow]:
    """For a study with no migration, past or assumed."""
    stocks = series.filter(component=POPULATION, scenario=CENTRAL)
    spans = (
        stocks.select("first_ages", "last_ages")
        .unique()
        .explode("first_ages", "last_ages", empty_as_null=True)
        .rows()
    )
    if spans and (ages := set(AGES).difference(*(range(first, last + 1) for first, last in spans))):
        message = (
            f"Nobody migrates at age {year_spans(ages)}: {min(stocks['source'])} leaves it out, and no table "
            "gives migration. Add those ages, or assumed_net_migration."
        )
        yield WarningRow(TOPIC, root, None, message)


def making_room(series: pl.DataFrame, tree: AreaTree) -> Iterator[WarningRow]:
    own = series.filter(pl.col("unit") != SHARE, pl.col("component") != BOYS)
    named = own.select("component", "area", "source").unique().sort(pl.all()).rows()
    stated = {(component, area) for component, area, _ in named}
    parents = {
        (tree.projected_parent(area), source): component
        for component, area, source in named
        if area not in tree.large.by_code
    }
    for (parent, source), component in parents.items():
        if (component, parent) not in stated:
            name = tree.whole.by_code[parent].name
            message = (
                f"{source} names small areas of {name}, whose own projection stays as it is. Its other areas "
                f"make room for them. To change {name} too, give it rows of its own."
            )
            yield WarningRow(TOPIC, parent, None, message)
