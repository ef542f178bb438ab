"""dbt's parse of the built-in project, kept from one build to the next.

dbt checks it against the project's files, and parses again what has changed. It would also parse everything
again for other vars, so the options travel in the environment, and the vars only say whether this is the
sample.
"""

import hashlib
import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from cohorte.base.errors import CohorteError
from cohorte.base.files import replacing
from cohorte.base.project import BUILT_IN_PROJECT

PARSE = "partial_parse.msgpack"


@contextmanager
def kept_parse(
    project: Path, target: Path, options: Mapping[str, Any]
) -> Iterator[tuple[Mapping[str, Any], dict[str, str]]]:
    """The vars and the environment to run dbt with.

    A user's own project may read the vars, so it gets them.
    """
    if project.resolve() != BUILT_IN_PROJECT.resolve():
        yield options, {}
        return
    stand_ins = {"inputs": "given"} if options.get("inputs") else {}
    name = hashlib.sha256(f"{BUILT_IN_PROJECT} {stand_ins}".encode()).hexdigest()[:16]
    kept = Path(os.environ.get("COHORTE_CACHE") or user_cache_path("cohorte")) / f"{name}.msgpack"
    target.mkdir(exist_ok=True)
    copied = None
    with suppress(OSError):
        shutil.copy2(kept, target / PARSE)
        copied = (target / PARSE).stat().st_mtime_ns
    yield stand_ins, {"COHORTE_OPTIONS": json.dumps(options)}
    # Without a place to keep it, builds are only slower.
    with suppress(OSError, CohorteError):
        if (target / PARSE).stat().st_mtime_ns != copied:
            with replacing(kept) as partial:
                shutil.copyfile(target / PARSE, partial)
