"""Child processes that exit when their parent does, however it ends.

The parent holds a file lock, which every system releases when its holder dies, and the child waits for it.
Waiting on standard input instead would hang the import of numpy on Windows.
"""

import os
import secrets
import subprocess
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock

SECONDS_BETWEEN_LOOKS = 0.2


def end_with_parent(lock: str) -> None:
    def wait() -> None:
        with FileLock(lock).acquire(poll_interval=SECONDS_BETWEEN_LOOKS):
            os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


@contextmanager
def child(code: str, arguments: Sequence[str], folder: Path, **options: Any) -> Iterator[subprocess.Popen]:
    """Runs `code` in `folder`, until the block ends at the latest. `options` are those of `Popen`."""
    lock = str(folder.resolve() / f"parent-{secrets.token_hex(4)}.lock")
    tethered = f"from {__name__} import end_with_parent; end_with_parent({lock!a}); {code}"
    with (
        FileLock(lock),
        subprocess.Popen([sys.executable, "-c", tethered, *arguments], cwd=folder, **options) as process,
    ):
        try:
            yield process
        finally:
            process.kill()
