"""A database that is open only while it is in use, so that a build can replace it, on Windows too."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Generic, TypeVar

from cohorte.base.errors import CohorteError
from cohorte.base.files import identity
from cohorte.results.database import Results, attach, detach, new_connection

Prepared = TypeVar("Prepared")


class LatestBuild(Generic[Prepared]):
    """Keeps what `prepare` makes of the results, with all that it reads later, until the file changes.

    `prepare` also gets a name that tells this build from others.
    """

    def __init__(self, path: Path, prepare: Callable[[Results, str], Prepared]) -> None:
        self._path, self._prepare = path, prepare
        self._connection, self._one_at_a_time = new_connection(), threading.Lock()
        self._name: str | None = None
        with self.opened():
            pass

    def _name_on_disk(self) -> str:
        return "-".join(map(str, identity(self._path)))

    @contextmanager
    def opened(self) -> Iterator[Prepared]:
        with self._one_at_a_time:
            try:
                name = self._name_on_disk()
                attach(self._connection, self._path)
                if not self._name == name == self._name_on_disk():  # It may be replaced as it is opened.
                    self._prepared = self._prepare(Results(self._connection), name)
                    self._name = name
                yield self._prepared
            finally:
                detach(self._connection)

    def name(self) -> str | None:
        """Of the last build that could be read."""
        if self._name != self._name_on_disk():
            with suppress(CohorteError), self.opened():
                pass
        return self._name
