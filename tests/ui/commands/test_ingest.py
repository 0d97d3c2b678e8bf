"""`rtwatch ingest` with several diseases, through to what is stored."""

import pytest
from typer.testing import CliRunner

from flows.errors import InputError
from flows.inputs.selection import select_region
from storage.database import Database
from storage.queries import read_view
from tests.flows.sources.helpers import days, table
from tests.flows.sources.test_sivigila import export
from ui.cli import app


@pytest.fixture
def ingest(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(content, *options):
        (tmp_path / "a.csv").write_text(content, encoding="utf-8")
        words = ["ingest", "cases", "a.csv", "--db", "a.db", *options]
        return " ".join(CliRunner().invoke(app, words, catch_exceptions=False).output.split())

    return run


def stored(disease, region="CO-73"):
    return read_view(Database("a.db", disease), "case_reports", region=region)["cases"].sum()


def test_years_and_events_join_and_a_newer_file_replaces_its_own(ingest):
    for content, cases in (
        (export(2019), 30),
        (export(2020), 60),
        (export(2020, event=220, count=4), 62),
        (export(2020, count=80), 72),
    ):
        ingest(content, "--disease", "dengue")
        assert stored("dengue") == cases


def test_one_export_feeds_several_diseases_by_their_settings(ingest, tmp_path):
    (tmp_path / "rtwatch.toml").write_text("[diseases.varicella]\nevents = [831]\n")
    content = export(count=20) + export(event=831, count=8).partition("\n")[2]
    assert "28 rows = 20 counted + 8 set aside" in ingest(content, "--disease", "dengue")
    ingest(content, "--disease", "varicella")
    assert (stored("dengue"), stored("varicella")) == (10, 4)


def test_dengue_under_the_settings_of_covid_is_warned_of(ingest):
    assert "Warning: These are cases of dengue" in ingest(export(), "--dry-run")
    assert "Warning" not in ingest(export(), "--dry-run", "--disease", "dengue")


def test_a_municipalitys_name_stands_for_its_code(ingest):
    counts = table("date,cases", [(day, 30 + day.day % 4) for day in days(10)])
    assert "Regions: Ibagué (CO-73001)" in ingest(counts, "--region", "ibague")
    database = Database("a.db")
    assert select_region(database, "Ibagué") == "CO-73001"
    with pytest.raises(InputError, match=r"CO-52399 \(La Unión, Nariño\)"):
        select_region(database, "La Unión")
    ingest(counts, "--region", "La Unión, Nariño")
    assert select_region(database, "La Unión") == "CO-52399"
