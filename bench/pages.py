"""The site in headless Chromium: from a control to the redrawn charts, and a large report."""

import re
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Browser, sync_playwright

from bench.builds import BIN
from bench.measure import Figure

READY = "body[data-ready=yes]"
# The seconds until the charts of people that are in view are painted, and until every chart is.
SLIDE = """async (value) => {
    const [slider, start] = [document.getElementById("tfr-slider"), performance.now()];
    const painted = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    const after = (event) => event.then(painted).then(() => (performance.now() - start) / 1000);
    const first = new Promise((resolve) => document.addEventListener("drawn", resolve, { once: true }));
    const all = new Promise((resolve) => {
        const check = () => document.body.dataset.ready && resolve();
        new MutationObserver(check).observe(document.body, { attributes: true });
    });
    slider.value = value;
    slider.dispatchEvent(new Event("input"));
    return Promise.all([after(first), after(all)]);
}"""
LEVELS = (1.3, 1.4, 1.5, 1.6, 1.7, 1.8, 1.9)


def _explorer(browser: Browser, database: Path, *places: tuple[str, str, float]) -> Iterator[Figure]:
    """Each place has its code, what it is, and its limit."""
    command: list[str | Path] = [BIN / "cohorte", "explore", "--db", database, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.findall(r"http://\S+", next(iter(server.stdout or ())))[0]
            for area, name, limit in places:
                page = browser.new_page(viewport={"width": 1440, "height": 900})
                page.goto(f"{address}#place={area}")
                page.wait_for_selector(READY)
                first, whole = map(
                    median, zip(*(page.evaluate(SLIDE, level) for level in LEVELS), strict=True)
                )
                page.close()
                yield Figure(f"From a slider to the charts of people in view, for {name}", first, "s", limit)
                yield Figure("To every chart on the page", whole, "s", limit)
        finally:
            server.terminate()


def _report(browser: Browser, database: Path) -> Iterator[Figure]:
    file, times = database.with_suffix(".html"), []
    subprocess.run([BIN / "cohorte", "report", file, "--db", database], check=True, capture_output=True)
    for _ in range(3):
        page, start = browser.new_page(), time.perf_counter()
        page.goto(file.as_uri())
        page.wait_for_selector(READY)
        times.append(time.perf_counter() - start)
        page.close()
    yield Figure("Baden-Württemberg's report", file.stat().st_size / 1e6, "MB", 25)
    yield Figure("From opening it to its first place", median(times), "s", 3)


def page_figures(sample: Path, germany: Path) -> Iterator[Figure]:
    """The second database is Baden-Württemberg's, if it was built."""
    if not (chromium := shutil.which("chromium")):
        return
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield from _explorer(browser, sample, ("ES", "the nation", 0.3), ("27", "a province", 0.7))
        if germany.exists():
            yield from _explorer(browser, germany, ("08116015", "one of 1,101 municipalities", 1))
            yield from _report(browser, germany)
