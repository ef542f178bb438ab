"""Progress on standard error: a bar on a terminal, and plain lines in a file or a pipe."""

import sys
import time
from typing import Self

from tqdm import tqdm

BAR = "{percentage:3.0f}% |{bar:25}| {elapsed} {desc}"
SECONDS_BETWEEN_LINES = 5


class Progress:
    def __init__(self, what: str, total: int = 0, is_shown: bool = True, delay: float = 0) -> None:
        self.what, self.total, self.done = what, total, 0
        self.is_plain = is_shown and not sys.stderr.isatty()
        self.bar = tqdm(
            desc=what,
            total=total or None,
            bar_format=BAR,
            disable=not is_shown or self.is_plain,
            leave=False,
            delay=delay,
        )
        self.next_line = time.monotonic() + delay

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.bar.close()

    def advance(self, steps: int = 1, what: str = "", total: int = 0) -> None:
        self.done, self.what, self.total = self.done + steps, what or self.what, total or self.total
        self.bar.total = self.total or None
        self.bar.set_description_str(self.what, refresh=False)
        self.bar.update(steps)
        if self.is_plain and self.total and time.monotonic() >= self.next_line:
            print(f"{self.what}: {100 * self.done // self.total}%", file=sys.stderr, flush=True)
            self.next_line = time.monotonic() + SECONDS_BETWEEN_LINES
