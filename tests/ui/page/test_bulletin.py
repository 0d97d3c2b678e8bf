import shutil

import docx
import pandas as pd
import pytest

from benchmarks.weekly_diseases import last_week
from estimation.time_step import EPI_WEEK
from storage.queries import latest_run, read_view
from tests.ui.page.visitor import LABEL, Document, plain
from ui.bulletin.write import write_bulletin
from ui.texts.catalogue import Texts


@pytest.fixture
def report(cli, tmp_path):
    def write(database, *options):
        done = cli("report", "--output", tmp_path / "new" / "bulletin.html", "--db", database.path, *options)
        assert done.returncode == 0, done.stderr
        return Document((tmp_path / "new" / "bulletin.html").read_text(encoding="utf-8"))

    return write


def assert_self_contained(document):
    assert not document.tags & {"script", "link", "img", "image", "iframe", "a", "foreignobject"}
    assert not [name for name, _ in document.attributes if name.endswith(("src", "href")) or name[:2] == "on"]


@pytest.mark.parametrize(
    ("options", "language", "run", "opening"),
    [
        ((), "es", 2, "Corte al 25 de julio de 2020"),
        (("--language", "en", "--run", 1), "en", 1, "week 29 of 2020 (12 July to 18 July)"),
    ],
)
def test_bulletin_tells_a_run_in_one_file(report, demo_database, options, language, run, opening):
    bulletin, t = report(demo_database, *options), Texts(language)
    rt = read_view(demo_database, "rt_estimates", run_id=run, region="CO-11", method="cori").iloc[-1]
    assert t("verdict.synthetic_place", place="Bogotá") in bulletin.text
    assert opening in bulletin.text and t("announce.synthetic") in bulletin.text
    assert plain(t.estimate(rt["mean"], rt["q025"], rt["q975"], 2)) in bulletin.text
    assert ("lang", language) in bulletin.attributes and "svg" in bulletin.tags
    assert_self_contained(bulletin)


def test_weekly_bulletin_has_every_disease_under_its_week(report, observatory):
    bulletin = report(observatory)
    year, week = EPI_WEEK.week_number(last_week())
    assert f"Boletín epidemiológico semanal: Bogotá Semana epidemiológica {week} de {year}" in bulletin.text
    sections = [
        "Dengue, Bogotá:",
        "Dengue: Departamentos",
        "sin nombre, B",
        "Hepatitis A, B",
        "IRA grave, B",
    ]
    places = [bulletin.text.index(section) for section in sections]
    assert places == sorted(places)
    assert_self_contained(bulletin)


def test_one_of_several_diseases_is_named_by_its_flag_or_its_run(report, cli, observatory, tmp_path):
    run = latest_run(observatory.for_disease("malaria"), "CO-27")
    for options in (("--disease", "malaria"), ("--run", run)):
        assert "Boletín epidemiológico: Malaria, Chocó" in report(observatory, *options).text
    arguments = ("report", "--output", tmp_path / "wrong.html", "--db", observatory.path)
    assert f"Run {run} is of malaria" in cli(*arguments, "--disease", "dengue", "--run", run).stderr
    assert "Did you mean dengue?" in cli(*arguments, "--disease", "dengeu").stderr
    assert "Did you mean dengue?" in cli("dashboard", "--db", observatory.path, "--disease", "dengeu").stderr


def test_label_stays_text(report, own_files):
    bulletin = report(own_files, "--region", LABEL)
    assert f"Boletín epidemiológico: {LABEL}" in bulletin.text
    assert_self_contained(bulletin)


def test_declined_region_gets_a_bulletin_that_says_so(report, own_files):
    text = report(own_files, "--region", "Silent", "--language", "en").text
    assert "Silent: there is no recent estimate" in text and "There are no scenarios." in text


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        (("--run", 9), "Run 9 is not a published run"),
        (("--run", 1, "--region", "Antioquia"), "Run 1 has no results for CO-05"),
        (("--output", "bulletin.pdf"), "name it .docx"),
    ],
)
def test_mistakes_are_named_and_nothing_is_written(cli, demo_database, tmp_path, options, complaint):
    done = cli("report", "--output", tmp_path / "bulletin.html", "--db", demo_database.path, *options)
    assert done.returncode == 2 and complaint in done.stderr
    assert not list(tmp_path.iterdir())


def test_database_with_no_run_says_what_to_do(cli, sqlite, tmp_path):
    done = cli("report", "--output", tmp_path / "bulletin.html", "--db", sqlite.path)
    assert done.returncode == 2 and "rtwatch run" in done.stderr


def test_database_is_not_overwritten(cli, own_files, tmp_path):
    path = shutil.copy(own_files.path, tmp_path / "copy.db")
    done = cli("report", "--output", path, "--db", path)
    assert done.returncode == 2 and "is the database" in done.stderr
    assert path.read_bytes() == own_files.path.read_bytes()


def test_word_has_headings_tables_and_charts_and_the_workbook_has_names(observatory, tmp_path, monkeypatch):
    monkeypatch.setenv("RTWATCH_OBSERVATORY", "Observatorio <de> Salud")
    for ending in ("docx", "xlsx"):
        write_bulletin(observatory, tmp_path / f"boletin.{ending}")
    document = docx.Document(tmp_path / "boletin.docx")
    assert document.sections[0].header.paragraphs[0].text == "Observatorio <de> Salud"
    headings = [each.text for each in document.paragraphs if each.style.name == "Heading 1"]
    assert "requieren atención" in headings[0] and headings[1].startswith("Dengue, Bogotá: más casos")
    header, dengue = ([cell.text for cell in row.cells] for row in document.tables[0].rows[:2])
    year = read_view(observatory.for_disease("dengue"), "indicators", region="CO-11", name="cases_year")[
        "value"
    ].item()
    assert (dengue[0], dengue[header.index("Acumulado")]) == ("Dengue", Texts("es").number(year))
    assert len(document.inline_shapes) >= 4
    sheets = pd.read_excel(tmp_path / "boletin.xlsx", None, engine="openpyxl")
    assert sheets["Eventos"]["Acumulado"][0] == year and sheets["Lugares"]["Lugar"].tolist() == ["Suba"]


def test_word_takes_the_tables_of_beds_and_scenarios(demo_database, tmp_path):
    write_bulletin(demo_database, tmp_path / "bulletin.docx", language="en")
    document = docx.Document(tmp_path / "bulletin.docx")
    assert any("ICU" in cell.text for table in document.tables for cell in table.rows[0].cells)
    assert "Synthetic" in document.sections[0].header.paragraphs[0].text
