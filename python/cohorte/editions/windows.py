"""Observation windows: `2012-2021`, `2019 2021` or `last 5`, any of them followed by `except 2020`."""

import re
from collections.abc import Collection
from dataclasses import dataclass

_YEARS = r"\d{4}(?:-\d{4})?(?: \d{4}(?:-\d{4})?)*"


def named_years(text: str | None) -> frozenset[int]:
    spans = [[int(end) for end in span.split("-")] for span in (text or "").split()]
    return frozenset(year for span in spans for year in range(span[0], span[-1] + 1))


@dataclass(frozen=True)
class Window:
    named: frozenset[int]
    last: int
    excluded: frozenset[int]

    @classmethod
    def parse(cls, text: str) -> "Window | None":
        found = re.fullmatch(rf"(?:last ([1-9]\d*)|({_YEARS}))(?: except ({_YEARS}))?", text)
        if not found:
            return None
        window = cls(named_years(found[2]) - named_years(found[3]), int(found[1] or 0), named_years(found[3]))
        return window if window.named or window.last else None

    def among(self, existing: Collection[int]) -> list[int]:
        """The window's years that exist. If no named year exists, the same number of nearest years."""
        allowed = sorted(set(existing) - self.excluded)
        if self.last:
            return allowed[-self.last :]
        by_distance = sorted(allowed, key=lambda year: min(abs(year - named) for named in self.named))
        return sorted(self.named.intersection(allowed) or by_distance[: len(self.named)])
