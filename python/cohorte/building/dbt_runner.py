"""Run dbt in a process of its own, with a progress bar, and turn its failures into short messages."""

import json
import re
import subprocess
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import takewhile
from pathlib import Path
from typing import Any

from cohorte.base.children import child
from cohorte.base.disk import lack_of_room
from cohorte.base.errors import CohorteError
from cohorte.base.progress import Progress
from cohorte.building.dbt_environment import dbt_environment
from cohorte.building.failed_checks import explain
from cohorte.building.kept_parse import kept_parse

# dbt makes millions of objects that stay. The collector would keep going through them, and again at the exit.
LAUNCH = (
    "import atexit, gc; gc.set_threshold(200_000); atexit.register(gc.freeze); "
    "from dbt.cli.main import cli; cli()"
)
# The editions' seeds are read from their files, and the unit tests know no inputs.
RESULTS_ALONE = ["--select", "+cohorte.marts", "--exclude", "source:backtest+", "resource_type:unit_test"]
INTERCENSAL_ALONE = ["--select", "+cohorte.marts.intercensal", "--indirect-selection", "cautious"]


def _own_message(message: str) -> str | None:
    """The package's message inside dbt's: from the macro `refuse`, or from a Python model's traceback."""
    patterns = (r"(?s)-- cohorte --\n(.*)\n *-{13}", r"(?m)^ *cohorte\.[\w.]+Error: ((?s:.*))")
    found = next(filter(None, (re.search(pattern, message) for pattern in patterns)), None)
    return "\n".join(line.strip() for line in found[1].strip().splitlines()) if found else None


def _short(node: str, message: str) -> str:
    if own := _own_message(message):
        return own
    if "Out of Memory" in message:
        return (
            f"The step {node} ran out of memory. Set COHORTE_MEMORY_LIMIT, to 6GB say, or project fewer "
            "scenarios by region."
        )
    lines = message.strip().splitlines()
    return f"The step {node} failed. " + textwrap.shorten(
        lines[-1] if "Traceback" in message else " ".join(lines), 600
    )


@dataclass
class _Log:
    notes: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    failed_checks: list[tuple[str, str]] = field(default_factory=list)
    other: list[str] = field(default_factory=list)
    no_room: str | None = None

    def follow(self, lines: Iterable[str], progress: Progress) -> None:
        for line in lines:
            self.no_room = self.no_room or lack_of_room(line)
            # DuckDB may leave its own progress bar before an event.
            if (start := line.find('{"data"')) < 0:
                if done := re.search(r"Trajectories: +\d+%", line):
                    progress.advance(0, done[0].replace(":", ""))
                self.other.append(line.strip())
                continue
            event = json.loads(line[start:])
            data, name, message = event["data"], event["info"]["name"], event["info"]["msg"]
            node = data.get("node_info", {})
            if name in ("LogModelResult", "LogSeedResult", "LogTestResult"):
                progress.advance(1, node["node_name"], data.get("total") or data.get("num_models"))
            elif name == "RunResultError" and re.match(r"Got \d+ result", data.get("msg", "")):
                self.failed_checks.append((node["node_name"], data["msg"]))
            elif name == "RunResultError" and data.get("msg") and node.get("node_status") != "skipped":
                self.failures.append(_short(node.get("node_name", ""), data["msg"]))
            elif name == "MainEncounteredError":
                self.failures.append(_own_message(message) or message)
            elif message.startswith(("Note: ", "Warning: ")):
                self.notes.append(message)


def run_dbt(
    project: Path,
    workspace: Path,
    options: Mapping[str, Any],
    arguments: Sequence[str] = (),
    progress: bool = True,
    is_wanted: Callable[[], bool] = lambda: True,
) -> list[str]:
    """Build into `workspace`, which gets the database and all of dbt's own files.

    Returns the build's notes. Another thread can stop it through `is_wanted`.
    """
    log = _Log()
    with kept_parse(project, workspace / "target", options) as (variables, environment):
        command = [
            *("build", "--fail-fast", *arguments),
            *("--project-dir", str(project), "--profiles-dir", str(project)),
            *("--vars", json.dumps(variables, ensure_ascii=False)),
            *("--target-path", str(workspace / "target"), "--log-path", str(workspace / "logs")),
            *("--log-format", "json", "--log-level-file", "none", "--no-write-json", "--no-use-colors"),
        ]
        with (
            child(
                LAUNCH,
                command,
                workspace,
                env=dbt_environment(project) | environment,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
            ) as process,
            Progress("Starting", is_shown=progress) as bar,
        ):
            log.follow(takewhile(lambda _: is_wanted(), process.stdout or ()), bar)
            if is_wanted():
                process.wait()
    if process.returncode and log.no_room:
        raise CohorteError(log.no_room)  # Whatever else failed is its consequence.
    if log.failed_checks:
        raise CohorteError(explain(*log.failed_checks[0], project, workspace))
    if process.returncode:
        real = [
            failure for failure in log.failures if not re.search("(?i)interrupt|cancel|fail.fast", failure)
        ]
        raise CohorteError(
            (
                real
                or log.failures
                or [f"dbt stopped with code {process.returncode}. {' '.join(log.other[-2:])}"]
            )[0]
        )
    return log.notes
