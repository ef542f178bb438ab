"""What the README and pyproject.toml promise to someone who installs."""

import re
import sys
import tomllib

from packaging.version import Version

from support import ROOT, run

README = (ROOT / "README.md").read_text("utf-8")
# Before these, numpy and typer fail, and dbt-core's releases were withdrawn.
FIRST_THAT_WORK = {"numpy": "2.0.1", "typer": "0.19.0", "dbt-core": "1.11.2"}


def test_make_floors_tries_every_dependency_and_none_is_known_to_fail():
    printed = run(ROOT / "tests/floors.py", program=sys.executable).stdout
    floors = dict(line.split("==") for line in printed.splitlines())
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["dependencies"]
    assert floors.keys() >= {re.match(r"[\w-]+", requirement)[0] for requirement in declared}
    assert [name for name, first in FIRST_THAT_WORK.items() if Version(floors[name]) < Version(first)] == []


def test_the_readme_has_a_way_in_for_windows_and_says_that_it_is_untested():
    (commands,) = re.findall(r"(?s)```bat\n(.*?)```", README)
    assert "make" not in commands and commands.endswith("cohorte build\n")
    assert "tested on Linux only" in README


def test_the_manuals_commands_have_no_quotes_that_cmd_keeps():
    pages = [README, *(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))]
    blocks = [block for page in pages for block in re.findall(r"(?s)```(?:sh|bat)\n(.*?)```", page)]
    lines = [line.split("#")[0] for block in blocks for line in block.splitlines()]
    assert [line for line in lines if re.search("['\"]", re.sub(r'"[^"]*"', "", line))] == []
