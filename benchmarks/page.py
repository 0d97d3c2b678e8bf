"""The page in Chromium: warm loads with a year of runs and with ten diseases, a what-if, and a dropped file."""

import shutil
import time
from datetime import timedelta
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

import pandas as pd
from playwright.sync_api import Page

from benchmarks.browser import CHROMIUM, NO_CHROMIUM, browser_in_bogota, served, wait_until_drawn
from benchmarks.harness import Comparison, best_time, real_data
from benchmarks.weekly_diseases import Course, add_disease
from flows.analysis.regional import analyse_region
from flows.backtest.replay import score_predictions
from flows.backtest.targets import OUR_MODEL
from flows.demo.load import load_demo
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.regions import DEPARTMENTS
from flows.settings import MethodSettings
from flows.steps.publish import run_regions
from storage.database import Database
from storage.page_queries import run_row
from storage.queries import read_view
from storage.results import runs
from storage.results.scores import save_scores
from ui.page.screens import SCREENS

NIGHTS, REGIONS = 365, ["CO-11", "CO"]
DISEASES, YEARS = ["dengue", "influenza", "measles", "varicella", *(f"event-{n}" for n in range(6))], 10
LOAD_LIMIT, REDRAW_LIMIT, FILE_LIMIT = 2.0, 1.0, 15.0
TABLE_LIMIT = 30
_SLIDERS = ("rt", "isolation", "ramp", "beds")


def _copy_run_back(database: Database) -> None:
    """Publish run 1's results again for each earlier night, since computing a year of runs would take minutes."""
    settings, first = MethodSettings(), run_row(database, 1)
    cutter = Cutter(database)
    results = [
        analyse_region(load_inputs(cutter, code, first["as_of"], settings), settings) for code in REGIONS
    ]
    for back in range(1, NIGHTS):
        run_id = runs.start_run(database, first["version"], first["settings"])
        runs.describe_run(database, run_id, first["as_of"] - timedelta(back), first["checksums"], True)
        runs.publish_run(database, run_id, results)
    assert read_view(database, "run_regions")["as_of"].nunique() == NIGHTS


def _score_every_night(database: Database) -> None:
    forecast = read_view(database, "forecasts", run_id=1, measure=["icu", "ward", "deaths"])
    for _, rows in forecast.assign(target=forecast["measure"], model=OUR_MODEL).groupby(["region", "target"]):
        scores = score_predictions(rows, rows.set_index("date")["q75"], "nightly")
        shifts = pd.to_timedelta(range(1, NIGHTS), "D")
        nights = [scores.assign(as_of=scores["as_of"] - back, date=scores["date"] - back) for back in shifts]
        save_scores(database, pd.concat(nights))


def _add_diseases(database: Database) -> None:
    """The first is run in every department, which fills its map."""
    for number, disease in enumerate(DISEASES):
        regions = REGIONS if number else list(DEPARTMENTS)
        add_disease(database, disease, dict.fromkeys(regions, Course(growth=0.02 * number, years=YEARS)))


def _load(page: Page, address: str, view: str, more: str = "") -> str:
    page.goto(f"{address}?view={view}{more}", wait_until="commit")
    wait_until_drawn(page, view)
    return page.locator(f".st-key-screen-{view}").inner_text()


def _redraw(page: Page, slider: str) -> float:
    """From a key press to the new figures and charts. Each press asks for a level that is not cached."""
    outcome = "document.querySelector('.st-key-screen-what-if .rt-cards').innerText"
    thumb = page.locator(f".st-key-slider-{slider}").get_by_role("slider")
    thumb.focus()
    before, start = page.evaluate(outcome), time.perf_counter()
    thumb.press("PageUp")
    page.wait_for_function(f"before => {outcome} != before", arg=before, polling=20)
    wait_until_drawn(page, "what-if")
    return time.perf_counter() - start


def _warm(page: Page, work: str, *address: str) -> Comparison:
    seconds, _ = best_time(partial(_load, page, *address), 4)
    return Comparison(f"Page, {work}: warm load", "the limit", seconds, LOAD_LIMIT, target=1)


def _a_year_of_runs(page: Page, folder: Path) -> list[Comparison]:
    night, year = folder / "night.db", folder / "year.db"
    load_demo(Database(night))
    run_regions(Database(night), MethodSettings(), REGIONS)
    _copy_run_back(Database(shutil.copy(night, year)))
    _score_every_night(Database(year))
    with served(night) as small, served(year) as large:
        rows = [_warm(page, view, large, view) for view in SCREENS if view != "endemic"]
        ours, shown = best_time(partial(_load, page, large, "projections"), 4)
        theirs, expected = best_time(partial(_load, page, small, "projections"), 4)
        assert shown == expected
        rows.append(Comparison("Page, a year of runs", "one run stored", ours, theirs, target=0.75))
        _load(page, large, "what-if")
        slowest = max(median(_redraw(page, slider) for _ in range(5)) for slider in _SLIDERS)
    return [*rows, Comparison("Page, what-if redraw", "the limit", slowest, REDRAW_LIMIT, target=1)]


def _ten_diseases(page: Page, folder: Path) -> list[Comparison]:
    _add_diseases(Database(path := folder / "diseases.db"))
    with served(path) as address:
        rows = [_warm(page, "ten diseases", address, "diseases")]
        assert page.locator(".rt-spark").count() == len(DISEASES)
        # The front page is kept until the next run, for each region and language.
        seconds, _ = best_time(partial(_load, page, address, "diseases", "&lang=en"), 1)
        rows.append(
            Comparison("Page, ten diseases: first load after a run", "the limit", seconds, LOAD_LIMIT)
        )
        for view in ("overview", "endemic", "map"):
            rows.append(_warm(page, f"ten diseases, {view}", address, view, f"&disease={DISEASES[0]}"))
        return [*rows, _dropped_file(page, address), _dropped_table(page, address)]


def _dropped_file(page: Page, address: str) -> Comparison:
    """From choosing the file until its last chart is drawn, the first time that the server sees one."""
    work = "Page, dengue_2020 dropped"
    if (shared := real_data()) is None:
        return Comparison(work, "the limit", skipped="real data not found")
    _load(page, address, "file")
    start = time.perf_counter()
    page.locator("input[type=file]").set_input_files(shared / "data/sivigila/dengue_2020.csv.gz")
    page.locator(".st-key-figure-forecast-cases").wait_for()
    wait_until_drawn(page, "file")
    seconds = time.perf_counter() - start
    assert "65.535" in page.locator(".rt-figure").first.inner_text()
    return Comparison(work, "the limit", seconds, FILE_LIMIT, target=1)


def _dropped_table(page: Page, address: str) -> Comparison:
    """From choosing the routine table of every event, and then a department, until its Word bulletin is saved."""
    work = "Page, rutinaria_2021 dropped, to Tolima's bulletin"
    if (shared := real_data()) is None:
        return Comparison(work, "the limit", skipped="real data not found")
    _load(page, address, "file")
    start = time.perf_counter()
    page.locator("input[type=file]").set_input_files(shared / "data/sivigila/rutinaria_2021.csv")
    page.get_by_role("combobox", name="Lugar").fill("Tolima")
    page.get_by_role("option", name="Tolima").click()
    page.locator(".rt-verdict", has_text="Tolima").wait_for()
    with page.expect_download() as saved:
        page.get_by_role("button", name="Word").click()
    assert saved.value.path().stat().st_size
    return Comparison(work, "the limit", time.perf_counter() - start, TABLE_LIMIT, target=1)


def run() -> list[Comparison]:
    if not CHROMIUM:
        return [Comparison("Page", "its time limits", skipped=NO_CHROMIUM)]
    with TemporaryDirectory() as folder, browser_in_bogota() as browser:
        page = browser.new_page()
        return [*_a_year_of_runs(page, Path(folder)), *_ten_diseases(page, Path(folder))]
