"""Run some trajectories through the engine, and keep only their populations by age band and their events."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio, shares
from cohorte.engine import Accounts, NationalAssumptions, RegionalAssumptions
from cohorte.engine.disturbances import BAND, RegionalNoise, by_band, chance_factors
from cohorte.engine.moves import rates_by_origin
from cohorte.engine.nation import national_years
from cohorte.engine.processes import DEFAULT_PERSISTENCE, KINDS, NET_RATE, Processes, accumulate, draw
from cohorte.engine.regions import Solver, regional_years
from cohorte.engine.step import HIGHEST_EXIT_RATE, stack_years

REGIONAL_COMPONENTS = ("fertility", "mortality", "immigration", "internal_out", "emigration")
REGIONAL_LIMIT = np.log(3)
REGIONAL_SOLVER = Solver(tolerance=1e-9)
CHANCE_BELOW = 2e6  # People. Among more, chance is lost in the other errors.
EVENTS = ("births", "deaths", "net_migration", "net_internal_migration")


class Grid(NamedTuple):
    """Cohort rates with axes (year, offset, group, cohort), for evenly spaced offsets from a central path.

    A life table depends on its e0 alone, and a fertility curve on its mean age, so each is solved at these
    offsets once and interpolated for every trajectory.
    """

    offsets: Array
    rates: Array

    def at(self, year: int, deviations: Array) -> Array:
        """`deviations` has axes (unit, group)."""
        position = (deviations - self.offsets[0]) / (self.offsets[1] - self.offsets[0])
        below = np.minimum(position.astype(int), len(self.offsets) - 2)
        groups = np.arange(deviations.shape[1])
        low = self.rates[year][below, groups]
        return low + (position - below)[..., None] * (self.rates[year][below + 1, groups] - low)


class RegionalSetup(NamedTuple):
    base: Array
    central: RegionalAssumptions
    step: Array  # REGIONAL_COMPONENTS, region: of the log of a factor on the region's rates or share
    net_step: Array
    net_level: Array
    share_abroad: float  # Of the variance of the regions' net migration. The rest is inside the country.


class Setup(NamedTuple):
    """All that any trajectory needs. `central` has one unit, and its emigration is an intensity."""

    base: Array
    central: NationalAssumptions
    fertility: Grid
    mortality: Grid
    hypotheses: tuple[str, ...]  # Of each series; within one, by sex and then birthplace.
    processes: Processes
    spread: Array
    scale: float
    seed: int
    band_starts: Array
    accounts: Accounts  # The central ones.
    schedule: Array  # cohort: the usual rates of migration
    regions: RegionalSetup | None = None


class Chunk(NamedTuple):
    trajectories: range
    with_regions: bool


class Summary(NamedTuple):
    """Axes (trajectory, year, area, sex), and then band or EVENTS. `people` has the base year too."""

    people: Array
    events: Array


class ChunkResult(NamedTuple):
    nation: Summary
    tfr: Array  # trajectory, year
    life_expectancy_deviation: Array  # trajectory, year, sex
    regions: Summary | None


def _banded(population: Array, band_starts: Array) -> Array:
    return np.add.reduceat(population, band_starts.astype(int), axis=-1).sum(axis=-2)


def _events(accounts: Accounts) -> Array:
    """Axes (unit, sex, event)."""
    abroad = accounts.immigration - accounts.emigration
    inside = accounts.internal_in - accounts.internal_out
    events = (accounts.opening[..., :1], accounts.deaths, abroad, inside)
    return np.stack([each.sum(axis=(2, 3)) for each in events], axis=-1)


def _with_net(
    assumptions: NationalAssumptions, rate: Array, central: Accounts, schedule: Array
) -> NationalAssumptions:
    """More arrive, or more leave, at the usual ages. `rate` is of the central population, for each unit."""
    people = central.opening
    each = schedule * ratio(people.sum(), (people * schedule).sum())
    origins = central.immigration.sum(axis=(0, 1, 3)) + 1e-9 * people.sum(axis=(0, 1, 3))
    arriving = each * people.sum(axis=2, keepdims=True) * shares(origins)[:, None]
    rate = rate[:, None, None, None]
    return assumptions._replace(
        immigration=assumptions.immigration + np.maximum(rate, 0) * arriving,
        emigration_calendar=assumptions.emigration[..., None] * assumptions.emigration_calendar
        + np.maximum(-rate, 0) * each,
        emigration=np.ones(assumptions.emigration.shape),
    )


def _by_chance(assumptions: NationalAssumptions, central: Accounts, normals: Array) -> NationalAssumptions:
    """`normals` has axes (unit, event, sex, band)."""
    deaths, arrivals, departures = (
        chance_factors(by_band(events), normals[:, at])[..., BAND]
        for at, events in enumerate((central.deaths, central.immigration, central.emigration))
    )
    return assumptions._replace(
        fertility_rate=assumptions.fertility_rate
        * chance_factors(central.children.sum(), normals[:, 3, :1, :1]),
        death_rate=np.minimum(assumptions.death_rate * deaths, np.maximum(assumptions.death_rate, 1)),
        immigration=assumptions.immigration * arrivals[:, :, None],
        emigration_calendar=assumptions.emigration_calendar * departures[:, :, None],
    )


def yearly_assumptions(
    setup: Setup, deviations: Array, trajectories: range = range(0)
) -> Iterator[NationalAssumptions]:
    """Chance is added for the numbered `trajectories` of a small population."""
    (years, units, _), names = deviations.shape, np.array(setup.hypotheses)
    own = {
        name: deviations[..., names == name] if name in names else np.zeros((years, units, 1))
        for name in KINDS
    }
    has_chance = trajectories and setup.scale and setup.base.sum() < CHANCE_BELOW
    shape = (years, 4, 2, BAND[-1] + 1)
    normals = [
        np.random.default_rng([setup.seed, number, 2]).standard_normal(shape, np.float32)
        for number in trajectories
        if has_chance
    ]
    by_year = np.stack(normals, axis=1) if normals else None
    for year, central in enumerate(setup.central.by_year()):
        accounts = Accounts(*(column[year] for column in setup.accounts))
        leaving = np.exp(own["emigration_intensity"][year])
        assumptions = central._replace(
            fertility_rate=np.exp(own["tfr"][year])[..., None]
            * setup.fertility.at(year, own["mean_age_at_childbearing"][year]),
            death_rate=setup.mortality.at(year, own["life_expectancy_at_birth"][year]),
            immigration=np.exp(own["immigration"][year])[:, None, :, None] * central.immigration,
            emigration=leaving.reshape(units, min(2, leaving.shape[1]), -1) * central.emigration,
        )
        assumptions = _with_net(assumptions, own[NET_RATE][year, :, 0], accounts, setup.schedule)
        if by_year is not None:
            assumptions = _by_chance(assumptions, accounts, setup.scale * by_year[year])
        most = np.maximum(central.emigration[..., None] * central.emigration_calendar, HIGHEST_EXIT_RATE)
        yield assumptions._replace(emigration_calendar=np.minimum(assumptions.emigration_calendar, most))


def regional_assumptions_of(setup: Setup, trajectory: int) -> RegionalAssumptions:
    """Each region strays from its central relative level on its own, and tends to come back."""
    assert setup.regions is not None
    central, step = setup.regions.central, setup.regions.step
    normals = np.random.default_rng([setup.seed, trajectory, 1]).standard_normal(
        (len(central.internal_factor), *step.shape)
    )
    deviations = np.clip(
        setup.scale * step * accumulate(normals, DEFAULT_PERSISTENCE), -REGIONAL_LIMIT, REGIONAL_LIMIT
    )
    fertility, mortality, immigration, internal, emigration = np.moveaxis(np.exp(deviations), 1, 0)
    most = ratio(HIGHEST_EXIT_RATE, rates_by_origin(central.internal_rate).max(axis=(1, 2, 3)), np.inf)
    return central._replace(
        fertility_rate=central.fertility_rate * fertility[..., None, None],
        death_rate=central.death_rate * mortality[..., None, None],
        immigration_factor=central.immigration_factor * immigration,
        internal_factor=np.minimum(
            central.internal_factor * internal, np.maximum(most, central.internal_factor)
        ),
        emigration_factor=emigration
        * (1 if central.emigration_factor is None else central.emigration_factor),
    )


def _regional_summary(setup: Setup, trajectory: int, nation: Accounts) -> Summary:
    assert setup.regions is not None
    people, events = [_banded(setup.regions.base, setup.band_starts)], []
    noise = RegionalNoise.draw(
        np.random.default_rng([setup.seed, trajectory, 3]),
        len(setup.regions.central.internal_factor),
        setup.regions.net_step,
        setup.regions.net_level,
        setup.regions.share_abroad,
        setup.schedule,
        setup.scale,
    )
    for accounts, population, _ in regional_years(
        setup.regions.base, regional_assumptions_of(setup, trajectory), nation, REGIONAL_SOLVER, noise.disturb
    ):
        people.append(_banded(population, setup.band_starts))
        events.append(_events(accounts))
    return Summary(np.stack(people), np.stack(events))


def run_chunk(chunk: Chunk, setup: Setup) -> ChunkResult:
    years, units = len(setup.central.male_share), len(chunk.trajectories)
    deviations = draw(setup.processes, years, setup.seed, chunk.trajectories, setup.spread, setup.scale)
    kept_years = len(setup.regions.central.internal_factor) if setup.regions and chunk.with_regions else 0
    people, events, tfr = [np.stack([_banded(setup.base, setup.band_starts)] * units)], [], []
    kept: list[Accounts] = []
    for accounts, population in national_years(
        setup.base, yearly_assumptions(setup, deviations, chunk.trajectories), emigration_is_intensity=True
    ):
        people.append(_banded(population, setup.band_starts))
        events.append(_events(accounts))
        mothers = np.s_[:, FEMALE, :, 15:51]
        women = (accounts.opening[mothers] + population[mothers]).sum(axis=1) / 2
        tfr.append(ratio(accounts.children[mothers].sum(axis=1), women).sum(axis=-1))
        if len(kept) < kept_years:
            kept.append(accounts)
    regions = None
    if kept:
        nation = stack_years(kept)
        summaries = [
            _regional_summary(setup, number, Accounts(*(column[:, unit] for column in nation)))
            for unit, number in enumerate(chunk.trajectories)
        ]
        regions = Summary(*map(np.stack, zip(*summaries, strict=True)))
    return ChunkResult(
        Summary(np.stack(people, axis=1)[:, :, None], np.stack(events, axis=1)[:, :, None]),
        np.stack(tfr, axis=1),
        np.swapaxes(deviations[..., np.array(setup.hypotheses) == "life_expectancy_at_birth"], 0, 1),
        regions,
    )
