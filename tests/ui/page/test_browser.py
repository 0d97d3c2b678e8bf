"""The main path in real Chromium, in Bogotá's time zone."""

import io
import json
import re
import shutil
from urllib.parse import urlencode

import docx
import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.browser import CHROMIUM, NO_CHROMIUM, browser_in_bogota, served, wait_until_drawn
from flows.steps.publish import run_regions
from storage.database import Database
from storage.queries import read_view
from tests.flows.loading import QUICK
from tests.ui.page.visitor import LABEL, plain, sivigila_export

pytestmark = pytest.mark.skipif(not CHROMIUM, reason=NO_CHROMIUM)
PATIENCE = 60_000
SIDEWAYS = (
    "[...document.querySelectorAll('html, [data-testid=stMain]')].some(e => e.scrollWidth > e.clientWidth)"
)


@pytest.fixture(scope="module")
def browser():
    with browser_in_bogota() as context:
        yield context


@pytest.fixture
def page(browser):
    """A tab that may ask only this machine for anything, and in which no script may fail or open a dialog."""
    mishaps = []

    def check(request):
        if not re.match(r"(http|ws|blob:http)://127\.0\.0\.1:|data:|file:", request.url):
            mishaps.append(request.url)

    with browser.new_page() as tab:
        tab.on("request", check)
        tab.on("websocket", check)
        tab.on("pageerror", lambda error: mishaps.append(error.message))
        tab.on("dialog", lambda dialog: (mishaps.append(dialog.message), dialog.dismiss()))
        yield tab
    assert not mishaps


def open_view(page, name, view):
    page.locator(".st-key-views").get_by_text(name).click()
    wait_until_drawn(page, view)


def download(page, button):
    with page.expect_download() as started:
        button.click()
    return started.value


def hover_last_day(page, figure):
    chart = page.locator(f".st-key-figure-{figure} .marks").first
    chart.scroll_into_view_if_needed()
    box = chart.bounding_box()
    page.mouse.move(box["x"] + box["width"] - 3, box["y"] + box["height"] / 2, steps=2)
    return page.locator("#vg-tooltip-element")


def test_a_morning_with_the_page(page, demo_database, cli, tmp_path):
    rt = read_view(demo_database, "rt_estimates", region="CO-11", method="cori", is_latest=True).iloc[-1]
    with served(demo_database.path) as address:
        page.goto(address)
        wait_until_drawn(page, "overview")
        expect(page.locator(".rt-verdict")).to_contain_text("Bogotá (brote sintético):")
        expect(page.locator("html")).to_have_attribute("lang", "es")

        # Five hours behind UTC, a careless chart would put this value on the 24th.
        tooltip = hover_last_day(page, "rt")
        expect(tooltip).to_contain_text("25 jul 2020", timeout=PATIENCE)
        expect(tooltip).to_contain_text(f"{rt['mean']:.2f}".replace(".", ","))

        file = download(page, page.locator(".st-key-figure-rt").get_by_role("button", name="CSV"))
        assert file.suggested_filename == "rtwatch-synthetic-co-11-2020-07-25-rt.csv"
        last = pd.read_csv(file.path()).iloc[-1]
        assert (last["date"], last["value"]) == ("2020-07-25", pytest.approx(rt["mean"]))
        workbook = download(page, page.get_by_role("button", name="resultados (Excel)"))
        assert set(pd.read_excel(workbook.path(), "forecasts", engine="openpyxl")["region"]) == {"CO-11"}

        page.locator(".st-key-top").get_by_text("EN", exact=True).click()
        expect(page.locator(".rt-cards")).to_contain_text("Rt on 25 Jul", timeout=PATIENCE)
        open_view(page, "What if", "what-if")
        assert page.url.endswith("?lang=en&view=what-if")

        peak = page.locator(".rt-figure").first
        opening = peak.inner_text()
        page.locator(".st-key-slider-isolation").get_by_role("slider").press("End")
        expect(peak).not_to_have_text(opening, timeout=PATIENCE)
        wait_until_drawn(page, "what-if")
        download(page, page.get_by_role("button", name="TOML")).save_as(tmp_path / "what-if.toml")
        shown = peak.inner_text()

        page.set_viewport_size({"width": 360, "height": 740})
        open_view(page, "Projections", "projections")
        assert not page.evaluate(SIDEWAYS)
        expect(page.locator(".st-key-views").get_by_text("Data and methods")).to_be_in_viewport(ratio=1)

    # The file's second line is the command that runs it again.
    _, _, *arguments = (tmp_path / "what-if.toml").read_text().splitlines()[1].split()
    arguments[1] = tmp_path / "what-if.toml"
    again = pd.read_csv(io.StringIO(cli(*arguments, "--db", demo_database.path, "--format", "csv").stdout))
    assert again["icu"].max() == pytest.approx(int(shown.replace(",", "")), rel=0.02)


def test_a_label_stays_text_and_a_new_run_arrives_unasked(page, own_files, tmp_path):
    database = Database(shutil.copy(own_files.path, tmp_path / "copy.db"))
    with served(database.path) as address:
        page.clock.install()
        page.goto(f"{address}?{urlencode({'region': LABEL, 'lang': 'en', 'view': 'regions'})}")
        wait_until_drawn(page, "regions")
        expect(page.get_by_role("rowheader", name=LABEL)).to_be_visible()
        page.get_by_role("combobox").first.click()
        expect(page.get_by_role("option", name=LABEL)).to_be_visible()
        page.keyboard.press("Escape")
        page.locator(".st-key-figure-per-million-others .marks").first.hover(position={"x": 200, "y": 11})
        expect(page.locator("#vg-tooltip-element")).to_contain_text(LABEL, timeout=PATIENCE)
        assert page.locator("img[src=x], a[href=b], .katex").count() == 0

        broken = page.get_by_role("row", name="Broken")
        assert "24 Mar 2021" in plain(broken.inner_text())
        run_regions(database, QUICK, ["Broken"])
        page.clock.fast_forward("01:00")
        expect(broken).to_contain_text("31 Mar 2021", timeout=PATIENCE)


def test_bulletin_opens_and_prints_with_no_network(page, demo_database, cli, tmp_path):
    assert cli("report", "--output", tmp_path / "bulletin.html", "--db", demo_database.path).returncode == 0
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "bulletin.html").as_uri())
    assert asked == [page.url]
    charts = page.locator("figure svg").all()
    assert len(charts) >= 7 and all(chart.bounding_box()["height"] > 50 for chart in charts)
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 7


@pytest.fixture(scope="module")
def uploads(tmp_path_factory):
    """The server's folder for temporary files."""
    return tmp_path_factory.mktemp("server")


@pytest.fixture(scope="module")
def site(observatory, uploads, tmp_path_factory):
    """One server for several diseases, with a map of Suba whose ring winds as GeoJSON's standard says."""
    ring = [[-74.1, 4.7], [-74.0, 4.7], [-74.0, 4.8], [-74.1, 4.8], [-74.1, 4.7]]
    suba = {
        "type": "Feature",
        "properties": {"n": "SUBA"},
        "geometry": {"type": "Polygon", "coordinates": [ring]},
    }
    (path := tmp_path_factory.mktemp("maps") / "localidades.geojson").write_text(json.dumps(suba))
    settings = {"PAGE__MAPS": str(path), "PAGE__MAX_FILE_MB": "2", "DRAWS": "200"}
    variables = {f"RTWATCH_{name}": value for name, value in settings.items()}
    with served(observatory.path, variables | {"TMPDIR": str(uploads)}) as address:
        yield address


def test_front_page_opens_a_disease_by_click_or_by_key(page, site):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(site)
    wait_until_drawn(page, "diseases")
    assert not page.evaluate(SIDEWAYS)
    first = page.locator(".rt-disease").first
    expect(first).to_contain_text("Alerta de brote")
    first.click(position={"x": 250, "y": 220})
    wait_until_drawn(page, "overview")
    assert page.url.endswith("?disease=dengue&region=CO-11") and not page.evaluate(SIDEWAYS)
    expect(hover_last_day(page, "signal")).to_contain_text("Semana", timeout=PATIENCE)

    page.go_back()
    wait_until_drawn(page, "diseases")
    page.get_by_role("link", name="Dengue").first.focus()
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.wait_for_url("**/?disease=zika")


def test_map_draws_tiles_and_boundaries_with_their_figures(page, site):
    page.goto(f"{site}?disease=hepatitis-a&view=map&lang=en")
    wait_until_drawn(page, "map")
    tiles, boundaries = (
        page.locator(f".st-key-figure-{name} .marks") for name in ("map-growth-2", "map-growth")
    )
    expect(tiles).to_contain_text("Vichada")
    expect(tiles).to_contain_text(re.compile(r"[▼▽] −\d+%"))
    # A ring that was taken the wrong way round would fill all but its own place.
    boundaries.hover()
    expect(page.locator("#vg-tooltip-element")).to_contain_text(re.compile("Suba.*Rising"), timeout=PATIENCE)
    page.get_by_role("link", name="Suba").click()
    expect(page.locator(".rt-verdict")).to_contain_text("Hepatitis A, Suba", timeout=PATIENCE)


def test_dropped_file_gets_an_answer_and_a_bulletin_and_leaves_nothing(page, site, uploads, observatory):
    before = observatory.path.read_bytes()
    page.goto(f"{site}?view=file")
    chooser = page.locator("input[type=file]")
    chooser.set_input_files({"name": "big.csv", "mimeType": "text/csv", "buffer": b"x" * 3_000_000})
    complaint = "getComputedStyle(document.querySelector('.st-key-upload'), '::after').content"
    page.wait_for_function(f"{complaint}.includes('pasa de 2 MB')")

    # Over 1 MB, past which the web server would rather keep it on disk. That would touch the folder.
    content = sivigila_export().assign(OBSERVACIONES="x" * 300).to_csv(index=False).encode()
    touched = uploads.stat().st_mtime_ns
    chooser.set_input_files({"name": "<b>casos.csv", "mimeType": "text/csv", "buffer": content})
    expect(page.locator(".rt-verdict")).to_contain_text("Ibagué:", timeout=PATIENCE)
    expect(page.get_by_role("rowheader", name="Varicela").last).to_be_visible()
    assert len(content) > 2**20 and uploads.stat().st_mtime_ns == touched

    page.locator(".st-key-top").get_by_text("EN", exact=True).click()
    expect(page.locator(".st-key-answer")).to_contain_text("All events", timeout=PATIENCE)
    bulletin = download(page, page.get_by_role("button", name="weekly")).path().read_text(encoding="utf-8")
    assert "bulletin: Ibagué" in bulletin and "from the file &lt;b&gt;casos.csv" in bulletin
    word = docx.Document(download(page, page.get_by_role("button", name="Word")).path().open("rb"))
    assert {row.cells[0].text for row in word.tables[0].rows} == {"Event", "Dengue", "Varicella"}
    assert not list(uploads.iterdir()) and observatory.path.read_bytes() == before
