import re

import pytest

from flows.reporting.results import Results
from simulation.scenario import what_if
from simulation.summary import summarise
from storage.queries import latest_run
from tests.ui.page.visitor import LABEL
from ui.page.views.what_if import baseline_of, outcome
from ui.texts.catalogue import Texts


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


def test_vaccination_and_a_variant_move_the_deaths_and_the_isolation_needed(visit, demo_database):
    def deaths(page):
        return int(re.search(r"([\d,]+) Until", page.text)[1].replace(",", ""))

    page = visit(demo_database, lang="en", view="what-if")
    opening, needed = deaths(page), re.search(r"Isolation needed.{70}", page.text)[0]
    assert "How far ahead to trust a scenario" in page.text
    assert deaths(page.choose("Doses a day", 100_000)) < 0.9 * opening
    page.choose("Doses a day", 0)
    assert deaths(page.choose("Variant's transmission", 250)) > 1.2 * opening and needed not in page.text


@pytest.mark.parametrize(("rt", "warnings"), [(1.5, 0), (6.0, 1)])
def test_an_rt_that_no_measures_would_not_give_is_out_of_reach(results, rt, warnings):
    blocks = outcome(results, Texts("en"), baseline_of(results), what_if(rt=rt, days=30), 1000)
    assert [getattr(block, "title", "") for block in blocks].count("Out of reach:") == warnings
