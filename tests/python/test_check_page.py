"""The page of `cohorte check --show`, and what `check` says of its assumptions."""

import json
from html.parser import HTMLParser

from support import CASES, copy_of, run, write


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.roles, self.role = [], {}, None
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.role = dict(attributes).get("data-role") if tag == "td" else None

    def handle_data(self, text):
        if self.role and text.strip():
            self.roles[text] = self.role


def test_cells_are_coloured_by_their_role_and_stay_text(tmp_path):
    title = "<script>alert(1)</script> {{ 7 * 7 }}"
    rows = [title, ",Males,Females,Per cent", "0-14,101,102,20", "15-64,303,304,60", "65+,105,106,20"]
    folder = write(tmp_path / "in", population_2020="\n".join(rows))
    done = run("check", folder, "--show", cwd=tmp_path)
    page = Page(tmp_path / "check.html")
    assert "Wrote check.html" in done.stdout
    expected = {title: "context", "Males": "sex", "65+": "age", "304": "value", "60": "left out"}
    assert {text: page.roles[text] for text in expected} == expected
    assert "rect" in page.tags and not {"script", "link", "img"} & set(page.tags)
    assert "1,021" in (tmp_path / "check.html").read_text()


def test_a_refused_file_is_shown_with_its_cure_and_json_stays_json(tmp_path):
    folder = write(tmp_path / "in", deaths="year,kind,value\n2020,owners,700\n2020,tenants,210\n")
    done = run("check", folder, "--show", "--page", tmp_path / "a.html", "--format", "json")
    assert done.returncode == 1 and json.loads(done.stdout)["problems"]
    assert "<code>deaths.csv,kind=sum</code>" in (tmp_path / "a.html").read_text()
    assert Page(tmp_path / "a.html").roles["owners"] == "other label"


def test_the_page_overwrites_no_table(tmp_path):
    folder = write(tmp_path, deaths="year,value\n2020,5\n")
    assert run("check", folder, "--show", "--page", folder / "deaths.csv").returncode
    assert (folder / "deaths.csv").read_text() == "year,value\n2020,5\n"


def test_an_assumed_day_is_stated_beside_the_verdict(tmp_path):
    folder = copy_of(CASES / "month_unknown", tmp_path)
    told = run("check", folder).stdout
    assert "taken to be on 1 January" in told and "read what is assumed" in told
    write(folder, tables="file,day\npopulation.csv,1 January\n")
    assert "read what is assumed" not in run("check", folder).stdout


def test_a_caption_that_tells_blocks_apart_is_coloured(tmp_path):
    blocks = [f"{sex}\nAge,2020,2021\n0-49,10,11\n50+,5,6\n" for sex in ("Males", "Females")]
    run("check", write(tmp_path / "in", population="\n".join(blocks)), "--show", cwd=tmp_path)
    assert Page(tmp_path / "check.html").roles["Females"] == "sex"
