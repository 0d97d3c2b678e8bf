"""A file dropped on the page, with no database."""

import re

import pandas as pd
import pytest

from benchmarks.weekly_diseases import Course, triangle
from flows.on_demand.dropped_files import answer
from flows.reporting.results import Results
from flows.settings import Settings
from flows.sources.dispatch import read_counts
from flows.sources.options import ReadOptions
from storage.queries import latest_run
from tests.ui.page.visitor import LABEL, plain, sivigila_export
from ui.page.views.endemic import endemic
from ui.page.views.forecasts import forecasts
from ui.page.views.overview import headline_cards
from ui.page.views.verdict import verdict
from ui.texts.catalogue import Texts

ES, EN = Texts("es"), Texts("en")


@pytest.fixture
def drop(visit, tmp_path, monkeypatch):
    monkeypatch.setenv("RTWATCH_DRAWS", "200")
    monkeypatch.chdir(tmp_path)

    def dropped(table, *others, **parameters):
        page = visit(tmp_path / "absent.db", **parameters)
        content = table if isinstance(table, bytes) else table.to_csv(index=False).encode()
        page.app.file_uploader[0].set_value([("casos.csv", content, "text/csv"), *others])
        return page.refresh()

    yield dropped
    assert not list(tmp_path.iterdir())


def test_files_of_several_events_and_years_give_one_bulletin_with_no_question(drop):
    rows = sivigila_export()
    before = rows[::3].assign(ANO=2022)
    before[["FEC_NOT", "INI_SIN"]] -= pd.Timedelta(weeks=52)
    page = drop(rows, ("2022.csv", before.to_csv(index=False).encode(), "text/csv"))
    assert ES("file.ambiguous_title") not in page.text and ES("page.download_word") in page.downloads
    for code, name in ((210, "Dengue"), (831, "Varicela")):
        this, last = (
            ES.number(((each["COD_EVE"] == code) & (each["AJUSTE"] != 6)).sum()) for each in (rows, before)
        )
        assert re.search(rf"{name} \D+ [\d.]+ [\d.]+ {this} {last} ", page.text)
    assert "Varicela, Ibagué:" in page.choose(ES("file.look_at"), "Varicela").text


def test_an_export_of_one_event_is_answered_in_spanish(drop):
    rows = dengue = sivigila_export().query("COD_EVE == 210")
    page = drop(rows)
    cases, discarded = (dengue["AJUSTE"] != 6).sum(), (dengue["AJUSTE"] == 6).sum()
    assert f"Casos {ES.number(cases)} " in page.text
    assert f"{ES.number(cases)} contadas y {ES.number(len(rows) - cases)} apartadas" in page.text
    assert re.search(rf"[Dd]escartado\D*(6\D*)? {discarded} ", page.text) and "INI_SIN" in page.text
    assert "Dengue, Ibagué:" in page.text and ES("missing.endemic") in page.text
    assert len(page.charts) == 4 and ES("page.download_bulletin") in page.downloads
    assert not re.search(r"--\w|\b(the|rows|with)\b", page.text.partition(ES("notices.technical"))[0])
    assert "semana 26 de 2023" in page.choose(ES("facts.step_title"), True).text


def test_no_serial_interval_is_assumed_and_the_files_text_stays_text(drop, monkeypatch):
    monkeypatch.setenv("RTWATCH_RT__SI_MEAN", "6.7")
    monkeypatch.setenv("RTWATCH_RT__SI_SD", "5.1")
    page = drop(triangle({LABEL: Course(500, 0.2)}, "label"), lang="en")
    assert f"{LABEL}: more cases" in page.text and "No Rt: no serial interval" in page.text
    assert not page.document.tags & {"img", "a"} and not page.app.markdown
    assert not page.choose("Disease", "own").charts
    for widget, days in zip(page.app.number_input, (14.0, 4.0), strict=True):
        widget.set_value(days)
    # Growth of 20% a week, over an interval of two weeks.
    rt = re.search(r"Rt ([\d.]+) \(", page.refresh().text)
    assert float(rt[1]) == pytest.approx(1.2**2, abs=0.2)


@pytest.mark.parametrize("content", [b"\x00\x01\x02" * 50, b"nombre,color\nAna,azul\nLuis,rojo\n"])
def test_a_file_with_no_counts_is_refused_in_spanish_or_asked_about(drop, content):
    page = drop(content)
    assert ES("file.refused") in page.text or ES("file.ambiguous_title") in page.text
    assert not page.charts and not re.search(r"--\w|\bthe\b", page.text)


def test_a_table_of_weeks_asks_for_its_year_and_a_place_with_no_name_takes_the_files(drop):
    page = drop(pd.DataFrame({"semana": range(1, 21), "casos": 200}), lang="en")
    assert EN("file.ambiguous_title") in page.text
    assert "casos.csv: no signal in week 20 of 2019" in page.choose(EN("reading_choice.year"), 2019).text


def test_a_setting_turns_the_view_off(visit, own_files, monkeypatch):
    monkeypatch.setenv("RTWATCH_PAGE__FILE_VIEW", "false")
    page = visit(own_files, view="file", lang="en")
    assert not page.app.file_uploader and "Your file" not in page.views and "infections" in page.text


def test_a_file_gives_what_the_nightly_run_stored(observatory):
    database = observatory.for_disease("malaria")
    stored = Results(database, "CO-27", latest_run(database, "CO-27"))
    content = triangle({"CO-27": Course(years=7)}, "malaria").to_csv(index=False).encode()
    settings = Settings(draws=200).for_disease("malaria")
    batch = read_counts("malaria.csv", ReadOptions(), content=content)
    memory, _ = answer({"malaria": (batch, settings)}, "CO-27", None, lambda *_: None)
    unstored = Results(memory.for_disease("malaria"), "CO-27", 1)
    assert "zone" in plain(verdict(unstored, EN).beds)
    for view in (verdict, headline_cards):
        assert view(unstored, EN) == view(stored, EN)
    assert endemic(unstored, EN)[2] == endemic(stored, EN)[2]
    pd.testing.assert_frame_equal(
        *(forecasts(each, EN)[1].blocks[0].chart.data for each in (unstored, stored))
    )


def test_the_real_dengue_list(drop, shared):
    page = drop((shared / "data/sivigila/dengue_2020.csv.gz").read_bytes())
    assert "Casos 65.535" in page.text and "Dengue, Colombia:" in page.text
