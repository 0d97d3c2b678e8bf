"""Changing any value that was published after the as-of date changes nothing that a run is given.

A run's results follow from its inputs and seeds alone, which the last test holds.
"""

from dataclasses import fields, is_dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from flows.analysis.regional import analyse_region, fingerprint
from flows.inputs.cut import Cutter
from flows.inputs.region import load_inputs
from flows.settings import MethodSettings
from flows.sources.values.weeks import epi_years
from storage.database import Database
from tests.flows.loading import load

DAYS = pd.date_range("2021-01-03", periods=126)
WEEKS = DAYS[6::7]
SETTINGS = MethodSettings(draws=100, projection={"days": 28}, places={"Town": {"population": 5e6}})


def table(column, dates=DAYS, date="date", level=60, running=False):
    def make(rng):
        counts = rng.poisson(level, len(dates))
        frame = pd.DataFrame({date: dates, column: counts.cumsum() if running else counts})
        return frame, frame[date], column

    return make


def triangle(dates):
    def make(rng):
        step = dates[1] - dates[0]
        frame = pd.DataFrame(
            [(day, day + delay * step, rng.poisson(15)) for day in dates for delay in range(4)],
            columns=["reference_date", "report_date", "count"],
        )
        return frame, frame["report_date"], "count"

    return make


def versions(column, dates):
    def make(rng):
        frame, _, _ = triangle(dates)(rng)
        frame["count"] = frame.groupby("reference_date")["count"].cumsum()
        frame.columns = ["date", "as_of", column]
        return frame, frame["as_of"], column

    return make


def line_list(rng):
    onsets = DAYS.repeat(6)
    reports = onsets + pd.to_timedelta(rng.integers(0, 6, len(onsets)), unit="D")
    died = pd.Series(reports + pd.Timedelta(days=3)).where(rng.random(len(onsets)) < 0.2)
    frame = pd.DataFrame({"onset_date": onsets, "report_date": reports, "death_date": died})
    return frame.assign(outcome=np.where(died.notna(), "died", "recovered")), frame["report_date"], None


def hospitals(rng):
    frame = pd.DataFrame({"date": DAYS.repeat(3), "hospital": list("ABC") * len(DAYS)})
    frame = frame.assign(occupied=rng.poisson(30, len(frame)))[rng.random(len(frame)) > 0.1]
    return frame, frame["date"], None


def google(rng):
    places = ("retail_and_recreation", "grocery_and_pharmacy", "transit_stations", "workplaces")
    changes = {f"{place}_percent_change_from_baseline": rng.integers(-60, -40, len(DAYS)) for place in places}
    frame = pd.DataFrame(
        {"country_region_code": "CO", "country_region": "Colombia", "sub_region_1": "", "date": DAYS}
    )
    return frame.assign(**changes), frame["date"], next(iter(changes))


INPUTS = {
    "daily cases": ("cases", table("cases")),
    "cases by onset": ("cases", table("cases", date="onset_date")),
    "running totals": ("cases", table("cumulative_cases", running=True)),
    "weekly cases": ("cases", table("cases", WEEKS, "week_ending")),
    "line list": ("cases", line_list),
    "triangle": ("cases", triangle(DAYS)),
    "weekly triangle": ("cases", triangle(WEEKS)),
    "versions of cases": ("cases", versions("cases", DAYS)),
    "deaths": ("deaths", table("deaths")),
    "triangle of deaths": ("deaths", triangle(DAYS)),
    "versions of deaths": ("deaths", versions("deaths", DAYS)),
    "admissions": ("admissions", table("admissions")),
    "weekly versions of admissions": ("admissions", versions("admissions", WEEKS)),
    "beds": ("icu", table("occupied")),
    "beds by hospital": ("ward", hospitals),
    "doses": ("doses", table("doses")),
    "mobility": ("google", google),
}


def as_published_and_rewritten(name, as_of, seed):
    """Two files that agree on all that was published by `as_of`. Later counts grow, and later rows go."""
    rng = np.random.default_rng(seed)
    frame, published, column = INPUTS[name][1](rng)
    later = published > as_of
    if column is None:
        return frame, frame[~later | (published == published.max()) | (rng.random(len(frame)) < 0.4)]
    return frame, frame.assign(**{column: frame[column].mask(later, 2 * frame[column] + rng.integers(1, 20))})


def inputs_from(files, as_of):
    region = "CO" if "mobility" in files else "Town"
    with TemporaryDirectory() as folder:
        database = Database(Path(folder) / "test.db")
        for name, frame in files.items():
            load(database, INPUTS[name][0], frame, None if name == "mobility" else region)
        return load_inputs(Cutter(database), region, as_of.date(), SETTINGS)


def assert_same(one, other):
    if is_dataclass(one):
        for field in fields(one):
            if field.name != "checksums":  # of the whole files
                assert_same(getattr(one, field.name), getattr(other, field.name))
    elif isinstance(one, dict):
        assert one.keys() == other.keys()
        for key in one:
            assert_same(one[key], other[key])
    elif isinstance(one, pd.DataFrame | pd.Series):
        assert (
            one.reset_index()
            .drop(columns="index", errors="ignore")
            .equals(other.reset_index().drop(columns="index", errors="ignore"))
        )
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other)
    else:
        assert one == other


@pytest.mark.parametrize("name", INPUTS)
@settings(max_examples=2)
@given(st.sampled_from(list(DAYS[70:110])), st.integers(0, 1000))
def test_what_was_published_later_changes_no_input(name, as_of, seed):
    files = as_published_and_rewritten(name, as_of, seed)
    one, other = (inputs_from({name: frame}, as_of) for frame in files)
    assert one.checksums != other.checksums and one.checksums
    assert_same(one, other)
    assert fingerprint(one, SETTINGS) == fingerprint(other, SETTINGS)


@pytest.mark.parametrize("as_of", ["2015-06-13", "2016-03-05", "2017-02-04"])
@pytest.mark.parametrize("region", ["CO-73001", "CO-73"])
def test_later_years_files_and_a_gap_among_them_change_nothing(tmp_path, region, as_of):
    rng, day = np.random.default_rng(1), pd.Timestamp(as_of)
    onsets = pd.date_range("2014-01-05", "2018-12-01").repeat(4)
    cases = pd.DataFrame({"COD_EVE": 210, "INI_SIN": onsets, "COD_DPTO_O": 73})
    cases["FEC_NOT"] = onsets + pd.to_timedelta(rng.integers(0, 9, len(onsets)), unit="D")
    cases["COD_MUN_O"] = rng.choice(["001", "268", "449"], len(onsets))
    cases["ANO"] = epi_years(onsets)

    def result(years):
        database = Database(tmp_path / f"{len(years)}.db")
        for year in years:
            load(database, "cases", cases[cases["ANO"] == year], None)
        return analyse_region(load_inputs(Cutter(database), region, day.date(), SETTINGS), SETTINGS)

    years = [2014, 2015, 2017, 2018]
    whole = result(years)
    assert len(whole.frames) >= 4
    assert_same(whole, result([year for year in years if year <= day.year]))


@pytest.mark.parametrize("cases", ["line list", "weekly triangle"])
def test_what_was_published_later_changes_no_result(cases):
    as_of, names = DAYS[100], [cases, "versions of deaths", "admissions", "beds", "doses"]
    pairs = {name: as_published_and_rewritten(name, as_of, 1) for name in names}
    one, other = (
        analyse_region(inputs_from({name: pair[side] for name, pair in pairs.items()}, as_of), SETTINGS)
        for side in (0, 1)
    )
    assert len(one.frames) >= 7
    assert_same(one, other)
