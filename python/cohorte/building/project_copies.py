"""Copies of the dbt project, and bringing one from an earlier version up to this one.

A copy's Python models call the package, so the two must be of one version. What the user added is carried
over.
"""

import hashlib
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
import yaml

from cohorte.base import __version__
from cohorte.base.errors import CohorteError, some_of
from cohorte.base.project import BUILT_IN_PROJECT, PROJECT_FILES
from cohorte.building.former_steps import REF, RETIRED, with_todays_refs

FINGERPRINTS = "cohorte_files.csv"
# The first release wrote no fingerprints into its copies.
FIRST_FINGERPRINTS = Path(__file__).with_name("files_of_0.1.0.csv")
CONFIGURATION = "dbt_project.yml"
NOT_PROJECT = ("target", "logs", "inputs", "export", "report.html", FINGERPRINTS)


def _fingerprint(path: Path) -> str:
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()[:12]


def _files(folder: Path, root: Path) -> Iterator[str]:
    for path in sorted(folder.iterdir()):
        is_aside = (
            path.name.startswith((".", "__pycache__"))
            or ".duckdb" in path.suffixes
            or (path / "pyvenv.cfg").exists()
        )
        if not is_aside and not (folder == root and path.name in NOT_PROJECT):
            yield from _files(path, root) if path.is_dir() else [path.relative_to(root).as_posix()]


def files_of(project: Path) -> Iterator[str]:
    """Their paths inside it, without its inputs and outputs."""
    return _files(project, project)


def _configuration(project: Path) -> dict[str, Any]:
    try:
        return dict(yaml.safe_load((project / CONFIGURATION).read_bytes()))
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise CohorteError(f"{project / CONFIGURATION} cannot be read. Correct it. ({error})") from None


def is_current(project: Path) -> bool:
    return _configuration(project).get("version") == __version__


def _copy(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, target)


def copy_project(target: Path) -> None:
    """The built-in project, with the fingerprints that later tell which files the user changed."""
    rows = []
    for name in PROJECT_FILES:
        source = BUILT_IN_PROJECT / name
        for file in _files(source, BUILT_IN_PROJECT) if source.is_dir() else [name]:
            _copy(BUILT_IN_PROJECT / file, target / file)
            rows.append((file, _fingerprint(target / file)))
    pl.DataFrame(rows, schema=["file", "fingerprint"], orient="row").write_csv(target / FINGERPRINTS)


def _merge_seed(own: Path, current: Path) -> None:
    """The user's rows stand.

    Today's are added for the editions, settings and so on that theirs do not name.
    """
    theirs, ours = (pl.read_csv(path.read_bytes(), infer_schema=False) for path in (own, current))
    names = pl.col(ours.columns[0]).str.split(" ")
    taken = theirs.select(names.explode()).to_series().drop_nulls().unique().to_list()
    ours = ours.with_columns(names.list.eval(pl.element().filter(~pl.element().is_in(taken))).list.join(" "))
    merged = pl.concat([theirs, ours.filter(pl.col(ours.columns[0]) != "")], how="diagonal")
    merged.select(*ours.columns, pl.exclude(ours.columns)).write_csv(current)


def _merged(ours: dict[str, Any], theirs: dict[str, Any]) -> dict[str, Any]:
    both = [key for key in ours if isinstance(ours[key], dict) and isinstance(theirs.get(key), dict)]
    merged = ours | theirs | {key: _merged(ours[key], theirs[key]) for key in both}
    for hook in {"on-run-start", "on-run-end"} & ours.keys() & theirs.keys():
        own = theirs[hook] if isinstance(theirs[hook], list) else [theirs[hook]]
        merged[hook] = ours[hook] + [each for each in own if each and each not in ours[hook]]
    return merged


def _merge_profiles(own: Path, current: Path) -> None:
    """The user's stand, and each of their outputs gains the plugin that reads the inputs."""
    profiles = yaml.safe_load(own.read_bytes())
    plugins = yaml.safe_load(current.read_bytes())["cohorte"]["outputs"]["local"]["plugins"]
    for profile in profiles.values():
        for output in profile.get("outputs", {}).values():
            output["plugins"] = plugins + [
                each for each in output.get("plugins") or [] if each not in plugins
            ]
    current.write_text(yaml.safe_dump(profiles, sort_keys=False), encoding="utf-8")


def _copy_code(source: Path, target: Path) -> None:
    """With today's names for the models that it reads."""
    _copy(source, target)
    if source.suffix in (".sql", ".py", ".yml"):
        code = with_todays_refs(source.read_bytes().decode("latin-1"))
        if gone := sorted(set(REF.findall(code)) & set(RETIRED) - {"derived_rates"}):
            raise CohorteError(f"{source} reads {some_of(gone)}, which cohorte no longer makes. Read a mart.")
        target.write_bytes(code.encode("latin-1"))


def upgrade_project(old: Path, target: Path) -> None:
    """Write today's project into `target`, with the rows, models and configuration that `old` added."""
    listing = old / FINGERPRINTS if (old / FINGERPRINTS).exists() else FIRST_FINGERPRINTS
    original = dict(pl.read_csv(listing.read_bytes(), infer_schema=False).rows())
    own = [file for file in files_of(old) if original.get(file) != _fingerprint(old / file)]
    copy_project(target)
    conflicts = []
    for file in own:
        is_ours = (target / file).exists()
        if file == CONFIGURATION:
            ours = _configuration(target)
            merged = _merged(ours, _configuration(old)) | {"version": ours["version"]}
            (target / file).write_text(yaml.safe_dump(merged, sort_keys=False), encoding="utf-8")
        elif is_ours and file in original and file.endswith(".csv"):
            _merge_seed(old / file, target / file)
        elif file == "selectors.yml" and file not in original:
            both = [
                each
                for folder in (old, target)
                for each in yaml.safe_load((folder / file).read_bytes())["selectors"]
            ]
            both[-1]["default"] = sum(bool(each.get("default")) for each in both) == 1
            (target / file).write_text(yaml.safe_dump({"selectors": both}, sort_keys=False), encoding="utf-8")
        elif is_ours and file not in original and file.endswith(".yml"):
            _copy_code(old / file, (target / file).with_stem(f"own_{Path(file).stem}"))
        elif file == "profiles.yml":
            _merge_profiles(old / file, target / file)
        elif original.get(file) == (_fingerprint(target / file) if is_ours else None):
            _copy_code(old / file, target / file)
        else:
            conflicts.append(file)
    if conflicts:
        raise CohorteError(
            f"{old} is from an earlier cohorte, and has its own versions of {some_of(conflicts)}. Make a new "
            "project with `cohorte init --dbt`, and repeat your changes to those files there."
        )
