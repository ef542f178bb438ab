"""The yearly step under tables of assumptions, which turns their counts and probabilities into rates."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, FLOWS, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import step
from cohorte.engine.layers import Layer, Target, fit, target_of
from cohorte.engine.moves import Moves
from cohorte.engine.step import Accounts

MOST_PASSES, TOLERANCE = 300, 1e-12
UNSOLVED = 0.01  # Persons by which a mean population may still be off after those passes.
TRACE = 1e-12  # Persons in an empty cell, so that its events still show its rates.
SEED = 1e-9  # The part of the usual schedule that fills a forecast's zeros, so that they can grow.
HELD_YEARS = 5  # The last stated years of a population, whose adjustment of migration is held.
NET, POPULATION = "net_migration", "population"
MIGRATION = (*FLOWS, NET)


class Forecast(NamedTuple):
    """What applies where no table does. Axes (year, unit, sex, birthplace, cohort)."""

    fertility: Array  # A rate; zero for men.
    mortality: Array  # A rate.
    immigration: Array  # A count.
    emigration: Array  # A rate.
    male_share: Array  # year
    moves: Sequence[Moves]  # By year; empty if there are none.
    mobility: Array  # cohort: the usual rates of migration
    childbearing: Array  # cohort: the usual rates of fertility


class Miss(NamedTuple):
    """The place of a stated layer that is furthest from its values. `gap` sums the differences' sizes."""

    layer: Layer
    year: int
    place: int
    gap: float
    stated: float


class AssumedYear(NamedTuple):
    accounts: Accounts
    exposure: Array  # What the events are divided by, for their rates.
    adjustment: Array  # The net migrants that meet a population.
    misses: list[Miss]


class Held(NamedTuple):
    """The added migration that goes on after a stated population: gains in persons, and losses as rates."""

    gains: Array
    losses: Array


def _with_net(
    gap: Array, immigration: Array, emigration: Array, end: Array, is_stated: Sequence[np.ndarray]
) -> tuple[Array, Array]:
    """Both flows with `gap` more net migrants. A flow that `is_stated` changes only if the other cannot.

    A gain adds immigrants. A loss removes up to half of them, and then adds emigrants while any are left.
    """
    keeps_arrivals, keeps_leavers = is_stated[0] & ~is_stated[1], is_stated[1] & ~is_stated[0]
    gain, loss = np.maximum(gap, 0), np.maximum(-gap, 0)
    staying = np.minimum(gain, emigration) * keeps_arrivals
    most = np.where(keeps_leavers, 1, 0.5 * ~keeps_arrivals) * immigration
    absent = np.minimum(loss, np.clip(loss + immigration - end, most, immigration))
    return immigration + gain - staying - absent, emigration - staying + loss - absent


class _Step:
    def __init__(
        self, forecast: Forecast, layers: Sequence[Layer], year: int, held: Held | None = None
    ) -> None:
        self.forecast, self.year = forecast, year
        self.held = held or Held(*np.zeros((2, *forecast.mortality.shape[1:])))
        self.layers = [layer for layer in layers if not np.isnan(layer.values[year]).all()]
        self.is_stated = [self._stated(flow)[..., None] for flow in FLOWS]
        # Where a population decides the migration, and tables of flows give way.
        self.is_decided = self._stated(POPULATION) | np.any(self.held, axis=(0, -1))
        self.reached: list[tuple[Target, Array]] = []

    def _of(self, component: str) -> list[Layer]:
        return [layer for layer in self.layers if layer.component == component]

    def _stated(self, component: str) -> np.ndarray:
        nowhere = np.zeros(self.forecast.mortality.shape[1:-1], bool)
        return np.any([nowhere, *(own.place >= 0 for own in self._of(component) if own.source)], axis=0)

    def _targets(self, component: str, cells: Array, mean: Array, opening: Array) -> list[Target]:
        return [target_of(layer, self.year, cells, mean, opening) for layer in self._of(component)]

    def _events(
        self, component: str, events: Array, usual: Array, mean: Array, opening: Array
    ) -> tuple[Array, list[Target]]:
        targets = self._targets(component, events + SEED * usual, mean, opening)
        if not targets:
            return events, []
        # Only under a target may a zero grow.
        is_under = np.any(
            [each.layer.spread(np.where(each.values > 0, 1.0, 0.0)) > 0 for each in targets], axis=0
        )
        return fit(events + SEED * usual * is_under, targets), targets

    def _meeting(self, targets: Sequence[Target], end: Array) -> Array:
        least = SEED * self.forecast.mobility
        return fit(np.maximum(end, 0), targets, self.forecast.mobility, least) - end

    def once(self, opening: Array, mean: Array) -> AssumedYear:
        """The accounts if `mean` were the mean population."""
        forecast, year, exposure = self.forecast, self.year, mean + TRACE
        usual = {
            "fertility": step.for_women(forecast.childbearing * exposure[:, FEMALE]),
            "mortality": exposure,
            "immigration": forecast.mobility
            * exposure.sum(axis=2, keepdims=True)
            * (np.arange(mean.shape[2])[:, None] + SEED),
            "emigration": forecast.mobility * exposure,
        }
        events, targets = {}, {}
        for name in usual:
            own = getattr(forecast, name)[year] * (1 if name == "immigration" else exposure)
            events[name], targets[name] = self._events(name, own, usual[name], exposure, opening + TRACE)
            if name == "fertility":
                step.add_newborns(opening, events[name][:, FEMALE], forecast.male_share[year])
        coming = leaving = np.zeros(mean.shape)
        if forecast.moves:
            coming, leaving = forecast.moves[year].arrivals(mean), forecast.moves[year].out_rate * mean
        closed = opening - events["mortality"] + coming - leaving
        flows = events["immigration"], events["emigration"]

        def end() -> Array:
            return closed + flows[0] - flows[1]

        targets[NET] = self._targets(NET, flows[0] - flows[1], exposure, opening + TRACE)
        if ends := [replace(each, values=each.values + each.layer.sums(closed)) for each in targets[NET]]:
            flows = _with_net(self._meeting(ends, end()), *flows, end(), self.is_stated)
        adjustment = np.maximum(self.held.gains - self.held.losses * mean, -end())
        stocks = self._targets(POPULATION, end() + adjustment, exposure, opening)
        if any(each.layer.basis == "share" for each in stocks):  # They share out what the counts leave.
            counts = [each for each in stocks if each.layer.basis != "share"]
            adjustment = adjustment + self._meeting(counts, end() + adjustment)
            stocks = self._targets(POPULATION, end() + adjustment, exposure, opening)
        # Where a parent's people are held, the areas with no net migration of their own make room.
        kept = [each.outside(self.is_decided) for each in ends if any(not own.layer.source for own in stocks)]
        adjustment = adjustment + self._meeting(stocks + kept, end() + adjustment)
        # An empty cell keeps its rate of emigration.
        adjustment = np.where((mean < 1e3 * TRACE) & (np.abs(adjustment) < 1e3 * TRACE), 0, adjustment)
        flows = _with_net(adjustment, *flows, end(), self.is_stated)
        events |= {
            "immigration": flows[0],
            "emigration": flows[1],
            NET: flows[0] - flows[1],
            POPULATION: end(),
        }
        self.reached = [
            (each.outside(self.is_decided) if name in MIGRATION else each, events[name])
            for name, own in (targets | {POPULATION: stocks}).items()
            for each in own
        ]
        accounts = Accounts(opening, events["fertility"], events["mortality"], *flows, coming, leaving)
        return AssumedYear(accounts, exposure, adjustment, [])

    def _misses(self) -> Iterator[Miss]:
        for target, cells in self.reached:
            if not target.inferred:
                gaps, sizes = np.abs(target.gap(cells)).sum(axis=1), np.nansum(np.abs(target.values), axis=1)
                place = int((gaps / (sizes + 100)).argmax())
                yield Miss(target.layer, self.year, place, float(gaps[place]), float(sizes[place]))

    def solve(self, population: Array) -> AssumedYear:
        opening = step.as_cohorts(population)
        mean = opening.copy()
        exits = self.forecast.mortality[self.year] + np.minimum(self.forecast.emigration[self.year], 2)
        damping = usual = np.minimum(2 / (2 + exits), 0.9)
        change = np.zeros(mean.shape)
        for _ in range(MOST_PASSES):
            found = self.once(opening, mean)
            before, change = change, np.maximum(found.accounts.mean_population, 0) - mean
            if np.abs(change).max() <= TOLERANCE * mean.max():
                break
            # Migrants who pass through a nearly empty cohort give it a rate so high that a step overshoots.
            overshoots = (change * before < 0) & (np.abs(change) > np.abs(before) / 2)
            damping = np.where(overshoots, damping / 2, np.minimum(damping * 1.1, usual))
            mean = mean + damping * change
        step.fail_where(np.abs(change) > UNSOLVED, "The year's accounts cannot be closed", self.year)
        return found._replace(misses=list(self._misses()))


def _on_the_way(population: Array, forecast: Forecast, layers: Sequence[Layer], years: range) -> list[Array]:
    """End populations that lead to those of the last of `years`: each cohort closes its gap evenly."""
    others, ends = [layer for layer in layers if layer.component != POPULATION], []
    if not years.start:
        bases = [Target(layer, layer.start, 0) for layer in layers if layer.start is not None]
        population = fit(population, bases, least=SEED * forecast.mobility)
    for year in years:
        ends.append(population := np.maximum(_Step(forecast, others, year).solve(population).accounts.end, 0))
    last = _Step(forecast, [layer for layer in layers if layer.component == POPULATION], years[-1])
    targets = [target_of(layer, years[-1], population, population, population) for layer in last.layers]
    gap = fit(population, targets, forecast.mobility, SEED * forecast.mobility) - population
    ages, found = np.arange(population.shape[-1]), []
    for done, end in enumerate(ends, 1):
        later = np.minimum(ages + len(years) - done, ages[-1])
        part = np.minimum(ages + 1, done) / np.minimum(ages + 1 + len(years) - done, len(years))
        # Among the old, a gap is a share of those who are left. Elsewhere it is a number of migrants.
        scale = np.where(
            gap[..., later] < 0,
            ratio(end, population[..., later]),
            np.minimum(ratio(end, population[..., later], 1), 2),
        )
        found.append(np.maximum(end + part * gap[..., later] * scale, 0))
    return found


def _filled(layers: Sequence[Layer], population: Array, forecast: Forecast, year: int) -> None:
    """Gives the populations that skip this year their values, up to their next stated one."""
    guides: dict[int, list[Array]] = {}
    for layer in (layer for layer in layers if layer.component == POPULATION):
        later = year + np.flatnonzero(~np.isnan(layer.values[year:]).all(axis=(1, 2)))
        if len(later) and (stop := int(later[0])) > year:
            guides[stop] = guides.get(stop) or _on_the_way(
                population, forecast, layers, range(year, stop + 1)
            )
            layer.values[year:stop] = [layer.sums(end) for end in guides[stop][:-1]]
            layer.inferred[year:stop] = stop - np.arange(year, stop)


def assumed_years(
    base: Array, forecast: Forecast, layers: Sequence[Layer], own_migration: Sequence[int] = ()
) -> Iterator[AssumedYear]:
    """After its last stated population, a place keeps the added migration of its last years.

    The units with their `own_migration` stated go back to that.
    """
    layers = [replace(layer, values=layer.values.copy(), inferred=layer.inferred.copy()) for layer in layers]
    stated_until = np.full((*base.shape[:-1], 1), -1)
    for layer in (layer for layer in layers if layer.component == POPULATION and layer.source):
        last = np.flatnonzero(~np.isnan(layer.values).all(axis=(1, 2))).max(initial=-1)
        stated_until = np.where(layer.place[..., None] >= 0, np.maximum(stated_until, last), stated_until)
    stated_until[list(own_migration)] = -1
    population, (added, exposure, years) = base, np.zeros((3, *base.shape))
    for year in range(len(forecast.male_share)):
        _filled(layers, population, forecast, year)
        going_on = added * (year > stated_until)
        held = Held(ratio(np.maximum(going_on, 0), years), np.maximum(-going_on, 0) / (exposure + 1))
        found = _Step(forecast, layers, year, held).solve(population)
        # The first year also makes up for any difference in the base.
        is_recent = (year <= stated_until) & (year > stated_until - HELD_YEARS) & (year > 0)
        added += found.adjustment * is_recent
        exposure += found.exposure * is_recent
        years += is_recent
        population = np.maximum(step.checked_end(found.accounts, year), 0)
        yield found
