"""Print the lowest version of each dependency that pyproject.toml allows, as requirements for pip."""

import tomllib
from pathlib import Path

configuration = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
project = configuration["project"]
for requirement in (
    *configuration["build-system"]["requires"],
    *project["dependencies"],
    *project["optional-dependencies"]["cluster"],
):
    name, versions = requirement.split(">=")
    print(f"{name}=={versions.split(',')[0]}")
