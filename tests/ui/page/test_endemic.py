"""The demo's synthetic dengue, from SIVIGILA's layout to the view."""

import pytest

from flows.demo.load import load_dengue_demo
from flows.reporting.results import Results
from flows.settings import Settings
from flows.steps.publish import run_regions
from storage.database import Database
from ui.page.blocks import Figure, Note, Table
from ui.page.views.endemic import endemic, endemic_figure
from ui.texts.catalogue import Texts


@pytest.fixture(scope="module")
def dengue(tmp_path_factory):
    database = Database(tmp_path_factory.mktemp("dengue") / "demo.db", "dengue")
    truth = load_dengue_demo(database)
    settings = Settings(time_step="week", draws=300).for_disease("dengue").methods()
    return Results(database, "CO-08", run_regions(database, settings, ["CO-08"]).run_ids["CO-08"]), truth[
        "CO-08"
    ]


def test_the_nowcast_shows_the_outbreak_that_the_reports_still_hide(dengue):
    results, truth = dengue
    last = endemic_figure(results, Texts("en")).chart.data.dropna().iloc[-1]
    assert last["reported"] < last["lower"] < last["upper"] < truth[last["date"]]
    assert last["zone"] == "epidemic"
    assert last["q025"] <= truth[last["date"]] <= last["q975"]


def test_the_view_shows_both_channels_and_names_the_year_left_out(dengue):
    blocks = endemic(dengue[0], Texts("es"))
    bortman, quartiles = (block for block in blocks if isinstance(block, Figure))
    assert bortman.caption.endswith("incompletos: 2016.") and "cuartiles" in quartiles.title
    assert bortman.chart.data["week"].tolist() == list(range(1, 54))
    [table] = (block for block in blocks if isinstance(block, Table))
    assert table.rows[0][:2] == ["Semana\u00a030 de 2020", "Epidemia"]


def test_a_new_outbreak_has_no_channel_and_says_why(demo_database):
    note = endemic_figure(Results(demo_database, "CO-11", 1), Texts("en"))
    assert isinstance(note, Note) and "five earlier years" in note.text
