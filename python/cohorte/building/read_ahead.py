"""Read the inputs in a process of their own while dbt starts, which leaves a core idle for seconds.

The reader holds a lock until it has written its tables. If it fails or comes late, the model reads for
itself.
"""

import json
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from cohorte.base.children import child
from cohorte.base.options import StudyOptions
from cohorte.base.project import READ_AHEAD, read_seeds

READ = f"import sys; from {__name__} import read; read(sys.argv[1])"


@contextmanager
def reading_ahead(options: StudyOptions, workspace: Path) -> Iterator[None]:
    (workspace / READ_AHEAD).mkdir()
    arguments = [json.dumps(options.as_vars())]
    with child(READ, arguments, workspace, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL):
        yield


def read(variables: str) -> None:
    with FileLock(Path(READ_AHEAD, "lock")):
        from cohorte.study.sources import tables_of

        for name, frame in tables_of(StudyOptions.from_vars(json.loads(variables)), read_seeds()).items():
            frame.write_ipc(Path(READ_AHEAD, f"{name}.arrow"))
        Path(READ_AHEAD, "done").touch()
