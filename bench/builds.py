"""Whole runs of `cohorte build`, with dbt's parse kept, against a dbt project of one model."""

import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from bench.inputs import SMALL_AREAS, country, many_small_areas, municipalities
from bench.measure import Figure, Usage, usage
from cohorte.base.project import BUILT_IN_PROJECT

BIN = Path(sys.executable).parent
REGIONS = 500


def _build(work: Path, name: str, *arguments: str | Path) -> Usage:
    (work / f"{name}.duckdb").unlink(missing_ok=True)
    return usage(
        [BIN / "cohorte", "build", "--db", f"{name}.duckdb", *arguments],
        work,
        COHORTE_CACHE=str(work / "cache"),
    )


def _one_model(work: Path) -> Usage:
    """With its own parse kept, and none of cohorte's profile."""
    (work / "one/models").mkdir(parents=True, exist_ok=True)
    (work / "one/models/one.sql").write_text("select 1 as one")
    (work / "one/dbt_project.yml").write_text(
        "name: one\nprofile: one\nflags: {send_anonymous_usage_stats: false}\n"
    )
    (work / "one/profiles.yml").write_text(
        "one: {target: one, outputs: {one: {type: duckdb, path: one.duckdb}}}"
    )
    return usage([BIN / "dbt", "build"], work / "one")


def build_figures(work: Path, data: Path | None, repeats: int) -> Iterator[Figure]:
    """Each build is paired with a one-model build just before it. It leaves sample.duckdb in `work`."""

    def paired(name: str, *arguments: str | Path, times: int = 1) -> tuple[float, Usage, str]:
        pairs = [(_one_model(work), _build(work, name, *arguments)) for _ in range(times)]
        ratios = [build.seconds / one.seconds for one, build in pairs]
        one, build = pairs[ratios.index(sorted(ratios)[times // 2])]
        return median(ratios), build, f"{build.seconds:.1f} s against {one.seconds:.1f} s for one model"

    _one_model(work)
    town = ("--inputs", BUILT_IN_PROJECT / "tests/cases/dash_is_zero")
    first, _, against = paired("town", *town)
    yield Figure("A town, the first time, with no parse kept", first, "times", None, against)
    times, _, against = paired("town", *town, times=repeats)
    yield Figure("A town of one area", times, "times", 4, against)
    if data:
        aargau = ("--inputs", data / "assumed/aargau/inputs", "--set", "horizon_years=31")
        times, _, against = paired("aargau", *aargau, times=repeats)
        yield Figure("Aargau's 31 years, from the Swiss office's assumptions", times, "times", None, against)
        spain = ("--inputs", data / "spain/complete", "--edition", "ine_2022")
        times, spain_build, against = paired("spain", *spain, times=repeats)
        yield Figure("Spain's complete cubes", times, "times", 6.5, against)
        yield Figure("Its peak memory", spain_build.gigabytes, "GB", 1.5)
    times, build, against = paired("regions", "--inputs", country(work / "regions", REGIONS))
    yield Figure(f"{REGIONS} regions with ten destinations each", times, "times", 15, against)
    yield Figure("Its peak memory", build.gigabytes, "GB", 2.5)
    times, _, against = paired("sample")
    yield Figure("The sample, with every stage, and no parse kept", times, "times", None, against)
    if data:
        times, build, against = paired("germany", "--inputs", data / "municipal/germany_bw", times=repeats)
        yield Figure("Baden-Württemberg's 1,101 municipalities", times, "times", 8, against)
        yield Figure("Its peak memory", build.gigabytes, "GB", 2)
    _, fewer, _ = paired("towns", "--inputs", municipalities(work / "fewer", SMALL_AREAS // 4))
    times, many, against = paired("towns", "--inputs", municipalities(work / "towns", SMALL_AREAS))
    yield Figure(f"{SMALL_AREAS:,} municipalities, from their population", times, "times", 25, against)
    yield Figure("Its peak memory", many.gigabytes, "GB", 4)
    yield Figure(
        "Its processor time over that of a quarter as many",
        many.processor_seconds / fewer.processor_seconds,
        "times",
        4,
        f"{many.processor_seconds:.0f} s against {fewer.processor_seconds:.0f} s",
    )
    if data:
        times, build, against = paired("towns", *spain, "--small-areas", many_small_areas(work / "villages"))
        yield Figure(
            f"Spain, with {SMALL_AREAS:,} villages and their events, by IGE's method",
            times,
            "times",
            25,
            against,
        )
        yield Figure("Its peak memory", build.gigabytes, "GB", 4)
