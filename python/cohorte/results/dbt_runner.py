"""Run dbt in a process of its own, with a progress bar, and turn its failures into short messages."""

import json
import os
import re
import subprocess
import sys
import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tqdm import tqdm

from cohorte.base.errors import CohorteError
from cohorte.results.database import DEFAULT_DATABASE
from cohorte.results.failed_checks import explain

BAR = "{percentage:3.0f}% |{bar:25}| {elapsed} {desc}"
INTERCENSAL_ALONE = ["--select", "+cohorte.marts.intercensal", "--indirect-selection", "cautious"]


def _short(node: str, message: str) -> str:
    if own := re.search(r"(?m)^ *cohorte\.[\w.]+Error: ((?s:.*))", message):
        return "\n".join(line.strip() for line in own[1].strip().splitlines())
    lines = message.strip().splitlines()
    return f"The step {node} failed. " + textwrap.shorten(
        lines[-1] if "Traceback" in message else " ".join(lines), 600
    )


def run_dbt(
    project: Path,
    workspace: Path,
    options: Mapping[str, Any],
    arguments: Sequence[str] = (),
    progress: bool = True,
) -> list[str]:
    """Build into `workspace`, which gets the database and all of dbt's own files.

    Returns the build's notes.
    """
    command = [
        *(sys.executable, "-c", "from dbt.cli.main import cli; cli()", "build", "--fail-fast", *arguments),
        *("--project-dir", str(project), "--profiles-dir", str(project)),
        *("--vars", json.dumps(options, ensure_ascii=False)),
        *("--target-path", str(workspace / "target"), "--log-path", str(workspace / "logs")),
        *("--log-format", "json", "--log-level-file", "none", "--no-write-json", "--no-use-colors"),
    ]
    environment = os.environ | {"COHORTE_DB": DEFAULT_DATABASE, "PYTHONUTF8": "1"}
    notes, failures, checks, other = [], [], [], []
    with (
        subprocess.Popen(
            command,
            cwd=workspace,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
        ) as process,
        tqdm(
            desc="Starting",
            bar_format=BAR,
            disable=not progress,
            leave=False,
            mininterval=0.1 if sys.stderr.isatty() else 5,
        ) as bar,
    ):
        try:
            for line in process.stdout or ():
                # DuckDB may leave its own progress bar before an event.
                line = line[max(line.find('{"data"'), 0) :]
                if not line.startswith('{"data"'):
                    if done := re.search(r"Trajectories: +\d+%", line):
                        bar.set_description_str(done[0])
                    other.append(line.strip())
                    continue
                event = json.loads(line)
                data, name, message = event["data"], event["info"]["name"], event["info"]["msg"]
                node = data.get("node_info", {})
                if name in ("LogModelResult", "LogSeedResult", "LogTestResult"):
                    bar.total = data.get("total") or data.get("num_models")
                    bar.set_description_str(node["node_name"], refresh=False)
                    bar.update()
                elif name == "RunResultError" and data.get("msg") and node.get("node_status") != "skipped":
                    if (
                        node.get("resource_type") in ("test", "unit_test")
                        and node.get("node_status") == "fail"
                    ):
                        checks.append((node["node_name"], data["msg"]))
                    failures.append(_short(node.get("node_name", ""), data["msg"]))
                elif name == "MainEncounteredError":
                    failures.append(message)
                elif message.startswith(("Note: ", "Warning: ")):
                    notes.append(message)
        except BaseException:
            process.kill()
            raise
    if checks:
        raise CohorteError(explain(*checks[0], project, workspace))
    if process.returncode:
        real = [failure for failure in failures if not re.search("(?i)interrupt|cancel|fail.fast", failure)]
        raise CohorteError(
            (real or failures or [f"dbt stopped with code {process.returncode}. {' '.join(other[-2:])}"])[0]
        )
    return notes
