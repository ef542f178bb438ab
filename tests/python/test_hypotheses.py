"""What particular hypotheses mean, and the four properties where they need a build of their own."""

import logging
from random import Random

import pytest

import countries
from cohorte import Change, open_results
from cohorte.base.errors import InputError
from subjects import FLOWS, LIFE, Study, Subject
from support import DATA, ROOT, copy_of, indicator, run, study, write

HEADER = "scenario hypothesis area sex birthplace year change value"


def built(folder, *options):
    done = run(
        "build", "--inputs", folder, "--set", "trajectories=0", *options, "--db", folder / "own.duckdb"
    )
    assert done.returncode == 0, done.stderr
    return open_results(folder / "own.duckdb")


def flows(answer, year):
    rows = answer.components.filter(level="country", year=year)
    return rows["immigration"].sum(), rows["emigration"].sum()


def people(frame, year, **labels):
    return frame.filter(year=year, **labels)["population"].sum()


def rates(answer, birthplace):
    return dict(
        answer.hypotheses.filter(hypothesis="tfr", birthplace=birthplace).select("year", "value").rows()
    )


def test_a_rate_with_no_birthplace_is_all_womens_and_the_birthplaces_keep_their_ratio(spain):
    own = spain.what_if(Change("tfr", "target", indicator(spain, "tfr", "ES")[2032], 2032))
    assert people(own.population, 2072) == pytest.approx(indicator(spain, "population", "ES")[2072], abs=2)
    assert own.warnings.is_empty()
    higher = spain.what_if(Change("tfr", "target", 1.6, 2032))
    assert Study(spain).shown(higher, Subject("tfr"))[2032] == pytest.approx(1.6, abs=1e-3)
    ratios = [rates(each, "foreign")[2032] / rates(each, "native")[2032] for each in (own, higher)]
    assert ratios[1] == pytest.approx(ratios[0]) and ratios[0] > 1.05


def test_a_target_that_is_pulled_back_warns_and_a_hold_lasts(sample, caplog):
    with caplog.at_level(logging.WARNING):
        target = sample.what_if(Change("tfr", "target", 2.1, 2032))
    assert rates(target, "all")[2036] == pytest.approx(indicator(sample, "tfr", "ES")[2036], abs=1e-5)
    assert (
        target.warnings["message"].item() in caplog.text
        and "By 2036" in caplog.text
        and "use hold" in caplog.text
    )
    held = sample.what_if(Change("tfr", "hold", 2.1, 2032))
    path = list(rates(held, "all").values())
    assert path[10:] == pytest.approx([2.1] * 40) and path[:11] == sorted(path[:11]) and path[0] < 1.3
    assert held.warnings.is_empty()


def test_the_level_of_internal_moves_keeps_the_regions_forecast(greenland, tmp_path):
    rows = "hypothesis,year,kind,value\ninternal_migration_level,,series,1.0001\n"
    with built(copy_of(DATA / "greenland", tmp_path, hypotheses=rows)) as nudged:
        for area in greenland.mart("areas")["area"]:
            assert indicator(nudged, "population", area) == pytest.approx(
                indicator(greenland, "population", area), rel=1e-4
            )


@pytest.mark.parametrize("build", ["sample", "sweden", "usa"])
@pytest.mark.parametrize("kind", ["series", "target", "hold"])
def test_immigration_and_net_migration_leave_emigration(results, kind):
    year = results.mart("hypotheses")["year"].min() + 8
    answer = results.what_if(
        Change("immigration", kind, 200_000, year), Change("net_migration", kind, 10_000, year)
    )
    assert flows(answer, year) == pytest.approx((200_000, 190_000), abs=0.01)


@pytest.mark.parametrize("area", [None, "B"])
def test_three_flows_are_refused_only_if_they_do_not_add_up(toy, area):
    def changes(net):
        stated = {"immigration": 900, "emigration": 700, "net_migration": net}
        return [Change(name, "series", value, 2022, area=area) for name, value in stated.items()]

    assert toy.what_if(*changes(200)).components.filter(area=area or "X", year=2022)[
        "emigration"
    ].sum() == pytest.approx(700)
    with pytest.raises(
        InputError,
        match=r"change 3: .* cannot be 100 together with change 1\W.*change 2: the nearest .* is 200\.",
    ):
        toy.what_if(*changes(100))


def test_net_migration_is_met_where_emigrants_ages_follow_the_settled(data, tmp_path):
    folder = copy_of(
        data / "countries/sweden", tmp_path, hypotheses="hypothesis,year,value\nnet_migration,+5,30000\n"
    )
    settings = [
        "emigrant_ages=settled",
        "native_share_of_flow=0.2",
        "emigration_by=intensity",
        "horizon_years=12",
        "regional_horizon_years=0",
    ]
    with built(folder, *(part for setting in settings for part in ("--set", setting))) as results:
        assert not results.stored("past_immigrants").is_empty()
        net = indicator(results, "net_migration", Study(results).root)
        assert list(net.values())[5:] == pytest.approx([30_000] * 7, abs=0.01)


@pytest.mark.parametrize(("build", "area"), [("usa", None), ("net_toy", None), ("net_toy", "B")])
def test_where_flows_are_net_more_immigration_is_as_much_more_net_migration(results, area):
    own, net = Study(results), Subject("net_migration", area)
    answer = results.what_if(Change("immigration", "shift", 100, area=area))
    expected = {year: value + 100 for year, value in own.path(net).items()}
    assert own.shown(answer, net) == pytest.approx(expected, abs=0.01)
    assert "state net_migration" in answer.warnings["message"].item()


def test_the_tutorials_hypotheses_need_no_note(tmp_path):
    rows = (ROOT / "docs/first-projection.md").read_text().split("```text\n")[-1].split("```")[0]
    folder = countries.write_net_toy(tmp_path)

    def notes(text):
        return [
            warning.message
            for warning in study(write(folder, hypotheses=text)).warnings
            if "hypothesis" in warning.topic
        ]

    assert "net_migration" in rows and notes(rows) == []
    assert (
        "hypotheses.csv, row 3: the inputs give only net"
        in notes(rows.replace("net_migration", "immigration"))[0]
    )


def test_a_national_level_is_met_beside_an_areas_own(sample):
    own, whole, part = Study(sample), Subject("tfr"), Subject("tfr", "CA12")
    answer = own.run(whole.change("series", 1.4), part.change("series", 2.0))
    assert own.shown(answer, part)[2022] == pytest.approx(2.0, abs=1e-4)
    assert own.shown(answer, whole)[2022] == pytest.approx(1.4, abs=0.005)


def test_an_areas_rows_add_to_the_nation_whatever_the_central_scenario_states(net_toy):
    """It states the nation's TFR, and has a row for another area."""
    own = Study(net_toy)
    answer = own.run(Change("tfr", "factor", 1.5, area="C"))
    assert own.births(answer, "A") == pytest.approx(own.births(own.central, "A"), rel=1e-5)


def with_own_values(own, random, nudge):
    """Rows of hypotheses.csv that state what the central scenario has."""
    names = (
        "tfr",
        "mean_age_at_childbearing",
        "male_share_of_births",
        LIFE,
        *FLOWS,
        "internal_migration_level",
    )
    rows = [
        (subject.hypothesis, subject.sex or "", subject.birthplace or "", year, "series", value * (1 + nudge))
        for subjects in own.subjects()
        if not subjects[0].area and subjects[0].hypothesis in names
        for subject in [random.choice(subjects)]
        for year, value in own.path(subject).items()
        if year % 3 == 0
    ]
    return countries.table("hypothesis sex birthplace year kind value", rows)


@pytest.mark.parametrize(
    ("build", "folder", "options"),
    [("greenland", "greenland", []), ("national_2024", "spain/national_2024", ["--edition", "ine_2024"])],
)
def test_the_central_scenarios_own_values_switch_no_method_off(results, folder, options, tmp_path):
    rows = with_own_values(Study(results), Random(folder), nudge=1e-7)
    with built(copy_of(DATA / folder, tmp_path, hypotheses=rows), *options) as nudged:
        before, after = (
            each.mart("indicators", indicator="population", sex="all") for each in (results, nudged)
        )
    both = before.join(after, ["scenario", "year", "area"])
    assert len(both) == len(before)
    assert both["value_right"].to_list() == pytest.approx(both["value"].to_list(), rel=2e-5)


def test_the_marts_show_every_stated_level_all_at_once(toy, tmp_path):
    """Each scenario states rates and flows for the nation, a region and a small area of that region."""
    own, random, rows, stated = Study(toy), Random(0), [], {}
    for scenario in ("target", "hold", "series"):
        subjects = [Subject(name, area) for name in ("tfr", "net_migration") for area in ("C", "C1")]
        subjects += [Subject(LIFE, area, random.choice([None, "male"])) for area in (None, "C", "C2")]
        subjects += [
            Subject("tfr"),
            Subject("immigration"),
            Subject("population", "B1"),
            Subject("internal_in", "A"),
        ]
        for subject in subjects:
            year = random.randrange(2021, 2025)
            stated[scenario, subject, year] = round(
                own.path(subject)[year] * (1 + subject.reach * random.uniform(-0.3, 0.3)), 4
            )
    for name in ("tfr", "mean_age_at_childbearing", LIFE, "emigration"):
        stated["nation", Subject(name), 2024] = round(own.path(Subject(name))[2024] * 1.02, 4)
    for (scenario, (name, area, sex, _), year), value in stated.items():
        rows.append(
            (
                scenario,
                name,
                area or "",
                sex or "",
                "",
                year,
                scenario.replace("nation", "target"),
                f"{value:.4f}",
            )
        )
    rows.append(("nation", "tfr", "", "", "", 2027, "hold", 2.5))
    rows.append(("nation", "male_share_of_births", "", "", "", 2024, "target", 0.52))
    central = "hypothesis,year,value\nmale_share_of_births,2030,0.51\n"
    folder = write(countries.write_toy(tmp_path), scenarios=countries.table(HEADER, rows), hypotheses=central)
    with built(folder, "--small-areas", folder / "villages") as results:
        own = Study(results)
        for (scenario, subject, year), value in stated.items():
            within = 0.05 if abs(value) > 100 or "migra" in subject.hypothesis else 2e-5
            assert own.indicator(subject, scenario)[year] == pytest.approx(value, abs=within), (
                scenario,
                subject,
            )
        assert indicator(results, "tfr", "X", "nation")[2031] == pytest.approx(2.5)
        warning = results.mart("warnings", topic="hypothesis path")["message"].item()
    assert "the target of 0.52 for male_share_of_births in 2024 does not last. By 2030" in warning


@pytest.mark.parametrize(
    "change", [("tfr", "target", 1.8), (LIFE, "shift", 1), ("immigration", "target", 9e5)]
)
def test_a_row_for_the_year_after_the_last_says_that_it_has_no_effect(sample, change):
    answer = sample.what_if(Change(*change, 2072))
    assert "has no effect. The last projected year is 2071" in answer.warnings["message"].item()


def test_the_way_to_one_level_gives_way_to_another_that_needs_it(sample):
    answer = sample.what_if(
        Change("immigration", "target", 3e5, 2030), Change("net_migration", "target", 6e5, 2033)
    )
    assert flows(answer, 2030)[0] == pytest.approx(3e5) and flows(answer, 2033) == pytest.approx(
        (6e5, 0), abs=0.01
    )
    assert "change 2: beside the other flow's rows, this net migration leaves no emigration" in " ".join(
        answer.warnings["message"]
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (Change("net_migration", "series", -4e7), "in year 2022, .* Correct change 1"),
        (Change("tfr", "series", float("nan")), "change 1: nan is not a number"),
    ],
)
def test_a_refusal_names_its_row(toy, change, message):
    with pytest.raises(InputError, match=message):
        toy.what_if(change)
