"""What small areas' hypotheses change in the pieces, shared among the finest areas pro rata."""

from collections.abc import Iterator, Sequence

import numpy as np

from cohorte.base.axes import FEMALE, Array
from cohorte.demography.arithmetic import ratio
from cohorte.engine import Accounts
from cohorte.engine.age_groups import by_group_at_start
from cohorte.engine.cohort_shares import AreaYear
from cohorte.engine.partition import Partition
from cohorte.engine.reference import Outcome
from cohorte.stages.area_goals import Met
from cohorte.stages.parents import ParentPath
from cohorte.stages.pieces import Pieces
from cohorte.stages.small_areas import Finest


class _Changes:
    """Arrays are of the finest areas, and of the regions in groups, which have their changes already.

    Changes are pro rata, so the areas of a part that are not wanted can be `merged` into one.
    """

    def __init__(self, pieces: Pieces, is_wanted: np.ndarray) -> None:
        self.pieces, self.layout, small = pieces, pieces.layout, pieces.layout.tables.small
        parts = np.array([pieces.part_of.get(code, -1) for code in small.finest_codes])
        parents = np.repeat(np.arange(len(small.finest)), [len(inside) for inside in small.finest.values()])
        self.merged = Partition.by(parents, np.cumsum(is_wanted) * is_wanted, parts)
        self.rows, labels = np.unique(parts[self.merged.first], return_inverse=True)
        self.parts, self.parents = Partition(labels), Partition(parents[self.merged.first])

    def _shared(self, change: Array, weights: Array, start: Array) -> Array:
        by_part = self.pieces.by_part.summed(change.sum(axis=2))[self.rows] * (self.rows >= 0)[:, None, None]
        return by_part[self.parts.of] * self.parts.shares(np.maximum(weights, 0), start)

    def accounts(self, own: AreaYear, start: Array, before: Outcome, after: Outcome) -> AreaYear:
        change = Accounts(*map(np.subtract, after.accounts, before.accounts))
        more = {
            name: self._shared(getattr(change, name), getattr(own, name), own.start)
            for name in ("children", "deaths", "immigration", "emigration", "end")
        }
        newborns = after.accounts.opening[:, :, 0, :1].sum(axis=0)
        births = more["children"][:, FEMALE].sum(axis=-1)[:, None, None] * ratio(newborns, newborns.sum())
        return AreaYear(
            start, own.births + births, **{name: getattr(own, name) + each for name, each in more.items()}
        )

    def _planned(self, before: Outcome, after: Outcome) -> Array:
        """The moves that plans add to each piece, of the last four kinds of `age_groups.MOVES`."""
        moves, inside = np.zeros((4, *after.accounts.opening.shape)), self.layout.inside
        parents = self.layout.tables.small.parents
        has_small_areas = np.any([inside[parent] for parent in parents], axis=0)
        for transfers in after.transfers[len(before.transfers) :]:
            for parent in parents:
                own, kinds = self.pieces.inside[parent], (~has_small_areas, has_small_areas & ~inside[parent])
                flows = [
                    way(regions)
                    for regions in kinds
                    for way in (transfers.coming_from, transfers.leaving_for)
                ]
                moves[:, own] += np.stack(flows)[:, own]
        return moves

    def moves(self, year: Finest, before: Outcome, after: Outcome, of_parents: Array) -> Array:
        """By age group. `of_parents` is the change in the parents' own, by cohort, which they add up to."""
        own, moves = year.accounts, year.groups.moves.copy()
        for kind, (planned, change) in enumerate(
            zip(self._planned(before, after), of_parents, strict=True), 2
        ):
            more = by_group_at_start(self._shared(planned, own.end, own.start), own.start)
            whole = self.parents.summed(moves[:, kind]) + by_group_at_start(
                change, self.parents.summed(own.start)
            )
            moves[:, kind] = np.maximum(whole, 0)[self.parents.of] * self.parents.shares(
                moves[:, kind] + more, own.start
            )
        return moves


def with_changes(pieces: Pieces, met: Met, only: Sequence[str] | None) -> tuple[Iterator[Finest], ParentPath]:
    """The years of all the finest areas, or of those in `only` some areas, and one of their parents."""
    layout, small = pieces.layout, pieces.layout.tables.small
    final, is_wanted = layout.parent_paths(met.regions), small.are_in(only)
    if not met.units:
        return (year.of(is_wanted) for year in layout.finest_years(final, small.finest)), final[0]
    paths = [
        own if own.code in small.parents else last
        for own, last in zip(layout.parent_paths(met.first), final, strict=True)
    ]

    def years(reference: Sequence[Outcome]) -> Iterator[Finest]:
        changes, start = _Changes(pieces, is_wanted), None
        unchanged = (year.merged(changes.merged) for year in layout.finest_years(paths, small.finest))
        for at, (year, before, after) in enumerate(zip(unchanged, reference, met.pieces, strict=True)):
            of_parents = np.stack(
                [new.moves(at) - old.moves(at) for old, new in zip(paths, final, strict=True)], axis=1
            )
            own = changes.accounts(
                year.accounts, year.accounts.start if start is None else start, before, after
            )
            yield Finest(
                own,
                year.groups._replace(moves=changes.moves(year, before, after, of_parents)),
                year.has_fallback,
            ).of(is_wanted[changes.merged.first])
            start = own.end

    return years(met.units.reference.years), final[0]
