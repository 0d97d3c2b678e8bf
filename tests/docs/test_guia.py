"""The Spanish guide, followed from top to bottom on a synthetic export."""

from pathlib import Path

import docx
import pytest

from storage.database import Database
from storage.queries import read_view
from tests.conftest import FEEDS
from tests.docs.pages import blocks, commands
from tests.ui.page.visitor import Document, Visitor, sivigila_export

GUIDE = "docs/guia.md"
# These run until they are stopped. The reference tests check their options, and the page is visited below.
SERVERS = ("dashboard", "schedule")


@pytest.mark.usefixtures("prefect_client")
def test_the_guide_leads_from_an_export_to_the_page(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("RTWATCH_DATA_DIR")
    monkeypatch.setenv("RTWATCH_WORKERS", "1")
    for feed in FEEDS:
        monkeypatch.setenv(f"RTWATCH_FEEDS__{feed}", "")
    rows = sivigila_export()
    Path("sivigila").mkdir()
    rows.to_csv("sivigila/Datos_2023.csv", index=False)
    Path("rtwatch.toml").write_text(*blocks(GUIDE, "toml"), encoding="utf-8")

    done = {arguments[0]: cli(*arguments) for arguments in commands(GUIDE) if arguments[0] not in SERVERS}
    # The export ends in 2023, which `status` must find fault with.
    assert {name: each.returncode for name, each in done.items()} == {
        "ingest": 0,
        "run": 0,
        "report": 0,
        "status": 1,
    }
    assert "dengue" in done["status"].stdout and "stale" in done["status"].stdout

    cases = ((rows["COD_EVE"] == 210) & (rows["AJUSTE"] != 6)).sum()
    assert f"{cases:,}" in done["ingest"].stdout
    used = read_view(
        Database("data/rtwatch.db", "dengue"), "run_inputs", region="CO-73001", measure="cases_by_onset"
    )
    assert used["value"].sum() == cases
    weekly = "\n".join(each.text for each in docx.Document("boletin.docx").paragraphs)
    assert "semanal: Tolima\nSemana epidemiológica 26" in weekly and "Dónde" in weekly
    assert "Dengue, Ibagué" in Document(Path("dengue-ibague.html").read_text(encoding="utf-8")).text
    page = Visitor()
    assert "Todos los eventos, semana 26 de 2023" in page.text and "Varicela" in page.text
