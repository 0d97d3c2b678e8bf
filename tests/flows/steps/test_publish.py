from datetime import date, timedelta

import pandas as pd
import pytest

from flows.analysis.checks import FailedCheck
from flows.analysis.regional import analyse_region
from flows.errors import InputError, RunError
from flows.steps.publish import open_run, run_regions
from storage.queries import read_view
from storage.results.runs import RegionResult
from tests.flows.loading import QUICK, growing, load


def statuses(database):
    return read_view(database, "runs")["status"].tolist()


def test_with_no_new_data_no_duplicate_is_stored(sqlite):
    load(sqlite, "cases", growing())
    first, again = (run_regions(sqlite, QUICK, ["Town"]) for _ in range(2))
    assert (again.status, again.run_ids, statuses(sqlite)) == ("unchanged", first.run_ids, ["published"])
    assert run_regions(sqlite, QUICK.model_copy(update={"draws": 300}), ["Town"]).status == "published"
    load(sqlite, "cases", growing(91))
    assert run_regions(sqlite, QUICK, ["Town"]).as_of == date(2021, 4, 1)


def test_a_run_records_its_settings_version_and_inputs(sqlite):
    saved = load(sqlite, "cases", growing()).saved
    run_regions(sqlite, QUICK, ["Town"])
    run = read_view(sqlite, "runs").iloc[0]
    assert saved.checksum in run["checksums"]
    assert '"draws": 200' in run["settings"]
    assert run["version"][0].isdigit()


def test_a_regions_numbers_do_not_depend_on_its_company(outbreak):
    alone = run_regions(outbreak, QUICK, ["CO-05"]).run_ids["CO-05"]
    together = run_regions(outbreak, QUICK, ["CO-76", "CO-05"]).run_ids["CO-05"]
    assert alone != together
    for view in ("nowcasts", "rt_estimates", "projections", "forecasts"):
        first, second = (read_view(outbreak, view, run_id=run, region="CO-05") for run in (alone, together))
        assert len(first)
        pd.testing.assert_frame_equal(first.iloc[:, 3:], second.iloc[:, 3:], check_exact=True)


def test_a_bad_region_is_named_and_the_others_are_published(sqlite):
    load(sqlite, "cases", growing())
    with open_run(sqlite, QUICK) as run:
        analysed = {
            each.region: analyse_region(each, QUICK) for each in run.prepare(["Town", "vaupes"], None)
        }
        outcome = run.publish(analysed | {"CO-05": FailedCheck("not finite")})
    assert statuses(sqlite) == ["partial"]
    assert [(each.region, each.reason) for each in outcome.failures] == [
        ("CO-97", "no_data"),
        ("CO-05", "failed_check"),
    ]
    assert set(read_view(sqlite, "rt_estimates")["region"]) == {"Town"}


def test_with_nothing_stored_the_run_fails_and_says_what_to_do(sqlite):
    with pytest.raises(RunError, match="rtwatch ingest"):
        run_regions(sqlite, QUICK, ["CO"])
    assert statuses(sqlite) == ["failed"]


@pytest.mark.parametrize(
    ("as_of", "message"), [(date(2020, 1, 1), "before"), (date.today() + timedelta(9), "future")]
)
def test_an_as_of_date_outside_the_data_is_refused(sqlite, as_of, message):
    load(sqlite, "cases", growing())
    with pytest.raises(InputError, match=message):
        run_regions(sqlite, QUICK, ["Town"], as_of)


def test_an_implausible_jump_from_the_night_before_is_flagged(sqlite):
    counts = growing(rate=0)
    counts.loc[89, "cases"] = 600
    load(sqlite, "cases", counts)
    for day in (29, 30, 31):
        run_regions(sqlite, QUICK, ["Town"], date(2021, 3, day))
    assert read_view(sqlite, "notices", reason="implausible_jump")["as_of"].tolist() == [
        pd.Timestamp("2021-03-31")
    ]


def asked_again(database, settings=QUICK, regions=("Town", "vaupes"), as_of=None):
    """What the shortcut says. Where it says nothing, the run goes on as on any night."""
    with open_run(database, settings) as run:
        if not (outcome := run.nothing_new(regions, as_of)):
            inputs = run.prepare(regions, as_of)
            _ = run.repeat_of(inputs) or run.publish({each.region: stand_in(each) for each in inputs})
        return outcome


def stand_in(inputs):
    return RegionResult(inputs.region, "other", inputs.cases and "cases", inputs.as_of.date())


@pytest.mark.parametrize(
    "change",
    [
        {"settings": QUICK.model_copy(update={"draws": 300})},
        {"regions": ["Town"]},
        {"as_of": date(2021, 3, 20)},
        "a revised count",
    ],
    ids=["settings", "regions", "date", "data"],
)
def test_a_night_with_nothing_new_needs_no_data_and_any_change_is_noticed(sqlite, change):
    load(sqlite, "cases", growing())
    assert asked_again(sqlite) is None
    for _ in range(2):
        outcome = asked_again(sqlite)
        assert (outcome.status, outcome.run_ids) == ("unchanged", {"Town": 1})
    if change == "a revised count":
        load(sqlite, "cases", growing(level=101))
        change = {}
    assert asked_again(sqlite, **change) is None


def test_a_region_that_failed_is_tried_again_with_nothing_new(sqlite):
    load(sqlite, "cases", growing())
    load(sqlite, "cases", growing(), "Village")
    with open_run(sqlite, QUICK) as run:
        town, _ = run.prepare(["Town", "Village"], None)
        run.publish({"Town": stand_in(town), "Village": MemoryError()})
    assert asked_again(sqlite, regions=["Town", "Village"]) is None


def test_an_upgrade_runs_the_same_data_again(sqlite, monkeypatch):
    load(sqlite, "cases", growing())

    def status():
        return run_regions(sqlite, QUICK, ["Town"]).status

    assert [status(), status()] == ["published", "unchanged"]
    for module in ("flows.steps.publish", "flows.analysis.regional"):
        monkeypatch.setattr(f"{module}.code_revision", lambda: "a later one")
    assert [status(), status()] == ["published", "unchanged"]
