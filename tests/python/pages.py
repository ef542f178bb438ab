"""Drive the site in headless Chromium, as a report or as the explorer."""

import re
import subprocess
from contextlib import contextmanager

import polars as pl
from axe_playwright_python.sync_playwright import Axe

from cohorte.publish.report import write_report
from support import BIN

READY = "body[data-ready=yes]"
PHONE = 375
_WRITTEN = {}
# Each label that leaves its chart, or runs into another.
CROWDED = """() => [...document.querySelectorAll(".chart > svg")].flatMap((svg) => {
    if (!svg.clientWidth) return [];
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].filter((label) => label.textContent.trim());
    const boxes = labels.map((label) => label.getBoundingClientRect());
    const isCut = (box) => Math.max(frame.left - box.left, box.right - frame.right, frame.top - box.top,
        box.bottom - frame.bottom) > 1;
    const meet = (one, other) => Math.min(one.right - other.left, other.right - one.left) > 0.5
        && Math.min(one.bottom - other.top, other.bottom - one.top) > 2.5;
    const isCovered = (at) => boxes.slice(at + 1).some((box) => meet(box, boxes[at]));
    return labels.filter((_, at) => isCut(boxes[at]) || isCovered(at))
        .map((label) => `${svg.closest("figure").id}: ${label.textContent}`);
})"""


def settle(page):
    page.evaluate("new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)))")
    page.wait_for_selector(READY, timeout=90_000)


def assert_well_made(page):
    """Nothing is wider than the window, every figure is drawn, and no label, word or number is broken."""
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.locator("figure:visible").count() == page.locator("figure:visible .chart > svg").count()
    assert page.evaluate(CROWDED) == []
    unfinished = r"undefined|NaN|topic_|Infinity|(?<!\{)\{[a-z_]+\}|\b(?:find|title|note|live)\.[a-z]"
    assert re.findall(unfinished, page.inner_text("body")) == []


def assert_accessible(page):
    violations = Axe().run(page).response["violations"]
    serious = [each for each in violations if each["impact"] in ("serious", "critical")]
    assert [(each["id"], each["nodes"][0]["html"]) for each in serious] == []


@contextmanager
def opened(browser, address, width=1280, **options):
    """The page must raise nothing, open no dialog and ask for nothing from elsewhere."""
    page, events = browser.new_page(viewport={"width": width, "height": 800}, **options), []
    for event in ("pageerror", "dialog", "request"):
        page.on(event, lambda what: events.append(getattr(what, "url", None) or str(what)))
    page.goto(address)
    settle(page)
    yield page
    assert [event for event in events if not event.startswith((address.split("#")[0], "blob:"))] == []
    assert_well_made(page)
    page.close()


def report(browser, results, folder, address="", width=1280, **options):
    """Tests that ask for the same report share the first one's file."""
    if (key := (results, repr(options))) not in _WRITTEN:
        write_report(results, folder / "report.html", **options)
        _WRITTEN[key] = folder / "report.html"
    return opened(browser, f"{_WRITTEN[key].as_uri()}#{address}", width, offline=True)


@contextmanager
def served(results):
    command = [BIN / "cohorte", "explore", "--db", results.path, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


def visit(page, address):
    page.evaluate("(address) => (location.hash = address)", address)
    settle(page)


def find(page, words, box="#search"):
    page.fill(box, words)
    page.press(box, "Enter")
    settle(page)


def enter(page, control, value):
    page.fill(control, str(value))
    page.press(control, "Enter")
    settle(page)


def choose(page, control, value):
    page.select_option(control, str(value))
    settle(page)


def click(page, control):
    page.click(control)
    settle(page)


def download(page, control):
    with page.expect_download() as started:
        page.click(control)
    return started.value.path().read_bytes()


def drawn(page, figure, series):
    """By year, from the figure's CSV."""
    rows = pl.read_csv(download(page, f"#{figure}-CSV"))
    return dict(rows.filter(series=series).select("year", "value").rows())


def numbers(words):
    """In English."""
    found = re.findall(r"([+\u2212]?\d+(?:,\d{3})*(?:\.\d+)?)(\smillion)?", words)
    return [
        float(number.replace(",", "").replace("\u2212", "-")) * (1e6 if millions else 1)
        for number, millions in found
    ]


def cells(page, holder):
    """A table's numbers, by the names of their row and column."""
    (_, *columns), *rows = page.eval_on_selector_all(
        f"{holder} tr", "rows => rows.map((row) => [...row.cells].map((cell) => cell.textContent))"
    )
    return {
        name: {column: numbers(cell)[0] for column, cell in zip(columns, own, strict=True) if cell}
        for name, *own in rows
    }
