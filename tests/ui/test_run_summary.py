import re

import numpy as np
import pandas as pd

from flows.reporting.summary import as_markdown
from flows.settings import MethodSettings
from flows.steps.publish import Outcome, run_regions
from storage.queries import latest_run, read_view
from tests.flows.loading import load
from ui.run_summary import print_summaries


def test_the_forecast_comes_first_and_scenarios_count_only_what_is_ahead(demo_database, capsys):
    run = latest_run(demo_database, "CO-11")
    print_summaries(demo_database, [Outcome(pd.Timestamp("2020-07-25").date(), "published", {"CO-11": run})])
    text = capsys.readouterr().out
    order = ["Rt 1", "Last settled Rt", "The forecast says", "ICU demand", "Scenarios say"]
    assert sorted(order, key=text.index) == order

    stored = read_view(
        demo_database, "scenario_summaries", run_id=run, region="CO-11", scenario="isolation60"
    )
    assert re.search(rf"isolation60 +60% .* {stored['new_deaths'].item():,.0f} *\n", text)
    occupied = read_view(demo_database, "capacity_risks", run_id=run, region="CO-11", measure="icu")[
        "occupied"
    ]
    passed = max(level for level in (300, 500, 1000) if level <= occupied.item())
    assert f"already above {passed:,} beds" in text
    assert "2020-07-25" not in text[text.index("ICU demand reaches") :]


def test_a_weekly_disease_with_no_serial_interval_shows_its_growth_and_endemic_zone(sqlite, capsys):
    weeks = pd.date_range("2014-01-04", "2021-06-26", freq="7D")
    cases = np.random.default_rng(0).poisson(
        100 * np.exp(0.21 * np.maximum(np.arange(-len(weeks), 0) + 9, 0))
    )
    load(sqlite, "cases", pd.DataFrame({"date": weeks, "cases": cases}))
    settings = MethodSettings(
        draws=100, preset=None, rt={"si_mean": None, "si_sd": None}, projection={"enabled": False}
    )
    outcome = run_regions(sqlite, settings, ["Town"])
    print_summaries(sqlite, [outcome])
    text = capsys.readouterr().out
    # The counts grew by 3% a day, and the trend also takes in a forecast that expects them to slow.
    assert "by week" in text and re.search(r"Growth \+[12]\.\d% a day.*doubling in", text)
    assert "week to 2021-06-26 is most likely in the epidemic zone" in text
    assert text.index("more cases than expected") < text.index("Growth +")
    assert "Rt 1" not in text and "Scenario" not in text
    markdown = as_markdown(sqlite, "Run", outcome.run_ids, [])
    assert "| Endemic zone | P(growing) | Daily growth (95% interval) |" in markdown and "ICU" not in markdown
