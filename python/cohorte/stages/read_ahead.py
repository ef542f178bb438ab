"""Read the inputs in a process of their own while dbt starts, which leaves a core idle for seconds.

The reader holds a lock until it has written its tables. If it fails or comes late, the model reads for
itself.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import polars as pl
from filelock import FileLock

from cohorte.base.options import StudyOptions

FOLDER = "read_ahead"
Tables = dict[str, pl.DataFrame]


@contextmanager
def reading_ahead(options: StudyOptions, workspace: Path) -> Iterator[None]:
    (workspace / FOLDER).mkdir()
    command = [sys.executable, "-m", __name__, json.dumps(options.as_vars())]
    with subprocess.Popen(
        command, cwd=workspace, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as reader:
        try:
            yield
        finally:
            reader.kill()


def read_or_take(read: Callable[[], Tables]) -> Tables:
    """In dbt's process, whose working directory is then the workspace."""
    if os.environ.get("COHORTE_OPTIONS") and Path(FOLDER).is_dir():
        with FileLock(Path(FOLDER, "lock")):
            if Path(FOLDER, "done").exists():
                return {
                    path.stem: pl.read_ipc(path.read_bytes()) for path in sorted(Path(FOLDER).glob("*.arrow"))
                }
    return read()


if __name__ == "__main__":
    with FileLock(Path(FOLDER, "lock")):
        from cohorte.base.project import read_seeds
        from cohorte.stages.staging import tables_of

        for name, frame in tables_of(StudyOptions.from_vars(json.loads(sys.argv[1])), read_seeds()).items():
            frame.write_ipc(Path(FOLDER, f"{name}.arrow"))
        Path(FOLDER, "done").touch()
