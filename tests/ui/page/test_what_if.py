import re

import pytest

from simulation.scenario import what_if
from simulation.summary import summarise
from storage.queries import latest_run
from tests.ui.page.visitor import LABEL
from ui.page.results import Results
from ui.page.views.what_if import baseline_of


def peak(page):
    return int(re.search(r"Peak ICU beds ([\d,]+)", page.text)[1].replace(",", ""))


@pytest.fixture
def results(demo_database):
    return Results(demo_database, "CO-11", latest_run(demo_database, "CO-11"))


def test_sliders_start_from_the_run_move_together_and_reset(visit, demo_database, results):
    page = visit(demo_database, lang="en", view="what-if")
    assert page.widget("Rt").value == round(results.rt["mean"], 2)
    assert page.widget("ICU beds").value == results.capacity("icu")
    current = results.view("scenario_summaries", scenario="current")["peak_icu"].iloc[0]
    assert (opening := peak(page)) == pytest.approx(current, rel=0.1)

    isolation = page.widget("Isolation").value
    lowered = peak(page.choose("Rt", 0.7))
    assert lowered < opening and page.widget("Isolation").value > isolation
    assert lowered < peak(page.choose("Time to get there", 30)) <= opening
    assert peak(page.choose("Isolation", 0)) > opening and page.widget("Rt").value > results.rt["mean"]

    page.app.button("reset").click()
    assert peak(page.refresh()) == opening and page.widget("Isolation").value == isolation


def test_isolation_said_to_be_needed_is_the_least_that_is_enough(visit, demo_database, results):
    page = visit(demo_database, lang="en", view="what-if")
    baseline = baseline_of(results)
    steps = [int(label.replace(",", "")) for label in page.widget("ICU beds").options]
    floor = baseline.least_isolation(1, 0).peak_icu
    assert "none is enough" in page.choose("ICU beds", steps[0]).text
    beds = next(step for step in steps if step > 1.3 * floor)
    needed = int(re.search(r"at least (\d+)%", page.choose("ICU beds", beds).text)[1])
    enough, short = (
        summarise(baseline.run(what_if(isolation=n / 100))).peak_icu for n in (needed, needed - 2)
    )
    assert enough <= beds < short


def test_sliders_hold_at_their_ends(visit, own_files):
    page = visit(own_files, lang="en", view="what-if", region=LABEL)
    assert "only as an example" in page.text and "From the model alone" in page.text
    lowest = peak(page.choose("Isolation", 100))
    assert peak(page.choose("Rt", 0.0)) <= lowest
    assert peak(page.choose("Rt", float(page.widget("Rt").options[-1]))) > 10 * lowest
