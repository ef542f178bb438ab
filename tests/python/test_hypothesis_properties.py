"""The four properties of docs/scenarios.md, through `what_if`.

Each runs over every hypothesis, level of area and kind of change in the toy, and over a draw of them in the
other studies. The area, sex, birthplace, years and size are drawn from a seed.
"""

from functools import cache
from random import Random

import numpy as np
import polars as pl
import pytest

from subjects import FLOWS, LIFE, SAME_MOTHERS, Study, Subject

# How many kinds of change each takes for one hypothesis and level, on average.
STUDIES = {
    "toy": 7,
    "net_toy": 1,
    "boroughs": 0.7,
    "sample": 0.3,
    "trends": 1,
    "greenland": 1,
    "sweden": 0.5,
    "national_2024": 2,
    "office": 4,
    "cantons": 0.7,
    "council": 0.7,
    "toy_with_tables": 0.5,
}
KINDS = ("target", "hold", "series", "shift", "factor", "yearly shift", "yearly factor")
LEVELS = KINDS[:3]
# These apply to each sex and birthplace, so a level for all of them is not any one path's own.
FOR_EACH = (
    "variance_of_age_at_childbearing",
    "male_share_of_immigrants",
    "male_share_of_emigrants",
    "emigration_intensity",
)
every_study = pytest.mark.parametrize("build", STUDIES)
study_of = cache(Study)


class Case:
    """A change that is `size` times as far from the central path as a large one."""

    def __init__(self, study, subject, kind, random):
        self.subject, self.kind, self.path = subject, kind, study.path(subject)
        years = list(self.path)[:SAME_MOTHERS]
        first = random.randrange(len(years))
        is_span = kind == "series" or kind.startswith("yearly")
        self.years = years[first : first + (random.randint(2, 4) if is_span else 1)]
        self.step = subject.reach * random.uniform(0.2, 1)
        self.sign = random.choice([-1, 1])

    def __repr__(self):
        return f"{self.kind} of {self.subject} in {self.years}, by {self.sign * self.step:.3f}"

    def stated(self, size):
        """By year."""
        level = np.mean([self.path[year] for year in self.years])
        by = {year: self.path[year] if "factor" in self.kind else abs(level) for year in self.years}
        return {year: self.path[year] + size * self.step * by[year] for year in self.years}

    def changes(self, size):
        stated, first = self.stated(size), self.years[0]
        if self.kind in LEVELS:
            return [self.subject.change(self.kind, value, year) for year, value in stated.items()]
        amount = 1 + size * self.step if "factor" in self.kind else stated[first] - self.path[first]
        return [self.subject.change(self.kind.split()[-1], amount, f"{first}-{self.years[-1]}")]


def cases(study, build, seed, kinds=KINDS, hypotheses=None):
    random = Random(f"{build} {seed}")
    for subjects in study.subjects():
        name = subjects[0].hypothesis
        # A target for dwellings is a running total, and no year's value.
        possible = [kind for kind in kinds if (name, kind) != ("dwellings", "target")]
        is_by_birthplace = name == "tfr" and subjects[-1].birthplace
        how_many = len(KINDS) if is_by_birthplace else int(STUDIES[build] + random.random())
        for kind in random.sample(possible, min(how_many, len(possible))):
            if hypotheses is None or name in hypotheses:
                is_one_path = name in FOR_EACH and kind in LEVELS
                subject = random.choice(
                    [each for each in subjects if is_finest(each, subjects) or not is_one_path]
                )
                yield Case(study, subject, kind, random)


def is_finest(subject, subjects):
    return sum(map(bool, subject)) == max(sum(map(bool, each)) for each in subjects)


def distance(study, run, other, least=0):
    """The largest gap between two runs in any area and year, as a share of its people or of the `least`."""
    areas = [study.root, *(area for level in study.levels for area in level)]
    ours, theirs = (
        each.population.filter(pl.col("area").is_in(areas)).group_by("area", "year").agg(pl.sum("population"))
        for each in (run, other)
    )
    both = ours.join(theirs, on=["area", "year"], how="left")
    return (
        ((both["population"] - both["population_right"]) / both["population_right"].clip(least))
        .abs()
        .fill_null(1)
        .max()
    )


def assert_none_fail(failures):
    assert not failures, "\n".join(failures)


@every_study
def test_nil_a_change_of_nothing_changes_nothing(results, build):
    study = study_of(results)
    gaps = {
        case: distance(study, study.run(*case.changes(0)), study.central)
        for case in cases(study, build, "nil", KINDS[2:])
    }
    assert_none_fail([f"{case}: {gap}" for case, gap in gaps.items() if gap > 2e-6])


@every_study
def test_nil_a_target_at_the_paths_own_value_leaves_its_year_and_an_editions_path(results, build):
    study, failures = study_of(results), []
    targets = results.stored("hypotheses").filter(scenario="central", kind="target")
    for case in cases(study, build, "own target", ["target"]):
        run, year, name = study.run(*case.changes(0)), case.years[0], case.subject.hypothesis
        is_between = not case.subject.area and (targets.filter(hypothesis=name)["first_year"] > year).any()
        if study.shown(run, case.subject)[year] != pytest.approx(case.path[year], rel=1e-5, abs=1e-3):
            failures.append(f"{case}: {study.shown(run, case.subject)[year]} for {case.path[year]}")
        if is_between and (gap := distance(study, run, study.central)) > 2e-6:
            failures.append(f"{case}: {gap}")
    assert_none_fail(failures)


@every_study
def test_continuous_a_tiny_change_has_a_tiny_effect(results, build):
    study, failures = study_of(results), []
    for case in cases(study, build, "continuous"):
        # Even at the path's own value, a level that stays changes the years after it.
        before = study.run(*case.changes(0)) if case.kind in ("target", "hold") else study.central
        # An area's people may come from much smaller ones.
        least = max(case.path.values()) * (case.subject.hypothesis == "population")
        if (gap := distance(study, study.run(*case.changes(case.sign * 1e-4)), before, least)) > 1e-4:
            failures.append(f"{case}: {gap}")
    assert_none_fail(failures)


def what_is_stated(study, case):
    """Where emigration is projected by its rates, a factor is on them."""
    subject = case.subject
    if (
        study.is_by_rates
        and (subject.hypothesis, subject.area) == ("emigration", None)
        and "factor" in case.kind
    ):
        rates = subject._replace(hypothesis="emigration_intensity")
        return rates, {year: study.path(rates)[year] * (1 + case.sign * case.step) for year in case.years}
    return subject, case.stated(case.sign)


def tolerance(case):
    """Life expectancy is worked out here by cohort, and in the marts by age, so a change differs a bit."""
    subject = case.subject
    if subject.hypothesis == LIFE and (subject.area or not subject.sex):
        return {"rel": 0.05 * case.step}
    is_mix = subject.hypothesis.startswith("male_share") and not subject.birthplace
    return {"rel": 1e-3 if is_mix else 2e-5, "abs": 1e-3 if subject.hypothesis != "dwellings" else 1}


@every_study
def test_faithful_the_results_have_the_stated_value(results, build):
    study, failures = study_of(results), []
    for case in cases(study, build, "faithful"):
        subject, stated = what_is_stated(study, case)
        shown = study.shown(study.run(*case.changes(case.sign)), subject)
        if {year: shown[year] for year in stated} != pytest.approx(stated, **tolerance(case)):
            failures.append(f"{case}: {[shown[year] for year in stated]} for {stated}")
    assert_none_fail(failures)


@every_study
def test_faithful_two_levels_that_can_both_hold_do(results, build):
    """Any two of the flows and their balance, for one area or for an area and the nation."""
    study, failures, random = study_of(results), [], Random(build)
    pairs = [FLOWS, *((flow, "net_migration") for flow in FLOWS)]
    areas = [None, *(random.choice(level) for level in study.levels)]
    subjects = [(Subject(first, area), Subject(second, area)) for first, second in pairs for area in areas]
    subjects += [
        (Subject(name), Subject(name, area)) for name in (*FLOWS, "net_migration") for area in areas[1:]
    ]
    for pair in subjects * (not study.is_closed):
        year, kind = random.choice(list(study.path(pair[1]))[:SAME_MOTHERS]), random.choice(LEVELS)
        room = [min(study.path(Subject(flow, each.area))[year] for flow in FLOWS) for each in pair]
        if pair[0].area != pair[1].area:
            room[0] -= room[1]
        stated = {
            each: study.path(each)[year] + most * random.uniform(0, 0.1)
            for each, most in zip(pair, room, strict=True)
        }
        if pair[0].area != pair[1].area:
            stated[pair[0]] += stated[pair[1]] - study.path(pair[1])[year]
        run = study.run(*(each.change(kind, value, year) for each, value in stated.items()))
        shown = {each: study.shown(run, each)[year] for each in pair}
        if shown != pytest.approx(stated, abs=0.02):
            failures.append(f"{kind} in {year}: {shown} for {stated}")
    assert_none_fail(failures)


@every_study
def test_monotone_more_fertility_or_immigration_gives_more_people(results, build):
    study, failures = study_of(results), []
    for case in cases(study, build, "monotone", hypotheses=("tfr", "immigration", "net_migration")):
        area, year = case.subject.area, case.years[0]
        more = np.sign(case.stated(1)[year] - case.path[year])  # A factor makes a net loss larger.
        runs = [
            study.run(*case.changes(-0.5 * more)),
            study.central,
            *(study.run(*case.changes(size * more)) for size in (0.01, 1)),
        ]
        is_fertility = case.subject.hypothesis == "tfr"
        counts = [
            study.births(run, area)[year] if is_fertility else study.people(run, area)[year + 1]
            for run in runs
        ]
        if counts != sorted(counts):
            failures.append(f"{case}: {counts}")
    assert_none_fail(failures)
